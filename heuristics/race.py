"""The race for the best sizes: rounds of dives for candidates and short coolings at each, and then a long one."""

import itertools
import math
import threading
from collections.abc import Callable
from weakref import WeakValueDictionary

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.placement import resized
from dutyalloc.cases.score import Level
from dutyalloc.heuristics.cooling import Advance, Once, cool
from dutyalloc.heuristics.kernels.penalties import Climate
from dutyalloc.heuristics.state import Search
from dutyalloc.heuristics.tuning import HYBRID
from dutyalloc.models.bounds.dives import Dives, Sizes
from dutyalloc.models.bounds.lagrangian import lagrangian_for
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop

_UNDER_WAY: WeakValueDictionary[tuple[object, Level], Dives] = WeakValueDictionary()
_BEGINNING = threading.Lock()


class Budget:
    """A share of a run's time. Where the run counts iterations, or has no limit, it is in iterations and repeats."""

    def __init__(self, run: Run, share: float) -> None:
        self._run, self._by_clock = run, bool(run.stop.time_limit) and not run.stop.iterations
        iterations = run.allowance(run.stop.iterations or HYBRID.iterations * len(run.case.duties))
        self._began, self._total = self._now(), share * run.remaining if self._by_clock else iterations

    @property
    def seconds(self) -> float:
        return self._total if self._by_clock else math.inf

    def _now(self) -> float:
        return self._run.elapsed if self._by_clock else self._run.iterations

    @property
    def dives(self) -> int:
        """In a round, at most."""
        in_proportion = int(HYBRID.first_length * self._total / HYBRID.dive_iterations)
        return HYBRID.dives if self._by_clock else min(in_proportion, HYBRID.dives)

    @property
    def left(self) -> float:
        return 0.0 if self._run.stopped else max(1 - (self._now() - self._began) / max(self._total, 1e-9), 0)

    def stop(self, length: float) -> Stop:
        amount = min(length, self.left) * self._total
        if self._by_clock:
            return Stop(max(amount, 1e-3))
        return Stop(self._run.stop.time_limit and max(self._run.remaining, 1e-3), max(round(amount), 1))

    def give_up(self, length: float) -> Callable[[], bool]:
        """Work that counts no iterations only ends early on the clock."""
        least = max(self.left - length, 0)
        return lambda: self.left <= least if self._by_clock else self._run.stopped


class Race:
    def __init__(self, search: Search, advance: Advance, run: Run, share: float) -> None:
        self._search, self._advance, self._run, self._budget = search, advance, run, Budget(run, share)
        self._found: dict[Sizes, float] = {}  # the best objective that coolings from these sizes reached

    @property
    def _best(self) -> Allocation:
        assert self._run.best is not None
        return self._run.best

    def run(self) -> None:
        budget, length = self._budget, HYBRID.first_length
        self._cool(None, length)
        if (dives := self._dives()) is None:
            self._cool(None, 1)
            return
        self._dive(dives)
        if dives.explained(_sizes(self._best)) < (1 - HYBRID.unexplained) * self._best.score.objective:
            self._cool(dives.best, 1)
            return
        while budget.left > 2 * length + HYBRID.first_length + HYBRID.last_length:
            if self._luck_of_trials(dives, length) > HYBRID.luck * self._best.score.objective:
                length *= HYBRID.growth
            self._dive(dives)
        self._cool(self._winner(dives), 1)

    def _dives(self) -> Dives | None:
        """None if the case is too big for the time, or no sizes are found.

        Seeds that race side by side on the clock share theirs: most of a dive is Python, which runs in one thread at
        a time.
        """
        case, level, budget = self._run.case, self._best.score.level, self._budget
        if not budget.left or case.admits.size > HYBRID.pairs_per_second * budget.seconds:
            return None
        key = (case if budget.seconds < math.inf else self, level)
        with _BEGINNING:
            dives = _UNDER_WAY.get(key)
            if dives is None and budget.left and (lagrangian := lagrangian_for(case, level)):
                dives = _UNDER_WAY[key] = Dives(lagrangian, self._run.seed)
                dives.begin(self._best, budget.give_up(2 * HYBRID.root_length))
        return dives if dives and dives.values else None

    def _luck_of_trials(self, dives: Dives, length: float) -> float:
        """Try the two best rated sizes that are new, or else the winner again."""
        untried = sorted(dives.values.keys() - self._found.keys() - dives.tried, key=dives.values.__getitem__)
        dives.tried.update(untried[:2])
        first, second = (
            self._cool(sizes, length) - dives.values.get(sizes, 0)
            for sizes in [*untried, *[self._winner(dives)] * 2][:2]
        )
        return abs(first - second) if first + second < math.inf else math.inf

    def _dive(self, dives: Dives) -> None:
        """The sizes that the search itself came to are rated too, and dived around if they are the best."""
        give_up = self._budget.give_up(HYBRID.first_length)
        if not dives.turn.acquire(blocking=False):
            return
        try:
            dives.rate(_sizes(self._best), self._budget.give_up(HYBRID.root_length / 2))
            for turn in itertools.takewhile(lambda _: not give_up(), range(self._budget.dives)):
                if turn < HYBRID.fresh_dives and not dives.tried:
                    dives.afresh(give_up)
                else:
                    dives.around(dives.best if turn % 2 else _sizes(self._best), give_up)
        finally:
            dives.turn.release()

    def _winner(self, dives: Dives) -> Sizes:
        """A short cooling is noisy and the relaxation overlooks much, so each has half of the say."""
        rated = [sizes for sizes in self._found if sizes in dives.values and self._found[sizes] < math.inf]
        return min(rated, key=lambda sizes: self._found[sizes] + dives.values[sizes], default=dives.best)

    def _advance_and_count(self, climate: Climate, iterations: int) -> None:
        self._advance(climate, iterations)
        self._run.count(iterations)

    def _cool(self, sizes: Sizes | None, length: float) -> float:
        """Held to those sizes while it is hot, or free, for that share of the budget. Gives the objective reached."""
        if not self._budget.left:
            return math.inf
        run, search, best = self._run, self._search, self._best
        search.restart(best.groups if sizes is None else resized(run.case, best.groups, np.array(sizes)), best)
        part = run.part(self._budget.stop(length))
        cool(search, part, self._advance_and_count, Once(part, holds_sizes=sizes is not None))
        at_level = part.best if part.best and part.best.score.level == best.score.level else None
        objective = at_level.score.objective if at_level else math.inf
        for key in filter(None, [sizes, _sizes(at_level) if at_level else None]):
            self._found[key] = min(self._found.get(key, math.inf), objective)
        return objective


def _sizes(allocation: Allocation) -> Sizes:
    return tuple(allocation.parts.size.tolist())
