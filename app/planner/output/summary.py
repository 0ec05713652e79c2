"""The head of every output: what is broken, what a crew member can feel, and then the sum and the proven gap."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.earlier import Earlier
from dutyalloc.cases.files.read import SYNTHETIC
from dutyalloc.cases.parts import CATEGORIES
from dutyalloc.cases.terms import CATEGORY
from dutyalloc.display.blocks import Block, Items, Text
from dutyalloc.display.numbers import amount, number, shown_as
from dutyalloc.display.tables import Table
from dutyalloc.planner.diagnosis.causes import findings_for
from dutyalloc.planner.output import changes, explanation, rostered
from dutyalloc.planner.output.differences import differences
from dutyalloc.planner.output.since import Since
from dutyalloc.planner.words import base_prefix, level_caution, proven_gap, rounded_up, standing
from dutyalloc.rosters.roster import Roster
from dutyalloc.runs.result import GIVEN, Result

UNFAIRNESS = (
    "Unfairness is the objective that a solve makes as low as it can. It adds up how far each group is from its fair "
    "share of each kind of work and of every route, and counts the worst-off group extra. "
    "A group that is left with too few duties adds to it too."
)


class Base(NamedTuple):
    """A base's result, and what to set it against."""

    result: Result
    since: Since | None

    @classmethod
    def each(cls, results: Sequence[Result], earlier: Sequence[Earlier | None]) -> list["Base"]:
        """By default against what the solve kept."""
        bases = []
        for result, given in zip_longest(results, earlier):
            before = given or (result.replanning.earlier if result.replanning else None)
            bases.append(cls(result, Since(before, result.allocation) if before and result.allocation else None))
        return bases


def title(bases: Sequence[Base]) -> str:
    case = bases[0].result.case
    return f"Duty allocation: {case.name if len(bases) == 1 else case.name.removesuffix(f'/{case.base}')}"


def hard_faults(allocations: Sequence[Allocation | None]) -> Items:
    faults = [
        f"{base_prefix(allocation.case, len(allocations))}{fault[0].upper()}{fault[1:]}."
        for allocation in filter(None, allocations)
        for fault in allocation.hard_faults
    ]
    return Items("Broken hard rules", faults, is_alarm=True)


def verdict(result: Result) -> Text:
    if result.allocation is None:
        return Text(proven_gap(result), "lead")
    return Text(level_caution(result) or standing(result.allocation, result.roster), "lead")


def head(result: Result, explained: bool, most_named: int | None = None) -> list[Block]:
    """Of one base. `explained` adds what unfairness is; `most_named` limits the leftovers named with one reason."""
    if (allocation := result.allocation) is None:
        return [verdict(result)]
    return [
        verdict(result),
        explanation.broken(allocation),
        *rostered.head(result.roster),
        differences(allocation),
        Text("All differences together", "heading"),
        Text(f"The unfairness is {number(allocation.score.objective, 2)}; lower is fairer. {proven_gap(result)}"),
        *([Text(UNFAIRNESS, "note")] if explained else []),
        *explanation.troubles(allocation, findings_for(result), most_named),
    ]


def before_and_after(base: Base) -> list[Block]:
    result, since = base
    if since is None:
        return []
    is_kept = result.replanning and result.replanning.earlier is since.earlier
    return changes.before_and_after(since, changes.limit_lines(result) if is_kept else [])


def _status(result: Result) -> str:
    if result.allocation and result.allocation.hard_faults:
        return "breaks a hard rule"
    return GIVEN if result.method == GIVEN else result.status.replace("_", " ")


def _figures(results: Sequence[Result]) -> list[str]:
    """The sums of the sizes, and of the scores if each has one."""
    sizes = [sum(len(result.case.duties) for result in results), sum(len(result.case.groups) for result in results)]
    scores = [result.score for result in results if result.score]
    if len(scores) < len(results):
        return [*map(number, sizes), "", "", "none"]
    excess = sum(score.excess for score in scores)
    return [
        *map(number, [*sizes, sum(score.leftover for score in scores)]),
        shown_as(amount(excess), round(excess, 6), "General"),
        number(sum(score.objective for score in scores), 2),
    ]


def bases_table(results: Sequence[Result]) -> Table:
    header = ["base", "duties", "groups", "leftover", "excess", "unfairness", "bound", "gap", "seconds", "status"]
    table = Table("All bases", header)
    for result in results:
        bound = "" if result.bound is None or result.bound.value is None else number(result.bound.value, 2)
        gap = "" if result.gap is None else rounded_up(result.gap)
        seconds = "" if result.method == GIVEN else number(result.seconds, 1)
        table.rows.append(
            [result.case.base or result.case.name, *_figures([result]), bound, gap, seconds, _status(result)]
        )
    if not all(result.level_proven for result in results if result.score):
        table.title += ": for some, a better level may exist, and the unfairness then says little"
        table.notes.append("A base without a gap may have a better level, with fewer left over or less excess.")
    if solved := [result for result in results if result.score]:
        table.bold.add(len(table.rows))
        table.rows.append([f"all {len(solved)} solved", *_figures(solved), "", "", "", ""])
    if rosters := [result.roster for result in results if result.roster]:
        table.header += ["breaches", "discomfort"]
        for row, own in zip(table.rows, [*([result.roster] if result.roster else [] for result in results), rosters]):
            row += _roster_figures(own)
    return table


def _roster_figures(rosters: Sequence[Roster]) -> list[str]:
    if not rosters:
        return ["", ""]
    return [number(sum(own.breaches for own in rosters)), number(sum(own.discomfort for own in rosters), 1)]


def _weights(case: Case) -> dict[str, float]:
    """Of the terms that the case has."""
    lacked = set(CATEGORIES) - {case.terms.entries[term].name for term in case.terms.of_kind(CATEGORY)}
    if not case.routes:
        lacked.add("route")
    own = {name: weight for name, weight in case.settings.weights.items() if name not in lacked}
    return own | {f"{name} (prefer {prefer})": weight for name, (prefer, weight) in case.measures.items()}


def origin(result: Result) -> Text:
    """How the allocation was made, and under which settings."""
    settings, weights = result.case.settings, _weights(result.case)
    run = f"Method {result.method}, seed {result.seed}, {result.seconds:.1f} seconds, status {_status(result)}. "
    listed = ", ".join(f"{name} {weight:g}" for name, weight in weights.items())
    text = f"Settings: priority {settings.priority}, {settings.target} shares; weights {listed}."
    return Text(text if result.method == GIVEN else run + text, "note")


def notes(bases: Sequence[Base]) -> Items:
    every = (note for result, _ in bases for note in (*result.case.notes, *result.notes))
    return Items("Notes", list(dict.fromkeys(every)))


def synthetic(bases: Sequence[Base]) -> list[Text]:
    """The one note that is for every reader. The others are about files and runs, and so for the planner."""
    return [Text(f"{note}.", "note") for note in notes(bases).items if note.endswith(SYNTHETIC)]
