"""The tabu search's loop: iterations of swaps, and between them the moves that change sizes or leftovers."""

from typing import Any

import numpy as np

from dutyalloc.heuristics.kernels import moves
from dutyalloc.heuristics.kernels.arrays import AWAY, LEFTOVER, OBJECTIVE, Problem, State, nobody, pool, slot_of
from dutyalloc.heuristics.kernels.chance import exponential, pick
from dutyalloc.heuristics.kernels.prices import Climate, adapt_prices
from dutyalloc.heuristics.kernels.tabu import block as blocks
from dutyalloc.heuristics.kernels.tabu.block import Block
from dutyalloc.heuristics.kernels.tabu.chains import Chains
from dutyalloc.heuristics.kernels.tabu.swaps import (
    FAILED,
    GROUPS_PER_ITERATION,
    ITERATION,
    RESIZED,
    Memory,
    iterate,
    make,
    value_of,
)
from dutyalloc.runs.compiled import called, inlined, kernel

SPARE_PLACES = 8  # looked for in an iteration
OFFERS = 24  # of duties, to each spare place that is found and to the pool
REPAIRS = 4  # iterations in which two groups mend a change of their sizes
PATIENCE = 1000  # after so many such changes in vain, they are tried half as often


@inlined
def _draw_single_move(problem: Problem, state: State, memory: Memory, b: int, day: int) -> Any:
    i = pick(state, nobody(problem))
    possible = state.where[i] != pool(problem) and memory.linked[day] >> (problem.kind[i] // 3) & 1
    return moves.move(i, state.where[i] if possible else b, nobody(problem), b)


@inlined
def _draw_exchange(problem: Problem, state: State, day: int) -> Any:
    a = pick(state, pool(problem))
    j = moves.any_held(problem, state, pool(problem), day)
    i = moves.any_held(problem, state, a, day if pick(state, 2) else pick(state, 7))
    return moves.move(i, a if i != nobody(problem) and j != nobody(problem) else pool(problem), j, pool(problem))


@called
def _sampled_moves(
    problem: Problem, state: State, block: Block, memory: Memory, chains: Chains, climate: Climate
) -> None:
    """Offer duties to spare places, which changes group sizes, and leftover duties in exchange for placed ones."""
    temperature = climate.temperature
    for turn in range(SPARE_PLACES if climate.held else 0, SPARE_PLACES + min(int(state.now[LEFTOVER]), 12)):
        taker = pick(state, pool(problem))
        like = pick(state, nobody(problem))
        if turn < SPARE_PLACES and moves.room_for(problem, state, taker, like) <= 0:
            continue
        day = problem.kind[like] // 3
        slot = slot_of(problem, like)
        for _ in range(OFFERS):
            move = (
                _draw_single_move(problem, state, memory, taker, day)
                if turn < SPARE_PLACES
                else _draw_exchange(problem, state, day)
            )
            i, a, j, b = move
            if a != b and problem.admits[i, b] & problem.admits[j, a]:
                value = value_of(
                    problem, state, block, memory, i, a, j, b, moves.penalty_change(problem, state, i, a, j, b)
                )
                if value < temperature * exponential(state) and make(
                    problem, state, block, memory, chains, move, slot, temperature / 2
                ):
                    break


@inlined
def _priced(state: State) -> float:
    cost = state.now[OBJECTIVE] + state.away_price[0] * state.now[AWAY]
    for group in range(len(state.penalty)):
        cost += state.penalty[group]
    return float(cost)


@called
def _start_afresh(problem: Problem, state: State, block: Block) -> None:
    moves.recount(problem, state)
    for group in range(pool(problem)):
        blocks.round_deviation(state, block, group)


@inlined
def _resize(problem: Problem, state: State, block: Block, memory: Memory, chains: Chains, temperature: float) -> None:
    """Give a duty to a spare place whatever it costs, let both groups mend by swaps, and keep the whole or none."""
    limit = _priced(state) + temperature * exponential(state)
    for _ in range(len(state.where)):
        i = pick(state, nobody(problem))
        b = pick(state, pool(problem))
        a = state.where[i]
        if a != pool(problem) and moves.allowed(problem, state, i, a, nobody(problem), b):
            break
    else:
        memory.counts[FAILED] += 1
        return
    for duty in range(len(state.where)):
        memory.before[duty] = state.where[duty]
    make(problem, state, block, memory, chains, moves.move(i, a, nobody(problem), b), slot_of(problem, i), 0.0)
    for _ in range(REPAIRS):
        iterate(problem, state, block, memory, chains, temperature, (a, b))
    if _priced(state) < limit:
        memory.counts[RESIZED] += 1
        memory.counts[FAILED] //= 2
        return
    memory.counts[FAILED] += 1
    for duty in range(len(state.where)):
        state.where[duty] = memory.before[duty]
    _start_afresh(problem, state, block)


@kernel
def search(
    problem: Problem, state: State, block: Block, memory: Memory, chains: Chains, climate: Climate, iterations: int
) -> None:
    """Run so many iterations in one climate. `state.best` keeps the best allocation."""
    _start_afresh(problem, state, block)
    adapt_every = max(pool(problem), GROUPS_PER_ITERATION)
    end = memory.counts[ITERATION] + iterations
    while memory.counts[ITERATION] < end:
        _sampled_moves(problem, state, block, memory, chains, climate)
        iterate(problem, state, block, memory, chains, climate.temperature, (np.int64(0), np.int64(0)))
        if memory.counts[ITERATION] % adapt_every == 0:
            adapt_prices(problem, state, climate)
        has_time = memory.counts[ITERATION] + REPAIRS <= end
        if climate.resizing and has_time and pick(state, memory.counts[FAILED] + PATIENCE) < PATIENCE:
            _resize(problem, state, block, memory, chains, climate.temperature)
