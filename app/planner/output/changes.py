"""What has changed since an earlier allocation, for each output."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.crews import CREW
from dutyalloc.cases.earlier import GONE, KINDS, NEW, Change, Earlier
from dutyalloc.cases.files.schema.allocations import NOT_LISTED
from dutyalloc.cases.parts import CATEGORIES, DAYS, LEFT_OVER, Array
from dutyalloc.display.blocks import Block, Text
from dutyalloc.display.numbers import figure, hours, number
from dutyalloc.display.tables import Table
from dutyalloc.planner.output.shares import is_built_in, is_time, main_terms, total_name
from dutyalloc.planner.words import counted, duties_counted, shortcomings
from dutyalloc.runs.result import Result

POOL = "(left over)"


def as_data(changes: Sequence[Change]) -> list[dict[str, Any]]:
    return [
        {"duty": duty, "weekday": weekday + 1, "from": before, "to": after, "change": kind}
        for kind, duty, weekday, before, after in changes
    ]


def summary(changes: Sequence[Change]) -> str:
    counts = Counter(change.kind for change in changes)
    words = ("new", "gone", "moved", "placed after being left over", "from a group that is gone")
    shown = [f"{counts[kind]:,} {word}" for at, (kind, word) in enumerate(zip(KINDS, words)) if at < 3 or counts[kind]]
    return f"Duties since the earlier allocation: {', '.join(shown)}."


def _sides(change: Change) -> tuple[str, str]:
    return "" if change.kind == NEW else change.before or POOL, "" if change.kind == GONE else change.after or POOL


def duties_table(changes: Sequence[Change], allocation: Allocation) -> Table:
    """In the order of the groups that they are in now, or were in if they are gone."""
    order = {group.name: at for at, group in enumerate(allocation.case.groups)}
    ordered = sorted(changes, key=lambda c: (order.get(c.before if c.kind == GONE else c.after, len(order)), c.weekday))
    rows = [[change.duty, DAYS[change.weekday].title(), *_sides(change), change.kind] for change in ordered]
    return Table("Duties that changed", ["duty", "weekday", "from", "to", "change"], rows, keys=2)


def limit_lines(result: Result) -> list[str]:
    """How the moves stand against their limit, and what other limits gave."""
    own, moved, lines = result.replanning, result.moved, list[str]()
    if own is None or moved is None:
        return lines
    if moved <= own.max_moves:
        lines.append(f"The limit was {counted(own.max_moves, 'move')}.")
    else:
        proof = "no allocation at this level has fewer" if own.is_settled else "it is not proven that fewer cannot do"
        lines.append(f"That is above the limit of {counted(own.max_moves, 'move')}: {proof}.")
    for limit, _, objective in own.other_limits:
        nothing = "nothing better" if moved <= limit else "no allocation at this level"
        found = f"found {nothing}, which proves nothing"
        if objective is not None:
            found = f"reached an unfairness of {figure(objective, 0)}"
        lines.append(f"With at most {duties_counted(limit)} moved, a shorter run {found}.")
    return lines


def unmoved(earlier: Earlier, allocation: Allocation) -> Allocation:
    """The allocation with every move undone. That is the earlier one itself if it has the same duties and groups.

    Nothing but the name is known of a duty that is gone, so only moves can be valued.
    """
    return Allocation(allocation.case, np.where(earlier.listed == NOT_LISTED, allocation.groups, earlier.home))


def before_and_after(earlier: Earlier, allocation: Allocation, limits: Sequence[str] = ()) -> list[Block]:
    """All but the list of duties. `limits` are the `limit_lines` of a solve."""
    changes, before = earlier.changes(allocation), unmoved(earlier, allocation)
    blocks: list[Block] = [Text(summary(changes) if changes else "No duty has moved."), *map(Text, limits)]
    if not earlier.is_of_this_case:
        blocks.append(Text("The earlier allocation has other duties or groups, so its unfairness is not known."))
    elif changes:
        figures = f"from {figure(before.score.objective)} to {figure(allocation.score.objective)}"
        blocks.append(Text(f"With the duties as they are now, the unfairness went {figures}."))
        if before.hard_faults or allocation.hard_faults or not before.score.level.equals(allocation.score.level):
            then, now = (
                shortcomings(own) + (", and breaks a hard rule" if own.hard_faults else "")
                for own in (before, allocation)
            )
            blocks.append(Text(f"These do not compare: the earlier one has {then}; this one has {now}."))
    table = won_and_lost_table(changes, allocation, before, earlier.is_of_this_case)
    return [*blocks, table] if table.rows else blocks


def won_and_lost(allocation: Allocation, other: Allocation) -> list[dict[str, Any]]:
    """For each group that a move touches: its duties, and how its figures differ from those in `other`."""
    case, changed = allocation.case, allocation.groups != other.groups
    now, before, found = allocation.parts, other.parts, []
    for index in np.setdiff1d([allocation.groups[changed], other.groups[changed]], [LEFT_OVER]).tolist():
        gained = {
            term.label: value for term, value in zip(case.terms.entries, (now.amounts - before.amounts)[index].tolist())
        }
        found.append(
            {
                "group": case.groups[index].name,
                "duties_won": int((allocation.groups[changed] == index).sum()),
                "duties_lost": int((other.groups[changed] == index).sum()),
                **{f"{name}_minutes": gained[name] for name in CATEGORIES},
                **{f"measure:{name}": gained[f"measure:{name}"] for name in case.measures},
                "unfairness": float(now.unfairness[index] - before.unfairness[index]),
                "excess": float((now.excess - before.excess)[index].sum()),
                "crowding": int((now.excess - before.excess)[index, CREW:].sum()),
            }
        )
    return found


class Gain(NamedTuple):
    name: str
    of_groups: Array
    decimals: int | None  # None for minutes, which are shown as hours

    def text(self, group: int) -> str:
        if self.decimals is None:
            return hours(self.of_groups[group], signed=True)
        return number(self.of_groups[group], self.decimals, signed=True)


def gains(allocation: Allocation, other: Allocation) -> list[Gain]:
    """In duty time, and in each category and measure."""
    case, now, before = allocation.case, allocation.parts, other.parts
    found = [Gain("duty time (hours)", now.rule_totals[:, 0] - before.rule_totals[:, 0], None)]
    for index in main_terms(allocation):
        term = case.terms.entries[index]
        if not (is_built_in(case, term) and term.name == "length"):
            decimals = None if is_time(case, term) else 0 if case.terms.whole[index] else 2
            found.append(Gain(total_name(case, term), now.amounts[:, index] - before.amounts[:, index], decimals))
    return found


def _counts(changes: Sequence[Change]) -> dict[str, Counter[str]]:
    """By the name of a group, which may be gone."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for change in changes:
        counts[change.before][GONE if change.kind == GONE else "moved out"] += 1
        counts[change.after][NEW if change.kind == NEW else "moved in"] += 1
    return {name: own for name, own in counts.items() if name}


