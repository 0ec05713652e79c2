"""One result from those of a base's seeds."""

import math
from collections.abc import Sequence
from dataclasses import replace

from dutyalloc.cases.case import Case
from dutyalloc.models.bounds.kinds import quick_bound
from dutyalloc.models.counting import level_floor
from dutyalloc.runs.result import Bound, Result, Status


def best_of_seeds(case: Case, results: Sequence[Result], interrupted: bool) -> Result:
    """The best of the results, with the notes of all and the best bound that any of them has at its level."""
    results = sorted(results, key=lambda result: result.seed)
    winner = min(results, key=lambda result: result.score.rank if result.score else (math.inf,))
    failed = [result for result in results if result.error and result is not winner]
    notes = [note for result in results for note in result.notes]
    notes += [f"seed {result.seed} failed: {result.error}" for result in failed]

    best = replace(winner, case=case, notes=tuple(notes), seconds=max(result.seconds for result in results))
    best = replace(best, level_proven=_level_is_proven(best, results))
    best = replace(best, bound=_best_bound(best, results))
    return replace(best, status=_status(best, results, interrupted))


def _level_is_proven(best: Result, results: Sequence[Result]) -> bool:
    if best.score is None:
        return False
    proven = [result.score.level for result in results if result.score and result.level_proven]
    return any(best.score.level.equals(floor) for floor in [level_floor(best.case), *proven])


def _best_bound(best: Result, results: Sequence[Result]) -> Bound | None:
    score = best.score
    if score is None:
        return None
    at_level = [result.bound for result in results if result.bound and result.bound.gap(score) is not None]
    usable = [bound for bound in at_level if not bound.is_refuted_by(score)]
    highest = max(usable, key=lambda bound: bound.value or 0) if usable else quick_bound(best.case, score.level)
    return replace(highest, level_proven=best.level_proven)


def _status(best: Result, results: Sequence[Result], interrupted: bool) -> Status:
    gap_is_closed = best.score and best.bound and best.bound.closes(best.score)
    if best.status == "optimal" or (gap_is_closed and best.status != "failed"):
        return "optimal"
    if interrupted and any(result.status == "interrupted" for result in results):
        return "interrupted"
    if best.status == "interrupted":  # by another seed that reached the goal
        return "stopped"
    return best.status
