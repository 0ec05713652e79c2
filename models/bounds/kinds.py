"""The three lower bounds: quick, lp and strong."""

import math
import time
from collections.abc import Callable

from threadpoolctl import threadpool_limits

from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.score import Level
from dutyalloc.models.bounds.lagrangian import Lagrangian
from dutyalloc.models.bounds.relaxation import relax
from dutyalloc.models.counting import level_floor, size_range
from dutyalloc.models.limits import too_big
from dutyalloc.runs.killable import run_killable
from dutyalloc.runs.result import Bound, safely_below
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop

KINDS = ("lp", "strong", "quick")
QUICK_WORK = 1_500_000  # (size, term) pairs and the like that the quick bound's climb may go over, all steps together
SOFTNESS = (0.1, 0.03, 0.01, 0.003, 0.001, 0.0003)
MOST_OPTIONS = 2_000_000  # of (size, term) pairs, over all groups; ten candidate totals are held for each
MOST_PAIRS = 5_000_000  # duties x groups, for prices per group
SMALL = 400  # duty-group pairs; branch and bound can close such a case


def _whole_terms(case: Case) -> int:
    return int(case.terms.whole.sum())


def _pooled(case: Case, level: Level, give_up: Callable[[], bool]) -> tuple[float, Lagrangian | None]:
    sizes = int(size_range(case, level.leftover)[1].max()) + 1
    if sizes * max(_whole_terms(case), len(case.groups)) > MOST_OPTIONS:
        return 0.0, None
    pooled = Lagrangian(case, level, pooled=True)
    value = pooled.bound()
    work = (len(pooled.option_size) + len(case.duties) / 100) * (_whole_terms(case) + 5) + pooled.options_of.size / 5
    if steps := min(int(QUICK_WORK / work), 20):
        pooled.climb(0.06, steps, give_up)
    return max(value, pooled.bound(), 0.0), pooled


def quick_bound(case: Case, level: Level, give_up: Callable[[], bool] = lambda: False) -> Bound:
    with threadpool_limits(1):
        value = _pooled(case, level, give_up)[0]
    return Bound(value, *level, level.reaches(level_floor(case), case.settings.priority), "quick")


def _lagrangian(case: Case, level: Level, run: Run, seconds: float) -> float:
    deadline = run.elapsed + seconds

    def give_up() -> bool:
        return run.cancelled() or run.elapsed > deadline

    value, pooled = _pooled(case, level, give_up)
    if pooled is None or pooled.options_of.size * _whole_terms(case) > MOST_OPTIONS or case.admits.size > MOST_PAIRS:
        run.note("the case is too big for prices per group, so the strong bound is the quick one")
        return value
    pooled.climb(0.03, 100, give_up)
    value, full = max(value, pooled.bound()), Lagrangian(case, level)
    full.start_from(pooled)
    for softness in SOFTNESS:
        if not give_up():
            full.climb(softness, 250, give_up)
            value = max(value, full.bound())
    return value


def _unreachable(case: Case, level: Level) -> InputError:
    return InputError(f"no allocation of {case.name} reaches the level {level}")


def _relaxed(case: Case, level: Level, run: Run, strong: bool) -> float | None:
    relaxed = relax(case, run, level, strong)
    if relaxed and math.isinf(relaxed.objective):
        raise _unreachable(case, level)
    return safely_below(relaxed.objective) if relaxed else None


def _branch_and_bound(case: Case, run: Run, level: Level) -> float | None:
    from dutyalloc.models.bounds.strong import StrongModel
    from dutyalloc.models.highs import Highs

    deadline = time.monotonic() + 0.95 * run.remaining - 0.2  # in time to hand in its bound
    return Highs(StrongModel(case, "objective", *level)).solve(deadline).bound


def _strong(case: Case, level: Level, run: Run) -> float:
    with threadpool_limits(1):
        value = _lagrangian(case, level, run, 0.6 * run.remaining)
    value = max(value, _relaxed(case, level, run, strong=True) or 0)
    if case.admits.sum() <= SMALL:
        value = max(value, safely_below(run_killable(lambda case, run: _branch_and_bound(case, run, level), run) or 0))
    return value


def _find_level(case: Case, run: Run) -> None:
    from dutyalloc.models.bounds.strong import StrongModel
    from dutyalloc.models.stages import find_level

    find_level(case, run, run.remaining, StrongModel)


def settle_level(case: Case, run: Run, seconds: float) -> None:
    """Improve the run's best allocation to the best level, and prove that, as far as the time allows."""
    run.prove_level(level_floor(case))
    if not run.level_is_proven and not too_big(case, fairness=False) and seconds > 0:
        part = run.part(Stop(time_limit=None if math.isinf(seconds) else seconds))
        if part.start:
            part.report(part.start)
        run_killable(_find_level, part)
        if part.best and part.level_is_proven:
            run.prove_level(part.best.score.level)


def bound_at(case: Case, level: Level, level_proven: bool, kind: str, run: Run) -> Bound:
    """In the time that the run has left."""
    if not level_floor(case).reaches(level, case.settings.priority):
        raise _unreachable(case, level)
    part = run.part(Stop(time_limit=run.stop.time_limit and max(run.remaining, 1e-3)))
    if kind == "lp" and (reason := too_big(case)):
        run.note(f"the LP is not solved, and the quick bound stands in for it: {reason}")
        kind = "quick"
    if kind == "quick":
        value = quick_bound(case, level).value
    elif kind == "strong":
        value = _strong(case, level, part)
    else:
        value = _relaxed(case, level, part, strong=False)
    return Bound(value, *level, level_proven, kind, run.elapsed, tuple(run.notes))
