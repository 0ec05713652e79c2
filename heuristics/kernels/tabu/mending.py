"""Emptying overfilled cells, by swaps with duties of a weekday or type for which the group has room."""

from dutyalloc.heuristics.kernels import limits, moves
from dutyalloc.heuristics.kernels.arrays import FIRST_CELL, NEVER, NO_LIMIT, Problem, State, nobody, pool, whole
from dutyalloc.heuristics.kernels.chance import exponential, pick
from dutyalloc.heuristics.kernels.tabu.block import Block
from dutyalloc.heuristics.kernels.tabu.chains import Chains, set_step
from dutyalloc.heuristics.kernels.tabu.compound import likely_penalty, make_steps
from dutyalloc.heuristics.kernels.tabu.memory import MENDED, Memory, like_count, like_duty
from dutyalloc.runs.compiled import called, inlined

LIKE_TRIES = 8  # of the duties with the same work, for one swap


@inlined
def _relieves(problem: Problem, state: State, i: int, a: int, j: int) -> bool:
    """Whether duties i and j may swap, and group a is then less overfull."""
    b = state.where[j]
    if a == b or b == pool(problem) or not (problem.admits[i, b] & problem.admits[j, a]):
        return False
    return limits.place_relief(problem, state, a, i, j) > 0 and limits.has_place(problem, state, a, i, j)


@inlined
def _like_partner(problem: Problem, state: State, memory: Memory, i: int, a: int) -> int:
    """A duty with the same work, if possible of a group that has room for duty i. Any other takes the overfill over."""
    first = pick(state, like_count(memory, i))
    partner = nobody(problem)
    for turn in range(min(like_count(memory, i), LIKE_TRIES)):
        j = like_duty(memory, i, first + turn)
        if _relieves(problem, state, i, a, j):
            partner = j
            if limits.room_for(problem, state, state.where[j], i) > 0:
                break
    return partner


@inlined
def _group_with_room(problem: Problem, state: State, memory: Memory, duty: int) -> int:
    """A random one, or any group if none has."""
    groups = len(memory.order)
    first = pick(state, groups)
    for turn in range(groups):
        group = memory.order[first + turn if first + turn < groups else first + turn - groups]
        if limits.room_for(problem, state, group, duty) > 0 and problem.admits[duty, group]:
            return int(group)
    return int(memory.order[first])


@inlined
def _cheapest_partner(problem: Problem, state: State, memory: Memory, i: int, a: int) -> int:
    """The duty that costs least, of one group that has room for duty i."""
    b = _group_with_room(problem, state, memory, i)
    partner = nobody(problem)
    least = NEVER
    for day in range(7):
        for at in range(state.filled[b, day]):
            j = state.held[problem.first[b, day] + at]
            if _relieves(problem, state, i, a, j):
                cost = moves.objective_change(problem, state, i, a, j, b) + likely_penalty(problem, state, i, a, j, b)
                if cost < least:
                    least = cost
                    partner = j
    return partner


@inlined
def _relieve(
    problem: Problem, state: State, block: Block, memory: Memory, chains: Chains, i: int, a: int, temperature: float
) -> None:
    if pick(state, 2):
        j = _like_partner(problem, state, memory, i, a)
    else:
        j = _cheapest_partner(problem, state, memory, i, a)
    if j == nobody(problem):
        return
    b = state.where[j]
    budget = temperature * exponential(state) - moves.objective_change(problem, state, i, a, j, b)
    set_step(chains, 0, i, a, j, b)
    one = whole(1)
    memory.counts[MENDED] += make_steps(problem, state, block, memory, chains, one, one, budget, temperature / 2)


@called
def mend(problem: Problem, state: State, block: Block, memory: Memory, chains: Chains, temperature: float) -> None:
    """Try one swap for each overfilled cell."""
    for turn in range(len(memory.order)):
        group = memory.order[turn]
        if not state.overfill[group]:
            continue
        for cell in range(FIRST_CELL, NO_LIMIT):
            if state.load[group, cell] > 0:
                duty = moves.any_held(problem, state, group, (cell - FIRST_CELL) % 7)
                if limits.room_for(problem, state, group, duty) < 0:
                    _relieve(problem, state, block, memory, chains, duty, group, temperature)
