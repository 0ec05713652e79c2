"""What the public `Search` calls, once it has checked the indices.

A move is a duty and a target: the duty to swap it with or, where `is_swap` is false, the group to move it to.
"""

from dutyalloc.cases.parts import LEFT_OVER, Array
from dutyalloc.heuristics.kernels import moves
from dutyalloc.heuristics.kernels.arrays import NEVER, TOLERANCE, Problem, State, nobody, pool, whole
from dutyalloc.runs.compiled import called, inlined, kernel

REFUSED, MADE, BEST_SO_FAR = range(3)


@inlined
def _as_move(problem: Problem, state: State, duty: int, target: int, is_swap: bool) -> tuple[int, int, int, int]:
    if is_swap:
        return moves.move(duty, state.where[duty], target, state.where[target])
    group = pool(problem) if target == LEFT_OVER else target
    return moves.move(duty, state.where[duty], nobody(problem), group)


@called
def _cost(problem: Problem, state: State, duty: int, target: int, is_swap: bool) -> float:
    """NEVER for a move that breaks a hard rule or makes the level worse, and -NEVER for one that makes it better."""
    i, a, j, b = _as_move(problem, state, duty, target, is_swap)
    if not moves.allowed(problem, state, i, a, j, b):
        return NEVER
    more_left = 0 if is_swap else whole(b == pool(problem)) - whole(a == pool(problem))
    more_excess = moves.excess_change(problem, state, i, a, j, b)
    if abs(more_excess) > 10 * TOLERANCE and (problem.rules_first or not more_left):
        return NEVER if more_excess > 0 else -NEVER
    if more_left:
        return NEVER * more_left
    return moves.objective_change(problem, state, i, a, j, b)


@kernel
def cost(problem: Problem, state: State, duty: int, target: int, is_swap: bool) -> float:
    """Of one move."""
    return _cost(problem, state, duty, target, is_swap)


@kernel
def costs(problem: Problem, state: State, duties: Array, targets: Array, is_swap: bool, out: Array) -> None:
    """Of many moves, each by itself."""
    for at in range(len(out)):
        out[at] = _cost(problem, state, duties[at], targets[at], is_swap)


@kernel
def apply(problem: Problem, state: State, duty: int, target: int, is_swap: bool) -> int:
    """Make the move, if it keeps the hard rules."""
    i, a, j, b = _as_move(problem, state, duty, target, is_swap)
    if a == b:
        return MADE
    if not moves.allowed(problem, state, i, a, j, b):
        return REFUSED
    return BEST_SO_FAR if moves.make_move(problem, state, i, a, j, b) else MADE
