"""An iteration of swaps.

It draws a block of 64 duties, and gives each duty of up to 24 groups its turn against it. The duty makes its best swap
that is not tabu, if that costs less than a random threshold. Estimates only shortlist the swaps; the choice is by
exact value. A set of lanes, such as a shortlist, is a number with a bit for each.
"""

from typing import Any, NamedTuple

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import lanes, limits, moves
from dutyalloc.heuristics.kernels.arrays import OBJECTIVE, OVERFILL, WORST, Problem, State, nobody, pool, slot_of
from dutyalloc.heuristics.kernels.chance import exponential, pick
from dutyalloc.heuristics.kernels.tabu import block as blocks
from dutyalloc.heuristics.kernels.tabu.block import ALIKE, AWAY_PRICE, ESTIMATE, Block
from dutyalloc.heuristics.kernels.tabu.chains import Chains
from dutyalloc.heuristics.kernels.tabu.compound import likely_penalty, make, sure_crowding
from dutyalloc.heuristics.kernels.tabu.memory import ITERATION, Memory, is_barred, is_open
from dutyalloc.runs.compiled import called, inlined

GROUPS_PER_ITERATION = 24
EARLY, LATER, BOTH = range(3)
WHOLE_WEEK = 0b1111111
WHOLE_WEEKS = 10  # per cent of the blocks
SINGLE_DAYS = 8  # per cent; the other blocks are from weekdays that twins link
WITH_ALIKE = 32  # swaps of like duties go nowhere, so only one iteration in so many has them
ROUNDING = 4  # in a block's units: how far an estimate may be off
WIDEST = 32000.0  # in a block's units: what a lane holds
DEAREST_MOVE = 4000  # in a block's units, so that no lane overflows; the exact value has the whole price
ONE = np.uint64(1)


class Scope(NamedTuple):
    """The duties that take part in an iteration."""

    days: int  # a bit for each weekday
    side: int  # EARLY, LATER or BOTH
    with_alike: bool


@inlined
def _draw_scope(problem: Problem, state: State, memory: Memory) -> Scope:
    """Most swaps that fit are between early duties or between later ones, on weekdays that twins link."""
    day, is_later = divmod(slot_of(problem, pick(state, nobody(problem))), 2)
    draw = pick(state, 100)
    if draw < WHOLE_WEEKS:
        days = WHOLE_WEEK
    elif draw < WHOLE_WEEKS + SINGLE_DAYS:
        days = 1 << day
    else:
        days = memory.linked[day]
    side = BOTH if pick(state, 100) < memory.mixing else is_later
    return Scope(days, side, pick(state, WITH_ALIKE) == 0)


@inlined
def _draw_group(state: State, order: Array, turn: int) -> int:
    """One that has not had a turn yet."""
    other = turn + pick(state, len(order) - turn)
    order[turn], order[other] = order[other], order[turn]
    return int(order[turn])


@inlined
def _gather(problem: Problem, state: State, memory: Memory, group: int, scope: Scope) -> int:
    """List the group's duties that take part, and give their number."""
    count = 0
    for day in range(7):
        if scope.days >> day & 1:
            for at in range(state.filled[group, day]):
                duty = state.held[problem.first[group, day] + at]
                is_later = problem.kind[duty] != 3 * day
                memory.gathered[count] = duty
                count += (scope.side == BOTH) | (is_later == scope.side)
    return count


@inlined
def _draw_block(problem: Problem, state: State, block: Block, memory: Memory, scope: Scope) -> np.uint64:
    """Fill the lanes from random groups; gives the lanes that are in use."""
    blocks.clear(block)
    size = 0
    used = np.uint64(0)
    for turn in range(len(memory.order)):
        group = _draw_group(state, memory.order, turn)
        count = _gather(problem, state, memory, group, scope)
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
def _in_units(block: Block, cost: float) -> int:
    return int(min(max(cost / block.unit, -WIDEST), WIDEST))


@inlined
def _away_units(state: State, block: Block) -> int:
    return min(_in_units(block, state.away_price[0]), DEAREST_MOVE)


@inlined
def _price_lanes(problem: Problem, state: State, block: Block, a: int) -> None:
    """While replanning: what it costs in moves if each lane's duty goes to group a."""
    if state.away_price[0]:
        price = _away_units(state, block)
        for lane in range(lanes.WIDTH):
            j = block.duty[lane]
            more_away = int(problem.home[j] == state.where[j]) - int(problem.home[j] == a)
            block.labels[AWAY_PRICE, lane] = price * more_away


@inlined
def _with_moves(problem: Problem, state: State, block: Block, estimates: Any, i: int, a: int) -> Any:
    """While replanning: the estimates, with what both duties of each swap cost in moves."""
    if not state.away_price[0]:
        return estimates
    priced = estimates + lanes.load(block.labels, AWAY_PRICE, 0)
    price = _away_units(state, block)
    home = problem.home[i]
    if home < 0:
        return priced
    if home == a:
        return priced + price
    return lanes.blend(block.lanes_of[home], priced - price, priced)


@inlined
def _lanes_like(block: Block, duty: int) -> Any:
    return lanes.equal(lanes.load(block.labels, ALIKE, 0), block.alike[duty])


@inlined
def _slack(state: State, block: Block, a: int, temperature: float) -> float:
    """How much better a swap of group a's may be than its estimate, which leaves the worst group's weight out.

    What the other group may gain there shows when that has its turn.
    """
    slack = ROUNDING * block.unit
    if state.unfairness[a] >= state.now[WORST]:
        slack += 2 * (temperature + state.away_price[0])
    return float(slack)


