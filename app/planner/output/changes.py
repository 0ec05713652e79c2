"""What has changed since an earlier allocation, for each output."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.crews import CREW
from dutyalloc.cases.earlier import GONE, MOVED, NEW, PLACED, REHOMED, Change
from dutyalloc.cases.parts import CATEGORIES, DAYS, LEFT_OVER
from dutyalloc.display.blocks import Block, Text
from dutyalloc.display.numbers import figure, number
from dutyalloc.display.paper import with_columns
from dutyalloc.display.tables import Table
from dutyalloc.planner.output.alterations import are_known, caveat
from dutyalloc.planner.output.since import CHANGED, MOVED_IN, MOVED_OUT, Entry, Since
from dutyalloc.planner.output.steps import MOVES, with_replacements_netted
from dutyalloc.planner.words import counted, duties_counted, shortcomings
from dutyalloc.runs.result import Result

POOL = "(left over)"


def as_data(changes: Sequence[Change]) -> list[dict[str, Any]]:
    return [
        {"duty": duty, "weekday": weekday + 1, "from": before, "to": after, "change": kind}
        for kind, duty, weekday, before, after in changes
    ]


def timetable_data(since: Since) -> dict[str, Any]:
    """For JSON. What the earlier file does not tell is None."""
    then = since.past.allocation
    changed = [
        {
            "duty": entry.duty,
            "weekday": entry.weekday + 1,
            "from": entry.before,
            "to": entry.after,
            "details": entry.details,
        }
        for entry in since.entries
        if entry.details and entry.kind not in (NEW, GONE)
    ]
    return {
        "changed": changed if are_known(since.past) else None,
        "earlier_objective": then.score.objective if then else None,
        "causes": [step._asdict() for step in since.steps] if then else None,
    }


def _summary(since: Since) -> str:
    """How many duties are new, gone, changed and moved."""
    counts = Counter(entry.kind for entry in since.entries)
    always = [NEW, GONE, CHANGED, MOVED] if are_known(since.past) else [NEW, GONE, MOVED]
    shown = [f"{counts[kind]:,} {kind}" for kind in always]
    rare = {PLACED: "placed after being left over", REHOMED: "from a group that is gone"}
    shown += [f"{counts[kind]:,} {words}" for kind, words in rare.items() if counts[kind]]
    text = f"Duties since the earlier allocation: {', '.join(shown)}."
    if elsewhere := len(since.altered) - counts[CHANGED]:
        text += f" Of those in another group now, {counted(elsewhere, 'has', 'have')} other times or work too."
    return text


def _sides(entry: Entry) -> tuple[str, str]:
    return "" if entry.kind == NEW else entry.before or POOL, "" if entry.kind == GONE else entry.after or POOL


def duties_table(since: Since) -> Table:
    """In the order of the groups that they are in now, or were in if they are gone."""
    order = {group.name: at for at, group in enumerate(since.allocation.case.groups)}

    def place(entry: Entry) -> tuple[int, int]:
        group = entry.before if entry.kind == GONE else entry.after
        return order.get(group, len(order)), entry.weekday

    table = Table("Duties that changed", ["duty", "weekday", "from", "to", "change", "times and work"], keys=2)
    for entry in sorted(since.entries, key=place):
        table.rows.append([entry.duty, DAYS[entry.weekday].title(), *_sides(entry), entry.kind, entry.details])
    has_details = any(entry.details for entry in since.entries)
    return table if has_details else with_columns(table, range(len(table.header) - 1))


def limit_lines(result: Result) -> list[str]:
    """How the moves stand against their limit, and what other limits gave if that is news."""
    own, moved, lines = result.replanning, result.moved, list[str]()
    if own is None or moved is None or result.score is None:
        return lines
    if moved <= own.max_moves:
        lines.append(f"The limit was {counted(own.max_moves, 'move')}.")
    else:
        proof = "no allocation at this level has fewer" if own.is_settled else "it is not proven that fewer cannot do"
        lines.append(f"That is above the limit of {counted(own.max_moves, 'move')}: {proof}.")
    for limit, _, objective in own.other_limits:
        if objective is not None and (limit < moved or round(objective) < round(result.score.objective)):
            found = f"a shorter run reached an unfairness of {figure(objective, 0)}"
            lines.append(f"With at most {duties_counted(limit)} moved, {found}.")
    return lines


def before_and_after(since: Since, limits: Sequence[str] = ()) -> list[Block]:
    """All but the list of duties. `limits` are the `limit_lines` of a solve."""
    tables = [_steps_table(since), won_and_lost_table(since)]
    return [*map(Text, sentences(since, limits)), *(table for table in tables if table.rows)]


def sentences(since: Since, limits: Sequence[str]) -> list[str]:
    """The same without its tables."""
    lines = [_summary(since), caveat(since.past), *limits, *_unfairness_lines(since)]
    return [line for line in lines if line]


def _unfairness_lines(since: Since) -> list[str]:
    """From what to what the unfairness went, and the main cause of a rise."""
    before, now = since.before, since.allocation
    figures = f"from {figure(before.score.objective)} to {figure(now.score.objective)}"
    if not since.is_valued:
        return ["The earlier allocation has other duties or groups, so its unfairness is not known."]
    if not (since.entries or since.steps):
        return []
    if since.past.allocation is None:
        lines = [f"With the duties as they are now, the unfairness went {figures}."]
    else:
        lines = [f"The unfairness went {figures}.{_cause_of_rise(since)}"]
    if before.hard_faults or now.hard_faults or not before.score.level.equals(now.score.level):
        lines.append(f"These do not compare: the earlier one has {_faults(before)}; this one has {_faults(now)}.")
    return lines


def _faults(allocation: Allocation) -> str:
    return shortcomings(allocation) + (", and breaks a hard rule" if allocation.hard_faults else "")


def _cause_of_rise(since: Since) -> str:
    if not since.steps or since.allocation.score.objective <= since.before.score.objective:
        return ""
    causes = with_replacements_netted(since.steps)
    step = max(causes, key=lambda step: step.change)
    where = f", most of all in {step.term}" if step.term else ""
    return f" The {'cause' if len(causes) == 1 else 'largest cause'} is the {step.cause}{where}."


def _steps_table(since: Since) -> Table:
    """Empty if moves are all that happened."""
    table = Table("What changed the unfairness", ["cause", "adds", "unfairness", "most in", "most in group"])
    if all(step.cause == MOVES for step in since.steps):
        return table
    table.rows.append(["as it was", "", number(since.before.score.objective, 2), "", ""])
    for step in since.steps:
        figures = number(step.change, 2, signed=True), number(step.objective, 2)
        table.rows.append([step.cause, *figures, step.term, step.group])
    table.notes.append("Each line adds its change to those above it, so in another order the parts could differ.")
    return table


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


def _counts(entries: Sequence[Entry]) -> dict[str, Counter[str]]:
    """By the name of a group, which may be gone."""
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for entry in entries:
        for group in dict.fromkeys(filter(None, (entry.before, entry.after))):
            counts[group][entry.meaning_for(group)] += 1
    return counts


def won_and_lost_table(since: Since) -> Table:
    """A row for each group that a change touches."""
    now, counts = since.allocation, _counts(since.entries)
    kinds = [] if since.earlier.is_of_this_case else [NEW, GONE]
    kinds += [CHANGED] if since.altered else []
    kinds += [MOVED_IN, MOVED_OUT]
    sides = ["unfairness before", "unfairness now"] if since.is_valued else []
    table = Table("What each group won and lost", ["group", *kinds, *(gain.name for gain in since.gains), *sides])

    def unfairness(name: str, present: str) -> list[str]:
        earlier = since.unfairness_before.get(name)
        return ["" if earlier is None else number(earlier), present] if sides else []

    for index, group in enumerate(now.case.groups):
        if own := counts.pop(group.name, None):
            row = [group.name, *(number(own[kind]) for kind in kinds), *(gain.text(index) for gain in since.gains)]
            table.rows.append(row + unfairness(group.name, number(now.parts.unfairness[index])))
    for name, own in counts.items():
        row = [f"{name} (gone)", *(number(own[kind]) for kind in kinds), *[""] * len(since.gains)]
        table.rows.append(row + unfairness(name, ""))
    if not since.is_valued:
        table.notes.append("The amounts are only those of the duties that moved, as they are now.")
    return table


def against(since: Since) -> dict[str, Any]:
    """For JSON. `moved` lists each duty that is in both and is elsewhere now, and `moves` counts as a limit does."""
    earlier, allocation = since.earlier, since.allocation
    other = Allocation(allocation.case, earlier.home) if earlier.is_of_this_case else None
    found: dict[str, Any] = {"against": other and asdict(other.score), "moves": earlier.moves(allocation)}
    found |= {"moved": [], NEW: [], GONE: [], "changes": won_and_lost(allocation, other) if other else []}
    for change in as_data(earlier.changes(allocation)):
        kind = change.pop("change")
        found[kind if kind in (NEW, GONE) else "moved"].append(change)
    return found | timetable_data(since) | {"by_group": _by_group(since)}


def _by_group(since: Since) -> list[dict[str, Any]]:
    """The figures of `won_and_lost_table`, for the groups that still exist. Times are in minutes."""
    now, counts = since.allocation, _counts(since.entries)
    labels = [term.label for term in now.case.terms.entries]
    return [
        {
            "group": group.name,
            **{kind.replace(" ", "_"): counts[group.name][kind] for kind in (NEW, GONE, CHANGED, MOVED_IN, MOVED_OUT)},
            "duty_minutes": int(since.gains[0].of_groups[index]),
            "gained": {label: gain for label, gain in zip(labels, since.gained[index].tolist()) if abs(gain) > 1e-9},
            "unfairness_before": since.unfairness_before.get(group.name),
            "unfairness": float(now.parts.unfairness[index]),
        }
        for index, group in enumerate(now.case.groups)
        if group.name in counts
    ]
