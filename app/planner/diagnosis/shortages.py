"""Which duties compete for too few places."""

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.memory import remembered
from dutyalloc.cases.parts import ANY, EARLY, Array, Index
from dutyalloc.cases.placement import most_placed, own_rows
from dutyalloc.cases.score import places_used


def has_room(case: Case, duty: Index, room: Array) -> Array:
    """By group: whether it has a free place for the duty, whatever its window."""
    takes = case.counted[:, case.duties.type[duty]]
    return np.asarray(takes.any(axis=1) & (room[:, :, case.duties.weekday[duty]] >= takes).all(axis=1))


def outside(case: Case, duty: Index) -> Array:
    """By group: the minutes by which the duty sticks out of the window."""
    starts, ends = np.array([(group.start, group.end) for group in case.groups]).T
    return np.asarray(np.maximum(starts - case.duties.start[duty], 0) + np.maximum(case.duties.end[duty] - ends, 0))


@remembered
def crowds(case: Case) -> tuple[Array, list[Array]]:
    """An allocation that places the most duties, and the sets of duties of which some must be left over."""
    duties, where, found = case.duties, most_placed(case), []
    room, stuck = case.places - places_used(case, where), (where < 0) & case.admits.any(axis=1)
    for day in np.unique(duties.weekday[stuck]):
        left = np.flatnonzero(stuck & (duties.weekday == day))
        early = duties.type[left] == EARLY
        sides = [_rivals(case, where, room, side) for side in (left[early], left[~early]) if len(side)]
        if sides[0] & sides[-1]:
            sides = [sides[0] | sides[-1]]
        found += [np.array(sorted(side)) for side in sides]
    return where, found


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
