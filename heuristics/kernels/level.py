"""The search for the best level, which ignores fairness: annealing on the excess and the leftover."""

from typing import Any, NamedTuple

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import moves
from dutyalloc.heuristics.kernels.arrays import EXCESS, LEFTOVER, TOLERANCE, Problem, State, nobody, pool
from dutyalloc.heuristics.kernels.chance import exponential, pick
from dutyalloc.runs.compiled import inlined, kernel

DEAREST_ADDITION = 4.0
TAKE, GIVE, SWAP_ACROSS_DAYS = range(3)  # of eight kinds of move; the other five swap within a weekday


class Prices(NamedTuple):
    """In units of excess, each rule's times its `State.price`."""

    temperature: float
    leftover: float  # of a duty; at 0 none is dropped, and one is placed whenever the excess is as low as it has been
    away: float  # of a duty that is not in its home group
    worth: Array  # duty -> the multiple of `leftover` that dropping it costs
    home: Array  # duty -> group
    least_size: Array  # group -> the size that it is brought to, and kept at, whatever that costs


@inlined
def _likely_culprit(problem: Problem, state: State) -> int:
    group = pick(state, pool(problem))
    for _ in range(3):
        if not state.excess[group]:
            group = pick(state, pool(problem))
    return group


@inlined
def _draw_move(problem: Problem, state: State, prices: Prices) -> Any:
    """Between a group that probably breaks a rule and any other, or the pool."""
    a = _likely_culprit(problem, state)
    b = pick(state, pool(problem))
    day = pick(state, 7)
    kind = pick(state, 8)
    if (state.now[LEFTOVER] or prices.leftover) and pick(state, 3) == 0:
        b = pool(problem)
    if kind == TAKE:
        a, b = b, a
    i = moves.any_held(problem, state, a, day)
    if kind <= GIVE:
        return moves.move(i, a, nobody(problem), b)
    if kind == SWAP_ACROSS_DAYS:
        day = pick(state, 7)
    return moves.move(i, a, moves.any_held(problem, state, b, day), b)


@inlined
def _is_taken(problem: Problem, state: State, prices: Prices, i: int, a: int, j: int, b: int) -> bool:
    into_pool = int(b == pool(problem)) - int(a == pool(problem))
    if j == nobody(problem):
        if state.size[a] <= prices.least_size[a] or (into_pool > 0 and not prices.leftover):
            return False
        if state.size[b] < prices.least_size[b]:
            return True
        if into_pool and not prices.leftover:
            if moves.has_extra_excess(state):
                return False
            return moves.penalty_change(problem, state, i, a, j, b) <= DEAREST_ADDITION
    cost = moves.penalty_change(problem, state, i, a, j, b)
    cost += prices.leftover * into_pool * (prices.worth[i] - prices.worth[j])
    cost += prices.away * moves.away_change(prices.home, i, a, j, b)
    return bool(cost < prices.temperature * exponential(state))


@kernel
def search(
    problem: Problem, state: State, prices: Prices, tries: int, least_leftover: int, least_excess: float
) -> None:
    """Anneal for so many tries, or until the best allocation has that leftover and excess."""
    moves.recount(problem, state)
    for _ in range(tries):
        if state.record[LEFTOVER] <= least_leftover and state.record[EXCESS] <= least_excess + 10 * TOLERANCE:
            return
        i, a, j, b = _draw_move(problem, state, prices)
        if i == nobody(problem) or not moves.allowed(problem, state, i, a, j, b):
            continue
        if _is_taken(problem, state, prices, i, a, j, b):
            moves.make_move(problem, state, i, a, j, b)
