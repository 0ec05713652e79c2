"""The tabu search's loop.

An iteration draws a block of 64 duties, and gives each duty of up to 24 groups its turn against it. The duty makes
its best swap that is not tabu, if that costs less than a random threshold. Estimates only shortlist the swaps;
the choice is by exact value. Single moves and exchanges with the leftover pool are sampled in between.
"""

from typing import Any, NamedTuple

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import block as blocks
from dutyalloc.heuristics.kernels import lanes, moves
from dutyalloc.heuristics.kernels.block import Block
from dutyalloc.heuristics.kernels.chains import Chains, relocate_with_chains
from dutyalloc.heuristics.kernels.moves import EXCESS, LEFTOVER, OBJECTIVE, WORST, Problem, State, nobody, pick, pool
from dutyalloc.heuristics.kernels.penalties import Climate, adapt_prices
from dutyalloc.runs.compiled import called, inlined, kernel

GROUPS_PER_ITERATION = 24
SPARE_PLACES = 8  # looked for in an iteration
OFFERS = 24  # of duties, to each spare place that is found and to the pool
EARLY, LATER, BOTH = range(3)
WHOLE_WEEK = 0b1111111
ITERATION, MOVES, TRADES, ASPIRED = range(4)  # the entries of Memory.counts
ONE = np.uint64(1)


class Memory(NamedTuple):
    until: Array  # like duties x group: the last iteration in which they may not go back there
    tenure: int
    counts: Array
    linked: Array  # weekday -> a bit for each weekday that has many twins of its duties
    mixing: int  # the percentage of blocks with both early and later duties
    order: Array  # the groups, shuffled as they are drawn
    gathered: Array
    closed: Array  # one number, with a bit for each lane that the group whose turn it is cannot take


@inlined
def _is_tabu(block: Block, m: Memory, i: int, a: int, j: int, b: int) -> bool:
    return bool(max(m.until[block.alike[i], b], m.until[block.alike[j], a]) >= m.counts[ITERATION])


@inlined
def _value(p: Problem, s: State, block: Block, m: Memory, i: int, a: int, j: int, b: int, penalty: float) -> float:
    """A move's exact cost; too high to take if it is tabu, unless it leads to the best allocation so far."""
    tabu = _is_tabu(block, m, i, a, j, b)
    change = moves.objective_change(p, s, i, a, j, b)
    if tabu:
        excess = s.now[EXCESS] + moves.excess_change(p, s, i, a, j, b)
        if not moves.beats_record(p, s, s.now[OBJECTIVE] + change, s.now[LEFTOVER], excess):
            return moves.NEVER
    return change + penalty


@called
def _make(
    p: Problem, s: State, block: Block, m: Memory, chains: Chains, move: Any, free_slot: int, harmless: float
) -> bool:
    """Make the move, with any trades of twins that it needs, unless there is no room for it."""
    i, a, j, b = move
    steps = relocate_with_chains(p, s, chains, i, a, j, b, free_slot, harmless)
    if not steps:
        return False
    m.counts[MOVES] += 1
    m.counts[TRADES] += steps - 1
    m.counts[ASPIRED] += _is_tabu(block, m, i, a, j, b)
    for step in range(steps):
        moves.account(p, s, chains.steps[step, 0], chains.steps[step, 1], chains.steps[step, 2], chains.steps[step, 3])
    moves.keep_if_best(p, s)
    for duty, group in ((i, a), (j, b)):
        blocks.round_deviation(s, block, group)
        if duty != nobody(p):
            m.until[block.alike[duty], group] = m.counts[ITERATION] - 1 + m.tenure + pick(s, m.tenure + 1)
    return True


@inlined
def _draw_group(s: State, m: Memory, turn: int) -> int:
    other = turn + pick(s, len(m.order) - turn)
    m.order[turn], m.order[other] = m.order[other], m.order[turn]
    return int(m.order[turn])


@inlined
def _gather(p: Problem, s: State, m: Memory, group: int, days: int, side: int) -> int:
    """List the group's early duties, its later ones or both on these weekdays, and give their number."""
    count = 0
    for day in range(7):
        if days >> day & 1:
            for at in range(s.filled[group, day]):
                duty = s.held[p.first[group, day] + at]
                m.gathered[count] = duty
                count += (side == BOTH) | ((p.kind[duty] != 3 * day) == side)
    return count


@inlined
def _draw_block(p: Problem, s: State, block: Block, m: Memory, days: int, side: int) -> np.uint64:
    """Fill the lanes from random groups; gives a bit for each lane that is in use."""
    blocks.clear(block)
    size, used = 0, np.uint64(0)
    for turn in range(len(m.order)):
        group = _draw_group(s, m, turn)
        count = _gather(p, s, m, group, days, side)
        at = pick(s, count)
        for _ in range(min(count, lanes.WIDTH - size)):
            at = at + 1 if at + 1 < count else 0
            blocks.write_lane(block, size, m.gathered[at], True)
            block.lanes_of[group] |= ONE << np.uint64(size)
            size += 1
        used |= block.lanes_of[group]
        blocks.update_surplus(block, group)
        if size == lanes.WIDTH:
            break
    return used


