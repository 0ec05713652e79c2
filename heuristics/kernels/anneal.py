"""Simulated annealing's loop: one random move at a time, taken by the Metropolis rule."""

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import limits, moves
from dutyalloc.heuristics.kernels.arrays import Problem, State, nobody, pool
from dutyalloc.heuristics.kernels.chance import exponential, pick
from dutyalloc.heuristics.kernels.prices import Climate, adapt_prices
from dutyalloc.runs.compiled import kernel

TRIES = 1000  # in an iteration


@kernel
def search(
    problem: Problem, state: State, mates: Array, span: Array, climate: Climate, done: int, iterations: int
) -> None:
    """`mates[span[i, 0]:][:span[i, 1]]` are the duties of i's weekday that are, like i, early or not."""
    moves.recount(problem, state)
    adapt_every = max(pool(problem), 24)
    for iteration in range(done, done + iterations):
        for attempt in range(TRIES):
            i = pick(state, nobody(problem))
            a = state.where[i]
            if attempt % 16 == 0 and a != pool(problem):
                j = nobody(problem)
                b = pick(state, pool(problem))
            elif attempt % 16 == 1:
                j = pick(state, nobody(problem))
                b = state.where[j]
            else:
                j = mates[span[i, 0] + pick(state, span[i, 1])]
                b = state.where[j]
            if not moves.allowed(problem, state, i, a, j, b):
                continue
            value = moves.objective_change(problem, state, i, a, j, b)
            limit = climate.temperature * exponential(state)
            could_pass = value - limits.rules_price(state, a) - limits.rules_price(state, b) < limit
            if could_pass and value + moves.penalty_change(problem, state, i, a, j, b) < limit:
                moves.make_move(problem, state, i, a, j, b)
        if iteration % adapt_every == 0:
            adapt_prices(problem, state, climate)
