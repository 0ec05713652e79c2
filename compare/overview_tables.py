"""The tables over all cases: the methods' standings, their figures by case, records beaten, and runs that failed."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import pandas as pd

from dutyalloc.cases.errors import listing
from dutyalloc.compare.overview import PLANTED, TIE_DECIMALS, parts_of, sets_of, standings
from dutyalloc.compare.reference import Reference
from dutyalloc.compare.statistics import SHIFT
from dutyalloc.compare.trials import Trials
from dutyalloc.display.numbers import amount, figure, is_missing, percent
from dutyalloc.display.tables import Table

OPTIMAL, BEATEN, NO_RECORD = "*", "!", "+"
MARKS = {
    OPTIMAL: "The record is proven optimal.",
    BEATEN: "A run beats the stored record.",
    NO_RECORD: "No record is stored at the best level, so the best run stands in for it.",
}
VIRTUAL_BEST = "virtual best"


def standings_table(comparison: Trials) -> Table:
    """The answer to a comparison: a row for each method, best first. Planted cases have rows of their own."""
    overview = comparison.overview()
    runs = comparison.to_frame()
    cases = overview["case"].unique()
    is_one_case = len(cases) == 1
    title = f"{cases[0]}: how the methods stand" if is_one_case else "How the methods stand"
    header = ["method", "objective" if is_one_case else "mean rank", "over record", "missed", "gap to bound"]
    table = Table(title, [*header, "on target", "time to target", "CPU seconds"])
    parts = parts_of(overview)
    for part, own_cases in parts.items():
        own = overview[overview["case"].isin(own_cases)]
        if len(parts) > 1 or (part == PLANTED and not is_one_case):
            table.add_heading(f"{part.capitalize()} ({len(own_cases)})")
        rows: list[Any] = list(standings(runs, own).itertuples())
        table.rows += [_standing(row, is_one_case, len(own_cases)) for row in rows]
        if len(own_cases) > 1 and len(rows) > 1:
            virtual_best = own.groupby("case")["virtual_best"].first()
            missed = f"{virtual_best.isna().sum()} of {len(own_cases)}"
            table.rows.append([VIRTUAL_BEST, "", percent(virtual_best.mean()) or "NO", missed, *[""] * 4])
    table.may_leave_out("CPU seconds", "time to target", "on target")
    table.notes += _standings_notes(comparison, overview, is_one_case)
    if any(row[0] == VIRTUAL_BEST for row in table.rows):
        table.notes.append("The virtual best takes the best row on each case, whatever its time limit.")
    return table


def _standing(row: Any, is_one_case: bool, cases: int) -> list[str]:
    return [
        row.method if row.cases == cases else f"{row.method} (on {row.cases} of {cases})",
        figure(row.objective, 0) if is_one_case else figure(row.mean_rank),
        percent(row.over_record) or "NO",
        f"{row.failures} of {row.runs}",
        percent(row.gap_to_bound),
        f"{row.reached_target} of {row.runs}",
        f"{figure(row.shifted_time_to_target)} s" if row.reached_target else "NO",
        figure(row.cpu_seconds, 1),
    ]


def _standings_notes(comparison: Trials, overview: pd.DataFrame, is_one_case: bool) -> Iterator[str]:
    yield "Over record is objective / record - 1, without the runs that missed the best level."
    if is_one_case and not is_missing(record := overview["record"].iloc[0]):
        reference = next(own for own in comparison.references if own.case.name == overview["case"].iloc[0])
        meanings = [MARKS[mark] for mark in reversed(_marks(reference, overview))]
        name = "record" if reference.standing_record else "best run"
        yield " ".join([f"The {name} is {figure(record, 0)}.", *meanings])
    if overview["failures"].any() and overview["bound"].notna().any():
        yield "In the gap to the bound, a miss counts as 100%."
    yield (
        f"The target is a run's own, or else a gap of {percent(comparison.target_gap)} to the best known. The time is "
        f"a geometric mean, shifted by {SHIFT:g} s, in which a miss counts as the longest time limit; NO if all "
        "missed it."
    )


class Mean(NamedTuple):
    """One method's mean on one or more cases."""

    value: float
    failures: int = 0  # the runs that are not in it

    @property
    def rank(self) -> tuple[int, float]:
        return self.failures, round(self.value, TIE_DECIMALS)

    def __str__(self) -> str:
        if is_missing(self.value):
            return "NO" if self.failures else ""
        return figure(100 * self.value, 1) + (f" ({self.failures})" if self.failures else "")


