"""Solving within a limit on the duties that leave their group in an earlier allocation.

`replanning_base` puts the limit on a case, where the rank, the model and the kernels heed it, and wraps the method in a
`Replanner`. `without_limit` takes it off again before anyone sees the result.
"""

import math
import re
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from dutyalloc import heuristics
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.earlier import Earlier
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.parts import Keep
from dutyalloc.cases.placement import mended
from dutyalloc.models.counting import moves_floor
from dutyalloc.models.level import settle_moves
from dutyalloc.runs.method import Method
from dutyalloc.runs.relay import leg_of
from dutyalloc.runs.result import OtherLimit, Replanning, Result
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop
from dutyalloc.solving.bases import Base

REPLANNERS = ("tabu", "hybrid", "mip")
USUAL_LIMIT = "10%"
OTHER_SHARE = 0.1  # of the budget, for each of half and twice as many moves
LEAST_SOLVER_SECONDS = 1  # for such a run of `mip`
RETURN_SHARE = 0.1  # of the budget, for the search to get back within the limit
PROOF_SHARE = 0.7  # of the time that is left, for HiGHS to find or prove the fewest moves
PROOF_SECONDS = 60  # the same, without a time limit


def check_can_replan(method: Method) -> None:
    """Refuse a method that does not heed a limit on moves."""
    if method.name not in REPLANNERS or method.identity.keys() & {"code", "command"}:
        raise InputError(f"the method {method.name} cannot keep an earlier allocation; use {', '.join(REPLANNERS)}")


def most_moves(given: object, duties: int) -> int:
    """The limit for a base of so many duties, from a number or a percentage, which is rounded down."""
    text = str(USUAL_LIMIT if given is None else given).strip()
    if re.fullmatch(r"[0-9]{1,18}", text) and isinstance(given, int | np.integer | str):
        return min(int(text), duties)
    if percentage := re.fullmatch(r"([0-9]{1,3}(?:[.,][0-9]{1,9})?) ?%", text):
        fraction = Fraction(percentage[1].replace(",", ".")) / 100
        if fraction <= 1:
            return math.floor(fraction * duties)
    raise InputError(f"max_moves: expected a whole number of 0 or more, or a percentage such as 10%, found {given!r}")


def replanning_base(case: Case, method: Method, earlier: Earlier, max_moves: object) -> Base:
    """The case with the limit, to be solved from the nearest allocation to `earlier` within the hard rules."""
    limit = most_moves(max_moves, len(case.duties))
    limited = replace(case, keep=Keep(earlier.home, limit))
    start = Allocation(limited, mended(limited, earlier.home))
    return Base(limited, replace(method, function=Replanner(method, earlier, limit)), start)


def without_limit(result: Result, case: Case, earlier: Earlier) -> Result:
    """A result on the limited case, as one on `case` itself."""
    assert result.case.keep is not None
    replanning = result.replanning
    if replanning is None:  # the method failed, or never began
        is_within = result.score is not None and not result.score.extra_moves
        replanning = Replanning(earlier, result.case.keep.most, is_within, other_limits=())
    allocation = Allocation(case, result.allocation.groups) if result.allocation else None
    return replace(result, case=case, allocation=allocation, replanning=replace(replanning, earlier=earlier))


@dataclass(frozen=True)
class Replanner:
    """Runs a method within the limit, and then briefly at half and at twice the limit."""

    method: Method
    earlier: Earlier
    limit: int

    def __call__(self, case: Case, run: Run) -> Replanning:
        self._repair(run)
        repaired = _best(run)
        brief = _share(run, OTHER_SHARE)
        other_limits = self._other_limits(run, brief)

        self._improve(leg_of(run, _leaving_time(run, brief, len(other_limits))))

        found = {}
        for limit in other_limits:
            if run.remaining and not run.cancelled():
                start = repaired if limit < self.limit else _best(run)
                found[limit] = self._try_limit(limit, start, brief, run)
        others = tuple(self._compared(limit, own, _best(run)) for limit, own in found.items())
        return Replanning(self.earlier, self.limit, run.moves_are_settled, others)

    def _other_limits(self, run: Run, brief: Stop) -> list[int]:
        is_too_brief = not self.method.searches_level and (brief.time_limit or math.inf) < LEAST_SOLVER_SECONDS
        if is_too_brief or not run.stop.is_sure_to_end:
            return []
        half = self.limit // 2
        twice = min(2 * self.limit, len(run.case.duties))
        return sorted({half, twice} - {self.limit})

    def _repair(self, run: Run) -> None:
        """To the best level, and then to the limit or as near to it as can be. `mip` does both by itself."""
        if not self.method.searches_level:
            return
        level = heuristics.best_level_found(run.case, run).score.level
        run.settled_level = level
        run.prove_moves(level, moves_floor(run.case, level, run.level_is_proven))
        if not run.moves_are_settled:
            self.method.function(run.case, run.part(_share(run, RETURN_SHARE)))
        settle_moves(run, PROOF_SHARE * run.remaining if run.stop.time_limit else PROOF_SECONDS)

    def _improve(self, run: Run) -> None:
        """The method itself. It may use as many moves as the repair needed."""
        assert run.case.keep is not None
        run.start = _best(run)
        allowed = run.case.keep.most + run.start.score.extra_moves
        self.method.function(run.case.with_most_moves(allowed), run)

    def _try_limit(self, limit: int, start: Allocation, stop: Stop, run: Run) -> Allocation:
        """The best allocation of a run under another limit. It may serve the main run too."""
        case = run.case.with_most_moves(limit)
        other = Run(case, stop, run.seed, run.workers, cancelled=lambda: run.cancelled() or not run.remaining)
        other.start = Allocation(case, start.groups)
        other.settled_level = run.settled_level
        other.prove_level(run.floor)
        other.report(other.start)
        if limit >= run.fewest_moves(start.score.level):
            self._repair(other)
            self._improve(other)
        run.report(_best(other))
        return _best(other)

    def _compared(self, limit: int, found: Allocation, main: Allocation) -> OtherLimit:
        """Where the main allocation is within that limit too, only a better one says anything."""
        moves = self.earlier.moves(found)
        is_within = found.score.level == main.score.level and moves <= limit
        is_news = self.earlier.moves(main) > limit or found.score.objective < main.score.objective
        if is_within and is_news:
            return OtherLimit(limit, moves, found.score.objective)
        return OtherLimit(limit, None, None)


def _best(run: Run) -> Allocation:
    assert run.best is not None
    return run.best


def _share(run: Run, share: float) -> Stop:
    """That share of the time that is left and of the iterations; a second if the run has no such limit."""
    stop = run.stop
    seconds = max(share * run.remaining, 1e-3) if stop.time_limit else None
    iterations = math.ceil(share * stop.iterations) if stop.iterations else None
    patience = math.ceil(share * stop.no_improvement) if stop.no_improvement else None
    return Stop(seconds, iterations, patience) or Stop(time_limit=1)


def _leaving_time(run: Run, brief: Stop, count: int) -> Stop:
    """The run's stop rules from now on, less the time for so many brief runs."""
    if not run.stop.time_limit or not brief.time_limit:
        return run.stop
    return replace(run.stop, time_limit=max(run.remaining - count * brief.time_limit, 1e-3))
