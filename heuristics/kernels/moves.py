"""What all searches share: whether a move is allowed, its exact value, and making it.

A move (i, a, j, b) sends duty i from group a to group b, and duty j from b to a. For a single move j is `nobody`.
For one of the two groups, the same move is written (group, out, into).
"""

from typing import Any

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import lanes, limits
from dutyalloc.heuristics.kernels.arrays import (
    AWAY,
    EXCESS,
    LEFTOVER,
    OBJECTIVE,
    OVERFILL,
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
def allowed(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> bool:
    """Whether the move keeps the hard rules."""
    if a == b or not (problem.admits[i, b] & problem.admits[j, a]):
        return False
    return limits.has_place(problem, state, b, j, i) and limits.has_place(problem, state, a, i, j)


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
def away_change(home: Array, i: int, a: int, j: int, b: int) -> int:
    """How many more duties are away from their `home` group after the move."""
    return int(home[i] == a) - int(home[i] == b) + int(home[j] == b) - int(home[j] == a)


@inlined
def sums_change(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> float:
    """What the move adds to the price of the four rules on sums, and of the duties that are away."""
    change = limits.sums_change(problem, state, a, i, j) + limits.sums_change(problem, state, b, j, i)
    if state.away_price[0]:
        change += state.away_price[0] * away_change(problem.home, i, a, j, b)
    return float(change)


@inlined
def crowding_change(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> float:
    """What the move adds to the price of crowding."""
    if not problem.has_crews:
        return 0.0
    return limits.crowding_change(problem, state, a, i, j) + limits.crowding_change(problem, state, b, j, i)


@inlined
def penalty_change(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> float:
    """What the move adds to the price of the excess and of the duties that are away."""
    return sums_change(problem, state, i, a, j, b) + crowding_change(problem, state, i, a, j, b)


@inlined
def excess_change(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> float:
    """What the move adds to the excess."""
    after = limits.excess_after(problem, state, a, i, j) + limits.excess_after(problem, state, b, j, i)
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
def unfairness_change(problem: Problem, state: State, a: int, new_a: float, b: int, new_b: float) -> float:
    """What it adds to the objective if two groups get this unfairness."""
    worst = max(new_a, new_b, worst_besides(state, a, b))
    change = new_a + new_b - state.unfairness[a] - state.unfairness[b]
    return float(change + problem.worst_weight * (worst - state.now[WORST]))


@inlined
def objective_change(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> float:
    """What the move adds to the objective."""
    new_a = unfairness_after(problem, state, a, i, j)
    new_b = unfairness_after(problem, state, b, j, i)
    return unfairness_change(problem, state, a, new_a, b, new_b) + fill_change(problem, state, a, j, b)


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
    day = day_of(problem, duty)
    state.filled[group, day] -= 1
    last = state.held[problem.first[group, day] + state.filled[group, day]]
    state.held[state.position[duty]] = last
    state.position[last] = state.position[duty]
    state.now[LEFTOVER] -= group == pool(problem)


@inlined
def _enter(problem: Problem, state: State, duty: int, group: int) -> None:
    day = day_of(problem, duty)
    state.position[duty] = problem.first[group, day] + state.filled[group, day]
    state.held[state.position[duty]] = duty
    state.where[duty] = group
    state.filled[group, day] += 1
    state.now[LEFTOVER] += group == pool(problem)


@inlined
def _shift_sums(problem: Problem, state: State, group: int, out: int, into: int) -> None:
    unfairness = unfairness_after(problem, state, group, out, into)
    state.now[OBJECTIVE] += unfairness - state.unfairness[group]
    state.unfairness[group] = unfairness
    state.size[group] += int(into != nobody(problem)) - int(out != nobody(problem))
    for at in range(0, problem.vector.shape[1], lanes.FLOAT_WIDTH):
        lanes.store(state.deviation, group, at, _deviation_after(problem, state, group, out, into, at))


@inlined
def _set_worst(problem: Problem, state: State, worst: float) -> None:
    state.now[OBJECTIVE] += problem.worst_weight * (worst - state.now[WORST])
    state.now[WORST] = worst


@inlined
def keep_if_best(problem: Problem, state: State) -> bool:
    """Keep the present allocation if it is the best so far, which the answer says."""
    if state.now[OVERFILL]:
        return False
    if not beats_record(problem, state, state.now[OBJECTIVE], state.now[LEFTOVER], state.now[EXCESS], state.now[AWAY]):
        return False
    for entry in range(len(state.now)):
        state.record[entry] = state.now[entry]
    for duty in range(len(state.where)):
        state.best[duty] = state.where[duty]
    return True


@called
def relocate(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> float:
    """The first half of a move: who is where, and the loads. The reverse move undoes it.

    Gives what it adds to the price of the limits and of the duties that are away.
    """
    _leave(problem, state, i, a)
    if j != nobody(problem):
        _leave(problem, state, j, b)
        _enter(problem, state, j, a)
    _enter(problem, state, i, b)
    away = away_change(problem.home, i, a, j, b)
    state.now[AWAY] += away
    cost = limits.shift(problem, state, a, i, j) + limits.shift(problem, state, b, j, i)
    return float(cost + state.away_price[0] * away)


@inlined
def account(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> None:
    """The second half: the two groups' sizes and unfairness, and the objective."""
    others = worst_besides(state, a, b)
    state.now[OBJECTIVE] += fill_change(problem, state, a, j, b)
    _shift_sums(problem, state, a, i, j)
    _shift_sums(problem, state, b, j, i)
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
    for entry in range(len(state.now)):
        state.now[entry] = 0
    for group in range(len(problem.limits)):
        state.unfairness[group] = 0
        state.size[group] = 0
        limits.clear(problem, state, group)
        for day in range(7):
            state.filled[group, day] = 0
        for at in range(0, problem.vector.shape[1], lanes.FLOAT_WIDTH):
            lanes.store(state.deviation, group, at, lanes.load(problem.start, 0, at))
    for duty in range(nobody(problem)):
        _enter(problem, state, duty, state.where[duty])
        limits.shift(problem, state, state.where[duty], nobody(problem), duty)
        _shift_sums(problem, state, state.where[duty], nobody(problem), duty)
        state.now[AWAY] += 0 <= problem.home[duty] != state.where[duty]
    worst = 0.0
    for group in range(len(problem.limits)):
        _shift_sums(problem, state, group, nobody(problem), nobody(problem))
        worst = max(worst, state.unfairness[group])
    _set_worst(problem, state, worst)
    state.now[OBJECTIVE] += problem.fill_weight * _underfill_after(problem, state, 0, 0)


@kernel
def refresh(problem: Problem, state: State) -> None:
    """Take up a `where` that Python has set."""
    recount(problem, state)
    keep_if_best(problem, state)
