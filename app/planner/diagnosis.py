"""What cannot work in a case, before any solve, and the smallest change that would cure it."""

import bisect
import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import listing
from dutyalloc.cases.parts import ANY, EARLY, ROWS, RULES, Array, Index, clock
from dutyalloc.cases.placement import most_placed, own_rows
from dutyalloc.cases.score import places_used
from dutyalloc.models.counting import most_allowed, room_for, size_range
from dutyalloc.planner.words import DAY_NAMES, RULE_NAMES, TYPE_NAMES, counted, duties_counted, limit_text


@dataclass(frozen=True)
class Finding:
    kind: str  # no_window, no_places, shortage or rule
    problem: str
    cure: str


def diagnose(case: Case) -> list[Finding]:
    where = most_placed(case)
    room = case.places - places_used(case, where)
    homeless = [_homeless(case, duty, room) for duty in np.flatnonzero(~case.admits.any(axis=1))]
    return [*homeless, *_shortages(case, where, room), *_rules(case, where), *_pinned_rules(case)]


def has_room(case: Case, duty: Index, room: Array) -> Array:
    """By group: whether it has a free place for the duty, whatever its window."""
    takes = case.counted[:, case.duties.type[duty]]
    return np.asarray(takes.any(axis=1) & (room[:, :, case.duties.weekday[duty]] >= takes).all(axis=1))


def _outside(case: Case, duty: Index) -> Array:
    """By group: the minutes by which the duty sticks out of the window."""
    starts, ends = np.array([(group.start, group.end) for group in case.groups]).T
    return np.asarray(np.maximum(starts - case.duties.start[duty], 0) + np.maximum(case.duties.end[duty] - ends, 0))


def _widen(case: Case, duty: Index, index: int) -> str:
    group = case.groups[index]
    wider = f"{clock(min(group.start, case.duties.start[duty]))}-{clock(max(group.end, case.duties.end[duty]))}"
    return (
        f"widen the window of group {group.name} by {counted(_outside(case, duty)[index], 'minute')}, "
        f"from {clock(group.start)}-{clock(group.end)} to {wider}"
    )


def _add_places(case: Case, group: int, duties: list[Index], room: Array) -> str:
    kind, day = case.duties.type[duties[0]], case.duties.weekday[duties[0]]
    rows = [row for row in np.flatnonzero(case.counted[group, kind]) if room[group, row, day] < len(duties)] or [kind]
    letters = " and ".join(ROWS[row] for row in rows)
    more = counted(len(duties), "more place")
    return f"give group {case.groups[group].name} {more} of type {letters} on {DAY_NAMES[day]}"


def _homeless(case: Case, duty: Index, room: Array) -> Finding:
    duties, outside = case.duties, _outside(case, duty)
    name = f"Duty {duties.label(duty)} ({clock(duties.start[duty])}-{clock(duties.end[duty])})"
    places = f"{TYPE_NAMES[duties.type[duty]]} duties on {DAY_NAMES[duties.weekday[duty]]}"
    free = has_room(case, duty, room)
    if not case.has_places[duty].any():
        nearest = int(outside.argmin())
        cures = [_add_places(case, nearest, [duty], room)]
        if outside[nearest]:
            cures.append(_widen(case, duty, nearest))
        return Finding("no_places", f"{name} fits nowhere: no group has places for {places}.", ", and ".join(cures))
    nearest = int(np.where(case.has_places[duty], 2 * outside + ~free, np.inf).argmin())
    cures = [_widen(case, duty, nearest)]
    if not free[nearest]:
        cures.append(_add_places(case, nearest, [duty], room))
    problem = f"{name} fits no window of a group with places for {places}; "
    problem += f"the nearest is group {case.groups[nearest].name}'s."
    return Finding("no_window", problem, ", and ".join(cures))


def _rivals(case: Case, where: Array, room: Array, left: Array) -> set[int]:
    """The leftover duties, those that hold a place that they could use, those that hold one for these, and so on."""
    duties, day, rows = case.duties, case.duties.weekday[left[0]], own_rows(case)
    today = np.flatnonzero((duties.weekday == day) & (where >= 0))
    held_row, rivals, newest = rows[where[today], duties.type[today]], set(left.tolist()), left
    while len(newest):
        wanted = np.zeros((len(case.groups), 4), bool)
        duty, group = np.nonzero(case.admits[newest])
        wanted[group, rows[group, duties.type[newest[duty]]]] = True
        capped = (wanted & (room[:, :, day] > 0)).any(axis=1) | wanted[:, ANY]  # it is the B row that is full
        newest = np.array(
            sorted(set(today[wanted[where[today], held_row] | capped[where[today]]].tolist()) - rivals), int
        )
        rivals.update(newest.tolist())
    return rivals