def won_and_lost_table(changes: Sequence[Change], now: Allocation, before: Allocation, is_same_case: bool) -> Table:
    """`before` has every move undone."""
    counts, amounts = _counts(changes), gains(now, before)
    kinds = ["moved in", "moved out"] if is_same_case else [NEW, GONE, "moved in", "moved out"]
    sides = {"unfairness before": before, "unfairness now": now} if is_same_case else {}
    table = Table("What each group won and lost", ["group", *kinds, *(gain.name for gain in amounts), *sides])
    for index, group in enumerate(now.case.groups):
        if own := counts.pop(group.name, None):
            row = [group.name, *(number(own[kind]) for kind in kinds)]
            row += [gain.text(index) for gain in amounts]
            table.rows.append([*row, *(number(side.parts.unfairness[index]) for side in sides.values())])
    for name, own in counts.items():
        table.rows.append([f"{name} (gone)", *(number(own[kind]) for kind in kinds), *[""] * len(amounts)])
    if not is_same_case:
        table.notes.append("The amounts are those of the duties that moved, as they are now; not of new or gone ones.")
    return table


def against(earlier: Earlier, allocation: Allocation) -> dict[str, Any]:
    """For JSON. `moved` lists each duty that is in both and is elsewhere now, and `moves` counts as a limit does."""
    other = Allocation(allocation.case, earlier.home) if earlier.is_of_this_case else None
    found: dict[str, Any] = {"against": other and asdict(other.score), "moves": earlier.moves(allocation)}
    found |= {"moved": [], NEW: [], GONE: [], "changes": won_and_lost(allocation, other) if other else []}
    for change in as_data(earlier.changes(allocation)):
        kind = change.pop("change")
        found[kind if kind in (NEW, GONE) else "moved"].append(change)
    return found
