"""The LP relaxation: as a bound at a level, and at its own best level."""

import time
from dataclasses import dataclass
from functools import partial

from dutyalloc import models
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

    def is_better_than(self, level: Level) -> bool:
        """Whether the LP has less leftover or less excess than the level."""
        return self.leftover < level.leftover - 1e-4 or self.excess < level.excess - 1e-4


def relax(case: Case, run: Run, level: Level | None, strong: bool = False) -> Relaxed | None:
    """The LP at a level, or at its own best one. None, with a note, if it is too big or is cut short."""
    if reason := too_big(case):
        run.note(f"the LP is not solved: {reason}")
        return None
    relaxed: Relaxed | None = run_killable(partial(_solve, level, strong), run, grace=0)
    if relaxed is None and not strong:
        run.note("the LP was not solved in the time that it had")
    return relaxed


def fractions(case: Case, run: Run) -> Array | None:
    """Duty x (groups, then left over) in the LP's solution at its own best level, or as far as it got in time."""
    if reason := too_big(case):
        run.note(f"the LP is not solved: {reason}")
        return None
    found: Array | None = run_killable(_fractions, run, grace=0)
    return found


def _solve(level: Level | None, strong: bool, case: Case, run: Run) -> Relaxed | None:
    deadline = time.monotonic() + run.remaining
    limits = level or _own_level(case, deadline)
    if limits is None:
        return None
    model_class = models.StrongModel if strong else models.Model
    outcome = models.Highs(model_class(case, "objective", *limits)).relaxation(deadline)
    if outcome.bound is None or (level is None and not outcome.optimal):
        return None
    return Relaxed(outcome.bound, *limits)


def _fractions(case: Case, run: Run) -> Array | None:
    deadline = time.monotonic() + 0.9 * run.remaining  # in time to hand it in
    if (limits := _own_level(case, deadline)) is None:
        return None
    model = models.Model(case, "objective", *limits)
    outcome = models.Highs(model).relaxation(deadline, vertex=True)
    if not outcome.optimal:
        run.note("the LP was not solved in the time that it had")
    return model.fractions(outcome.values) if outcome.values else None


def _own_level(case: Case, deadline: float) -> tuple[float, float] | None:
    limits: dict[str, float] = {}
    goals = ("leftover", "excess") if case.settings.priority == "duties" else ("excess", "leftover")
    for goal in goals:
        model = models.Model(case, goal, limits.get("leftover"), limits.get("excess"))
        least = models.Highs(model).relaxation(deadline).reached
        if least is None:
            return None
        limits[goal] = least + SLACK * (1 + least) if least > SLACK else 0
    return limits["leftover"], limits["excess"]
