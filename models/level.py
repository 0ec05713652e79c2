"""The best level by HiGHS, for whoever has an allocation and wants it bettered or proven."""

import math

from dutyalloc.cases.case import Case
from dutyalloc.models.counting import level_floor
from dutyalloc.models.limits import too_big
from dutyalloc.runs.child import ChildFailed
from dutyalloc.runs.killable import run_killable
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop


def settle_level(case: Case, run: Run, seconds: float) -> None:
    """Improve the run's best allocation to the best level, and prove that, as far as the time allows."""
    run.prove_level(level_floor(case))
    if run.level_is_proven or too_big(case, fairness=False) or seconds <= 0:
        return
    part = run.part(Stop(time_limit=None if math.isinf(seconds) else seconds))
    if part.start:
        part.report(part.start)
    try:
        run_killable(_find_level, part)
    except ChildFailed as error:
        run.note(f"the solver failed on the level: {error}")
    run.prove_level(part.floor)


def _find_level(case: Case, run: Run) -> None:
    from dutyalloc.models.bounds.strong import StrongModel
    from dutyalloc.models.stages import Stages

    Stages(case, run, StrongModel).find_level(run.remaining)
