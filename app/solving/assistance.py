"""What a solve adds to a method, and a comparison does not: HiGHS for the level, good sizes, and a bound."""

from contextlib import nullcontext
from dataclasses import dataclass, replace

from dutyalloc import heuristics
from dutyalloc.cases.case import Case
from dutyalloc.models.bounds.beside import bounding_beside
from dutyalloc.models.bounds.kinds import quick_bound
from dutyalloc.models.bounds.proof import load_kernels
from dutyalloc.models.counting import level_floor
from dutyalloc.models.level import settle_level
from dutyalloc.runs.method import Method
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop
from dutyalloc.solving.methods import Function, compile_hybrid

LEVEL_SHARE = 0.6  # of the time, at most, for the level search and HiGHS together
LEVEL_SECONDS = 60  # the same, without a time limit
QUICK_SHARE = 0.1  # of the time that is left, at most
BOUND_SHARE = 0.08  # of each core, for the bound that is worked out beside the method


def _must_repeat(stop: Stop) -> bool:
    """What HiGHS, a dive or a bound gets done depends on the clock."""
    return bool(stop.iterations or stop.no_improvement)


def guided(method: Method, stop: Stop) -> Method:
    """With all that it must load before the clock starts."""
    if method.guided and not _must_repeat(stop):
        method = replace(method, function=method.guided, preparations=(*method.preparations, compile_hybrid))
    return replace(method, preparations=(*method.preparations, load_kernels))


def assisted(method: Method, bound_cores: int) -> Method:
    """One of a base's seeds works out the bound, for all of their cores. The others get 0."""
    return replace(method, function=Assisted(method.function, method.searches_level, bound_cores))


@dataclass(frozen=True)
class Assisted:
    function: Function
    with_level: bool
    bound_cores: int

    def __call__(self, case: Case, run: Run) -> None:
        if self.with_level and not _must_repeat(run.stop):
            _settle(case, run)
        if self.bound_cores:
            hurry = run.elapsed + QUICK_SHARE * run.remaining
            run.prove(quick_bound(case, run.settled_level or level_floor(case), lambda: run.elapsed > hurry))
        is_beside = self.bound_cores and not _must_repeat(run.stop) and not case.keep  # it knows no limit on moves
        with bounding_beside(run, BOUND_SHARE * self.bound_cores) if is_beside else nullcontext():
            if (answer := self.function(case, run)) is not None:
                run.report(answer)


def _settle(case: Case, run: Run) -> None:
    run.start = heuristics.best_level_found(case, run)
    seconds = LEVEL_SHARE * run.stop.time_limit if run.stop.time_limit else LEVEL_SECONDS
    settle_level(case, run, seconds - run.elapsed)
    assert run.best is not None
    run.start, run.settled_level = run.best, run.best.score.level
