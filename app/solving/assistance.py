"""What a solve adds to a method, and a comparison does not: HiGHS for the level, and a bound."""

from dataclasses import dataclass, replace
from typing import Any

from dutyalloc import heuristics
from dutyalloc.cases.best_known import record_of
from dutyalloc.cases.case import Case
from dutyalloc.models.bounds.concurrent import concurrent_bound
from dutyalloc.models.bounds.kinds import load_kernels, quick_bound
from dutyalloc.models.counting import level_floor
from dutyalloc.models.level import settle_level
from dutyalloc.runs.method import Function, Method
from dutyalloc.runs.result import Bound
from dutyalloc.runs.run import Run

STORED = "stored"  # the kind of a bundled case's bound
LEVEL_SHARE = 0.6  # of the time, at most, for the level search and HiGHS together
LEVEL_SECONDS = 60  # the same, without a time limit
QUICK_SHARE = 0.1  # of the time that is left, at most
BOUND_SHARE = 0.08  # of each core, for the bound that is worked out beside the method


def assisted(method: Method, bound_cores: int) -> Method:
    """The method with that help. One of a base's seeds works out the bound for all of their cores; the others get 0."""
    function = Assisted(method.function, method.searches_level, bound_cores)
    return replace(method, function=function, preparations=(*method.preparations, load_kernels))


@dataclass(frozen=True)
class Assisted:
    """What HiGHS or the strong bound gets done depends on the clock, so a run that must repeat has neither."""

    function: Function
    searches_level: bool
    bound_cores: int

    def __call__(self, case: Case, run: Run) -> Any:
        if self.searches_level and not run.stop.must_repeat:
            _prove_stored_bound(case, run)  # now, so that a search stops at a known optimum
            _settle_level(case, run)
        answer = self._with_bounds(case, run)
        _prove_stored_bound(case, run)
        return answer

    def _with_bounds(self, case: Case, run: Run) -> Any:
        if not self.bound_cores:
            return self.function(case, run)
        _prove_quick_bound(case, run)
        if run.stop.must_repeat:
            return self.function(case, run)
        with concurrent_bound(run, BOUND_SHARE * self.bound_cores):
            return self.function(case, run)


def _prove_stored_bound(case: Case, run: Run) -> None:
    if record := record_of(case):
        run.prove(Bound(record.bound, *record.level, record.level_proven, STORED))


def _settle_level(case: Case, run: Run) -> None:
    run.start = heuristics.best_level_found(case, run)
    seconds = LEVEL_SHARE * run.stop.time_limit if run.stop.time_limit else LEVEL_SECONDS
    settle_level(case, run, seconds - run.elapsed)
    assert run.best is not None
    run.start = run.best
    run.settled_level = run.best.score.level


def _prove_quick_bound(case: Case, run: Run) -> None:
    deadline = run.elapsed + QUICK_SHARE * run.remaining
    level = run.settled_level or level_floor(case)
    run.prove(quick_bound(case, level, lambda: run.elapsed > deadline))
