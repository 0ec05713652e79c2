"""Every way to split some duties between two groups, in an order in which each differs from the last by one move."""

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import lanes, limits, moves
from dutyalloc.heuristics.kernels.arrays import AWAY, Problem, State, nobody
from dutyalloc.runs.compiled import inlined, kernel

AFRESH_EVERY = 256  # moves, whose rounding would pile up


@inlined
def _sum_afresh(problem: Problem, state: State, group: int) -> None:
    for at in range(0, problem.vector.shape[1], lanes.FLOAT_WIDTH):
        total = lanes.load(problem.start, 0, at)
        for duty in range(nobody(problem)):
            if state.where[duty] == group:
                total = total + lanes.load(problem.vector, duty, at)
        lanes.store(state.deviation, group, at, total)


@kernel
def resplit(problem: Problem, state: State, one: int, other: int, duties: Array) -> None:
    """Both groups must admit the duties. The best split that fits the places is kept; `where` ends up anywhere."""
    moves.recount(problem, state)
    for turn in range(1, 1 << len(duties)):
        if turn % AFRESH_EVERY == 0:
            _sum_afresh(problem, state, one)
            _sum_afresh(problem, state, other)
        duty = duties[lanes.lowest_bit(np.uint64(turn))]
        a = state.where[duty]
        b = one + other - a
        state.where[duty] = b
        limits.shift(problem, state, a, duty, nobody(problem))
        limits.shift(problem, state, b, nobody(problem), duty)
        state.now[AWAY] += moves.away_change(problem.home, duty, a, nobody(problem), b)
        moves.account(problem, state, duty, a, nobody(problem), b)
        moves.keep_if_best(problem, state)
