"""The race for the best group sizes: rounds of dives and trials, and then a long cooling at the winner.

A candidate is a size for each group. A dive in the Lagrangian finds one and rates it. A trial is a short cooling at
those sizes.
"""

import math
import threading
from weakref import WeakValueDictionary

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.placement import resized
from dutyalloc.cases.score import Level
from dutyalloc.heuristics.budget import Budget
from dutyalloc.heuristics.cooling import Advance, cool
from dutyalloc.heuristics.kernels.prices import Climate
from dutyalloc.heuristics.schedule import OneCooling
from dutyalloc.heuristics.state import Search
from dutyalloc.heuristics.tuning import HYBRID
from dutyalloc.models.bounds.dives import Dives, Sizes
from dutyalloc.models.bounds.lagrangian import lagrangian_for
from dutyalloc.runs.run import Run

_SHARED_DIVES: WeakValueDictionary[tuple[object, Level], Dives] = WeakValueDictionary()
_FIRST_DIVE = threading.Lock()


class Race:
    """Spends `share` of the run's time. All that it finds is reported to the run."""

    def __init__(self, search: Search, advance: Advance, run: Run, share: float) -> None:
        self._search = search
        self._advance = advance
        self._run = run
        self._budget = Budget(run, share)
        self._reached: dict[Sizes, float] = {}  # the best objective of the coolings at each candidate

    @property
    def _best(self) -> Allocation:
        assert self._run.best is not None
        return self._run.best

    def run(self) -> None:
        """Race until the budget is used."""
        self._cool(None, HYBRID.first_length)
        dives = self._dives()
        if dives is None:
            self._cool(None, 1)
            return
        self._dive(dives)
        if self._ratings_say_little(dives):
            self._cool(dives.best, 1)
            return
        length = HYBRID.first_length
        while self._budget.left > 2 * length + HYBRID.first_length + HYBRID.last_length:
            noise = self._two_trials(dives, length)
            if noise > HYBRID.noise * self._best.score.objective:
                length *= HYBRID.growth
            self._dive(dives)
        self._cool(self._winner(dives), 1)

    def _ratings_say_little(self, dives: Dives) -> bool:
        """Whether much of the best objective is due to an unfinished search, and not to the sizes."""
        due_to_sizes = dives.explained(_sizes(self._best))
        return due_to_sizes < (1 - HYBRID.unexplained) * self._best.score.objective

    def _dives(self) -> Dives | None:
        """None if the case is too big for the time, or no sizes are found.

        Seeds that race side by side on the clock share theirs: most of a dive is Python, which runs in one thread at
        a time.
        """
        case = self._run.case
        level = self._best.score.level
        budget = self._budget
        if not budget.left or case.admits.size > HYBRID.pairs_per_second * budget.seconds:
            return None
        key = (case if budget.by_clock else self, level)
        with _FIRST_DIVE:
            dives = _SHARED_DIVES.get(key)
            if dives is None and budget.left and (lagrangian := lagrangian_for(case, level)):
                dives = _SHARED_DIVES[key] = Dives(lagrangian, self._run.seed)
                dives.begin(self._best, budget.give_up(2 * HYBRID.root_length))
        return dives if dives and dives.values else None

    def _two_trials(self, dives: Dives, length: float) -> float:
        """Gives the noise in the trials: how much more their results differ than their ratings do."""
        above_rating = []
        for sizes in self._next_candidates(dives):
            reached = self._cool(sizes, length)
            above_rating.append(reached - dives.values.get(sizes, 0))
        first, second = above_rating
        return math.inf if math.inf in above_rating else abs(first - second)

    def _next_candidates(self, dives: Dives) -> list[Sizes]:
        """The two best rated that no seed has tried. Where there are fewer, the winner so far is tried again."""
        untried = dives.values.keys() - self._reached.keys() - dives.tried
        candidates = sorted(untried, key=dives.values.__getitem__)[:2]
        dives.tried.update(candidates)
        while len(candidates) < 2:
            candidates.append(self._winner(dives))
        return candidates

    def _dive(self, dives: Dives) -> None:
        """A round of dives, unless another seed is at it. The sizes that the search came to are rated too."""
        give_up = self._budget.give_up(HYBRID.first_length)
        if not dives.turn.acquire(blocking=False):
            return
        try:
            dives.rate(_sizes(self._best), self._budget.give_up(HYBRID.root_length / 2))
            for turn in range(self._dives_per_round()):
                if give_up():
                    break
                if turn < HYBRID.fresh_dives and not dives.tried:
                    dives.afresh(give_up)
                elif turn % 2:
                    dives.around(dives.best, give_up)
                else:
                    dives.around(_sizes(self._best), give_up)
        finally:
            dives.turn.release()

    def _dives_per_round(self) -> int:
        if self._budget.by_clock:
            return HYBRID.dives
        trial_iterations = HYBRID.first_length * self._budget.total
        return min(int(trial_iterations / HYBRID.dive_iterations), HYBRID.dives)

    def _winner(self, dives: Dives) -> Sizes:
        """A short cooling is noisy and the relaxation overlooks much, so each has half of the say."""
        rated = [sizes for sizes, reached in self._reached.items() if sizes in dives.values and reached < math.inf]
        return min(rated, key=lambda sizes: self._reached[sizes] + dives.values[sizes], default=dives.best)

    def _advance_and_count(self, climate: Climate, iterations: int) -> None:
        self._advance(climate, iterations)
        self._run.count(iterations)

    def _cool(self, sizes: Sizes | None, length: float) -> float:
        """One cooling of that length, held to those sizes while it is hot, or free. Gives the objective reached."""
        if not self._budget.left:
            return math.inf
        best = self._best
        start = best.groups if sizes is None else resized(best.case, best.groups, np.array(sizes))
        self._search.restart(start, best)
        part = self._run.part(self._budget.stop(length))
        cool(self._search, part, self._advance_and_count, OneCooling(part, holds_sizes=sizes is not None))

        found = part.best if part.best and part.best.score.level == best.score.level else None
        objective = found.score.objective if found else math.inf
        if sizes is not None:
            self._record(sizes, objective)
        if found:
            self._record(_sizes(found), objective)
        return objective

    def _record(self, sizes: Sizes, objective: float) -> None:
        self._reached[sizes] = min(self._reached.get(sizes, math.inf), objective)


def _sizes(allocation: Allocation) -> Sizes:
    return tuple(allocation.parts.size.tolist())
