"""What a solve adds to a method, and a comparison does not: HiGHS for the level, and a bound."""

import importlib
from dataclasses import dataclass, replace
from functools import partial

from dutyalloc.cases.case import Case
from dutyalloc.methods import Function
from dutyalloc.models.bounds.kinds import quick_bound
from dutyalloc.models.counting import level_floor
from dutyalloc.models.level import settle_level
from dutyalloc.runs.method import Method
from dutyalloc.runs.run import Run

LEVEL_SHARE = 0.6  # of the time, at most, for the level search and HiGHS together
LEVEL_SECONDS = 60  # the same, without a time limit
BOUND_SHARE = 0.25  # of the time that is left, at most


def assisted(method: Method, with_bound: bool) -> Method:
    function = Assisted(method.function, method.searches_level, with_bound)
    load_optimiser = partial(importlib.import_module, "scipy.optimize")
    return replace(method, function=function, preparations=(*method.preparations, load_optimiser))


@dataclass(frozen=True)
class Assisted:
    function: Function
    with_level: bool
    with_bound: bool  # so that it can stop at a closed gap

    def __call__(self, case: Case, run: Run) -> None:
        must_repeat = run.stop.iterations or run.stop.no_improvement  # and what HiGHS gets done depends on the clock
        if self.with_level and not must_repeat:
            _settle(case, run)
        if self.with_bound:
            hurry = run.elapsed + BOUND_SHARE * run.remaining
            run.prove(quick_bound(case, run.settled_level or level_floor(case), lambda: run.elapsed > hurry))
        if (answer := self.function(case, run)) is not None:
            run.report(answer)


def _settle(case: Case, run: Run) -> None:
    from dutyalloc.heuristics.level import best_level_found  # loads Numba

    run.start = best_level_found(case, run)
    seconds = LEVEL_SHARE * run.stop.time_limit if run.stop.time_limit else LEVEL_SECONDS
    settle_level(case, run, seconds - run.elapsed)
    assert run.best is not None
    run.start, run.settled_level = run.best, run.best.score.level
