"""The search for the best level, which ignores fairness: annealing on the excess and the leftover."""

from typing import NamedTuple

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import moves
from dutyalloc.heuristics.kernels.moves import EXCESS, LEFTOVER, TOLERANCE, Problem, State, nobody, pick, pool
from dutyalloc.runs.compiled import inlined, kernel

DEAREST_ADDITION = 4.0


class Prices(NamedTuple):
    """In units of excess, each rule's times its `State.weight`."""

    temperature: float
    leftover: float  # of a duty; at 0 none is dropped, and one is placed whenever the excess is as low as it has been
    away: float  # of a duty that is not in its home group
    worth: Array  # duty -> the multiple of `leftover` that dropping it costs
    home: Array  # duty -> group
    least_size: Array  # group -> the size that it is brought to, and kept at, whatever that costs


@inlined
def _likely_culprit(p: Problem, s: State) -> int:
    group = pick(s, pool(p))
    for _ in range(3):
        if not s.excess[group]:
            group = pick(s, pool(p))
    return group


@inlined
def _is_taken(p: Problem, s: State, prices: Prices, i: int, a: int, j: int, b: int) -> bool:
    dropped = 0
    if j == nobody(p):
        dropped = int(b == pool(p)) - int(a == pool(p))
        if s.size[a] <= prices.least_size[a] or (dropped > 0 and not prices.leftover):
            return False
        if s.size[b] < prices.least_size[b]:
            return True
        if dropped and not prices.leftover:
            return not moves.has_extra_excess(s) and moves.penalty_change(p, s, i, a, j, b) <= DEAREST_ADDITION
    into_pool = int(b == pool(p)) - int(a == pool(p))
    cost = moves.penalty_change(p, s, i, a, j, b) + prices.leftover * into_pool * (prices.worth[i] - prices.worth[j])
    cost += prices.away * moves.away_change(prices.home, i, a, j, b)
    return bool(cost < prices.temperature * moves.exponential(s))


@kernel
def search(p: Problem, s: State, prices: Prices, tries: int, least_leftover: int, least_excess: float) -> None:
    moves.recount(p, s)
    for _ in range(tries):
        if s.record[LEFTOVER] <= least_leftover and s.record[EXCESS] <= least_excess + 10 * TOLERANCE:
            return
        a, b, day, kind = _likely_culprit(p, s), pick(s, pool(p)), pick(s, 7), pick(s, 8)
        if (s.now[LEFTOVER] or prices.leftover) and pick(s, 3) == 0:
            b = pool(p)
        if kind == 0:
            a, b = b, a
        i = moves.any_held(p, s, a, day)
        j = nobody(p) if kind < 2 else moves.any_held(p, s, b, pick(s, 7) if kind == 2 else day)
        if i != nobody(p) and moves.allowed(p, s, i, a, j, b) and _is_taken(p, s, prices, i, a, j, b):
            moves.make_move(p, s, i, a, j, b)
