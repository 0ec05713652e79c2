"""When the coolings of a run begin and end.

A cooling is one pass from a high temperature to a low one, and its phase runs from 0 to 1. Short coolings come first,
so that there is a good allocation early on.
"""

import math
from typing import NamedTuple

import numpy as np

from dutyalloc.heuristics.tuning import COOLING
from dutyalloc.runs.run import Run


class Position(NamedTuple):
    cooling: int
    phase: float


class Schedule:
    """A few coolings, each far longer than the one before."""

    holds_sizes = False

    def __init__(self, run: Run) -> None:
        self._run = run
        self._began = run.elapsed
        self._has_budget = bool(run.stop.time_limit or run.stop.iterations) and not run.stop.no_improvement
        self._reached: dict[int, float] = {}  # the best objective when each cooling began

    def position(self, objective: float) -> Position:
        """Where the run is now, given its best objective so far."""
        cooling, phase = self._within_budget() if self._has_budget else self._without_end()
        self._reached.setdefault(cooling, objective)
        if cooling == 0:
            return Position(0, COOLING.warm_from + (1 - COOLING.warm_from) * phase)
        if cooling == 2 and self._has_budget and self._has_levelled_off():
            restarts = phase * COOLING.restarts
            return Position(2 + int(restarts), restarts % 1)
        return Position(cooling, phase)

    def next_batch(self) -> int:
        """The iterations until the next look at the clock: few at first, as the first coolings are short."""
        run = self._run
        widest = max(COOLING.widest_batch, len(run.case.duties) // 2)
        if run.stop.iterations:
            widest = min(widest, run.stop.iterations // COOLING.fewest_batches + 1)
        grown = COOLING.first_batch + run.iterations // COOLING.batch_growth
        return run.allowance(min(widest, grown))

    def _used(self) -> float:
        """The share of the budget that is spent."""
        run = self._run
        used = 0.0
        if run.stop.time_limit:
            used = (run.elapsed - self._began) / max(run.stop.time_limit - self._began, 1e-9)
        if run.stop.iterations:
            # The clock takes over only when the iterations cannot be finished in time, so that other runs repeat.
            used = max(run.iterations / run.stop.iterations, 2 * used - 1)
        return used

    def _within_budget(self) -> Position:
        coolings = float(np.interp(self._used(), COOLING.ends, range(len(COOLING.ends))))
        coolings *= 1 - 1e-12  # the very end still belongs to the last cooling
        return Position(int(coolings), coolings % 1)

    def _without_end(self) -> Position:
        """Coolings double in length, while two still fit within the patience."""
        run = self._run
        longest = max((run.stop.no_improvement or math.inf) / 2, 1)
        length = min(len(run.case.duties), longest)
        cooling = 0
        left = float(run.iterations)
        while length <= left and length < longest:
            cooling += 1
            left -= length
            length = min(2 * length, longest)
        return Position(cooling + int(left // length), left % length / length)

    def _has_levelled_off(self) -> bool:
        """If the first cooling gained little too, that only shows that the start was good."""
        if len(self._reached) < 3:
            return False
        start, first, second = self._reached.values()
        return first < COOLING.levelled_off * start and second > COOLING.levelled_off * first


class OneCooling(Schedule):
    """One cooling, in all of a run's budget."""

    def __init__(self, run: Run, holds_sizes: bool) -> None:
        super().__init__(run)
        self.holds_sizes = holds_sizes

    def position(self, objective: float) -> Position:
        """Where the run is now; the objective makes no difference."""
        return Position(0, min(self._used(), 1.0))
