"""Deciding whether a case can be met: by counting, then by searching, then by the integer model."""

import time
from dataclasses import replace
from typing import NamedTuple

from dutyalloc import heuristics
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import Array
from dutyalloc.cases.score import FEASIBLE
from dutyalloc.models.counting import level_floor
from dutyalloc.models.level import proves_unmet
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop

SOLVER_SECONDS = 1.5  # in less, HiGHS would hardly have started


class Verdict(NamedTuple):
    met: bool | None  # None if it is not proven either way
    best: Allocation  # with every duty placed, and the least excess that was found


class Judge:
    """All of its verdicts share one time limit."""

    def __init__(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        return max(self._deadline - time.monotonic(), 0.0)

    def verdict(self, case: Case, start: Array, share: float, unmet: bool | None = None) -> Verdict:
        """`start` places every duty. `unmet` is for a first verdict, which searches even where counting decides,
        and says whether it is known already that the case cannot be met."""
        case = replace(case, settings=replace(case.settings, priority="duties"))
        best = Allocation(case, start)
        if best.score.level == FEASIBLE:
            return Verdict(True, best)
        ruled_out = bool(unmet) or level_floor(case) != FEASIBLE
        if self.remaining and (unmet is not None or not ruled_out):
            best = self._searched(best, share)
        if best.score.level == FEASIBLE or ruled_out:
            return Verdict(best.score.level == FEASIBLE, best)
        return self._solved(best, share)

    def _searched(self, start: Allocation, share: float) -> Allocation:
        seconds = self.remaining
        heuristics.load_level_search()
        self._deadline = time.monotonic() + seconds  # the clock stands still for that
        run = Run(start.case, Stop(time_limit=max(2 * share * seconds, 1e-3), iterations=1))
        run.start = start
        return heuristics.best_level_found(start.case, run)

    def _solved(self, best: Allocation, share: float) -> Verdict:
        if share * self.remaining < SOLVER_SECONDS:
            return Verdict(None, best)
        case = replace(best.case, settings=replace(best.case.settings, priority="rules"))
        run = Run(case, Stop(time_limit=share * self.remaining, first_feasible=True))
        run.report(best)
        if proves_unmet(case, run):
            return Verdict(False, best)
        if run.best is not None and run.best.score.level == FEASIBLE:
            return Verdict(True, Allocation(best.case, run.best.groups))
        return Verdict(None, best)
