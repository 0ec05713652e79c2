"""A way to move one duty: its own move, and those that go with it. This says which ways are legal."""

from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import LEFT_OVER, Array
from dutyalloc.cases.score import places_used


class Move(NamedTuple):
    duty: int
    giver: int  # a group's index or LEFT_OVER, like the taker
    taker: int


Way = tuple[Move, ...]  # the duty that was asked for comes first, and no duty moves twice


def applied(plan: Allocation, way: Way) -> Allocation:
    where = plan.groups.copy()
    for move in way:
        where[move.duty] = move.taker
    return Allocation(plan.case, where)


def free_places(allocation: Allocation) -> Array:
    """Group x row x weekday; below 0 where there are too many duties."""
    return np.asarray(allocation.case.places - places_used(allocation.case, allocation.groups))


def overfull(after: Allocation, way: Way) -> list[tuple[int, int, int]]:
    """Each group, row and weekday with too many duties, of those that the way adds one to.

    An edited plan may be overfull elsewhere, which is not this way's doing.
    """
    case, free, found = after.case, free_places(after), []
    for duty, _, taker in way:
        if taker != LEFT_OVER:
            day, rows = int(case.duties.weekday[duty]), case.groups[taker].rows_for(case.duties.type[duty])
            found += [(taker, row, day) for row in rows if free[taker, row, day] < 0]
    return found


def is_legal(plan: Allocation, after: Allocation, way: Way) -> bool:
    """Whether each duty finds a place, at a level no worse than the plan's. Every taker must admit its duty."""
    return not overfull(after, way) and after.score.level.reaches(plan.score.level, plan.score.priority)


def drops_a_duty(way: Way) -> bool:
    return any(move.taker == LEFT_OVER for move in way)


def is_exchange(way: Way) -> bool:
    """Whether every group keeps its size."""
    return sorted(move.giver for move in way) == sorted(move.taker for move in way)


def is_swap(way: Way) -> bool:
    return len(way) == 2 and is_exchange(way)