@inlined
def _relief(problem: Problem, state: State, i: int, a: int) -> float:
    """The most that group a may gain on its limits when duty i leaves, which estimates leave out too."""
    relief = limits.place_relief(problem, state, a, i, nobody(problem))
    if state.excess[a] and moves.has_extra_excess(state):
        relief += limits.most_rule_relief(problem, state, a, i)
    return relief


@inlined
def _aspiring_lanes(state: State, block: Block, estimates: Any) -> Any:
    """Those whose swap may give the best allocation so far."""
    if state.now[OVERFILL]:
        return np.uint64(0)
    to_record = state.record[OBJECTIVE] - state.now[OBJECTIVE]
    return lanes.below(estimates, _in_units(block, to_record) - ROUNDING)


@inlined
def _open_lanes(problem: Problem, state: State, block: Block, memory: Memory, i: int, a: int, shortlist: Any) -> Any:
    """Those whose swap with duty i is admitted and not tabu. What rules out one lane rules out all of its kind."""
    found = np.uint64(0)
    shortlist &= ~memory.closed[0]
    while shortlist:
        lane = lanes.lowest_bit(shortlist)
        bit = ONE << np.uint64(lane)
        j = block.duty[lane]
        b = state.where[j]
        if is_barred(memory, j, a):
            memory.closed[0] |= _lanes_like(block, j)
        elif not problem.admits[j, a]:
            memory.closed[0] |= bit
        elif is_barred(memory, i, b) or not problem.admits[i, b]:
            shortlist &= ~block.lanes_of[b]
        else:
            found |= bit
        shortlist &= ~(memory.closed[0] | bit)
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
        if a == b or b == pool(problem) or not (problem.admits[i, b] & problem.admits[j, a]):
            continue
        no_chain_helps = slot_of(problem, i) == slot_of(problem, j)
        if no_chain_helps and not moves.allowed(problem, state, i, a, j, b):
            continue
        penalty = likely_penalty(problem, state, i, a, j, b)
        if block.labels[ESTIMATE, lane] * block.unit + penalty >= limit + slack:
            continue
        cost = moves.objective_change(problem, state, i, a, j, b) + penalty
        if cost < limit:
            cost += sure_crowding(problem, state, i, a, j, b)
        if cost < limit and is_open(problem, state, memory, i, a, j, b):
            limit = cost
            best = lane
    return best


@inlined
def _swap(
    problem: Problem,
    state: State,
    block: Block,
    memory: Memory,
    chains: Chains,
    i: int,
    lane: int,
    limit: float,
    temperature: float,
) -> bool:
    """Swap duty i with the lane's, if with its chains that costs less than `limit`. It then takes the lane."""
    j = block.duty[lane]
    a = state.where[i]
    b = state.where[j]
    change = moves.objective_change(problem, state, i, a, j, b)
    harmless = temperature / 2
    if state.away_price[0]:  # a trade of twins costs moves, which the swap's own gain may pay for
        harmless = max(harmless, -change - moves.sums_change(problem, state, i, a, j, b))
    if not make(problem, state, block, memory, chains, i, a, j, b, slot_of(problem, j), limit - change, harmless):
        return False
    blocks.write_lane(block, lane, j, False)
    blocks.write_lane(block, lane, i, True)
    blocks.update_surplus(block, a)
    blocks.update_surplus(block, b)
    return True


@inlined
def _give_turns(
    problem: Problem,
    state: State,
    block: Block,
    memory: Memory,
    chains: Chains,
    a: int,
    scope: Scope,
    used: Any,
    leaving: Any,
    temperature: float,
) -> Any:
    """Give each duty of group a its turn. `leaving` is `blocks.leaving`, and what that is afterwards comes back."""
    count = _gather(problem, state, memory, a, scope)
    if not count:
        return leaving
    both = leaving + blocks.entering(block, a)
    memory.closed[0] = 0
    _price_lanes(problem, state, block, a)
    for at in range(count):
        i = memory.gathered[at]
        if state.where[i] != a:
            continue
        limit = temperature * exponential(state)
        slack = _slack(state, block, a, temperature)
        relief = _relief(problem, state, i, a)
        estimates = blocks.estimates(block, both, i, a)
        priced = _with_moves(problem, state, block, estimates, i, a)
        shortlist = lanes.below(priced, _in_units(block, limit + slack + relief)) & used & ~block.lanes_of[a]
        alike_may_mend = relief > 0 and at % 2 == 1
        if not (scope.with_alike or alike_may_mend):
            shortlist &= ~_lanes_like(block, i)
        if not shortlist:
            continue

        aspiring = shortlist & _aspiring_lanes(state, block, estimates)
        shortlist = aspiring | _open_lanes(problem, state, block, memory, i, a, shortlist)
        if not shortlist:
            continue
        lanes.store(block.labels, ESTIMATE, 0, estimates)
        lane = _best_lane(problem, state, block, memory, i, a, shortlist, limit, slack + 2 * temperature)
        if lane >= 0 and _swap(problem, state, block, memory, chains, i, lane, limit, temperature):
            leaving = blocks.leaving(block)
            both = leaving + blocks.entering(block, a)
            _price_lanes(problem, state, block, a)
    return leaving


@called
def iterate(
    problem: Problem, state: State, block: Block, memory: Memory, chains: Chains, temperature: float, focus: Any
) -> None:
    """One iteration. If `focus` is two different groups, they alone get turns."""
    memory.counts[ITERATION] += 1
    scope = _draw_scope(problem, state, memory)
    used = _draw_block(problem, state, block, memory, scope)
    leaving = blocks.leaving(block)
    is_focused = focus[0] != focus[1]
    turns = 2 if is_focused else min(len(memory.order), GROUPS_PER_ITERATION)
    for turn in range(turns):
        group = focus[turn] if is_focused else _draw_group(state, memory.order, turn)
        leaving = _give_turns(problem, state, block, memory, chains, group, scope, used, leaving, temperature)
