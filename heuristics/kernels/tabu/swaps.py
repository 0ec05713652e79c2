"""The tabu search's swaps, and its memory.

An iteration draws a block of 64 duties, and gives each duty of up to 24 groups its turn against it. The duty makes
its best swap that is not tabu, if that costs less than a random threshold. Estimates only shortlist the swaps;
the choice is by exact value.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import lanes, moves
from dutyalloc.heuristics.kernels.arrays import (
    AWAY,
    EXCESS,
    LEFTOVER,
    NEVER,
    OBJECTIVE,
    WORST,
    Problem,
    State,
    nobody,
    pool,
    slot_of,
)
from dutyalloc.heuristics.kernels.chance import exponential, pick
from dutyalloc.heuristics.kernels.tabu import block as blocks
from dutyalloc.heuristics.kernels.tabu.block import Block
from dutyalloc.heuristics.kernels.tabu.chains import Chains, relocate_with_chains
from dutyalloc.runs.by_reference import ByReference
from dutyalloc.runs.compiled import called, inlined

GROUPS_PER_ITERATION = 24
EARLY, LATER, BOTH = range(3)
WHOLE_WEEK = 0b1111111
ITERATION, MOVES, TRADES, ASPIRED, RESIZED, FAILED = range(6)  # the entries of Memory.counts
DEAREST_MOVE = 4000  # in a block's units, so that no lane overflows; the exact value has the whole price
ONE = np.uint64(1)


@dataclass(frozen=True)
class Memory(ByReference):
    until: Array  # like duties x group: the last iteration in which they may not go back there
    tenure: int
    counts: Array
    linked: Array  # weekday -> a bit for each weekday that has many twins of its duties
    mixing: int  # the percentage of blocks with both early and later duties
    order: Array  # the groups, shuffled as they are drawn
    gathered: Array
    before: Array  # State.where, while a change of sizes is on trial
    closed: Array  # one number, with a bit for each lane that the group whose turn it is cannot take


@inlined
def _is_tabu(block: Block, memory: Memory, i: int, a: int, j: int, b: int) -> bool:
    return bool(max(memory.until[block.alike[i], b], memory.until[block.alike[j], a]) >= memory.counts[ITERATION])


@inlined
def value_of(
    problem: Problem, state: State, block: Block, memory: Memory, i: int, a: int, j: int, b: int, penalty: float
) -> float:
    """A move's exact cost; too high to take if it is tabu, unless it leads to the best allocation so far."""
    tabu = _is_tabu(block, memory, i, a, j, b)
    change = moves.objective_change(problem, state, i, a, j, b)
    if tabu:
        excess = state.now[EXCESS] + moves.excess_change(problem, state, i, a, j, b)
        away = state.now[AWAY] + moves.away_change(problem.home, i, a, j, b)
        if not moves.beats_record(problem, state, state.now[OBJECTIVE] + change, state.now[LEFTOVER], excess, away):
            return NEVER
    return change + penalty


@called
def make(
    problem: Problem,
    state: State,
    block: Block,
    memory: Memory,
    chains: Chains,
    move: Any,
    free_slot: int,
    harmless: float,
) -> bool:
    """Make the move, with any trades of twins that it needs, unless there is no room for it."""
    i, a, j, b = move
    steps = relocate_with_chains(problem, state, chains, i, a, j, b, free_slot, harmless)
    if not steps:
        return False
    memory.counts[MOVES] += 1
    memory.counts[TRADES] += steps - 1
    memory.counts[ASPIRED] += _is_tabu(block, memory, i, a, j, b)
    for step in range(steps):
        moves.account(
            problem, state, chains.steps[step, 0], chains.steps[step, 1], chains.steps[step, 2], chains.steps[step, 3]
        )
    moves.keep_if_best(problem, state)
    for duty, group in ((i, a), (j, b)):
        blocks.round_deviation(state, block, group)
        if duty != nobody(problem):
            memory.until[block.alike[duty], group] = (
                memory.counts[ITERATION] - 1 + memory.tenure + pick(state, memory.tenure + 1)
            )
    return True


