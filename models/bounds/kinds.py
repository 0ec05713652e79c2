"""The three lower bounds: quick, lp and strong."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from dutyalloc import models
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.score import Level
from dutyalloc.models.bounds.pooled import ceiling, pooled_bound, tree_for
from dutyalloc.models.bounds.relaxation import relax
from dutyalloc.models.counting import level_floor
from dutyalloc.models.limits import safely_below, too_big, too_wide
from dutyalloc.runs.child import ChildFailed
from dutyalloc.runs.killable import run_killable
from dutyalloc.runs.result import Bound
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop

if TYPE_CHECKING:
    from dutyalloc.models.bounds.tree import SizeTree

KINDS = ("lp", "strong", "quick")
FIRST_SHARES = {False: 0.25, True: 0.02}  # of the time, for the tree before the solver, by whether the case is small
LP_SHARE = 0.4  # of the time left then, at most
SMALL = 400  # duty-group pairs; branch and bound can close such a case


def quick_bound(case: Case, level: Level, give_up: Callable[[], bool] = lambda: False) -> Bound:
    value = pooled_bound(case, level, give_up)
    return Bound(value, *level, level.reaches(level_floor(case), case.settings.priority), "quick")


def _unreachable(case: Case, level: Level) -> InputError:
    return InputError(f"no allocation of {case.name} reaches the level {level}")


def _relaxed(case: Case, level: Level, run: Run, strong: bool) -> float | None:
    """Infinite if HiGHS finds that not even fractions of duties reach the level."""
    relaxed = relax(case, run, level, strong)
    return relaxed.objective if relaxed else None


def _branch_and_bound(level: Level, case: Case, run: Run) -> float:
    deadline = time.monotonic() + 0.95 * run.remaining - 0.2  # in time to hand in its bound
    model = models.StrongModel(case, "objective", *level)
    bound = models.Highs(model).solve(deadline, models.Steering(on_solution=run.report)).bound
    return safely_below(bound, model.unit) if bound is not None and math.isfinite(bound) else 0.0


def _grow(tree: "SizeTree | None", level: Level, run: Run, share: float) -> float:
    deadline = run.elapsed + share * run.remaining

    def give_up() -> bool:
        return run.cancelled() or run.elapsed > deadline

    while tree and not tree.is_finished and not give_up():
        tree.advance(give_up, ceiling(run, level))
    return tree.bound if tree else 0.0


def _strong(case: Case, level: Level, run: Run) -> list[float]:
    """The LP is solved to the last digit where it ends in time, and the tree goes further where sizes matter."""
    is_small, tree = bool(case.admits.sum() <= SMALL), tree_for(case, level)
    if tree is None:
        run.note("the case is too big for prices per group, so the Lagrangian bound is the quick one")
    values = [pooled_bound(case, level, lambda: run.stopped), _grow(tree, level, run, FIRST_SHARES[is_small])]
    try:
        part = run.part(Stop(time_limit=run.stop.time_limit and max(LP_SHARE * run.remaining, 1e-3)))
        values.append(_relaxed(case, level, part, strong=True) or 0)
        if is_small and (reason := too_wide(case)):
            run.note(f"branch and bound is not used: {reason}")
        elif is_small:
            return [*values, run_killable(partial(_branch_and_bound, level), run) or 0]
    except ChildFailed as error:
        run.note(f"the solver failed, so the bound may be weaker: {error}")
    return values if math.inf in values else [*values, _grow(tree, level, run, 1)]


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