@inlined
def _open_lanes(p: Problem, s: State, block: Block, m: Memory, i: int, a: int, shortlist: Any) -> Any:
    """Those whose swap with duty i is admitted and not tabu. What rules out one lane rules out all of its kind."""
    found = np.uint64(0)
    while shortlist:
        lane = lanes.lowest_bit(shortlist)
        j = block.duty[lane]
        b = s.where[j]
        if m.until[block.alike[j], a] >= m.counts[ITERATION]:
            m.closed[0] |= lanes.equal(lanes.load(block.labels, 0, 0), block.alike[j])
        elif not p.admits[j, a]:
            m.closed[0] |= ONE << np.uint64(lane)
        elif m.until[block.alike[i], b] >= m.counts[ITERATION] or not p.admits[i, b]:
            shortlist &= ~block.lanes_of[b]
        else:
            found |= ONE << np.uint64(lane)
        shortlist &= ~(m.closed[0] | ONE << np.uint64(lane))
    return found


@inlined
def _best_lane(
    p: Problem, s: State, block: Block, m: Memory, i: int, a: int, shortlist: Any, limit: float, slack: float
) -> int:
    """The lane of the best swap for duty i that costs less than `limit`, or -1."""
    best = -1
    while shortlist:
        lane = lanes.lowest_bit(shortlist)
        shortlist &= shortlist - ONE
        j = block.duty[lane]
        b = s.where[j]  # chains may have moved it since the block was drawn
        if a == b or not (p.admits[i, b] & p.admits[j, a]) or b == pool(p):
            continue
        if moves.slot_of(p, i) == moves.slot_of(p, j) and not moves.allowed(p, s, i, a, j, b):
            continue
        penalty = moves.penalty_change(p, s, i, a, j, b)
        if block.labels[1, lane] * block.unit + penalty < limit + slack:
            value = _value(p, s, block, m, i, a, j, b, penalty)
            if value < limit:
                limit, best = value, lane
    return best


@inlined
def _swaps(
    p: Problem, s: State, block: Block, m: Memory, chains: Chains, days: int, side: int, temperature: float
) -> None:
    used = _draw_block(p, s, block, m, days, side)
    leaving = blocks.leaving(block)
    # Swaps of like duties go nowhere, so they are only wanted now and then, or to mend a rule.
    with_alike = pick(s, 32) == 0
    for turn in range(min(len(m.order), GROUPS_PER_ITERATION)):
        a = _draw_group(s, m, turn)
        count = _gather(p, s, m, a, days, side)
        if not count:
            continue
        both, m.closed[0] = leaving + blocks.entering(block, a), 0
        for at in range(count):
            i = m.gathered[at]
            if s.where[i] != a:
                continue
            limit = temperature * moves.exponential(s)
            # Estimates leave out rules and the worst group. What b may gain there shows when b has its turn.
            slack = 4 * block.unit + (2 * temperature if s.unfairness[a] >= s.now[WORST] else 0.0)
            relief = moves.most_relief(p, s, a, i) if s.penalty[a] and moves.has_extra_excess(s) else 0.0
            estimates = blocks.estimates(block, both, i, a)
            shortlist = lanes.below(estimates, int(min((limit + slack + relief) / block.unit, 32000.0)))
            shortlist &= used & ~block.lanes_of[a]
            if not (with_alike or (relief and at % 2)):
                shortlist &= ~lanes.equal(lanes.load(block.labels, 0, 0), block.alike[i])
            if not shortlist:
                continue
            to_record = min(max((s.record[OBJECTIVE] - s.now[OBJECTIVE]) / block.unit - 4, -32000.0), 32000.0)
            aspiring = shortlist & lanes.below(estimates, int(to_record))
            shortlist = aspiring | _open_lanes(p, s, block, m, i, a, shortlist & ~m.closed[0])
            if not shortlist:
                continue
            lanes.store(block.labels, 1, 0, estimates)
            lane = _best_lane(p, s, block, m, i, a, shortlist, limit, slack + 2 * temperature)
            if lane < 0:
                continue
            j = block.duty[lane]
            b = s.where[j]
            if _make(p, s, block, m, chains, moves.move(i, a, j, b), moves.slot_of(p, j), temperature / 2):
                blocks.write_lane(block, lane, j, False)
                blocks.write_lane(block, lane, i, True)
                blocks.update_surplus(block, a)
                blocks.update_surplus(block, b)
                leaving = blocks.leaving(block)
                both = leaving + blocks.entering(block, a)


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
                value = _value(p, s, block, m, i, a, j, b, moves.penalty_change(p, s, i, a, j, b))
                if value < temperature * moves.exponential(s) and _make(
                    p, s, block, m, chains, move, slot, temperature / 2
                ):
                    break


@kernel
def search(p: Problem, s: State, block: Block, m: Memory, chains: Chains, climate: Climate, iterations: int) -> None:
    moves.recount(p, s)
    for group in range(pool(p)):
        blocks.round_deviation(s, block, group)
    adapt_every = max(pool(p), GROUPS_PER_ITERATION)
    for _ in range(iterations):
        m.counts[ITERATION] += 1
        _sampled_moves(p, s, block, m, chains, climate)
        # Most swaps that fit are between early duties or between later ones, on weekdays that twins link.
        kind, draw = p.kind[pick(s, nobody(p))], pick(s, 100)
        days = WHOLE_WEEK if draw < 2 else 1 << kind // 3 if draw < 10 else m.linked[kind // 3]
        side = BOTH if pick(s, 100) < m.mixing else EARLY if kind % 3 == 0 else LATER
        _swaps(p, s, block, m, chains, days, side, climate.temperature)
        if m.counts[ITERATION] % adapt_every == 0:
            adapt_prices(p, s, climate)
