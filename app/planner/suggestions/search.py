"""Looking for ways to move a duty.

A way grows by one move at a time, and only by a move that answers the earlier ones: it frees a place that they
overfill, eases a rule that they strain, or gives a duty back to the group that lost one. So no way carries an
improvement that has nothing to do with the duty.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import LEFT_OVER, Array
from dutyalloc.cases.score import Level
from dutyalloc.planner.suggestions.estimates import Estimates, Estimator
from dutyalloc.planner.suggestions.moves import Move, Way, applied, free_places, overfull

MOST_MOVES = 4  # two swaps; a longer chain is a new plan rather than a change
WIDTH = 25  # ways of each sort that grow to three moves, and to four


class Found(NamedTuple):
    """A way with its estimated figures."""

    way: Way
    level: Level
    objective: float
    fits: bool  # whether each duty that moves has a place
    sort: int  # ways of a sort have the same troubles, and only they compete for growing further

    def rank(self, priority: str) -> tuple[float, ...]:
        return (*self.level.rank(priority), self.objective, len(self.way))


class Search:
    """`found` has the best ways that keep the hard rules, at any level; `tried` counts ways by their moves."""

    def __init__(self, plan: Allocation, duty: int, takers: Array) -> None:
        self.plan, self.case, self.priority = plan, plan.case, plan.score.priority
        self.estimator = Estimator(plan.case)
        # Duty x taker. The last column is for the leftovers, so that LEFT_OVER is its index.
        self.allowed = np.column_stack([self.case.admits, self.case.duties.pin < 0])
        self.allowed[np.arange(len(plan.groups)), plan.groups] = False
        self.tried: Counter[int] = Counter()
        self.found = self._search(duty, takers[self.allowed[duty, takers]])

    def _search(self, duty: int, takers: Array) -> list[Found]:
        growing = self._best_after((), self.plan, np.full(len(takers), duty), takers, keep=len(takers))
        found = list(growing)
        for _ in range(MOST_MOVES - 1):
            grown = [longer for shorter in growing for longer in self._grown(shorter.way)]
            found += grown
            growing = self._most_promising(grown)
        return [one for one in found if one.fits]

    def _most_promising(self, found: Iterable[Found]) -> list[Found]:
        chosen: dict[frozenset[Move], Found] = {}
        taken: Counter[int] = Counter()
        for one in sorted(filter(self._may_become_legal, found), key=lambda one: one.rank(self.priority)):
            if taken[one.sort] < WIDTH and frozenset(one.way) not in chosen:
                chosen[frozenset(one.way)] = one
                taken[one.sort] += 1
        return list(chosen.values())

    def _may_become_legal(self, one: Found) -> bool:
        """To leave a duty over must be made up for, by placing another or by less excess."""
        now = self.plan.score
        return not one.level.leftover or now.leftover > 0 or (now.excess > 0 and self.priority == "rules")

    def _grown(self, way: Way) -> list[Found]:
        draft = applied(self.plan, way)
        answers = self._answers(draft, way) & self.allowed
        answers[[move.duty for move in way]] = False
        duties, takers = np.divmod(np.flatnonzero(answers), answers.shape[1])
        takers[takers == len(self.case.groups)] = LEFT_OVER
        return self._best_after(way, draft, duties, takers, keep=WIDTH)

    def _answers(self, draft: Allocation, way: Way) -> Array:
        """Duty x taker: the moves that may come next."""
        case, where, answers = self.case, draft.groups, np.zeros(self.allowed.shape, bool)
        if cells := overfull(draft, way):
            answers[self._holds(draft, *cells[0])] = True
            return answers
        for group, rule in np.argwhere(draft.parts.excess > self.plan.parts.excess):
            load = case.rule_amounts[:, rule] - case.limits[group, rule]
            answers[(where == group) & (load > 0)] = True
            answers[load < 0, group] = True
        givers, takers = Counter(move.giver for move in way), Counter(move.taker for move in way)
        for gained in takers - givers:
            for lost in givers - takers:
                answers[where == gained, lost] = True
        return answers

    def _holds(self, draft: Allocation, group: int, row: int, day: int) -> Array:
        """For each duty, whether it takes one of these places."""
        duties = self.case.duties
        return np.asarray(
            (draft.groups == group) & (duties.weekday == day) & self.case.counted[group, duties.type, row]
        )

    def _fits(self, way: Way, draft: Allocation, duties: Array, takers: Array) -> Array:
        """For each next move, whether all duties of the way have a place after it."""
        case, free = self.case, free_places(draft)
        needed = case.counted[takers, case.duties.type[duties]]
        lacks_place = (needed & (free[takers, :, case.duties.weekday[duties]] < 1)).any(axis=1)
        fits = (takers == LEFT_OVER) | ~lacks_place
        for cell in overfull(draft, way):
            fits &= free[cell] + self._holds(draft, *cell)[duties] >= 0
        return np.asarray(fits)

    def _best_after(self, way: Way, draft: Allocation, duties: Array, takers: Array, keep: int) -> list[Found]:
        """The way with one of these moves added: the best of each sort."""
        self.tried[len(way) + 1] += len(duties)
        fits = self._fits(way, draft, duties, takers)
        if len(way) + 1 == MOST_MOVES:
            duties, takers, fits = duties[fits], takers[fits], fits[fits]
        givers, after = draft.groups[duties], self.estimator.after(draft, duties, takers)
        sorts = self._sorts(after, fits, swaps=_are_swaps(way, givers, takers))
        level = (after.excess, after.leftover) if self.priority == "rules" else (after.leftover, after.excess)
        order = np.lexsort((after.objective, level[1], level[0]))
        best = [at for sort in set(sorts.tolist()) for at in order[sorts[order] == sort][:keep].tolist()]
        columns = (column[best].tolist() for column in (duties, givers, takers, *after, fits, sorts))
        return [
            Found((*way, Move(duty, giver, taker)), Level(leftover, excess), objective, fit, sort)
            for duty, giver, taker, leftover, excess, objective, fit, sort in zip(*columns)
        ]

    def _sorts(self, after: Estimates, fits: Array, swaps: Array) -> Array:
        """Without sorts, ways that only look good because they overfill a group would crowd out all others."""
        now = self.plan.score
        marks = (
            fits,
            swaps,
            after.excess > now.excess + 1e-9,
            after.leftover > now.leftover,
            after.leftover < now.leftover,
        )
        return np.asarray(np.packbits(marks, axis=0)[0])


def _are_swaps(way: Way, givers: Array, takers: Array) -> Array:
    if len(way) != 1:
        return np.zeros(len(givers), bool)
    return np.asarray((givers == way[0].taker) & (takers == way[0].giver))
