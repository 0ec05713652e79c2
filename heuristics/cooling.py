"""The schedule that tabu search and annealing share: a few coolings, each far longer than the one before.

Short coolings come first, so that there is a good allocation early on. All temperatures are relative to a
scale that is read off the case and its best allocation, so nothing has to be set per case.
"""

import math
from collections.abc import Callable

import numpy as np

from dutyalloc.heuristics.kernels.moves import OBJECTIVE
from dutyalloc.heuristics.kernels.penalties import Climate
from dutyalloc.heuristics.state import Search
from dutyalloc.runs.run import Run

ENDS = (0, 1 / 256, 1 / 16, 1)  # of the coolings, as shares of the budget
PHASES = (0, 0.85, 0.97, 1)  # of a cooling: the search proper, settling within the rules, and polishing the best
TEMPERATURES = (2.0, 0.5, 0.1, 0.05)  # at those points
LEVELLED_OFF = 0.95  # where the second cooling gains less than this on the first, time buys less than luck does,
RESTARTS = 8  # so the last cooling gives way to this many shorter ones
FEW_DUTIES = 300  # a smaller case has fewer moves to choose from, so it freezes at a higher temperature
WARM_FROM = 0.6  # the first cooling skips its hot part, or it would melt the start


def _budget_used(run: Run, began: float) -> float:
    by_time = 0.0
    if run.stop.time_limit:
        by_time = (run.elapsed - began) / max(run.stop.time_limit - began, 1e-9)
    if not run.stop.iterations:
        return by_time
    # The clock takes over only when the iterations cannot be finished in time, so that other runs repeat exactly.
    return max(run.iterations / run.stop.iterations, 2 * by_time - 1)


def _has_budget(run: Run) -> bool:
    return bool(run.stop.time_limit or run.stop.iterations) and not run.stop.no_improvement


def _has_levelled_off(reached: dict[int, float]) -> bool:
    """If the first cooling gained little too, that only shows that the start was good."""
    return len(reached) == 3 and reached[1] < LEVELLED_OFF * reached[0] and reached[2] > LEVELLED_OFF * reached[1]


def _position(run: Run, began: float) -> tuple[int, float]:
    """Which cooling this is, and how far along."""
    stop = run.stop
    if _has_budget(run):
        position = float(np.interp(_budget_used(run, began), ENDS, range(len(ENDS)))) * (1 - 1e-12)
        return int(position), position % 1
    # With no end in sight, coolings double in length, while two still fit within the patience.
    longest = max((stop.no_improvement or math.inf) / 2, 1)
    cooling, left, length = 0, float(run.iterations), min(len(run.case.duties), longest)
    while left >= length and length < longest:
        cooling, left, length = cooling + 1, left - length, min(2 * length, longest)
    return cooling + int(left // length), left % length / length


def cool(search: Search, run: Run, advance: Callable[[Climate, int], None]) -> None:
    """Call `advance(climate, iterations)` until the run stops, and report each better allocation."""
    case, state = search.case, search.state
    spread = search.problem.vector[:-1] - search.problem.vector[:-1].mean(axis=0)
    typical_step = 0.14 * float(np.linalg.norm(spread, axis=1).mean()) or 1.0
    costs = (len(case.groups) + search.problem.worst_weight) * max(int(spread.any(axis=0).sum()), 1)
    lowest, highest = 0.01 * typical_step, 1e5 * typical_step
    state.weight[:-1] = 10 * typical_step
    best, record, polished, began = search.best, state.record.copy(), -1, run.elapsed
    widest = max(300, len(case.duties) // 2)  # iterations between two looks at the clock
    if run.stop.iterations:
        widest = min(widest, run.stop.iterations // 200 + 1)
    reached: dict[int, float] = {}  # the best objective when each cooling began
    prices = None  # as they were before polishing raised them
    temperatures = np.log(TEMPERATURES)
    temperatures[:2] += np.log(max(FEW_DUTIES / len(case.duties), 1)) * np.array([0.8, 0.4])

    while not run.stopped:
        cooling, phase = _position(run, began)
        reached.setdefault(cooling, state.record[OBJECTIVE])
        if cooling == 2 and _has_budget(run) and _has_levelled_off(reached):
            cooling, phase = 2 + int(phase * RESTARTS), phase * RESTARTS % 1
        if cooling == 0:
            phase = WARM_FROM + (1 - WARM_FROM) * phase
        if phase >= PHASES[2] and polished < cooling:
            polished, prices = cooling, np.minimum(state.weight, 100 * typical_step)
            search.go_to(best.groups)
            state.weight[:-1] = highest
        elif prices is not None and polished < cooling:
            state.weight[:], prices = prices, None
        scale = min(typical_step, state.record[OBJECTIVE] / costs)
        temperature = scale * math.exp(np.interp(phase, PHASES, temperatures))
        decay, shared_rise = (0.995, 1.04) if phase < PHASES[1] else (1.0, 1.1)
        iterations = run.allowance(min(widest, run.iterations // 16 + 5))
        advance(Climate(temperature, decay, shared_rise, lowest, highest, best.parts.excess.sum(axis=0)), iterations)
        run.count(iterations)
        if not np.array_equal(state.record, record):
            best, record = search.best, state.record.copy()
            run.report(best)
