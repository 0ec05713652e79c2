"""The duties that windows, qualifications and places keep out, and the changes to the groups that let them all in."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import listing
from dutyalloc.cases.files.writing.times import time_span
from dutyalloc.cases.parts import ROWS, Array, Group, Index, clock
from dutyalloc.cases.score import places_used
from dutyalloc.planner.diagnosis.crew_cures import more_people
from dutyalloc.planner.diagnosis.finding import Finding
from dutyalloc.planner.diagnosis.shortages import crowds, has_room, outside
from dutyalloc.planner.words import DAY_NAMES, TYPE_NAMES, counted, duties_counted, time_counted


@dataclass
class Need:
    kind: str
    problem: str
    widened: set[int] = field(default_factory=set)  # groups
    trained: dict[int, tuple[list[str], list[str]]] = field(default_factory=dict)  # group -> `Case.obstacles`
    places: Counter[tuple[int, int, int]] = field(default_factory=Counter)  # by group, row and weekday
    hiring: set[int] = field(default_factory=set)  # groups


def cure_places(case: Case) -> tuple[list[Finding], Allocation]:
    """The findings, and an allocation of the cured case that places every duty."""
    where, too_many = crowds(case)
    mender, needs = Mender(case, where), []
    for duty in np.flatnonzero(~case.admits.any(axis=1)):
        needs.append(mender.house(duty))
    for crowd in too_many:
        needs.append(mender.relieve(crowd))
    cured = replace(case, groups=tuple(mender.groups)) if needs else case
    return [mender.finding(need) for need in needs], Allocation(cured, mender.where)


class Mender:
    """Gives one duty after another a place, and changes the groups as it must. So no place is offered twice."""

    def __init__(self, case: Case, where: Array) -> None:
        self.case, self.where, self.groups = case, where.copy(), list(case.groups)
        self.stated = replace(case, groups=tuple(replace(group, crew=None) for group in case.groups))
        self.room = self.stated.places - places_used(self.stated, where)  # a crew's cap has a cure of its own

    def house(self, duty: Index) -> Need:
        case, duties = self.case, self.case.duties
        name = f"Duty {duties.label(duty)} ({time_span(duties.start[duty], duties.end[duty])})"
        places = f"{TYPE_NAMES[duties.type[duty]]} duties on {DAY_NAMES[duties.weekday[duty]]}"
        distance = 2 * outside(case, duty) + ~has_room(self.stated, duty, self.room)
        is_open = case.has_places[duty] & case.qualified[duty]
        if is_open.any():
            nearest = int(np.where(is_open, distance, np.inf).argmin())
            qualified = "" if case.qualified[duty].all() else "qualified "
            problem = f"{name} fits no window of a {qualified}group with places for {places}"
            need = Need("no_window", f"{problem}; the nearest is group {case.groups[nearest].name}'s.")
        elif case.has_places[duty].any():
            obstacles = np.array([sum(map(len, case.obstacles(duty, group))) for group in case.groups])
            nearest = int(np.where(case.has_places[duty], distance + 2 * obstacles, np.inf).argmin())
            group, which = case.groups[nearest], f" with places for {places}" if case.qualified[duty].any() else ""
            why = f"the nearest, group {group.name}, {case.why_unqualified(duty, group)}"
            need = Need("no_qualification", f"{name} fits nowhere: no group{which} qualifies for it; {why}.")
        else:
            nearest = int(distance.argmin())
            need = Need("no_places", f"{name} fits nowhere: no group has places for {places}.")
        self._put(duty, nearest, need)
        return need

    def relieve(self, crowd: Array) -> Need:
        case, duties, left = self.case, self.case.duties, crowd[self.where[crowd] < 0]
        *others, last = (TYPE_NAMES[kind] for kind in np.unique(duties.type[crowd]))
        kinds = f"{', '.join(others)} and {last}" if others else last
        groups = _groups([case.groups[index].name for index in np.flatnonzero(case.admits[crowd].any(axis=0))])
        need = Need(
            "shortage",
            f"On {DAY_NAMES[duties.weekday[crowd[0]]]} there are {duties_counted(len(crowd), kinds)} for "
            f"{counted(len(crowd) - len(left), 'place')} ({groups}), so {len(left)} must be left over."
            + _people_short(case, crowd),
        )
        while len(left):
            group = int(case.admits[left].sum(axis=0).argmax())
            for duty in left[case.admits[left, group]]:
                self._put(duty, group, need)
            left = left[~case.admits[left, group]]
        return need

    def _put(self, duty: Index, index: int, need: Need) -> None:
        duties, group = self.case.duties, self.groups[index]
        kind, day = int(duties.type[duty]), int(duties.weekday[duty])
        if not self.case.in_window[duty, index]:
            group = widened(group, int(duties.start[duty]), int(duties.end[duty]))
            need.widened.add(index)
        if not self.case.qualified[duty, index]:
            lacks, barred = need.trained[index] = self.case.obstacles(duty, self.case.groups[index])
            group = replace(group, has=group.has.union(lacks), barred=group.barred.difference(barred))
        places = dict(group.places)
        for row in group.rows_for(kind) or [kind]:
            if self.room[index, row, day] > 0:
                self.room[index, row, day] -= 1
                continue
            week = list(places.get(ROWS[row], (0,) * 7))
            week[day] += 1
            places[ROWS[row]] = tuple(week)
            need.places[index, row, day] += 1
        self.where[duty] = index
        on_day = int(((self.where == index) & (duties.weekday == day)).sum())
        if on_day > (self.case.groups[index].crew or on_day):
            group = replace(group, crew=max(group.crew or 0, on_day))
            need.hiring.add(index)
        self.groups[index] = replace(group, places=places)

    def finding(self, need: Need) -> Finding:
        """Once all are placed, so that every finding names the same window for a group."""
        cures, changes = [], list[dict[str, Any]]()
        for index in sorted(need.widened):
            new = self.groups[index]
            cures.append(widening(self.case.groups[index], new))
            changes.append({"group": new.name, "start": clock(new.start), "end": clock(new.end)})
        for index, (lacks, barred) in need.trained.items():
            new = self.groups[index]
            cures += [f"add {name} to what group {new.name} has" for name in lacks]
            cures += [f"let group {new.name} run route {route}" for route in barred]
            changes.append({"group": new.name, "has": sorted(new.has), "barred": sorted(new.barred)})
        for (index, row, day), count in need.places.items():
            name = self.groups[index].name
            cures.append(f"give group {name} {counted(count, 'more place')} of type {ROWS[row]} on {DAY_NAMES[day]}")
            changes.append({"group": name, "type": ROWS[row], "weekday": day + 1, "places": count})
        for index in sorted(need.hiring):
            new = self.groups[index]
            cures.append(more_people(self.case.groups[index], new.crew or 0))
            changes.append({"group": new.name, "crew": new.crew})
        return Finding(need.kind, need.problem, ", and ".join(cures), changes=changes)


def _groups(names: list[str]) -> str:
    return f"{'group' if len(names) == 1 else 'groups'} {listing(names)}"


def _people_short(case: Case, crowd: Array) -> str:
    """A sentence to follow that about a shortage of places, where crews are its cause."""
    day = case.duties.weekday[crowd[0]]
    on_day = int((case.duties.weekday == day).sum())
    crews = [group.crew or on_day for group in case.groups]
    if sum(crews) < on_day:
        return f" The base as a whole has too few people: {sum(crews):,} for {duties_counted(on_day)} that day."
    where, _ = crowds(case)
    held = np.bincount(where[(where >= 0) & (case.duties.weekday == day)], minlength=len(crews))
    is_full = case.admits[crowd].any(axis=0) & (held >= crews)
    names = [group.name for group, full in zip(case.groups, is_full) if full and group.crew]
    return f" Everyone in {_groups(names)} has a duty that day." if names else ""


def widened(group: Group, start: int, end: int) -> Group:
    return replace(group, start=min(group.start, start), end=max(group.end, end))


def widening(old: Group, new: Group) -> str:
    added = time_counted(old.start - new.start + new.end - old.end)
    before, after = (time_span(group.start, group.end) for group in (old, new))
    return f"widen the window of group {old.name} by {added}, from {before} to {after}"


def by_a_window(case: Case) -> tuple[str, Case] | None:
    """For a single shortage: the least widening that opens a free place elsewhere. It is yet to be verified."""
    where, (crowd,) = crowds(case)
    room, movable = case.places - places_used(case, where), crowd[case.duties.pin[crowd] < 0]
    nearness = np.array(
        [np.where(has_room(case, duty, room) & case.qualified[duty], outside(case, duty), np.inf) for duty in movable]
    )
    if not np.isfinite(nearness).any():
        return None
    at, index = divmod(int(nearness.argmin()), len(case.groups))
    groups = list(case.groups)
    groups[index] = widened(groups[index], int(case.duties.start[movable[at]]), int(case.duties.end[movable[at]]))
    return widening(case.groups[index], groups[index]), replace(case, groups=tuple(groups))
