"""Solving within a limit on the duties that leave their group in an earlier allocation."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from dutyalloc import heuristics
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.earlier import Earlier
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.parts import Array, Keep
from dutyalloc.cases.placement import mended
from dutyalloc.models.counting import moves_floor
from dutyalloc.models.level import settle_moves
from dutyalloc.runs.method import Function, Method
from dutyalloc.runs.result import OtherLimit, Replanning, Result
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop
from dutyalloc.solving.methods import METHODS

REPLANNERS = ("tabu", "hybrid", "mip")
USUAL_LIMIT = "10%"
OTHER_SHARE = 0.1  # of the budget, for each of half and twice as many moves
LEAST_SOLVER_SECONDS = 1  # for such a run of `mip`
RETURN_SHARE = 0.1  # for the search to get back within the limit,
PROOF_SHARE, PROOF_SECONDS = 0.7, 60  # and then for HiGHS: of the time that is left, or without a time limit


def most_moves(given: object, duties: int) -> int:
    """From a number of duties, or a percentage of them, which is rounded down."""
    text = str(USUAL_LIMIT if given is None else given).strip()
    if re.fullmatch(r"[0-9]{1,18}", text) and isinstance(given, int | np.integer | str):
        return min(int(text), duties)
    share = re.fullmatch(r"([0-9]{1,3}(?:[.,][0-9]{1,9})?) ?%", text)
    if share and (fraction := Fraction(share[1].replace(",", ".")) / 100) <= 1:
        return math.floor(fraction * duties)
    raise InputError(f"max_moves: expected a whole number of 0 or more, or a percentage such as 10%, found {given!r}")


def starts_within(cases: Sequence[Case], earlier: Sequence[Earlier], max_moves: object) -> list[Allocation]:
    """For each base, the nearest allocation within the hard rules. Its case has the limit."""
    limited = [
        replace(case, keep=Keep(own.home, most_moves(max_moves, len(case.duties)))) for case, own in zip(cases, earlier)
    ]
    return [Allocation(case, mended(case, own.home)) for case, own in zip(limited, earlier)]


def replanner(method: Method) -> Method:
    if method.name not in REPLANNERS or "code" in method.identity:
        raise InputError(f"the method {method.name} cannot keep an earlier allocation; use {', '.join(REPLANNERS)}")
    is_search = METHODS[method.name].searches_level
    return replace(method, function=Replanner(method.function, is_search))


@dataclass(frozen=True)
class Replanner:
    function: Function
    is_search: bool  # `mip` finds the level and the fewest moves by itself

    def __call__(self, case: Case, run: Run) -> None:
        assert case.keep is not None
        self._repair(case, run)
        most, whole, brief, repaired = case.keep.most, run.stop, _share(run, OTHER_SHARE), run.best
        limits = sorted({most // 2, min(2 * most, len(case.duties))} - {most})
        if not whole.is_sure_to_end or (not self.is_search and (brief.time_limit or math.inf) < LEAST_SOLVER_SECONDS):
            limits = []
        if whole.time_limit and brief.time_limit:
            run.stop = replace(whole, time_limit=whole.time_limit - len(limits) * brief.time_limit)
        try:
            self._improve(case, run)
        finally:
            run.stop = whole
        run.extra["others"] = {
            limit: self._try(case.with_most_moves(limit), repaired if limit < most else run.best, brief, run)
            for limit in limits
            if run.remaining and not run.cancelled()
        }
        run.extra["is_settled"] = run.moves_are_settled

    def _try(self, case: Case, start: Allocation | None, stop: Stop, run: Run) -> Array:
        """Under another limit. What it finds may serve the run too."""
        assert start is not None and case.keep is not None
        other = Run(case, stop, run.seed, run.workers, cancelled=lambda: run.cancelled() or not run.remaining)
        other.start, other.settled_level = Allocation(case, start.groups), run.settled_level
        other.prove_level(run.floor)
        other.report(other.start)
        if case.keep.most >= run.fewest_moves(start.score.level):
            self._repair(case, other)
            self._improve(case, other)
        assert other.best is not None
        run.report(other.best)
        return other.best.groups

    def _repair(self, case: Case, run: Run) -> None:
        """To the best level, and then to the limit or as near to it as can be."""
        if not self.is_search:
            return
        level = run.settled_level = heuristics.best_level_found(case, run).score.level
        run.prove_moves(level, moves_floor(case, level, run.level_is_proven))
        if not run.moves_are_settled:
            self.function(case, run.part(_share(run, RETURN_SHARE)))
        settle_moves(run, PROOF_SHARE * run.remaining if run.stop.time_limit else PROOF_SECONDS)

    def _improve(self, case: Case, run: Run) -> None:
        assert run.best is not None and case.keep is not None
        run.start = run.best
        self.function(case.with_most_moves(case.keep.most + run.best.score.extra_moves), run)


def _share(run: Run, share: float) -> Stop:
    stop = run.stop
    iterations, patience = (count and math.ceil(share * count) for count in (stop.iterations, stop.no_improvement))
    seconds = stop.time_limit and max(share * run.remaining, 1e-3)
    return Stop(seconds, iterations, patience) or Stop(time_limit=1)


def replanned(result: Result, case: Case, earlier: Earlier) -> Result:
    """As a result on the case itself, which has no limit."""
    assert result.case.keep is not None
    allocation = result.allocation and Allocation(case, result.allocation.groups)
    others = [
        _other_limit(limit, Allocation(case, where), allocation, earlier)
        for limit, where in result.extra.get("others", {}).items()
        if allocation
    ]
    is_settled = bool(result.score and not result.score.extra_moves) or result.extra.get("is_settled", False)
    replanning = Replanning(earlier, result.case.keep.most, is_settled, tuple(others))
    return replace(result, case=case, allocation=allocation, extra={}, replanning=replanning)


def _other_limit(limit: int, found: Allocation, main: Allocation, earlier: Earlier) -> OtherLimit:
    """Where the main allocation is within that limit too, only a better one says anything."""
    is_within = found.score.level == main.score.level and earlier.moves(found) <= limit
    if is_within and (earlier.moves(main) > limit or found.score.objective < main.score.objective):
        return OtherLimit(limit, earlier.moves(found), found.score.objective)
    return OtherLimit(limit, None, None)
