"""What has changed since an earlier allocation, for each output."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.earlier import GONE, KINDS, NEW, Change, Earlier
from dutyalloc.cases.parts import CATEGORIES, DAYS, LEFT_OVER
from dutyalloc.display.numbers import figure
from dutyalloc.display.tables import Table
from dutyalloc.planner.shares import main_terms
from dutyalloc.planner.words import counted, duties_counted, term_name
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


def groups_table(changes: Sequence[Change], allocation: Allocation) -> Table:
    counts: dict[str, Counter[str]] = {group.name: Counter() for group in allocation.case.groups}
    for change in changes:
        before, after = _sides(change)
        counts.setdefault(before, Counter())[GONE if change.kind == GONE else "moved out"] += 1
        counts.setdefault(after, Counter())[NEW if change.kind == NEW else "moved in"] += 1
    header = [NEW, GONE, "moved in", "moved out"]
    rows = [[name, *(str(own[key]) for key in header)] for name, own in counts.items() if name and own]
    return Table("Changes by group", ["group", *header], rows)


def limit_lines(result: Result) -> list[str]:
    """How the moves stand against their limit, and what other limits gave."""
    own, moved = result.replanning, result.moved
    if own is None or moved is None or result.allocation is None:
        return []
    lines = [summary(own.earlier.changes(result.allocation))]
    if moved <= own.max_moves:
        lines.append(f"The limit was {counted(own.max_moves, 'move')}.")
    else:
        proof = "no allocation at this level has fewer" if own.is_settled else "it is not proven that fewer cannot do"
        lines.append(f"That is above the limit of {counted(own.max_moves, 'move')}: {proof}.")
    for limit, _, objective in own.other_limits:
        nothing = "nothing better" if moved <= limit else "no allocation at this level"
        found = f"found {nothing}, which proves nothing" if objective is None else f"reached {figure(objective, 0)}"
        lines.append(f"With at most {duties_counted(limit)} moved, a shorter run {found}.")
    return lines


def tables(earlier: Earlier, allocation: Allocation) -> list[Table]:
    changes = earlier.changes(allocation)
    return [groups_table(changes, allocation), duties_table(changes, allocation)] if changes else []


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
            }
        )
    return found


def won_and_lost_table(allocation: Allocation, other: Allocation) -> Table:
    terms = [allocation.case.terms.entries[term] for term in main_terms(allocation)]
    keys = [f"{term.name}_minutes" if term.by_time else term.label for term in terms]
    names = [f"{term_name(term)} (min)" if term.by_time else term.name for term in terms]
    table = Table("What each group won or lost", ["group", "won", "lost", *names, "unfairness", "excess"])
    for own in won_and_lost(allocation, other):
        figures = [f"{own[key]:+,.0f}" for key in (*keys, "unfairness")]
        table.rows.append(
            [own["group"], str(own["duties_won"]), str(own["duties_lost"]), *figures, f"{own['excess']:+.3g}"]
        )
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
