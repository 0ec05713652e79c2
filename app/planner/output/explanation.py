"""An allocation in tables that a planner can defend: shares, rules and leftovers."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.crews import ALL_RULES, CREW, crews_of, has_crews, rule_names
from dutyalloc.cases.errors import listing
from dutyalloc.cases.files.writing.times import time_span
from dutyalloc.cases.parts import RULE_UNITS, RULES, Array, Index, clock
from dutyalloc.cases.score import places_used
from dutyalloc.cases.terms import CATEGORY, MEASURE, ROUTE
from dutyalloc.display.blocks import Block, Items
from dutyalloc.display.numbers import duration, hours, number
from dutyalloc.display.tables import Table
from dutyalloc.planner.crowding import peaks, people_needed
from dutyalloc.planner.diagnosis.finding import Finding
from dutyalloc.planner.diagnosis.shortages import crowds, has_room
from dutyalloc.planner.output.shares import main_terms, share_of
from dutyalloc.planner.words import (
    DAY_NAMES,
    RULE_NAMES,
    TYPE_NAMES,
    duties_counted,
    limit_text,
    time_counted,
)

OVER = "#f6caca"  # the shade of what breaks a rule
TYPE_SHADES = ("#fff8dc", "#e6f0f9", "#e4dcf2")  # early, late, night
TYPE_LEGEND = "Yellow is early, blue is late and purple is night."
ROOM = "Room is how much more a group may have in the week with as many duties as now; below 0 it has too much."
BUSY = "Busy people are the most who are at work or resting at one moment of the week."
TOGETHER = "These cures are verified together, so make them all."


def groups_table(allocation: Allocation) -> Table:
    case, parts = allocation.case, allocation.parts
    shares = [share_of(allocation, term) for term in main_terms(allocation)]
    kinds = {"from categories": CATEGORY, "from measures": MEASURE, "from routes": ROUTE}
    terms = {heading: case.terms.of_kind(kind) for heading, kind in kinds.items()}
    costs = {heading: parts.cost[:, own].sum(axis=1) for heading, own in terms.items() if len(own)}
    costs = (costs if len(costs) > 1 else {}) | {"unfairness": parts.unfairness}
    table = Table("Each group's share", ["group", "duties", *(share.name for share in shares), *costs])
    for index, group in enumerate(case.groups):
        own = [share.text(share.of_groups[index]) if parts.size[index] else "" for share in shares]
        own += [number(by_group[index]) for by_group in costs.values()]
        table.rows.append([group.name, number(parts.size[index]), *own])
    table.bold.add(len(table.rows))
    of_base = [share.text(share.of_base) for share in shares]
    table.rows.append(["whole base", number(len(case.duties)), *of_base, *[""] * len(costs)])
    if len(case.terms.of_kind(CATEGORY)):
        table.notes.append("A kind of work is given as its part of the duty time.")
    if len(case.terms.of_kind(MEASURE)):
        table.notes.append("A measure is given as the mean per duty.")
    return table


def underfilled(allocation: Allocation) -> list[str]:
    """A sentence for each group that is below its least size."""
    case, parts = allocation.case, allocation.parts
    return [
        f"Group {case.groups[group].name} has {duties_counted(parts.size[group])}, which is {parts.underfill[group]} "
        f"below its least size; each adds {case.settings.weights['fill']:,g} to the unfairness."
        for group in np.flatnonzero(parts.underfill)
    ]


class Room(NamedTuple):
    """What a group has and may have under a rule, at its present size: minutes in all, duties, or busy people."""

    has: int
    may_have: int

    @property
    def left(self) -> int:
        return self.may_have - self.has


def room_under(allocation: Allocation, group: Index, rule: Index) -> Room:
    if rule == CREW:
        return Room(people_needed(allocation, group), allocation.case.groups[group].crew or 0)
    limit, parts = allocation.case.exact_limits[group][rule], allocation.parts
    return Room(int(parts.rule_totals[group, rule]), math.floor(limit * int(parts.size[group])))


def rules_table(allocation: Allocation) -> Table:
    header = ["group", RULE_NAMES[0], "room (hours)"]
    rules = range(len(rule_names(allocation.case)))
    for name in RULE_NAMES[1 : len(rules)]:
        header += [name, "room"]
    table = Table("How near each rule is to its limit", header)
    for index, (group, size) in enumerate(zip(allocation.case.groups, allocation.parts.size.tolist())):
        length, *counts = (room_under(allocation, index, rule) for rule in rules)
        row = [group.name, duration(length.has / size) if size else "", hours(length.left)]
        for rule, room in enumerate(counts, 1):
            row += ["", ""] if rule == CREW and not group.crew else [number(room.has), number(room.left)]
        table.rows.append(row)
        for rule in np.flatnonzero(allocation.parts.excess[index]).tolist():
            table.shades[index, 2 + 2 * rule] = OVER
            table.bold.add(index)
    table.notes.append(f"{ROOM} A group in bold breaks a rule.")
    if has_crews(allocation.case):
        table.notes.append(BUSY)
    return table


def broken_rules(allocation: Allocation) -> list[dict[str, Any]]:
    case, parts, found = allocation.case, allocation.parts, []
    for group, rule in np.argwhere(parts.excess):
        if rule == CREW:
            found += _crowded_days(allocation, group)
            continue
        size, excess, room = parts.size[group], float(parts.excess[group, rule]), room_under(allocation, group, rule)
        name, limit = case.groups[group].name, limit_text(case, group, rule)
        if rule:
            kind = RULE_NAMES[rule].split()[0]
            text = f"it has {duties_counted(room.has, kind)}, and the limit of {limit} allows {room.may_have:,}"
            text += f" among its {duties_counted(size)}"
        else:
            mean = clock(room.has / size)
            text = f"the mean length is {'just' if mean == limit else mean + ','} over the limit of {limit}"
            text += f": {time_counted(-room.left)} too much in all"
        entry = {
            "group": name,
            "rule": RULES[rule],
            "excess": excess,
            "text": f"Group {name}: {text}.",
        }
        found.append(entry)
    return found


def _crowded_days(allocation: Allocation, index: Index) -> list[dict[str, Any]]:
    case = allocation.case
    group = case.groups[index]
    crew = group.crew or 0
    return [
        {"group": group.name, "rule": ALL_RULES[CREW], "excess": float(len(peak.duties) - crew)}
        | {"text": f"Group {group.name}: {peak.text(case, crew)}.", **peak.to_dict(case)}
        for peak in peaks(allocation, index)
    ]


def _would_crowd(allocation: Allocation) -> dict[int, Array]:
    """For each leftover duty and group: whether the duty would add to its crowding. Empty without crews."""
    case = allocation.case
    left = np.flatnonzero(allocation.groups < 0)
    if not has_crews(case) or not len(left):
        return {}
    groups = np.tile(np.arange(len(case.groups)), len(left))
    gains = crews_of(case).crowding_change(allocation.groups, groups, left.repeat(len(case.groups)), 1)
    return dict(zip(left.tolist(), gains.reshape(len(left), -1) > 0))


def leftover_reasons(allocation: Allocation, findings: Sequence[Finding] = ()) -> dict[int, str]:
    case, parts, duties = allocation.case, allocation.parts, allocation.case.duties
    room, reasons = case.places - places_used(case, allocation.groups), {}
    short_of = _places_short(allocation) if allocation.score.leftover else {}
    in_the_way = " or ".join(
        RULE_NAMES[ALL_RULES.index(finding.rule)] for finding in findings if finding.kind == "rule"
    )
    would_crowd = _would_crowd(allocation)
    for duty in np.flatnonzero(allocation.groups < 0).tolist():
        places = f"{TYPE_NAMES[duties.type[duty]]} duties on {DAY_NAMES[duties.weekday[duty]]}"
        free = np.flatnonzero(case.admits[duty] & has_room(case, duty, room))
        loads = (
            parts.rule_totals[free] + case.rule_amounts[duty] - case.limits[free] * (parts.size[free, None] + 1)
        ) / RULE_UNITS
        breaks = loads > parts.excess[free, :CREW] + 1e-9
        if would_crowd:
            breaks = np.column_stack([breaks, would_crowd[duty][free]])
        if not case.has_places[duty].any():
            reasons[duty] = f"no group has places for {places}"
        elif not (case.has_places[duty] & case.qualified[duty]).any():
            reasons[duty] = f"no group with places for {places} qualifies for it"
        elif not case.admits[duty].any():
            reasons[duty] = (
                f"{time_span(duties.start[duty], duties.end[duty])} is outside the window "
                f"of every {'' if case.qualified[duty].all() else 'qualified '}group with places for {places}"
            )
        elif not len(free) and duty in short_of:
            groups = listing(case.groups[index].name for index in np.flatnonzero(case.admits[duty]))
            reasons[duty] = f"all places for {places} are taken in the groups that admit it ({groups}){short_of[duty]}"
        elif not len(free) and in_the_way:
            reasons[duty] = f"there are places enough if other duties move, but the limit on {in_the_way} is in the way"
        elif not len(free):
            reasons[duty] = "the groups that admit it are full, but there are places enough if other duties move"
        elif breaks.any(axis=1).all():
            rules = " or ".join(RULE_NAMES[rule] for rule in np.flatnonzero(breaks.any(axis=0)))
            groups = listing(case.groups[index].name for index in free)
            reasons[duty] = f"it would break the limit on {rules} in every group with a free place for it ({groups})"
        else:
            reasons[duty] = (
                f"it could be placed: group {case.groups[free[breaks.any(axis=1).argmin()]].name} has room for it"
            )
    return reasons


def _places_short(allocation: Allocation) -> dict[int, str]:
    """The duties that compete for too few places, with a proviso where that explains only some of the leftovers."""
    where, too_many = crowds(allocation.case)
    provisos: dict[int, str] = {}
    for crowd in too_many:
        must, are = int((where[crowd] < 0).sum()), int((allocation.groups[crowd] < 0).sum())
        proviso = f", though places explain only {must} of these {are} leftovers" if are > must else ""
        provisos |= dict.fromkeys(crowd.tolist(), proviso)
    return provisos


def finding_lines(findings: Sequence[Finding]) -> list[str]:
    lines = [line for finding in findings for line in finding.lines()]
    return [*lines, TOGETHER] if len(findings) > 1 else lines


def as_data(allocation: Allocation, findings: Sequence[Finding] = ()) -> dict[str, Any]:
    """The leftovers and broken rules, for JSON."""
    duties = allocation.case.duties
    leftovers = [
        {"duty": duties.name[duty], "weekday": int(duties.weekday[duty]) + 1, "reason": reason}
        for duty, reason in leftover_reasons(allocation, findings).items()
    ]
    return {"leftovers": leftovers, "broken_rules": broken_rules(allocation)}


def broken(allocation: Allocation) -> Items:
    return Items("Broken labour rules", [str(rule["text"]) for rule in broken_rules(allocation)], is_alarm=True)


def troubles(allocation: Allocation, findings: Sequence[Finding] = (), most_named: int | None = None) -> list[Block]:
    """Leftovers, their causes, and underfill. Duties with one reason are named together."""
    by_reason = defaultdict(list)
    for duty, reason in leftover_reasons(allocation, findings).items():
        by_reason[reason].append(allocation.case.duties.label(duty))
    leftovers = [f"{listing(duties, most_named or len(duties))}: {reason}." for reason, duties in by_reason.items()]
    causes = [f"{finding.problem} To cure it, {finding.cure}." for finding in findings]
    return [
        Items("Duties left over", leftovers),
        Items("Why, and what cures it", [*causes, TOGETHER] if len(causes) > 1 else causes),
        Items("Groups with too few duties", underfilled(allocation)),
    ]
