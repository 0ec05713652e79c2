"""Sharing out a run's time, or its iterations, among the steps of the hybrid."""

import math
from collections.abc import Callable

from dutyalloc.heuristics.tuning import HYBRID
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop


class Budget:
    """A share of a run's time. Where the run counts iterations, or has no limit, it is in iterations and repeats.

    A `length` is a share of this budget, from 0 to 1.
    """

    def __init__(self, run: Run, share: float) -> None:
        self._run = run
        self.by_clock = bool(run.stop.time_limit) and not run.stop.iterations
        self._began = self._now()
        if self.by_clock:
            self.total = share * run.remaining
        else:
            self.total = run.allowance(run.stop.iterations or HYBRID.iterations * len(run.case.duties))

    def _now(self) -> float:
        return self._run.elapsed if self.by_clock else self._run.iterations

    @property
    def seconds(self) -> float:
        """The whole budget; infinite if it is in iterations."""
        return self.total if self.by_clock else math.inf

    @property
    def left(self) -> float:
        """The length that is not used yet."""
        if self._run.stopped:
            return 0.0
        used = (self._now() - self._began) / max(self.total, 1e-9)
        return max(1 - used, 0)

    def stop(self, length: float) -> Stop:
        """The stop rules for a search of that length, or of what is left."""
        amount = min(length, self.left) * self.total
        if self.by_clock:
            return Stop(max(amount, 1e-3))
        seconds = max(self._run.remaining, 1e-3) if self._run.stop.time_limit else None
        return Stop(seconds, iterations=max(round(amount), 1))

    def give_up(self, length: float) -> Callable[[], bool]:
        """Says when work of that length must end. Work that counts no iterations only ends early on the clock."""
        if not self.by_clock:
            return lambda: self._run.stopped
        least = max(self.left - length, 0)
        return lambda: self.left <= least