def mean_over_record(rows: pd.DataFrame) -> Mean:
    successes = rows["successes"].sum()
    mean = (rows["over_record"] * rows["successes"]).sum() / successes if successes else math.nan
    return Mean(mean, rows["failures"].sum())


def _gap_to_bound(rows: pd.DataFrame) -> Mean:
    return Mean(rows["gap_to_bound"].mean())


def _marks(reference: Reference, rows: pd.DataFrame) -> str:
    applies = {
        OPTIMAL: reference.record_is_optimal,
        BEATEN: rows["beat_record"].any(),
        NO_RECORD: reference.standing_record is None,
    }
    return "".join(mark for mark in MARKS if applies[mark])


def _by_case(title: str, overview: pd.DataFrame, to: str, labels: Mapping[str, str]) -> Table:
    """A column for each method, with the least of each row in bold. Below the cases are the means of their sets."""
    table = Table(title, ["case", to, *overview["method"].unique()], optional=[1])
    mean_of = mean_over_record if to == "record" else _gap_to_bound

    def add(label: str, value: str, cases: list[str]) -> None:
        by_method = overview[overview["case"].isin(cases)].groupby("method")
        figures = {method: mean_of(own) for method, own in by_method if len(own) == len(cases)}
        cells = [figures.get(method, Mean(math.nan)) for method in table.header[2:]]
        ranks = {column: cell.rank for column, cell in enumerate(cells, 2) if not is_missing(cell.value)}
        table.bold_cells |= {(len(table.rows), at) for at, rank in ranks.items() if rank == min(ranks.values())}
        table.rows.append([label, value, *map(str, cells)])

    for case, value in overview.groupby("case", sort=False)[to].first().items():
        add(labels[str(case)], figure(math.floor(value) if to == "bound" else value, 0), [str(case)])
    table.ruled.add(len(table.rows))
    for name, cases in sets_of(overview).items():
        add(f"mean, {name}" if name else "mean", "", cases)
    return table


def over_record_table(comparison: Trials) -> Table:
    overview = comparison.overview()
    marks = {own.case.name: _marks(own, overview[overview["case"] == own.case.name]) for own in comparison.references}
    labels = {case: f"{case} {own}".strip() for case, own in marks.items()}
    table = _by_case("Per cent over the record, by case", overview, "record", labels)
    table.notes += [f"{mark} {meaning}" for mark, meaning in MARKS.items() if mark in "".join(marks.values())]
    if overview["failures"].any():
        table.notes.append("In brackets are the runs that missed the best level, and are not in the mean. NO: all did.")
    return table


def bound_gaps_table(comparison: Trials) -> Table:
    overview = comparison.overview()
    bounded = overview[overview["bound"].notna()]
    table = _by_case(
        "Per cent of gap to the bound, by case", bounded, "bound", {case: case for case in bounded["case"]}
    )
    table.notes.append("The gap is (objective - bound) / objective. A run that missed the best level counts as 100.")
    if len(bounded) < len(overview):
        table.notes.append("A case is left out if it has no bound at a level that is proven best.")
    return table


def records_table(comparison: Trials) -> Table:
    table = Table("Records beaten", ["case", "runs", "best of them", "objective", "record", "by"])
    for reference in comparison.references:
        found = [
            (result.score, f"{entry.label}, run {result.seed}")
            for entry, result in comparison.trials_of(reference)
            if result.score and result.status != "failed" and reference.is_beaten_by(result.score)
        ]
        if not (found and reference.record):
            continue
        (score, name), record = min(found, key=lambda run: run[0].rank), reference.record
        margin = amount(record.objective - score.objective)
        if not score.level.equals(record.level):
            margin = "level"
            table.notes.append(f"{reference.case.name}: the level {score.level} beats the record's {record.level}.")
        objectives = figure(score.objective), figure(record.objective)
        table.rows.append([reference.case.name, str(len(found)), name, *objectives, margin])
    return table


def failures_table(comparison: Trials) -> Table:
    cases = defaultdict(list)
    for entry, result in comparison.trials:
        if result.status == "failed":
            cases[entry.label, result.error].append(result.case.name)
    rows = [[label, str(len(on)), listing(dict.fromkeys(on), 3), error] for (label, error), on in cases.items()]
    return Table("Runs that failed", ["method", "runs", "cases", "reason"], rows)
