"""The LP relaxation: as a bound at a level, and at its own best level."""

import math
import time
from dataclasses import dataclass

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import Array
from dutyalloc.cases.score import Level
from dutyalloc.models.limits import too_big
from dutyalloc.runs.killable import run_killable
from dutyalloc.runs.run import Run

SLACK = 1e-7  # on a level that the LP itself found, which it only meets to within its tolerance


@dataclass(frozen=True, eq=False)
class Relaxed:
    objective: float  # infinite if not even fractions of duties reach the level
    leftover: float
    excess: float
    fractions: Array | None  # duty x (groups, then left over)

    def is_better_than(self, level: Level) -> bool:
        return self.leftover < level.leftover - 1e-4 or self.excess < level.excess - 1e-4


def relax(case: Case, run: Run, level: Level | None, strong: bool = False) -> Relaxed | None:
    """The LP at a level, or at its own best one. None, with a note, if it is too big or is cut short."""
    if reason := too_big(case):
        run.note(f"the LP is not solved: {reason}")
        return None
    relaxed: Relaxed | None = run_killable(lambda case, run: _solve(case, run.remaining, level, strong), run, grace=0)
    if relaxed is None and not strong:
        run.note("the LP was not solved in the time that it had")
    return relaxed


def _solve(case: Case, seconds: float, level: Level | None, strong: bool) -> Relaxed | None:
    from dutyalloc.models.bounds.strong import StrongModel
    from dutyalloc.models.highs import Highs
    from dutyalloc.models.model import Model

    deadline, kind = time.monotonic() + seconds, StrongModel if strong else Model
    limits: dict[str, float | None] = dict(level._asdict()) if level is not None else {"leftover": None, "excess": None}
    if level is None:
        for goal in ("leftover", "excess") if case.settings.priority == "duties" else ("excess", "leftover"):
            least = Highs(kind(case, goal, limits["leftover"], limits["excess"])).relaxation(deadline).bound
            if least is None:
                return None
            limits[goal] = least + SLACK * (1 + least) if least > SLACK else 0
    model = kind(case, "objective", limits["leftover"], limits["excess"])
    outcome = Highs(model).relaxation(deadline)
    if outcome.bound is None:
        return None
    fractions = model.fractions(outcome.values) if outcome.values and math.isfinite(outcome.bound) else None
    return Relaxed(outcome.bound, limits["leftover"] or 0, limits["excess"] or 0, fractions)
