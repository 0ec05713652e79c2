"""The best level and the fewest moves by HiGHS, for whoever has an allocation and wants it bettered or proven."""

import math
import time
from collections.abc import Callable

from dutyalloc import models
from dutyalloc.cases.case import Case
from dutyalloc.cases.score import FEASIBLE
from dutyalloc.models.counting import level_floor
from dutyalloc.models.limits import too_big
from dutyalloc.runs.child import ChildFailed
from dutyalloc.runs.killable import run_killable
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop


def settle_level(case: Case, run: Run, seconds: float) -> None:
    """Improve the run's best allocation to the best level, and prove that, as far as the time allows."""
    run.prove_level(level_floor(case))
    if not run.level_is_proven and (part := _hand_over(_find_level, run, seconds)):
        run.prove_level(part.floor)


def settle_moves(run: Run, seconds: float) -> None:
    """The same for its moves, if they are above their limit."""
    if not run.moves_are_settled:
        _hand_over(_fewest_moves, run, seconds)


def _hand_over(stage: Callable[[Case, Run], None], run: Run, seconds: float) -> Run | None:
    if too_big(run.case, fairness=False) or seconds <= 0:
        return None
    part = run.part(Stop(time_limit=None if math.isinf(seconds) else seconds))
    if part.start:
        part.report(part.start)
    try:
        run_killable(stage, part)
    except ChildFailed as error:
        run.note(f"the solver failed on the level: {error}")
    return part


def _fewest_moves(case: Case, run: Run) -> None:
    models.Stages(case, run, models.StrongModel).fewest_moves(0.9 * run.remaining)


def _find_level(case: Case, run: Run) -> None:
    models.Stages(case, run, models.StrongModel).find_level(run.remaining)


def proves_unmet(case: Case, run: Run) -> bool:
    """Whether HiGHS proves that no allocation places every duty within the rules. If one does, it may report it."""
    if run.best and run.level_is_proven:
        return run.best.score.level != FEASIBLE
    if too_big(case, fairness=False):
        return False
    try:
        least = run_killable(_least_left_over, run)
    except ChildFailed:
        return False
    return least is not None and least > 0.5 and not (run.best and run.best.score.level == FEASIBLE)


def _least_left_over(case: Case, run: Run) -> float | None:
    steering = models.Steering(run.best, on_solution=run.report, enough=lambda least: least > 0.5)
    deadline, model = time.monotonic() + 0.9 * run.remaining, models.StrongModel(case, "leftover", None, 0)
    outcome = models.Highs(model).solve(deadline, steering)
    if outcome.values:
        run.report(model.allocation(outcome.values))
    return outcome.bound
