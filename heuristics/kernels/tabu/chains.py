"""Moves across weekdays, and between early and later duties.

Most duties have twins: the same work in another slot. Two groups can trade twins at next to no cost, which shifts a
place from one slot to another. So a group may take a Monday duty for a Tuesday one, provided that a chain of such
trades carries its surplus Monday duty to a group with room. This makes the neighbourhood several times larger, with
moves that are just as good.
"""

from dataclasses import dataclass
from typing import Any

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels.arrays import Problem, State, day_of, nobody
from dutyalloc.heuristics.kernels.limits import room_for
from dutyalloc.heuristics.kernels.moves import relocate, sums_change
from dutyalloc.runs.by_reference import ByReference
from dutyalloc.runs.compiled import inlined

MOST_VISITED = 32  # groups, in the search for one chain
MOST_STEPS = 2 * (2 * MOST_VISITED + 1)  # two swaps, and a chain for each side of each
GROUP, TAKEN, GIVEN, BEFORE = range(4)  # the columns of Chains.visited


@dataclass(frozen=True)
class Chains(ByReference):
    twin: Array  # duty x slot -> its twin there, or nobody
    visited: Array  # the search's queue; a row is a group, the duty it takes, the duty it gives, the row before
    seen: Array  # by group
    steps: Array  # the compound move; a row is i, a, j, b


@inlined
def _same_places(problem: Problem, group: int, one: int, other: int) -> bool:
    first = problem.kind[one]
    second = problem.kind[other]
    same_own_row = problem.cells[group, first, 0] == problem.cells[group, second, 0]
    same_shared_row = problem.cells[group, first, 1] == problem.cells[group, second, 1]
    return bool(same_own_row & same_shared_row)


@inlined
def _visit(chains: Chains, row: int, group: int, taken: int, given: int, before: int) -> None:
    chains.visited[row, GROUP] = group
    chains.visited[row, TAKEN] = taken
    chains.visited[row, GIVEN] = given
    chains.visited[row, BEFORE] = before
    chains.seen[group] = True


@inlined
def _find_chain(
    problem: Problem, state: State, chains: Chains, start: int, taken: int, free_slot: int, harmless: float
) -> int:
    """Breadth first, from a group that `taken` overfills. Gives the last row of the chain in `visited`, or 0."""
    day = day_of(problem, taken)
    _visit(chains, 0, start, taken, nobody(problem), 0)
    head = 0
    size = 1
    found = 0
    while head < size < MOST_VISITED and not found:
        group = chains.visited[head, GROUP]
        taken = chains.visited[head, TAKEN]
        given = chains.visited[head, GIVEN]
        for at in range(state.filled[group, day]):
            duty = state.held[problem.first[group, day] + at]
            twin = chains.twin[duty, free_slot]
            if twin == nobody(problem):
                continue
            other = state.where[twin]
            if chains.seen[other] or size == MOST_VISITED:
                continue
            is_admitted = problem.admits[duty, other] & problem.admits[twin, group]
            if not (is_admitted & _same_places(problem, group, duty, taken)):
                continue
            twin_fits = _same_places(problem, group, twin, given) or room_for(problem, state, group, twin) > 0
            if twin_fits and sums_change(problem, state, duty, group, twin, other) <= harmless:
                _visit(chains, size, other, duty, twin, head)
                size += 1
                if room_for(problem, state, other, duty) > 0:
                    found = size - 1
                    break
        head += 1
    for row in range(size):
        chains.seen[chains.visited[row, GROUP]] = False
    return found


@inlined
def step(chains: Chains, number: int) -> Any:
    """One step of the compound move, as (i, a, j, b)."""
    return chains.steps[number, 0], chains.steps[number, 1], chains.steps[number, 2], chains.steps[number, 3]


@inlined
def set_step(chains: Chains, number: int, i: int, a: int, j: int, b: int) -> None:
    """Write down one step of the compound move."""
    chains.steps[number, 0] = i
    chains.steps[number, 1] = a
    chains.steps[number, 2] = j
    chains.steps[number, 3] = b


@inlined
def trade_away(
    problem: Problem, state: State, chains: Chains, steps: int, group: int, taken: int, free_slot: int, harmless: float
) -> tuple[int, float]:
    """Relocate along a chain that makes room for `taken` in a group that has room in `free_slot`, if there is one.

    No trade may add more than `harmless` to the price of the sums. Crowding shows only once the whole chain is done.
    The trades are added to the first `steps` steps. Gives the number of steps then, and what the trades cost.
    """
    cost = 0.0
    row = _find_chain(problem, state, chains, group, taken, free_slot, harmless)
    while row:
        before = chains.visited[row, BEFORE]
        giver = chains.visited[before, GROUP]
        taker = chains.visited[row, GROUP]
        duty = chains.visited[row, TAKEN]
        twin = chains.visited[row, GIVEN]
        set_step(chains, steps, duty, giver, twin, taker)
        cost += relocate(problem, state, duty, giver, twin, taker)
        steps += 1
        row = before
    return steps, cost
