"""The three lower bounds: quick, lp and strong."""

import math
import time
from collections.abc import Callable
from functools import partial

from threadpoolctl import threadpool_limits

from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.score import Level
from dutyalloc.models.bounds.lagrangian import Lagrangian
from dutyalloc.models.bounds.relaxation import relax
from dutyalloc.models.counting import level_floor, size_range
from dutyalloc.models.limits import too_big
from dutyalloc.models.scale import safely_below, too_wide
from dutyalloc.runs.child import ChildFailed
from dutyalloc.runs.killable import run_killable
from dutyalloc.runs.result import Bound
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
    """Infinite if HiGHS finds that not even fractions of duties reach the level."""
    relaxed = relax(case, run, level, strong)
    return relaxed.objective if relaxed else None


def _branch_and_bound(level: Level, case: Case, run: Run) -> float:
    from dutyalloc.models.bounds.strong import StrongModel
    from dutyalloc.models.highs import Highs, Steering

    deadline = time.monotonic() + 0.95 * run.remaining - 0.2  # in time to hand in its bound
    model = StrongModel(case, "objective", *level)
    bound = Highs(model).solve(deadline, Steering(on_solution=run.report)).bound
    return safely_below(bound, model.unit) if bound is not None and math.isfinite(bound) else 0.0


def _strong(case: Case, level: Level, run: Run) -> list[float]:
    with threadpool_limits(1):
        values = [_lagrangian(case, level, run, 0.6 * run.remaining)]
    try:
        values.append(_relaxed(case, level, run, strong=True) or 0)
        if case.admits.sum() <= SMALL and (reason := too_wide(case)):
            run.note(f"branch and bound is not used: {reason}")
        elif case.admits.sum() <= SMALL:
            values.append(run_killable(partial(_branch_and_bound, level), run) or 0)
    except ChildFailed as error:
        run.note(f"the solver failed, so the bound may be weaker: {error}")
    return values


def bound_at(case: Case, level: Level, level_proven: bool, kind: str, run: Run) -> Bound:
    """In the time that the run has left. It is held against the allocations that the run has seen."""
    if not level_floor(case).reaches(level, case.settings.priority):
        raise _unreachable(case, level)
    part = run.part(Stop(time_limit=run.stop.time_limit and max(run.remaining, 1e-3)))
    if kind == "lp" and (reason := too_big(case)):
        run.note(f"the LP is not solved, and the quick bound stands in for it: {reason}")
        kind = "quick"
    values: list[float] = []
    if kind == "strong":
        values = _strong(case, level, part)
    elif kind == "lp":
        if (value := _relaxed(case, level, part, strong=False)) is None:
            return Bound(None, *level, level_proven, kind, run.elapsed, tuple(run.notes))
        values = [value]
    sound = _unrefuted(values, level, run)
    if math.inf in sound:
        raise _unreachable(case, level)
    if not sound:
        kind, sound = "quick", [quick_bound(case, level).value or 0.0]
    return Bound(max(sound), *level, level_proven, kind, run.elapsed, tuple(run.notes))


def _unrefuted(values: list[float], level: Level, run: Run) -> list[float]:
    scores = [at.score for at in run.history]
    sound = [value for value in values if not any(map(Bound(value, *level, False, "").is_refuted_by, scores))]
    if len(sound) < len(values):
        run.note("an allocation contradicts what the solver says, so that is not used")
    return sound
