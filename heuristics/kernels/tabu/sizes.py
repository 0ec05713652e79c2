"""The moves that change the groups' sizes, or which duties are left over."""

from typing import Any

from dutyalloc.heuristics.kernels import limits, moves
from dutyalloc.heuristics.kernels.arrays import (
    AWAY,
    LEFTOVER,
    NEVER,
    OBJECTIVE,
    Problem,
    State,
    day_of,
    nobody,
    pool,
    slot_of,
)
from dutyalloc.heuristics.kernels.chance import exponential, pick
from dutyalloc.heuristics.kernels.prices import Climate
from dutyalloc.heuristics.kernels.tabu.block import Block, round_deviation
from dutyalloc.heuristics.kernels.tabu.chains import Chains
from dutyalloc.heuristics.kernels.tabu.compound import likely_penalty, make
from dutyalloc.heuristics.kernels.tabu.memory import FAILED, RESIZED, Memory, is_open
from dutyalloc.heuristics.kernels.tabu.swaps import iterate
from dutyalloc.runs.compiled import called, inlined

SPARE_PLACES = 8  # looked for in an iteration
EXCHANGES = 12  # with the pool in an iteration, at most
OFFERS = 24  # of duties, to each spare place that is found and in each exchange
REPAIRS = 4  # iterations in which two groups mend a change of their sizes


@inlined
def _any_group(state: State, memory: Memory) -> int:
    return int(memory.order[pick(state, len(memory.order))])


@inlined
def _draw_single_move(problem: Problem, state: State, memory: Memory, b: int, day: int) -> Any:
    """A duty for group b's spare place on that weekday. A move from b to b stands for none."""
    i = pick(state, nobody(problem))
    is_linked = memory.linked[day] >> day_of(problem, i) & 1
    a = state.where[i] if is_linked and state.where[i] != pool(problem) else b
    return moves.move(i, a, nobody(problem), b)


@inlined
def _draw_exchange(problem: Problem, state: State, memory: Memory, day: int) -> Any:
    """A placed duty for one of that weekday's leftover ones. A move within the pool stands for none."""
    a = _any_group(state, memory)
    j = moves.any_held(problem, state, pool(problem), day)
    i = moves.any_held(problem, state, a, day if pick(state, 2) else pick(state, 7))
    if i == nobody(problem) or j == nobody(problem):
        a = pool(problem)
    return moves.move(i, a, j, pool(problem))


@inlined
def _try(
    problem: Problem,
    state: State,
    block: Block,
    memory: Memory,
    chains: Chains,
    move: Any,
    free_slot: int,
    temperature: float,
) -> bool:
    """Make the move if it passes the Metropolis rule, which the answer says."""
    i, a, j, b = move
    if a == b or not (problem.admits[i, b] & problem.admits[j, a]):
        return False
    budget = temperature * exponential(state) - moves.objective_change(problem, state, i, a, j, b)
    if likely_penalty(problem, state, i, a, j, b) >= budget or not is_open(problem, state, memory, i, a, j, b):
        return False
    return make(problem, state, block, memory, chains, i, a, j, b, free_slot, budget, temperature / 2)


@called
def offer_duties(
    problem: Problem, state: State, block: Block, memory: Memory, chains: Chains, climate: Climate
) -> None:
    """Offer duties to spare places, unless the sizes are held, and leftover duties in exchange for placed ones."""
    spare_places = 0 if climate.held else SPARE_PLACES
    exchanges = min(int(state.now[LEFTOVER]), EXCHANGES)
    for turn in range(spare_places + exchanges):
        is_exchange = turn >= spare_places
        taker = _any_group(state, memory)
        example = pick(state, nobody(problem))  # of the weekday and type that the offers are for
        if not is_exchange and limits.room_for(problem, state, taker, example) <= 0:
            continue
        for _ in range(OFFERS):
            if is_exchange:
                move = _draw_exchange(problem, state, memory, day_of(problem, example))
            else:
                move = _draw_single_move(problem, state, memory, taker, day_of(problem, example))
            if _try(problem, state, block, memory, chains, move, slot_of(problem, example), climate.temperature):
                break


@called
def start_afresh(problem: Problem, state: State, block: Block) -> None:
    """Work out the state and the block's deviations from `state.where`."""
    moves.recount(problem, state)
    for group in range(pool(problem)):
        round_deviation(state, block, group)


@inlined
def _priced_objective(state: State) -> float:
    return float(state.now[OBJECTIVE] + state.away_price[0] * state.now[AWAY] + limits.total_price(state))


@inlined
def _draw_fitting_move(problem: Problem, state: State, memory: Memory) -> Any:
    """A placed duty and another group with a spare place for it, or else nobody."""
    for _ in range(len(state.where)):
        i = pick(state, nobody(problem))
        a = state.where[i]
        b = _any_group(state, memory)
        if a != pool(problem) and moves.allowed(problem, state, i, a, nobody(problem), b):
            return moves.move(i, a, nobody(problem), b)
    return moves.move(nobody(problem), 0, nobody(problem), 0)


@inlined
def resize(problem: Problem, state: State, block: Block, memory: Memory, chains: Chains, temperature: float) -> None:
    """Give a duty to a spare place whatever it costs, let both groups mend by swaps, and keep the whole or none."""
    limit = _priced_objective(state) + temperature * exponential(state)
    i, a, j, b = _draw_fitting_move(problem, state, memory)
    if i == nobody(problem):
        memory.counts[FAILED] += 1
        return
    for duty in range(len(state.where)):
        memory.before[duty] = state.where[duty]
    make(problem, state, block, memory, chains, i, a, j, b, slot_of(problem, i), NEVER, 0.0)
    for _ in range(REPAIRS):
        iterate(problem, state, block, memory, chains, temperature, (a, b))

    if _priced_objective(state) < limit:
        memory.counts[RESIZED] += 1
        memory.counts[FAILED] //= 2
        return
    memory.counts[FAILED] += 1
    for duty in range(len(state.where)):
        state.where[duty] = memory.before[duty]
    start_afresh(problem, state, block)
