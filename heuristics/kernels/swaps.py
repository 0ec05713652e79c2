"""The tabu search's swaps, and its memory.

An iteration draws a block of 64 duties, and gives each duty of up to 24 groups its turn against it. The duty makes
its best swap that is not tabu, if that costs less than a random threshold. Estimates only shortlist the swaps;
the choice is by exact value.
"""

from typing import Any, NamedTuple

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import block as blocks
from dutyalloc.heuristics.kernels import lanes, moves
from dutyalloc.heuristics.kernels.block import Block
from dutyalloc.heuristics.kernels.chains import Chains, relocate_with_chains
from dutyalloc.heuristics.kernels.moves import (
    AWAY,
    EXCESS,
    LEFTOVER,
    OBJECTIVE,
    WORST,
    Problem,
    State,
    nobody,
    pick,
    pool,
)
from dutyalloc.runs.compiled import called, inlined

GROUPS_PER_ITERATION = 24
EARLY, LATER, BOTH = range(3)
WHOLE_WEEK = 0b1111111
ITERATION, MOVES, TRADES, ASPIRED, RESIZED, FAILED = range(6)  # the entries of Memory.counts
DEAREST_MOVE = 4000  # in a block's units, so that no lane overflows; the exact value has the whole price
ONE = np.uint64(1)


class Memory(NamedTuple):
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
def _is_tabu(block: Block, m: Memory, i: int, a: int, j: int, b: int) -> bool:
    return bool(max(m.until[block.alike[i], b], m.until[block.alike[j], a]) >= m.counts[ITERATION])


@inlined
def value_of(p: Problem, s: State, block: Block, m: Memory, i: int, a: int, j: int, b: int, penalty: float) -> float:
    """A move's exact cost; too high to take if it is tabu, unless it leads to the best allocation so far."""
    tabu = _is_tabu(block, m, i, a, j, b)
    change = moves.objective_change(p, s, i, a, j, b)
    if tabu:
        excess = s.now[EXCESS] + moves.excess_change(p, s, i, a, j, b)
        away = s.now[AWAY] + moves.away_change(p.home, i, a, j, b)
        if not moves.beats_record(p, s, s.now[OBJECTIVE] + change, s.now[LEFTOVER], excess, away):
            return moves.NEVER
    return change + penalty


@called
def make(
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
def _away_units(s: State, block: Block) -> int:
    return int(min(s.away_price[0] / block.unit, DEAREST_MOVE))


@inlined
def _price_lanes(p: Problem, s: State, block: Block, a: int) -> None:
    """While replanning: what it costs in moves if each lane's duty goes to group a."""
    if s.away_price[0]:
        price = _away_units(s, block)
        for lane in range(lanes.WIDTH):
            j = block.duty[lane]
            block.labels[2, lane] = price * (int(p.home[j] == s.where[j]) - int(p.home[j] == a))


@inlined
def _with_moves(p: Problem, s: State, block: Block, estimates: Any, i: int, a: int) -> Any:
    if not s.away_price[0]:
        return estimates
    priced, price = estimates + lanes.load(block.labels, 2, 0), _away_units(s, block)
    if p.home[i] == a:
        return priced + price
    return lanes.blend(block.lanes_of[p.home[i]], priced - price, priced) if p.home[i] >= 0 else priced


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
            value = value_of(p, s, block, m, i, a, j, b, penalty)
            if value < limit:
                limit, best = value, lane
    return best


@called
def iterate(p: Problem, s: State, block: Block, m: Memory, chains: Chains, temperature: float, pair: Any) -> None:
    """One iteration. If `pair` is two different groups, they alone get turns."""
    m.counts[ITERATION] += 1
    # Most swaps that fit are between early duties or between later ones, on weekdays that twins link.
    kind, draw = p.kind[pick(s, nobody(p))], pick(s, 100)
    days = WHOLE_WEEK if draw < 2 else 1 << kind // 3 if draw < 10 else m.linked[kind // 3]
    side = BOTH if pick(s, 100) < m.mixing else EARLY if kind % 3 == 0 else LATER
    used = _draw_block(p, s, block, m, days, side)
    leaving = blocks.leaving(block)
    # Swaps of like duties go nowhere, so they are only wanted now and then, or to mend a rule.
    with_alike = pick(s, 32) == 0
    is_focused = pair[0] != pair[1]
    for turn in range(2 if is_focused else min(len(m.order), GROUPS_PER_ITERATION)):
        a = pair[turn] if is_focused else _draw_group(s, m, turn)
        count = _gather(p, s, m, a, days, side)
        if not count:
            continue
        both, m.closed[0] = leaving + blocks.entering(block, a), 0
        _price_lanes(p, s, block, a)
        for at in range(count):
            i = m.gathered[at]
            if s.where[i] != a:
                continue
            limit = temperature * moves.exponential(s)
            # Estimates leave out rules and the worst group. What b may gain there shows when b has its turn.
            slack = 4 * block.unit + (2 * (temperature + s.away_price[0]) if s.unfairness[a] >= s.now[WORST] else 0.0)
            relief = moves.most_relief(p, s, a, i) if s.penalty[a] and moves.has_extra_excess(s) else 0.0
            estimates = blocks.estimates(block, both, i, a)
            threshold = int(min((limit + slack + relief) / block.unit, 32000.0))
            shortlist = lanes.below(_with_moves(p, s, block, estimates, i, a), threshold)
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
            harmless = temperature / 2
            if s.away_price[0]:  # a trade of twins costs moves, which the swap's own gain may pay for
                cost = moves.objective_change(p, s, i, a, j, b) + moves.penalty_change(p, s, i, a, j, b)
                harmless = max(harmless, -cost)
            if make(p, s, block, m, chains, moves.move(i, a, j, b), moves.slot_of(p, j), harmless):
                blocks.write_lane(block, lane, j, False)
                blocks.write_lane(block, lane, i, True)
                blocks.update_surplus(block, a)
                blocks.update_surplus(block, b)
                leaving = blocks.leaving(block)
                both = leaving + blocks.entering(block, a)
                _price_lanes(p, s, block, a)
