"""What all searches share: whether a move is allowed, its exact value, and making it.

A move (i, a, j, b) sends duty i from group a to group b, and duty j from b to a. For a single move j is `nobody`.
For one of the two groups, the same move is written (group, out, into).
"""

from typing import Any

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import lanes
from dutyalloc.heuristics.kernels.arrays import (
    AWAY,
    EXCESS,
    LEFTOVER,
    OBJECTIVE,
    TOLERANCE,
    WORST,
    Problem,
    State,
    day_of,
    nobody,
    pool,
)
from dutyalloc.heuristics.kernels.chance import pick
from dutyalloc.runs.compiled import called, inlined, kernel


@inlined
def any_held(problem: Problem, state: State, group: int, day: int) -> int:
    """One of the group's duties on that weekday, or nobody."""
    count = state.filled[group, day]
    return int(state.held[problem.first[group, day] + pick(state, count)]) if count else nobody(problem)


@inlined
def move(i: int, a: int, j: int, b: int) -> tuple[Any, Any, Any, Any]:
    """One type for all moves, so that a function that takes one is compiled once."""
    return np.int64(i), np.int64(a), np.int64(j), np.int64(b)


@inlined
def room_for(problem: Problem, state: State, group: int, duty: int) -> int:
    """How many more duties of this one's weekday and type the group has places for; negative if it is overfull."""
    own_row = problem.cells[group, problem.kind[duty], 0]
    shared_row = problem.cells[group, problem.kind[duty], 1]
    return int(min(state.room[own_row], state.room[shared_row]))


@inlined
def takes(problem: Problem, state: State, group: int, out: int, into: int) -> bool:
    """Whether the hard rules let the group take `into` when `out` leaves."""
    if not problem.admits[into, group]:
        return False
    coming = problem.kind[into]
    going = problem.kind[out]
    for row in range(2):
        cell = problem.cells[group, coming, row]
        if state.room[cell] <= 0 and cell != problem.cells[group, going, row]:
            return False
    return True


