"""What a case's runs are measured against: its best level, its bounds and its record."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.best_known import CLOSED, ROUNDING, Record, best_known, record_of
from dutyalloc.cases.case import Case
from dutyalloc.cases.score import FEASIBLE, Level, Score
from dutyalloc.models.bounds.kinds import bound_at, load_kernels
from dutyalloc.models.bounds.relaxation import relax
from dutyalloc.models.level import settle_level
from dutyalloc.runs.killable import prepare_child
from dutyalloc.runs.method import Job, Method
from dutyalloc.runs.result import Bound, Result, relative_gap
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop

OWN_LEVEL, STORED = "lp at its own level", "record's"
BOUND_NAMES = {"lp": "LP relaxation", OWN_LEVEL: "LP at its own level (no bound)", STORED: "stored with the record"}
_PREPARE = (partial(prepare_child, "dutyalloc.models.stages", "dutyalloc.models.bounds.strong"), load_kernels)


@dataclass(frozen=True, eq=False)
class Reference:
    case: Case
    level: Level | None  # None if nothing at all was found
    level_proven: bool
    bounds: tuple[Bound, ...]  # at that level
    own_level: dict[str, float] | None  # the LP's objective at a level that only fractions of duties reach
    best_found: float | None
    best_known: float | None  # the same, or less if the bundle has a better allocation
    record: Record | None = None

    @property
    def bound(self) -> float | None:
        return max((bound.value for bound in self.bounds if bound.value is not None), default=None)

    def bound_of(self, kind: str) -> float | None:
        return next((bound.value for bound in self.bounds if bound.kind == kind), None)

    @property
    def standing_record(self) -> Record | None:
        """The stored record, unless a better level has been found: objectives compare only at one level."""
        return _at_level(self.record, self.level)

    @property
    def record_objective(self) -> float | None:
        """The stored record's, or for want of one the best run's."""
        return self.standing_record.objective if self.standing_record else self.best_found

    @property
    def record_is_optimal(self) -> bool:
        objective = self.record_objective
        if objective is None or self.bound is None or not self.level_proven:
            return False
        is_beaten = self.best_found is not None and self.gap_to_record(self.best_found) < 0
        return not is_beaten and relative_gap(objective, self.bound) <= CLOSED

    def gap_to_record(self, objective: float) -> float:
        """For an objective at the best level. It is negative if that beats the record."""
        record = self.record_objective
        if record is None or math.isclose(objective, record, rel_tol=ROUNDING):
            return 0.0
        return relative_gap(objective, record) if objective else -1.0

    def is_beaten_by(self, score: Score) -> bool:
        """Whether the score has a better level than the stored record, or a lower objective at its level."""
        if self.record is None:
            return False
        if score.level.equals(self.record.level):
            return score.objective < (1 - ROUNDING) * self.record.objective
        return score.level.reaches(self.record.level, score.priority)


def _at_level(record: Record | None, level: Level | None) -> Record | None:
    return record if record and level is not None and record.level.equals(level) else None


def is_known_to_be_best(case: Case, level: Level) -> bool:
    record = _at_level(record_of(case), level)
    return level == FEASIBLE or bool(record and record.level_proven)


def best_allocation(case: Case, results: Sequence[Result]) -> Allocation | None:
    found = [result.allocation for result in results if result.status != "failed"] + [best_known(case)]
    return min(filter(None, found), key=lambda allocation: allocation.score.rank, default=None)


def _settle(case: Case, run: Run) -> None:
    settle_level(case, run, run.remaining)
    run.extra["proven"] = run.level_is_proven


def _bound(kind: str, level: Level, case: Case, run: Run) -> None:
    if kind != OWN_LEVEL:
        bound = bound_at(case, level, False, kind, run)
        run.extra.update(value=bound.value, kind=bound.kind)
    elif (relaxed := relax(case, run, None)) and relaxed.is_better_than(level):
        run.extra.update(value=relaxed.objective, leftover=relaxed.leftover, excess=relaxed.excess)


def _job(
    case: Case, name: str, function: Any, seconds: float, level: Level | None, start: Allocation | None = None
) -> Job:
    identity = {"reference": name, "level": level}
    return Job(case, Method(name, function, preparations=_PREPARE, identity=identity), Stop(seconds), start=start)


def level_job(case: Case, start: Allocation | None, seconds: float) -> Job:
    return _job(case, "level", _settle, seconds, start.score.level if start else None, start)


def bound_jobs(case: Case, best: Allocation | None, kinds: Sequence[str], seconds: float) -> list[Job]:
    """At the level of the best allocation, against which each is checked."""
    if best is None:
        return []
    level = best.score.level
    kinds = [*kinds, OWN_LEVEL] if "lp" in kinds and level != FEASIBLE else kinds
    return [_job(case, kind, partial(_bound, kind, level), seconds, level, best) for kind in kinds]


def _checked(bound: Bound, scores: Sequence[Score]) -> Bound:
    if any(map(bound.is_refuted_by, scores)):
        return replace(bound, value=None, notes=(*bound.notes, "a run contradicts it, so it is not used"))
    return bound


def reference(
    case: Case, runs: Mapping[str, Sequence[Result]], level: Level | None, proven: bool, solves: Sequence[Result]
) -> Reference:
    """`runs` are by their method's label, and `solves` are the results of `bound_jobs`."""
    if level is None:
        return Reference(case, None, False, (), None, None, None)
    bounds, own_level = [], None
    for solve in solves:
        if solve.method != OWN_LEVEL:
            notes = (*solve.notes, *filter(None, [solve.error]))
            bounds.append(
                Bound(
                    solve.extra.get("value"),
                    *level,
                    proven,
                    solve.extra.get("kind", solve.method),
                    solve.seconds,
                    notes,
                )
            )
        elif solve.extra:
            own_level = solve.extra | {"seconds": solve.seconds}
    sound: list[Result] = []
    for label, results in runs.items():
        own = [run for run in results if run.status != "failed"]
        sound += own
        if proofs := [run.bound for run in own if run.bound and run.bound.level == level]:
            highest = max(proofs, key=lambda bound: bound.value or 0)
            bounds.append(replace(highest, kind=f"{label}'s own", level_proven=proven))
    record = record_of(case)
    if standing := _at_level(record, level):
        bounds.append(Bound(standing.bound, *level, proven, STORED))
    bounds = [_checked(bound, [run.score for run in sound if run.score]) for bound in bounds]
    found = min((run.score.objective for run in sound if run.score and run.score.level == level), default=None)
    bundled = best_known(case)
    known = [found, bundled.score.objective if bundled and bundled.score.level == level else None]
    best = min((value for value in known if value is not None), default=None)
    return Reference(case, level, proven, tuple(bounds), own_level, found, best, record)
