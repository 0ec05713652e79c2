"""The one list of limits: the four labour rules on sums, the crew, and the rows of places on each weekday.

Each limit has a load, which is how far a group is above it, and a price for each unit of load above 0. A search may
cross any limit at that price. Broken rules are the allocation's excess. Overfilled places make it no allocation at all.
"""

from dutyalloc.heuristics.kernels import crowding
from dutyalloc.heuristics.kernels.arrays import (
    CREW,
    EXCESS,
    NO_LIMIT,
    OVERFILL,
    RULES,
    TOLERANCE,
    Problem,
    State,
    nobody,
    pool,
    whole,
)
from dutyalloc.runs.compiled import inlined


@inlined
def room_for(problem: Problem, state: State, group: int, duty: int) -> float:
    """How many more duties of this one's weekday and type the group has places for; negative if it is overfull."""
    own_row = problem.cells[group, problem.kind[duty], 0]
    shared_row = problem.cells[group, problem.kind[duty], 1]
    return float(-max(state.load[group, own_row], state.load[group, shared_row]))


@inlined
def has_place(problem: Problem, state: State, group: int, out: int, into: int) -> bool:
    """Whether the group has a place for `into` when `out` leaves."""
    coming = problem.kind[into]
    going = problem.kind[out]
    for row in range(2):
        cell = problem.cells[group, coming, row]
        if state.load[group, cell] >= 0 and cell != problem.cells[group, going, row]:
            return False
    return True


@inlined
def _load_after(problem: Problem, state: State, group: int, rule: int, out: int, into: int) -> float:
    grown = problem.amounts[into, RULES] - problem.amounts[out, RULES]
    load = state.load[group, rule] + problem.amounts[into, rule] - problem.amounts[out, rule]
    return float(load - problem.limits[group, rule] * grown)


@inlined
def _crowding_after(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    if not problem.has_crews:
        return 0.0
    return crowding.crowding_after(problem, state, whole(group), whole(out), whole(into))


@inlined
def _sums_penalty(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    cost = 0.0
    for rule in range(RULES):
        cost += state.price[group, rule] * max(_load_after(problem, state, group, rule, out, into) - TOLERANCE, 0.0)
    return cost


@inlined
def _sums_excess(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    excess = 0.0
    for rule in range(RULES):
        load = _load_after(problem, state, group, rule, out, into)
        excess += load if load > TOLERANCE else 0.0
    return excess if group != pool(problem) else 0.0


@inlined
def sums_change(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    """What the move adds to the price of the group's four rules on sums."""
    return float(_sums_penalty(problem, state, group, out, into) - state.penalty[group])


@inlined
def crowding_change(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    """What the move adds to the price of the group's crowding."""
    more = _crowding_after(problem, state, group, out, into) - state.load[group, CREW]
    return float(state.price[group, CREW] * more)


@inlined
def excess_after(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    """The group's excess after the move."""
    return _sums_excess(problem, state, group, out, into) + _crowding_after(problem, state, group, out, into)


@inlined
def rules_price(state: State, group: int) -> float:
    """What the group's excess costs."""
    return float(state.penalty[group] + state.price[group, CREW] * state.load[group, CREW])


@inlined
def most_rule_relief(problem: Problem, state: State, group: int, out: int) -> float:
    """About the most that the price of the group's excess can fall when this duty is swapped for another."""
    relief = float(state.price[group, CREW] * min(state.load[group, CREW], 1))
    for rule in range(RULES):
        excess = max(state.load[group, rule] - TOLERANCE, 0.0)
        relief += state.price[group, rule] * min(excess, problem.amounts[out, rule])
    return relief


@inlined
def place_relief(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    """The price of the overfilled places that the move frees."""
    relief = 0.0
    if state.overfill[group]:
        for row in range(2):
            cell = problem.cells[group, problem.kind[out], row]
            if state.load[group, cell] > 0 and cell != problem.cells[group, problem.kind[into], row]:
                relief += state.price[group, cell]
    return relief


@inlined
def _shift_crew(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    if not problem.has_crews:
        return 0.0
    before = state.load[group, CREW]
    state.load[group, CREW] = crowding.shift(problem, state, whole(group), whole(out), whole(into))
    return float(state.price[group, CREW] * (state.load[group, CREW] - before))


@inlined
def _shift_rules(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    cost = _shift_crew(problem, state, group, out, into)
    excess = _sums_excess(problem, state, group, out, into) + state.load[group, CREW]
    penalty = _sums_penalty(problem, state, group, out, into)
    cost += penalty - state.penalty[group]
    state.now[EXCESS] += excess - state.excess[group]
    state.excess[group] = excess
    state.penalty[group] = penalty
    for rule in range(RULES):
        state.load[group, rule] = _load_after(problem, state, group, rule, out, into)
    return float(cost)


@inlined
def _shift_places(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    cost = 0.0
    for row in range(2):
        left = problem.cells[group, problem.kind[out], row]
        entered = problem.cells[group, problem.kind[into], row]
        if left != entered:
            freed = int(state.load[group, left] > 0)
            overfilled = int(state.load[group, entered] >= 0)
            state.load[group, left] -= 1
            state.load[group, entered] += 1
            state.overfill[group] += overfilled - freed
            state.now[OVERFILL] += overfilled - freed
            cost += overfilled * state.price[group, entered] - freed * state.price[group, left]
    return cost


@inlined
def shift(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    """Bring all of the group's loads up to date for the move, and give what that adds to their price."""
    return _shift_rules(problem, state, group, out, into) + _shift_places(problem, state, group, out, into)


@inlined
def clear(problem: Problem, state: State, group: int) -> None:
    """Give the group the loads of an empty one."""
    state.excess[group] = 0
    state.penalty[group] = 0
    state.overfill[group] = 0
    crowding.clear(problem, state, group)
    for limit in range(state.load.shape[1]):
        state.load[group, limit] = problem.empty_load[group, limit]


@inlined
def total_price(state: State) -> float:
    """What all loads above their limits cost."""
    total = 0.0
    for group in range(len(state.load)):
        for limit in range(NO_LIMIT):
            total += state.price[group, limit] * max(state.load[group, limit] - TOLERANCE, 0.0)
    return total


@inlined
def reprice(problem: Problem, state: State, group: int) -> None:
    """Take up new prices of the group's limits."""
    state.penalty[group] = _sums_penalty(problem, state, group, nobody(problem), nobody(problem))
