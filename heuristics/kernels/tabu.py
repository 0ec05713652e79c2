"""The tabu search's loop: iterations of swaps, and between them the moves that change sizes or leftovers."""

from typing import Any

import numpy as np

from dutyalloc.heuristics.kernels import block as blocks
from dutyalloc.heuristics.kernels import moves
from dutyalloc.heuristics.kernels.block import Block
from dutyalloc.heuristics.kernels.chains import Chains
from dutyalloc.heuristics.kernels.moves import AWAY, LEFTOVER, OBJECTIVE, Problem, State, nobody, pick, pool
from dutyalloc.heuristics.kernels.penalties import Climate, adapt_prices
from dutyalloc.heuristics.kernels.swaps import (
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
def _draw_single_move(p: Problem, s: State, m: Memory, b: int, day: int) -> Any:
    i = pick(s, nobody(p))
    possible = s.where[i] != pool(p) and m.linked[day] >> (p.kind[i] // 3) & 1
    return moves.move(i, s.where[i] if possible else b, nobody(p), b)


@inlined
def _draw_exchange(p: Problem, s: State, day: int) -> Any:
    a, j = pick(s, pool(p)), moves.any_held(p, s, pool(p), day)
    i = moves.any_held(p, s, a, day if pick(s, 2) else pick(s, 7))
    return moves.move(i, a if i != nobody(p) and j != nobody(p) else pool(p), j, pool(p))


@called
def _sampled_moves(p: Problem, s: State, block: Block, m: Memory, chains: Chains, climate: Climate) -> None:
    """Offer duties to spare places, which changes group sizes, and leftover duties in exchange for placed ones."""
    temperature = climate.temperature
    for turn in range(SPARE_PLACES if climate.held else 0, SPARE_PLACES + min(int(s.now[LEFTOVER]), 12)):
        taker, like = pick(s, pool(p)), pick(s, nobody(p))
        if turn < SPARE_PLACES and moves.room_for(p, s, taker, like) <= 0:
            continue
        day, slot = p.kind[like] // 3, moves.slot_of(p, like)
        for _ in range(OFFERS):
            move = _draw_single_move(p, s, m, taker, day) if turn < SPARE_PLACES else _draw_exchange(p, s, day)
            i, a, j, b = move
            if a != b and p.admits[i, b] & p.admits[j, a]:
                value = value_of(p, s, block, m, i, a, j, b, moves.penalty_change(p, s, i, a, j, b))
                if value < temperature * moves.exponential(s) and make(
                    p, s, block, m, chains, move, slot, temperature / 2
                ):
                    break


@inlined
def _priced(s: State) -> float:
    cost = s.now[OBJECTIVE] + s.away_price[0] * s.now[AWAY]
    for group in range(len(s.penalty)):
        cost += s.penalty[group]
    return float(cost)


@called
def _start_afresh(p: Problem, s: State, block: Block) -> None:
    moves.recount(p, s)
    for group in range(pool(p)):
        blocks.round_deviation(s, block, group)


@inlined
def _resize(p: Problem, s: State, block: Block, m: Memory, chains: Chains, temperature: float) -> None:
    """Give a duty to a spare place whatever it costs, let both groups mend by swaps, and keep the whole or none."""
    limit = _priced(s) + temperature * moves.exponential(s)
    for _ in range(len(s.where)):
        i, b = pick(s, nobody(p)), pick(s, pool(p))
        a = s.where[i]
        if a != pool(p) and moves.allowed(p, s, i, a, nobody(p), b):
            break
    else:
        m.counts[FAILED] += 1
        return
    for duty in range(len(s.where)):
        m.before[duty] = s.where[duty]
    make(p, s, block, m, chains, moves.move(i, a, nobody(p), b), moves.slot_of(p, i), 0.0)
    for _ in range(REPAIRS):
        iterate(p, s, block, m, chains, temperature, (a, b))
    if _priced(s) < limit:
        m.counts[RESIZED] += 1
        m.counts[FAILED] //= 2
        return
    m.counts[FAILED] += 1
    for duty in range(len(s.where)):
        s.where[duty] = m.before[duty]
    _start_afresh(p, s, block)


@kernel
def search(p: Problem, s: State, block: Block, m: Memory, chains: Chains, climate: Climate, iterations: int) -> None:
    _start_afresh(p, s, block)
    adapt_every, end = max(pool(p), GROUPS_PER_ITERATION), m.counts[ITERATION] + iterations
    while m.counts[ITERATION] < end:
        _sampled_moves(p, s, block, m, chains, climate)
        iterate(p, s, block, m, chains, climate.temperature, (np.int64(0), np.int64(0)))
        if m.counts[ITERATION] % adapt_every == 0:
            adapt_prices(p, s, climate)
        has_time = m.counts[ITERATION] + REPAIRS <= end
        if climate.resizing and has_time and pick(s, m.counts[FAILED] + PATIENCE) < PATIENCE:
            _resize(p, s, block, m, chains, climate.temperature)
