"""How long each search needs to match what the integer model has at its time limit, or at a checkpoint."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import median_high

import pandas as pd

from dutyalloc.cases.score import Score
from dutyalloc.compare.overview import parts_of
from dutyalloc.compare.snapshots import Snapshot, Trial, snapshots
from dutyalloc.compare.trials import Trials
from dutyalloc.display.tables import Table
from dutyalloc.runs.stop import Target

MEDIANS = "It is the median search run against the median run of the solver."


def matches(comparison: Trials) -> pd.DataFrame:
    """A row for each case, `solver` and search `method`. Its `seconds` are infinite if the search never got there."""
    rows = [
        (reference.case.name, *match)
        for reference in comparison.references
        for match in _matches_on_case(comparison.trials_of(reference))
    ]
    return pd.DataFrame(rows, columns=["case", "solver", "method", "seconds"])


def _matches_on_case(trials: Sequence[Trial]) -> list[tuple[str, str, float]]:
    solvers = {entry.label for entry, result in trials if result.solver_history}
    scores: dict[str, list[Score]] = defaultdict(list)
    searches: dict[str, list[Snapshot]] = defaultdict(list)
    for snapshot in snapshots(trials):
        if snapshot.entry.label not in solvers and snapshot.checkpoint is None:
            searches[snapshot.label].append(snapshot)
        elif snapshot.entry.label in solvers and snapshot.score:
            scores[snapshot.label].append(snapshot.score)
    targets = {label: sorted(own, key=lambda score: score.rank)[len(own) // 2] for label, own in scores.items()}
    return [
        (solver, search, median_high(_seconds_to(Target.of(score), run) for run in runs))
        for solver, score in targets.items()
        for search, runs in searches.items()
    ]


def _seconds_to(target: Target, run: Snapshot) -> float:
    return next((at.seconds for at in run.history if target.met_by(at.score)), math.inf)


def seconds_text(seconds: float) -> str:
    return "NO" if seconds == math.inf else f"{seconds:,.{3 if seconds < 0.1 else 2}f}"


def case_table(found: pd.DataFrame, case: str) -> Table:
    own = found[found["case"] == case]
    table = Table(f"{case}: seconds until a search matches the solver", ["to match", *own["method"].unique()])
    for solver, row in own.groupby("solver", sort=False):
        table.rows.append([str(solver), *map(seconds_text, row["seconds"])])
    table.notes.append(f"{MEDIANS} NO: not within the search's own time.")
    return table


def overall_table(found: pd.DataFrame, overview: pd.DataFrame) -> Table:
    searches = list(found["method"].unique())
    table = Table("Seconds until a search matches the solver: the median over the cases", ["to match", *searches])
    parts = parts_of(overview)
    for part, cases in parts.items():
        of_part = found[found["case"].isin(cases)]
        if len(parts) > 1 and len(of_part):
            table.add_heading(f"{part.capitalize()} cases")
        for solver, own in of_part.groupby("solver", sort=False):
            cells = (_median_and_misses(list(own.loc[own["method"] == search, "seconds"])) for search in searches)
            table.rows.append([str(solver), *cells])
    table.notes.append(f"{MEDIANS} In brackets are the cases on which the search's own time was not enough.")
    return table


def _median_and_misses(seconds: Sequence[float]) -> str:
    if not seconds:
        return ""
    misses = seconds.count(math.inf)
    return seconds_text(median_high(seconds)) + (f" ({misses})" if misses else "")
