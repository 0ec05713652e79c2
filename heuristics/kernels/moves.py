"""What all searches share: the state of an allocation, a move's exact value, and making the move.

A move sends duty i from group a to group b, and duty j from b to a. For a single move j is `nobody`, a blank
duty after the last real one. The leftover pool is one more group after the last, with no costs and no limits.

Each duty has a vector: its weighted amount of each term, less its own fair share of them. A group's
deviation from its fair shares is then simply the sum of its duties' vectors.
"""

from typing import Any, NamedTuple

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import lanes
from dutyalloc.runs.compiled import called, inlined, kernel

TOLERANCE = 1e-8  # an excess is a whole number of millionths, so anything below this is rounding
NEVER = 1e30  # a cost that no move has; kernels are compiled on the promise that nothing is infinite
OBJECTIVE, LEFTOVER, EXCESS, WORST, AWAY = range(5)  # the entries of State.now and State.record


class Problem(NamedTuple):
    vector: Array  # duty x term, float32
    start: Array  # 1 x term: an empty group's deviation
    slope: Array  # 1 x term: what a negative deviation costs, from -1 to 0
    amounts: Array  # duty x (rules, then 1 for a real duty)
    limits: Array  # group x rule
    admits: Array  # duty x group
    kind: Array  # duty -> 3 x weekday + type
    cells: Array  # group x kind x 2: the entries of State.room that such a duty takes from
    places: Array  # State.room with nobody placed
    first: Array  # group x weekday: where its duties begin in State.held
    work: Array  # duty -> a number that identical duties share
    least_share: Array  # group -> its least size is this many for every `least_of` placed duties, rounded down
    least_of: int
    fill_weight: float
    worst_weight: float
    rules_first: bool
    home: Array  # duty -> the group that it counts as away from while replanning, or -1
    most_away: int


class State(NamedTuple):
    where: Array
    held: Array  # duties by group and weekday
    filled: Array  # group x weekday: how many duties it holds
    position: Array  # duty -> its index in held
    room: Array
    size: Array
    deviation: Array  # group x term
    unfairness: Array
    load: Array  # group x rule: the amount above the limit, negative below it
    weight: Array  # group x rule: the price of a unit of excess
    penalty: Array
    away_price: Array  # one number, which is 0 unless the search replans
    excess: Array
    now: Array
    best: Array
    record: Array
    random: Array


