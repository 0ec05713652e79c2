"""The moves that may follow those of a draft.

A next move must answer the earlier ones: it frees a place that they overfill, eases a rule that they strain, or gives a
duty back to a group that lost one. So no candidate carries an improvement that has nothing to do with the asked duty.
"""

from collections import Counter

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.crews import CREW, crews_of
from dutyalloc.cases.parts import LEFT_OVER, Array
from dutyalloc.planner.suggestions.moves import Moves, free_places, holders, overfull


class Neighbourhood:
    """Of one plan. Its tables are duty x taker, with the leftovers last, so that LEFT_OVER is their index."""

    def __init__(self, plan: Allocation) -> None:
        self._plan = plan
        may_be_left_over = plan.case.duties.pin < 0
        self._allowed = np.column_stack([plan.case.admits, may_be_left_over])
        every_duty = np.arange(len(plan.groups))
        self._allowed[every_duty, plan.groups] = False

    def allows(self, duty: int, taker: int) -> bool:
        """Whether the duty may go there, if there is a place."""
        return bool(self._allowed[duty, taker])

    def first_takers(self, duty: int, groups: Array) -> Array:
        """Those of the groups that admit the duty and do not have it yet."""
        return np.asarray(groups[self._allowed[duty, groups]])

    def next_moves(self, draft: Allocation, moves: Moves) -> tuple[Array, Array]:
        """The duty and the taker of each move that may follow the moves which led to the draft."""
        neighbours = self._answers(draft, moves) & self._allowed
        moved = [move.duty for move in moves]
        neighbours[moved] = False
        duties, takers = np.divmod(np.flatnonzero(neighbours), neighbours.shape[1])
        takers[takers == len(draft.case.groups)] = LEFT_OVER
        return duties, takers

    def _answers(self, draft: Allocation, moves: Moves) -> Array:
        """Places come first: while any are overfull, only a duty that has one of them may move."""
        answers = np.zeros(self._allowed.shape, bool)
        crowded = overfull(draft, moves)
        if crowded:
            answers[holders(draft, crowded[0])] = True
        else:
            self._mark_easing_rules(answers, draft)
            _mark_restoring_sizes(answers, draft, moves)
        return answers

    def _mark_easing_rules(self, answers: Array, draft: Allocation) -> None:
        """A group under strain gives a duty that is above its limit, or takes one that is below it.

        Crowding is only eased by giving.
        """
        case = draft.case
        is_strained = draft.parts.excess > self._plan.parts.excess
        for group, rule in np.argwhere(is_strained):
            if rule == CREW:
                answers[_crowd(draft, group)] = True
                continue
            above_limit = case.rule_amounts[:, rule] - case.limits[group, rule]
            answers[(draft.groups == group) & (above_limit > 0)] = True
            answers[above_limit < 0, group] = True


def _crowd(draft: Allocation, group: int) -> Array:
    """The group's duties that keep someone busy at a moment when it lacks people."""
    crews = crews_of(draft.case)
    held = np.flatnonzero(draft.groups == group)
    keeps_busy = crews.keep_busy(group, held)
    is_short = keeps_busy.sum(axis=0) > crews.people[group]
    return np.asarray(held[keeps_busy[:, is_short].any(axis=1)])


def _mark_restoring_sizes(answers: Array, draft: Allocation, moves: Moves) -> None:
    """A group that has grown gives a duty to one that has shrunk."""
    given = Counter(move.giver for move in moves)
    taken = Counter(move.taker for move in moves)
    for grown in taken - given:
        for shrunk in given - taken:
            answers[draft.groups == grown, shrunk] = True


def fit_after(draft: Allocation, moves: Moves, duties: Array, takers: Array) -> Array:
    """For each next move, given by its duty and taker: whether all duties that moved have a place after it."""
    case = draft.case
    free = free_places(draft)
    needs_row = case.counted[takers, case.duties.type[duties]]
    row_is_full = free[takers, :, case.duties.weekday[duties]] < 1
    lacks_place = (needs_row & row_is_full).any(axis=1)
    fits = (takers == LEFT_OVER) | ~lacks_place
    for places in overfull(draft, moves):
        freed = holders(draft, places)[duties]
        fits &= free[places] + freed >= 0
    return np.asarray(fits)