def _shortages(case: Case, where: Array, room: Array) -> Iterator[Finding]:
    duties = case.duties
    stuck = (where < 0) & case.admits.any(axis=1)
    for day in np.unique(duties.weekday[stuck]):
        sides = [
            np.flatnonzero(stuck & (duties.weekday == day) & ((duties.type == EARLY) == early))
            for early in (True, False)
        ]
        crowds = [_rivals(case, where, room, left) for left in sides if len(left)]
        for crowd in [crowds[0] | crowds[-1]] if crowds[0] & crowds[-1] else crowds:
            yield _shortage(case, where, room, np.array(sorted(crowd)))


def _shortage(case: Case, where: Array, room: Array, crowd: Array) -> Finding:
    duties, left = case.duties, crowd[where[crowd] < 0]
    kinds = " and ".join(TYPE_NAMES[kind] for kind in np.unique(duties.type[crowd]))
    groups = listing(case.groups[index].name for index in np.flatnonzero(case.admits[crowd].any(axis=0)))
    problem = (
        f"On {DAY_NAMES[duties.weekday[crowd[0]]]} there are {duties_counted(len(crowd), kinds)} for "
        f"{counted(len(crowd) - len(left), 'place')} (group {groups}), so {len(left)} must be left over."
    )
    cures = []
    for kind in np.unique(duties.type[left]):
        rest = left[duties.type[left] == kind]
        while len(rest):
            group = int(case.admits[rest].sum(axis=0).argmax())
            cures.append(
                _add_places(
                    case, group, rest[case.admits[rest, group]].tolist(), np.minimum(room, 0) if len(left) > 1 else room
                )
            )
            rest = rest[~case.admits[rest, group]]
    cure = ", and ".join(cures)
    movable = crowd[duties.pin[crowd] < 0]
    nearness = np.array([np.where(has_room(case, duty, room), _outside(case, duty), np.inf) for duty in movable])
    if np.isfinite(nearness).any():
        at, group = divmod(int(nearness.argmin()), len(case.groups))
        problem += " Other groups have free places, but their windows do not admit these duties."
        cure += f"; or{', for one of them,' if len(left) > 1 else ''} {_widen(case, movable[at], group)}"
    return Finding("shortage", problem, cure)


def _least_limit(case: Case, rule: int, count: int) -> int:
    """In tenths of a per cent."""
    return bisect.bisect_left(range(1000), count, key=lambda tenths: room_for(case, rule, Fraction(tenths, 1000)))


def _rules(case: Case, where: Array) -> Iterator[Finding]:
    """Counts only the duties that can be placed at all, and the kindest choice among them."""
    placed = int((where >= 0).sum())
    least = np.sort(case.rule_amounts[case.admits.any(axis=1)], axis=0)[:placed].sum(axis=0)
    allowed, whole = most_allowed(case, 0)[placed], placed == len(where)
    if least[0] > allowed + 1e-6:
        rise = math.ceil((least[0] - allowed) / placed - 1e-9)
        yield Finding(
            "rule",
            f"{'The duties last' if whole else 'The duties that can be placed last at least'} "
            f"{least[0] / 60:,.1f} hours, {clock(least[0] / placed)} on average, and the groups' "
            f"limits on the mean length allow {allowed / 60:,.1f} hours.",
            f"raise every group's {RULES[0]} by at least {counted(rise, 'minute')}, or shorten the duties by "
            f"{clock(math.ceil(least[0] - allowed - 1e-6))} hours in all",
        )
    for rule in (1, 2, 3):
        if least[rule] > (room := room_for(case, rule)):
            tenths = _least_limit(case, rule, least[rule])
            own = " (the groups' own limits too)" if any(RULES[rule] in group.limits for group in case.groups) else ""
            kind, total = RULE_NAMES[rule].split()[0], case.rule_amounts[:, rule].sum()
            to_place = f", of which at least {least[rule]} have a place" if least[rule] < total else ""
            yield Finding(
                "rule",
                f"The base has {duties_counted(total, kind)}{to_place}, and the groups have room for {room}.",
                f"raise {RULES[rule]} to at least {tenths / 10:g}%{own}, "
                f"or have {least[rule] - room} fewer such duties",
            )


def _pinned_rules(case: Case) -> Iterator[Finding]:
    pins, sizes = case.duties.pin, size_range(case, len(case.duties))[1]
    for group in np.unique(pins[pins >= 0]):
        totals = case.rule_amounts[pins == group].sum(axis=0)
        for rule in (1, 2, 3):
            if totals[rule] > (room := math.floor(case.exact_limits[group][rule] * int(sizes[group]))):
                yield Finding(
                    "rule",
                    f"Group {case.groups[group].name} has {totals[rule]} pinned {RULE_NAMES[rule]}, and its limit of "
                    f"{limit_text(case, group, rule)} allows {room}.",
                    f"remove {counted(totals[rule] - room, 'pin')}",
                )
