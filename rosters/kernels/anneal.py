"""Simulated annealing's loop for a roster.

Most moves fail on their seams, which takes a few look-ups. Only one that could still pass is made, and then the whole
cycle is gone through for its weekly rests.
"""

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.rosters.kernels import moves
from dutyalloc.rosters.kernels.arrays import Problem, State
from dutyalloc.rosters.kernels.costs import card_at, count_breaches, recount
from dutyalloc.runs.compiled import inlined, kernel

SHUFFLE = 0
# The days of a swap, each as often as it is tried.
RUNS = np.array([SHUFFLE] * 2 + [1] * 5 + [2] * 3 + [3] * 2 + [4, 5, 6, 7])
LONGEST_BESIDE = 5  # of a run that is swapped with the next week's
_SLACKS = -np.log((np.arange(1024) + 0.5) / 1024)


@inlined
def _pick(draw: int, choices: int) -> int:
    """A whole number below `choices`, from a random one below 2 ** 32."""
    return int((np.int64(draw) * choices) >> 32)


@inlined
def _keep_if_best(problem: Problem, state: State, cost: float, local: int, others: int) -> bool:
    breaches = state.breaches[0] = local + others
    discomfort = cost - problem.price * local
    if breaches > state.record[0] or (breaches == state.record[0] and discomfort > state.record[1] - 1e-7):
        return False
    state.record[0] = breaches
    state.record[1] = discomfort
    for day in range(len(state.cards)):
        state.best[day] = state.cards[day]
    return True


@kernel
def anneal(problem: Problem, state: State, draws: Array, temperature: float) -> bool:
    """Try a move for each row of four random numbers below 2 ** 32. Says whether it found a better roster."""
    days = len(state.cards)
    weeks = len(state.minutes)
    cost = recount(problem, state)
    local, others = count_breaches(problem, state)
    improved = _keep_if_best(problem, state, cost, local, others)
    for attempt in range(len(draws)):
        one = days + _pick(draws[attempt, 0], days)
        shift = 1 + _pick(draws[attempt, 1], weeks - 1)
        other = one + 7 * shift
        third = other
        run = RUNS[draws[attempt, 2] % len(RUNS)]
        # The Metropolis rule's allowance, and all that the move might save beyond the local cost.
        allowed = temperature * _SLACKS[_pick(draws[attempt, 3], len(_SLACKS))] + problem.price * others
        if run == SHUFFLE:
            if shift == weeks - 1:
                continue
            third += 7 * (1 + _pick(draws[attempt, 2], weeks - 1 - shift))
            change = moves.shuffle_seams(problem, state, one, other, third)
            change += moves.shuffle_weeks(problem, state, one, other, third)
            if change >= allowed:
                continue
            moves.shuffle(problem, state, one, other, third)
        else:
            if shift == 1 or shift == weeks - 1:
                run = min(run, LONGEST_BESIDE)
            if card_at(problem, state, one) == card_at(problem, state, other):
                continue  # both are free, so a shorter run does the same
            change = moves.swap_seams(problem, state, one, other, run)
            if change - moves.swap_weeks_cost(problem, state, one, other, run) >= allowed:
                continue
            change += moves.swap_minutes(problem, state, one, other, run, 1)
            if change >= allowed:
                moves.swap_minutes(problem, state, one, other, run, -1)
                continue
            moves.swap(problem, state, one, other, run)

        local, new_others = count_breaches(problem, state)
        if change + problem.price * new_others < allowed:
            cost += change
            others = new_others
            improved |= _keep_if_best(problem, state, cost, local, others)
        elif run == SHUFFLE:
            moves.shuffle(problem, state, one, one + third - other, third)
        else:
            moves.swap_minutes(problem, state, one, other, run, 1)
            moves.swap(problem, state, one, other, run)
    return improved
