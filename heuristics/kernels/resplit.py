"""Every way to split some duties between two groups, in an order in which each differs from the last by one move."""

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import lanes, moves
from dutyalloc.heuristics.kernels.moves import Problem, State, nobody
from dutyalloc.runs.compiled import inlined, kernel

AFRESH_EVERY = 256  # moves, whose rounding would pile up


@inlined
def _sum_afresh(p: Problem, s: State, group: int) -> None:
    for at in range(0, p.vector.shape[1], lanes.FLOAT_WIDTH):
        total = lanes.load(p.start, 0, at)
        for duty in range(nobody(p)):
            if s.where[duty] == group:
                total = total + lanes.load(p.vector, duty, at)
        lanes.store(s.deviation, group, at, total)


@kernel
def resplit(p: Problem, s: State, one: int, other: int, duties: Array) -> None:
    """Both groups must admit the duties. The best split that fits the places is kept; `where` ends up anywhere."""
    moves.recount(p, s)
    overfilled = 0
    for turn in range(1, 1 << len(duties)):
        if turn % AFRESH_EVERY == 0:
            _sum_afresh(p, s, one)
            _sum_afresh(p, s, other)
        duty = duties[lanes.lowest_bit(np.uint64(turn))]
        a = s.where[duty]
        s.where[duty] = b = one + other - a
        for level in range(2):
            left, entered = p.cells[a, p.kind[duty], level], p.cells[b, p.kind[duty], level]
            overfilled -= s.room[left] < 0
            s.room[left] += 1
            s.room[entered] -= 1
            overfilled += s.room[entered] < 0
        moves.account(p, s, duty, a, nobody(p), b)
        if not overfilled:
            moves.keep_if_best(p, s)
