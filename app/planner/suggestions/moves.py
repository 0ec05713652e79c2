"""Moves of duties between groups, and which of them are legal."""

from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import LEFT_OVER, Array
from dutyalloc.cases.score import places_used


class Move(NamedTuple):
    duty: int
    giver: int  # a group's index or LEFT_OVER, like the taker
    taker: int


Moves = tuple[Move, ...]  # made together; the duty that was asked for comes first, and no duty moves twice


class Places(NamedTuple):
    """A group's places in one row of the groups table, on one weekday. It indexes `Case.places`."""

    group: int
    row: int
    weekday: int


def applied(plan: Allocation, moves: Moves) -> Allocation:
    """A new allocation: the plan once the moves are made."""
    groups = plan.groups.copy()
    for move in moves:
        groups[move.duty] = move.taker
    return Allocation(plan.case, groups)


def free_places(allocation: Allocation) -> Array:
    """The places that the allocation leaves, as group x row x weekday; below 0 where there are too many duties."""
    used = places_used(allocation.case, allocation.groups)
    return np.asarray(allocation.case.places - used)


def holders(allocation: Allocation, places: Places) -> Array:
    """For each duty, whether it has one of these places in the allocation."""
    case = allocation.case
    in_group = allocation.groups == places.group
    on_weekday = case.duties.weekday == places.weekday
    in_row = case.counted[places.group, case.duties.type, places.row]
    return np.asarray(in_group & on_weekday & in_row)


def overfull(draft: Allocation, moves: Moves) -> list[Places]:
    """The places that have too many duties in the draft, of those that its moves added a duty to.

    An edited plan may be overfull elsewhere, which is not the doing of these moves.
    """
    case = draft.case
    free = free_places(draft)
    found = []
    for move in moves:
        if move.taker == LEFT_OVER:
            continue
        weekday = int(case.duties.weekday[move.duty])
        for row in np.flatnonzero(case.counted[move.taker, case.duties.type[move.duty]]).tolist():
            places = Places(move.taker, row, weekday)
            if free[places] < 0:
                found.append(places)
    return found


def is_legal(plan: Allocation, draft: Allocation, moves: Moves) -> bool:
    """Whether the moves that turn the plan into the draft are legal, given that every taker admits its duty."""
    if overfull(draft, moves):
        return False
    return draft.score.level.reaches(plan.score.level, plan.score.priority)


def drops_a_duty(moves: Moves) -> bool:
    """Whether one of the moves leaves its duty over."""
    return any(move.taker == LEFT_OVER for move in moves)


def keeps_sizes(moves: Moves) -> bool:
    """Whether every group takes as many duties as it gives."""
    givers = sorted(move.giver for move in moves)
    takers = sorted(move.taker for move in moves)
    return givers == takers


def is_swap(moves: Moves, asked: int = 1) -> bool:
    """Whether the first so many duties trade groups with as many others."""
    there = sorted((move.giver, move.taker) for move in moves[:asked])
    back = sorted((move.taker, move.giver) for move in moves[asked:])
    return there == back