@inlined
def _draw_group(state: State, memory: Memory, turn: int) -> int:
    other = turn + pick(state, len(memory.order) - turn)
    memory.order[turn], memory.order[other] = memory.order[other], memory.order[turn]
    return int(memory.order[turn])


@inlined
def _gather(problem: Problem, state: State, memory: Memory, group: int, days: int, side: int) -> int:
    """List the group's early duties, its later ones or both on these weekdays, and give their number."""
    count = 0
    for day in range(7):
        if days >> day & 1:
            for at in range(state.filled[group, day]):
                duty = state.held[problem.first[group, day] + at]
                memory.gathered[count] = duty
                count += (side == BOTH) | ((problem.kind[duty] != 3 * day) == side)
    return count


@inlined
def _draw_block(problem: Problem, state: State, block: Block, memory: Memory, days: int, side: int) -> np.uint64:
    """Fill the lanes from random groups; gives a bit for each lane that is in use."""
    blocks.clear(block)
    size = 0
    used = np.uint64(0)
    for turn in range(len(memory.order)):
        group = _draw_group(state, memory, turn)
        count = _gather(problem, state, memory, group, days, side)
        at = pick(state, count)
        for _ in range(min(count, lanes.WIDTH - size)):
            at = at + 1 if at + 1 < count else 0
            blocks.write_lane(block, size, memory.gathered[at], True)
            block.lanes_of[group] |= ONE << np.uint64(size)
            size += 1
        used |= block.lanes_of[group]
        blocks.update_surplus(block, group)
        if size == lanes.WIDTH:
            break
    return used


@inlined
def _away_units(state: State, block: Block) -> int:
    return int(min(state.away_price[0] / block.unit, DEAREST_MOVE))


@inlined
def _price_lanes(problem: Problem, state: State, block: Block, a: int) -> None:
    """While replanning: what it costs in moves if each lane's duty goes to group a."""
    if state.away_price[0]:
        price = _away_units(state, block)
        for lane in range(lanes.WIDTH):
            j = block.duty[lane]
            block.labels[2, lane] = price * (int(problem.home[j] == state.where[j]) - int(problem.home[j] == a))


@inlined
def _with_moves(problem: Problem, state: State, block: Block, estimates: Any, i: int, a: int) -> Any:
    if not state.away_price[0]:
        return estimates
    priced = estimates + lanes.load(block.labels, 2, 0)
    price = _away_units(state, block)
    if problem.home[i] == a:
        return priced + price
    return lanes.blend(block.lanes_of[problem.home[i]], priced - price, priced) if problem.home[i] >= 0 else priced


@inlined
def _open_lanes(problem: Problem, state: State, block: Block, memory: Memory, i: int, a: int, shortlist: Any) -> Any:
    """Those whose swap with duty i is admitted and not tabu. What rules out one lane rules out all of its kind."""
    found = np.uint64(0)
    while shortlist:
        lane = lanes.lowest_bit(shortlist)
        j = block.duty[lane]
        b = state.where[j]
        if memory.until[block.alike[j], a] >= memory.counts[ITERATION]:
            memory.closed[0] |= lanes.equal(lanes.load(block.labels, 0, 0), block.alike[j])
        elif not problem.admits[j, a]:
            memory.closed[0] |= ONE << np.uint64(lane)
        elif memory.until[block.alike[i], b] >= memory.counts[ITERATION] or not problem.admits[i, b]:
            shortlist &= ~block.lanes_of[b]
        else:
            found |= ONE << np.uint64(lane)
        shortlist &= ~(memory.closed[0] | ONE << np.uint64(lane))
    return found


@inlined
def _best_lane(
    problem: Problem,
    state: State,
    block: Block,
    memory: Memory,
    i: int,
    a: int,
    shortlist: Any,
    limit: float,
    slack: float,
) -> int:
    """The lane of the best swap for duty i that costs less than `limit`, or -1."""
    best = -1
    while shortlist:
        lane = lanes.lowest_bit(shortlist)
        shortlist &= shortlist - ONE
        j = block.duty[lane]
        b = state.where[j]  # chains may have moved it since the block was drawn
        if a == b or not (problem.admits[i, b] & problem.admits[j, a]) or b == pool(problem):
            continue
        if slot_of(problem, i) == slot_of(problem, j) and not moves.allowed(problem, state, i, a, j, b):
            continue
        penalty = moves.penalty_change(problem, state, i, a, j, b)
        if block.labels[1, lane] * block.unit + penalty < limit + slack:
            value = value_of(problem, state, block, memory, i, a, j, b, penalty)
            if value < limit:
                limit = value
                best = lane
    return best