@inlined
def allowed(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> bool:
    """Whether the move keeps the hard rules."""
    return a != b and takes(problem, state, b, j, i) and takes(problem, state, a, i, j)


@inlined
def _deviation_after(problem: Problem, state: State, group: int, out: int, into: int, at: int) -> Any:
    """Lanes of the terms from `at` on."""
    without = lanes.load(state.deviation, group, at) - lanes.load(problem.vector, out, at)
    return without + lanes.load(problem.vector, into, at)


@inlined
def unfairness_after(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    """The group's unfairness after the move."""
    if group == pool(problem):
        return 0.0
    cost = lanes.zeros(problem.vector)
    for at in range(0, problem.vector.shape[1], lanes.FLOAT_WIDTH):
        after = _deviation_after(problem, state, group, out, into, at)
        cost = cost + lanes.greater(after, after * lanes.load(problem.slope, 0, at))
    return float(lanes.total(cost))


@inlined
def load_after(problem: Problem, state: State, group: int, rule: int, out: int, into: int) -> float:
    """How far the group is above the rule's limit after the move; negative below it."""
    grown = problem.amounts[into, 4] - problem.amounts[out, 4]
    load = state.load[group, rule] + problem.amounts[into, rule] - problem.amounts[out, rule]
    return float(load - problem.limits[group, rule] * grown)


@inlined
def penalty_after(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    """The price of the group's excess after the move."""
    cost = 0.0
    for rule in range(4):
        cost += state.weight[group, rule] * max(load_after(problem, state, group, rule, out, into) - TOLERANCE, 0.0)
    return cost


@inlined
def most_relief(problem: Problem, state: State, group: int, out: int) -> float:
    """The most that the group's penalty can fall when this duty is swapped for another."""
    relief = 0.0
    for rule in range(4):
        excess = max(state.load[group, rule] - TOLERANCE, 0.0)
        relief += state.weight[group, rule] * min(excess, problem.amounts[out, rule])
    return relief


@inlined
def excess_after(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    """The group's excess after the move."""
    excess = 0.0
    for rule in range(4):
        load = load_after(problem, state, group, rule, out, into)
        excess += load if load > TOLERANCE else 0.0
    return excess if group != pool(problem) else 0.0


@inlined
def away_change(home: Array, i: int, a: int, j: int, b: int) -> int:
    """How many more duties are away from their `home` group after the move."""
    return int(home[i] == a) - int(home[i] == b) + int(home[j] == b) - int(home[j] == a)


@inlined
def penalty_change(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> float:
    """What the move adds to the price of the excess and of the duties that are away."""
    after = penalty_after(problem, state, a, i, j) + penalty_after(problem, state, b, j, i)
    change = after - state.penalty[a] - state.penalty[b]
    if state.away_price[0]:
        change += state.away_price[0] * away_change(problem.home, i, a, j, b)
    return float(change)


@inlined
def excess_change(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> float:
    """What the move adds to the excess."""
    after = excess_after(problem, state, a, i, j) + excess_after(problem, state, b, j, i)
    return float(after - state.excess[a] - state.excess[b])


@inlined
def worst_besides(state: State, a: int, b: int) -> float:
    """The greatest unfairness among the other groups."""
    if max(state.unfairness[a], state.unfairness[b]) < state.now[WORST]:
        return float(state.now[WORST])
    worst = 0.0
    for group in range(len(state.unfairness)):
        if group != a and group != b:
            worst = max(worst, state.unfairness[group])
    return worst


@inlined
def _underfill_after(problem: Problem, state: State, a: int, b: int) -> int:
    """If one duty went from a to b."""
    placed = nobody(problem) - state.size[pool(problem)] + (a == pool(problem)) - (b == pool(problem))
    lacking = 0
    for group in range(pool(problem)):
        size = state.size[group] - (group == a) + (group == b)
        lacking += max(problem.least_share[group] * placed // problem.least_of - size, 0)
    return lacking


@inlined
def fill_change(problem: Problem, state: State, a: int, j: int, b: int) -> float:
    """Only a single move changes sizes, and only one to or from the pool changes the least sizes."""
    if j != nobody(problem) or not problem.fill_weight:
        return 0.0
    if a == pool(problem) or b == pool(problem):
        return problem.fill_weight * (_underfill_after(problem, state, a, b) - _underfill_after(problem, state, a, a))
    placed = nobody(problem) - state.size[pool(problem)]
    a_will_lack = problem.least_share[a] * placed >= problem.least_of * state.size[a]
    b_lacks = problem.least_share[b] * placed >= problem.least_of * (state.size[b] + 1)
    return problem.fill_weight * (int(a_will_lack) - int(b_lacks))


@inlined
def objective_change(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> float:
    """What the move adds to the objective."""
    new_a = unfairness_after(problem, state, a, i, j)
    new_b = unfairness_after(problem, state, b, j, i)
    worst = max(new_a, new_b, worst_besides(state, a, b))
    change = new_a + new_b - state.unfairness[a] - state.unfairness[b]
    change += problem.worst_weight * (worst - state.now[WORST])
    return float(change + fill_change(problem, state, a, j, b))


@inlined
def has_extra_excess(state: State) -> bool:
    """Whether the rules are broken more than in the best allocation so far."""
    return bool(state.now[EXCESS] > state.record[EXCESS] + 10 * TOLERANCE)


@inlined
def beats_record(problem: Problem, state: State, objective: float, leftover: float, excess: float, away: float) -> bool:
    """Whether an allocation with these figures ranks above the best so far."""
    same_excess = abs(excess - state.record[EXCESS]) <= 10 * TOLERANCE
    if leftover != state.record[LEFTOVER] and (same_excess or not problem.rules_first):
        return bool(leftover < state.record[LEFTOVER])
    if not same_excess:
        return bool(excess < state.record[EXCESS])
    if max(away, problem.most_away) != max(state.record[AWAY], problem.most_away):
        return bool(away < state.record[AWAY])
    return bool(objective < state.record[OBJECTIVE] * (1 - 1e-7))


@inlined
def _leave(problem: Problem, state: State, duty: int, group: int) -> None:
    kind = problem.kind[duty]
    day = day_of(problem, duty)
    state.filled[group, day] -= 1
    last = state.held[problem.first[group, day] + state.filled[group, day]]
    state.held[state.position[duty]] = last
    state.position[last] = state.position[duty]
    for row in range(2):
        state.room[problem.cells[group, kind, row]] += 1
    state.now[LEFTOVER] -= group == pool(problem)


@inlined
def _enter(problem: Problem, state: State, duty: int, group: int) -> None:
    kind = problem.kind[duty]
    day = day_of(problem, duty)
    state.position[duty] = problem.first[group, day] + state.filled[group, day]
    state.held[state.position[duty]] = duty
    state.where[duty] = group
    state.filled[group, day] += 1
    for row in range(2):
        state.room[problem.cells[group, kind, row]] -= 1
    state.now[LEFTOVER] += group == pool(problem)


@inlined
def _shift(problem: Problem, state: State, group: int, out: int, into: int) -> None:
    """Update a group's sums and costs."""
    unfairness = unfairness_after(problem, state, group, out, into)
    excess = excess_after(problem, state, group, out, into)
    state.now[OBJECTIVE] += unfairness - state.unfairness[group]
    state.now[EXCESS] += excess - state.excess[group]
    state.unfairness[group] = unfairness
    state.excess[group] = excess
    state.penalty[group] = penalty_after(problem, state, group, out, into)
    state.size[group] += int(into != nobody(problem)) - int(out != nobody(problem))
    for rule in range(4):
        state.load[group, rule] = load_after(problem, state, group, rule, out, into)
    for at in range(0, problem.vector.shape[1], lanes.FLOAT_WIDTH):
        lanes.store(state.deviation, group, at, _deviation_after(problem, state, group, out, into, at))


@inlined
def _set_worst(problem: Problem, state: State, worst: float) -> None:
    state.now[OBJECTIVE] += problem.worst_weight * (worst - state.now[WORST])
    state.now[WORST] = worst


@inlined
def keep_if_best(problem: Problem, state: State) -> bool:
    """Keep the present allocation if it is the best so far, which the answer says."""
    if not beats_record(problem, state, state.now[OBJECTIVE], state.now[LEFTOVER], state.now[EXCESS], state.now[AWAY]):
        return False
    for entry in range(len(state.now)):
        state.record[entry] = state.now[entry]
    for duty in range(len(state.where)):
        state.best[duty] = state.where[duty]
    return True


@inlined
def relocate(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> None:
    """The first half of a move: who is where. It may overfill a row of places, and is cheap to undo."""
    _leave(problem, state, i, a)
    if j != nobody(problem):
        _leave(problem, state, j, b)
        _enter(problem, state, j, a)
    _enter(problem, state, i, b)


@inlined
def account(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> None:
    """The second half: the two groups' sums and costs, and the totals."""
    others = worst_besides(state, a, b)
    state.now[OBJECTIVE] += fill_change(problem, state, a, j, b)
    state.now[AWAY] += away_change(problem.home, i, a, j, b)
    _shift(problem, state, a, i, j)
    _shift(problem, state, b, j, i)
    _set_worst(problem, state, max(others, state.unfairness[a], state.unfairness[b]))


@inlined
def make_move(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> bool:
    """Make the move; say whether the result is the best allocation so far."""
    relocate(problem, state, i, a, j, b)
    account(problem, state, i, a, j, b)
    return keep_if_best(problem, state)


@called
def recount(problem: Problem, state: State) -> None:
    """Work out everything from `where` again, which also clears the rounding that moves pile up."""
    for cell in range(len(state.room)):
        state.room[cell] = problem.places[cell]
    for entry in range(len(state.now)):
        state.now[entry] = 0
    for group in range(len(problem.limits)):
        state.unfairness[group] = state.excess[group] = state.size[group] = 0
        for day in range(7):
            state.filled[group, day] = 0
        for rule in range(4):
            state.load[group, rule] = 0
        for at in range(0, problem.vector.shape[1], lanes.FLOAT_WIDTH):
            lanes.store(state.deviation, group, at, lanes.load(problem.start, 0, at))
    for duty in range(nobody(problem)):
        _enter(problem, state, duty, state.where[duty])
        _shift(problem, state, state.where[duty], nobody(problem), duty)
        state.now[AWAY] += 0 <= problem.home[duty] != state.where[duty]
    worst = 0.0
    for group in range(len(problem.limits)):
        _shift(problem, state, group, nobody(problem), nobody(problem))
        worst = max(worst, state.unfairness[group])
    _set_worst(problem, state, worst)
    state.now[OBJECTIVE] += problem.fill_weight * _underfill_after(problem, state, 0, 0)


@kernel
def refresh(problem: Problem, state: State) -> None:
    """Take up a `where` that Python has set."""
    recount(problem, state)
    keep_if_best(problem, state)