@inlined
def random_bits(s: State) -> np.uint64:
    """SplitMix64."""
    s.random[0] += np.uint64(0x9E3779B97F4A7C15)
    z = s.random[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.uint64(z ^ (z >> np.uint64(31)))


@inlined
def pick(s: State, choices: int) -> int:
    return int(np.int64(((random_bits(s) >> np.uint64(32)) * np.uint64(choices)) >> np.uint64(32)))


_EXPONENTIAL = -np.log((np.arange(4096) + 0.5) / 4096).astype(np.float32)


@inlined
def exponential(s: State) -> float:
    return float(_EXPONENTIAL[pick(s, len(_EXPONENTIAL))])


@inlined
def pool(p: Problem) -> int:
    return len(p.limits) - 1


@inlined
def nobody(p: Problem) -> int:
    return len(p.kind) - 1


@inlined
def slot_of(p: Problem, duty: int) -> int:
    """Each weekday has two slots: one for its early duties, and one for the later ones."""
    return int(np.int64(p.kind[duty] // 3 * 2 + (p.kind[duty] % 3 != 0)))


@inlined
def any_held(p: Problem, s: State, group: int, day: int) -> int:
    """One of the group's duties on that weekday, or nobody."""
    count = s.filled[group, day]
    return int(s.held[p.first[group, day] + pick(s, count)]) if count else nobody(p)


@inlined
def move(i: int, a: int, j: int, b: int) -> tuple[Any, Any, Any, Any]:
    """One type for all moves, so that a function that takes one is compiled once."""
    return np.int64(i), np.int64(a), np.int64(j), np.int64(b)


@inlined
def room_for(p: Problem, s: State, group: int, duty: int) -> int:
    return int(min(s.room[p.cells[group, p.kind[duty], 0]], s.room[p.cells[group, p.kind[duty], 1]]))


@inlined
def takes(p: Problem, s: State, group: int, out: int, into: int) -> bool:
    """Whether the hard rules let the group take `into` when `out` leaves."""
    if not p.admits[into, group]:
        return False
    coming, going = p.kind[into], p.kind[out]
    for level in range(2):
        cell = p.cells[group, coming, level]
        if s.room[cell] <= 0 and cell != p.cells[group, going, level]:
            return False
    return True


@inlined
def allowed(p: Problem, s: State, i: int, a: int, j: int, b: int) -> bool:
    return a != b and takes(p, s, b, j, i) and takes(p, s, a, i, j)


@inlined
def unfairness_after(p: Problem, s: State, group: int, out: int, into: int) -> float:
    if group == pool(p):
        return 0.0
    cost = lanes.zeros(p.vector)
    for at in range(0, p.vector.shape[1], lanes.FLOAT_WIDTH):
        after = lanes.load(s.deviation, group, at) - lanes.load(p.vector, out, at) + lanes.load(p.vector, into, at)
        cost = cost + lanes.greater(after, after * lanes.load(p.slope, 0, at))
    return float(lanes.total(cost))


@inlined
def load_after(p: Problem, s: State, group: int, rule: int, out: int, into: int) -> float:
    grown = p.amounts[into, 4] - p.amounts[out, 4]
    return float(s.load[group, rule] + p.amounts[into, rule] - p.amounts[out, rule] - p.limits[group, rule] * grown)


@inlined
def penalty_after(p: Problem, s: State, group: int, out: int, into: int) -> float:
    cost = 0.0
    for rule in range(4):
        cost += s.weight[group, rule] * max(load_after(p, s, group, rule, out, into) - TOLERANCE, 0.0)
    return cost


@inlined
def most_relief(p: Problem, s: State, group: int, out: int) -> float:
    """The most that the group's penalty can fall when this duty is swapped for another."""
    relief = 0.0
    for rule in range(4):
        relief += s.weight[group, rule] * min(max(s.load[group, rule] - TOLERANCE, 0.0), p.amounts[out, rule])
    return relief


@inlined
def excess_after(p: Problem, s: State, group: int, out: int, into: int) -> float:
    excess = 0.0
    for rule in range(4):
        load = load_after(p, s, group, rule, out, into)
        excess += load if load > TOLERANCE else 0.0
    return excess if group != pool(p) else 0.0


@inlined
def away_change(home: Array, i: int, a: int, j: int, b: int) -> int:
    return int(home[i] == a) - int(home[i] == b) + int(home[j] == b) - int(home[j] == a)


@inlined
def penalty_change(p: Problem, s: State, i: int, a: int, j: int, b: int) -> float:
    change = penalty_after(p, s, a, i, j) + penalty_after(p, s, b, j, i) - s.penalty[a] - s.penalty[b]
    if s.away_price[0]:
        change += s.away_price[0] * away_change(p.home, i, a, j, b)
    return float(change)


@inlined
def excess_change(p: Problem, s: State, i: int, a: int, j: int, b: int) -> float:
    return float(excess_after(p, s, a, i, j) + excess_after(p, s, b, j, i) - s.excess[a] - s.excess[b])


@inlined
def worst_besides(s: State, a: int, b: int) -> float:
    """The greatest unfairness among the other groups."""
    if max(s.unfairness[a], s.unfairness[b]) < s.now[WORST]:
        return float(s.now[WORST])
    worst = 0.0
    for group in range(len(s.unfairness)):
        if group != a and group != b:
            worst = max(worst, s.unfairness[group])
    return worst


@inlined
def _underfill_after(p: Problem, s: State, a: int, b: int) -> int:
    """If one duty went from a to b."""
    placed, lacking = nobody(p) - s.size[pool(p)] + (a == pool(p)) - (b == pool(p)), 0
    for group in range(pool(p)):
        size = s.size[group] - (group == a) + (group == b)
        lacking += max(p.least_share[group] * placed // p.least_of - size, 0)
    return lacking


@inlined
def fill_change(p: Problem, s: State, a: int, j: int, b: int) -> float:
    """Only a single move changes sizes, and only one to or from the pool changes the least sizes."""
    if j != nobody(p) or not p.fill_weight:
        return 0.0
    if a == pool(p) or b == pool(p):
        return p.fill_weight * (_underfill_after(p, s, a, b) - _underfill_after(p, s, a, a))
    placed = nobody(p) - s.size[pool(p)]
    a_will_lack = p.least_share[a] * placed >= p.least_of * s.size[a]
    b_lacks = p.least_share[b] * placed >= p.least_of * (s.size[b] + 1)
    return p.fill_weight * (int(a_will_lack) - int(b_lacks))


@inlined
def objective_change(p: Problem, s: State, i: int, a: int, j: int, b: int) -> float:
    new_a, new_b = unfairness_after(p, s, a, i, j), unfairness_after(p, s, b, j, i)
    worst = max(new_a, new_b, worst_besides(s, a, b))
    change = new_a + new_b - s.unfairness[a] - s.unfairness[b] + p.worst_weight * (worst - s.now[WORST])
    return float(change + fill_change(p, s, a, j, b))


@inlined
def has_extra_excess(s: State) -> bool:
    """Whether the rules are broken more than in the best allocation so far."""
    return bool(s.now[EXCESS] > s.record[EXCESS] + 10 * TOLERANCE)


@inlined
def beats_record(p: Problem, s: State, objective: float, leftover: float, excess: float, away: float) -> bool:
    same_excess = abs(excess - s.record[EXCESS]) <= 10 * TOLERANCE
    if leftover != s.record[LEFTOVER] and (same_excess or not p.rules_first):
        return bool(leftover < s.record[LEFTOVER])
    if not same_excess:
        return bool(excess < s.record[EXCESS])
    if max(away, p.most_away) != max(s.record[AWAY], p.most_away):
        return bool(away < s.record[AWAY])
    return bool(objective < s.record[OBJECTIVE] * (1 - 1e-7))


@inlined
def _leave(p: Problem, s: State, duty: int, group: int) -> None:
    kind = p.kind[duty]
    s.filled[group, kind // 3] -= 1
    last = s.held[p.first[group, kind // 3] + s.filled[group, kind // 3]]
    s.held[s.position[duty]], s.position[last] = last, s.position[duty]
    for level in range(2):
        s.room[p.cells[group, kind, level]] += 1
    s.now[LEFTOVER] -= group == pool(p)


@inlined
def _enter(p: Problem, s: State, duty: int, group: int) -> None:
    kind = p.kind[duty]
    s.position[duty] = p.first[group, kind // 3] + s.filled[group, kind // 3]
    s.held[s.position[duty]], s.where[duty] = duty, group
    s.filled[group, kind // 3] += 1
    for level in range(2):
        s.room[p.cells[group, kind, level]] -= 1
    s.now[LEFTOVER] += group == pool(p)


@inlined
def _shift(p: Problem, s: State, group: int, out: int, into: int) -> None:
    """Update a group's sums and costs."""
    unfairness, excess = unfairness_after(p, s, group, out, into), excess_after(p, s, group, out, into)
    s.now[OBJECTIVE] += unfairness - s.unfairness[group]
    s.now[EXCESS] += excess - s.excess[group]
    s.unfairness[group], s.excess[group] = unfairness, excess
    s.penalty[group] = penalty_after(p, s, group, out, into)
    s.size[group] += int(into != nobody(p)) - int(out != nobody(p))
    for rule in range(4):
        s.load[group, rule] = load_after(p, s, group, rule, out, into)
    for at in range(0, p.vector.shape[1], lanes.FLOAT_WIDTH):
        after = lanes.load(s.deviation, group, at) - lanes.load(p.vector, out, at) + lanes.load(p.vector, into, at)
        lanes.store(s.deviation, group, at, after)


@inlined
def _set_worst(p: Problem, s: State, worst: float) -> None:
    s.now[OBJECTIVE] += p.worst_weight * (worst - s.now[WORST])
    s.now[WORST] = worst


@inlined
def keep_if_best(p: Problem, s: State) -> bool:
    if not beats_record(p, s, s.now[OBJECTIVE], s.now[LEFTOVER], s.now[EXCESS], s.now[AWAY]):
        return False
    for entry in range(len(s.now)):
        s.record[entry] = s.now[entry]
    for duty in range(len(s.where)):
        s.best[duty] = s.where[duty]
    return True


@inlined
def relocate(p: Problem, s: State, i: int, a: int, j: int, b: int) -> None:
    """The first half of a move: who is where. It may overfill a row of places, and is cheap to undo."""
    _leave(p, s, i, a)
    if j != nobody(p):
        _leave(p, s, j, b)
        _enter(p, s, j, a)
    _enter(p, s, i, b)


@inlined
def account(p: Problem, s: State, i: int, a: int, j: int, b: int) -> None:
    """The second half: the two groups' sums and costs, and the totals."""
    others = worst_besides(s, a, b)
    s.now[OBJECTIVE] += fill_change(p, s, a, j, b)
    s.now[AWAY] += away_change(p.home, i, a, j, b)
    _shift(p, s, a, i, j)
    _shift(p, s, b, j, i)
    _set_worst(p, s, max(others, s.unfairness[a], s.unfairness[b]))


@inlined
def make_move(p: Problem, s: State, i: int, a: int, j: int, b: int) -> bool:
    """Make the move; say whether the result is the best allocation so far."""
    relocate(p, s, i, a, j, b)
    account(p, s, i, a, j, b)
    return keep_if_best(p, s)


@called
def recount(p: Problem, s: State) -> None:
    """Work out everything from `where` again, which also clears the rounding that moves pile up."""
    for cell in range(len(s.room)):
        s.room[cell] = p.places[cell]
    for entry in range(len(s.now)):
        s.now[entry] = 0
    for group in range(len(p.limits)):
        s.unfairness[group] = s.excess[group] = s.size[group] = 0
        for day in range(7):
            s.filled[group, day] = 0
        for rule in range(4):
            s.load[group, rule] = 0
        for at in range(0, p.vector.shape[1], lanes.FLOAT_WIDTH):
            lanes.store(s.deviation, group, at, lanes.load(p.start, 0, at))
    for duty in range(nobody(p)):
        _enter(p, s, duty, s.where[duty])
        _shift(p, s, s.where[duty], nobody(p), duty)
        s.now[AWAY] += 0 <= p.home[duty] != s.where[duty]
    worst = 0.0
    for group in range(len(p.limits)):
        _shift(p, s, group, nobody(p), nobody(p))
        worst = max(worst, s.unfairness[group])
    _set_worst(p, s, worst)
    s.now[OBJECTIVE] += p.fill_weight * _underfill_after(p, s, 0, 0)


@kernel
def refresh(p: Problem, s: State) -> None:
    recount(p, s)
    keep_if_best(p, s)
