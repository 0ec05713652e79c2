"""Simulated annealing's loop: one random move at a time, taken by the Metropolis rule."""

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import moves
from dutyalloc.heuristics.kernels.moves import Problem, State, nobody, pick, pool
from dutyalloc.heuristics.kernels.penalties import Climate, adapt_prices
from dutyalloc.runs.compiled import kernel

TRIES = 1000  # in an iteration


@kernel
def search(p: Problem, s: State, mates: Array, span: Array, climate: Climate, done: int, iterations: int) -> None:
    """`mates[span[i, 0]:][:span[i, 1]]` are the duties of i's weekday that are, like i, early or not."""
    moves.recount(p, s)
    adapt_every = max(pool(p), 24)
    for iteration in range(done, done + iterations):
        for attempt in range(TRIES):
            i = pick(s, nobody(p))
            a = s.where[i]
            if attempt % 16 == 0 and a != pool(p):
                j, b = nobody(p), pick(s, pool(p))
            else:
                j = pick(s, nobody(p)) if attempt % 16 == 1 else mates[span[i, 0] + pick(s, span[i, 1])]
                b = s.where[j]
            if not moves.allowed(p, s, i, a, j, b):
                continue
            value, limit = (moves.objective_change(p, s, i, a, j, b), climate.temperature * moves.exponential(s))
            if value - s.penalty[a] - s.penalty[b] < limit and value + moves.penalty_change(p, s, i, a, j, b) < limit:
                moves.make_move(p, s, i, a, j, b)
        if iteration % adapt_every == 0:
            adapt_prices(p, s, climate)
