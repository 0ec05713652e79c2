"""A solver's own bound on the objective and its nodes, passed on to the run as they grow."""

import math

from dutyalloc.cases.score import Level
from dutyalloc.models.limits import safely_below, solver_unit, too_wide
from dutyalloc.runs.result import Bound
from dutyalloc.runs.run import SOLVED_GAP, Run

RISE = 1.002  # times the last bound, or
LATER = 1.05  # times its seconds: what is worth another point of the curve


class Progress:
    """Each point is proven to the run at once, so that little is lost if the solver overruns and is killed."""

    def __init__(self, run: Run, solver: str) -> None:
        self._run = run
        self._solver = solver
        self._is_trusted = not too_wide(run.case)
        self._unit = solver_unit(run.case)
        self._settled: float | None = None  # the highest bound of a solve that has ended
        self._track(None, 0)

    def hear(self, level: Level, claimed: float, nodes: int) -> None:
        """During a solve at the level. A bound that would close the gap waits for the solve's end and its checks."""
        assert self._run.best is not None
        is_open = -math.inf < claimed < (1 - SOLVED_GAP) * self._run.best.score.objective
        bound = safely_below(claimed, self._unit) if is_open and self._is_trusted else None
        has_risen = bound is not None and bound > (self._bound or 0)
        has_leapt = bound is not None and bound > RISE * (self._bound or 0)
        is_due = self._run.elapsed > LATER * self._seconds and (has_risen or nodes > self._nodes)
        if has_leapt or is_due:
            if has_risen:
                self._prove(bound, level, self._solver)
            self._track(bound if has_risen else self._bound, nodes)

    def settle(self, bound: float | None, nodes: int, level: Level, kind: str, solved: bool = False) -> None:
        """At the end of a solve, with a bound from which the solver's tolerances have been taken off."""
        if bound is None or not self._is_trusted:
            self._track(self._bound, max(nodes, self._nodes))
            return
        self._settled = max(bound, self._settled or 0)
        self._track(self._settled, max(nodes, self._nodes))  # first, as a proof may end the run
        self._prove(bound, level, kind, solved)

    def _prove(self, bound: float | None, level: Level, kind: str, solved: bool = False) -> None:
        self._run.prove(Bound(bound, *level, self._run.level_is_proven, kind, self._run.elapsed), solved)

    def _track(self, bound: float | None, nodes: int) -> None:
        self._bound = bound
        self._nodes = nodes
        self._seconds = self._run.elapsed
        self._run.track_solver(bound, nodes)