@called
def iterate(
    problem: Problem, state: State, block: Block, memory: Memory, chains: Chains, temperature: float, pair: Any
) -> None:
    """One iteration. If `pair` is two different groups, they alone get turns."""
    memory.counts[ITERATION] += 1
    # Most swaps that fit are between early duties or between later ones, on weekdays that twins link.
    kind = problem.kind[pick(state, nobody(problem))]
    draw = pick(state, 100)
    days = WHOLE_WEEK if draw < 2 else 1 << kind // 3 if draw < 10 else memory.linked[kind // 3]
    side = BOTH if pick(state, 100) < memory.mixing else EARLY if kind % 3 == 0 else LATER
    used = _draw_block(problem, state, block, memory, days, side)
    leaving = blocks.leaving(block)
    # Swaps of like duties go nowhere, so they are only wanted now and then, or to mend a rule.
    with_alike = pick(state, 32) == 0
    is_focused = pair[0] != pair[1]
    for turn in range(2 if is_focused else min(len(memory.order), GROUPS_PER_ITERATION)):
        a = pair[turn] if is_focused else _draw_group(state, memory, turn)
        count = _gather(problem, state, memory, a, days, side)
        if not count:
            continue
        both = leaving + blocks.entering(block, a)
        memory.closed[0] = 0
        _price_lanes(problem, state, block, a)
        for at in range(count):
            i = memory.gathered[at]
            if state.where[i] != a:
                continue
            limit = temperature * exponential(state)
            # Estimates leave out rules and the worst group. What b may gain there shows when b has its turn.
            slack = 4 * block.unit + (
                2 * (temperature + state.away_price[0]) if state.unfairness[a] >= state.now[WORST] else 0.0
            )
            relief = (
                moves.most_relief(problem, state, a, i) if state.penalty[a] and moves.has_extra_excess(state) else 0.0
            )
            estimates = blocks.estimates(block, both, i, a)
            threshold = int(min((limit + slack + relief) / block.unit, 32000.0))
            shortlist = lanes.below(_with_moves(problem, state, block, estimates, i, a), threshold)
            shortlist &= used & ~block.lanes_of[a]
            if not (with_alike or (relief and at % 2)):
                shortlist &= ~lanes.equal(lanes.load(block.labels, 0, 0), block.alike[i])
            if not shortlist:
                continue
            to_record = min(max((state.record[OBJECTIVE] - state.now[OBJECTIVE]) / block.unit - 4, -32000.0), 32000.0)
            aspiring = shortlist & lanes.below(estimates, int(to_record))
            shortlist = aspiring | _open_lanes(problem, state, block, memory, i, a, shortlist & ~memory.closed[0])
            if not shortlist:
                continue
            lanes.store(block.labels, 1, 0, estimates)
            lane = _best_lane(problem, state, block, memory, i, a, shortlist, limit, slack + 2 * temperature)
            if lane < 0:
                continue
            j = block.duty[lane]
            b = state.where[j]
            harmless = temperature / 2
            if state.away_price[0]:  # a trade of twins costs moves, which the swap's own gain may pay for
                cost = moves.objective_change(problem, state, i, a, j, b) + moves.penalty_change(
                    problem, state, i, a, j, b
                )
                harmless = max(harmless, -cost)
            if make(problem, state, block, memory, chains, moves.move(i, a, j, b), slot_of(problem, j), harmless):
                blocks.write_lane(block, lane, j, False)
                blocks.write_lane(block, lane, i, True)
                blocks.update_surplus(block, a)
                blocks.update_surplus(block, b)
                leaving = blocks.leaving(block)
                both = leaving + blocks.entering(block, a)
                _price_lanes(problem, state, block, a)
