"""Moves across weekdays, and between early and later duties.

Most duties have twins: the same work in another slot. Two groups can trade twins at next to no cost, which shifts a
place from one slot to another. So a group may take a Monday duty for a Tuesday one, provided that a chain of such
trades carries its surplus Monday duty to a group with room. This makes the neighbourhood several times larger, with
moves that are just as good.
"""

from typing import NamedTuple

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels.moves import Problem, State, nobody, penalty_change, relocate, room_for, slot_of
from dutyalloc.runs.compiled import inlined

MOST_VISITED = 32  # groups, in the search for one chain
MOST_STEPS = 2 * MOST_VISITED + 1


class Chains(NamedTuple):
    twin: Array  # duty x slot -> its twin there, or nobody
    visited: Array  # the search's queue; a row is a group, the duty it takes, the duty it gives, the row before
    seen: Array  # by group
    steps: Array  # the compound move; a row is i, a, j, b


@inlined
def _same_places(p: Problem, group: int, one: int, other: int) -> bool:
    first, second = p.kind[one], p.kind[other]
    return bool(
        (p.cells[group, first, 0] == p.cells[group, second, 0])
        & (p.cells[group, first, 1] == p.cells[group, second, 1])
    )


@inlined
def _find_chain(p: Problem, s: State, c: Chains, start: int, taken: int, free_slot: int, harmless: float) -> int:
    """Breadth first, from a group that `taken` overfills. Gives the last row of the chain in `visited`, or 0."""
    day = p.kind[taken] // 3
    c.visited[0, 0], c.visited[0, 1], c.visited[0, 2] = start, taken, nobody(p)
    c.seen[start] = True
    head, size, found = 0, 1, 0
    while head < size and not found:
        group, taken, given = c.visited[head, 0], c.visited[head, 1], c.visited[head, 2]
        for at in range(s.filled[group, day]):
            duty = s.held[p.first[group, day] + at]
            twin = c.twin[duty, free_slot]
            if twin == nobody(p):
                continue
            other = s.where[twin]
            if (
                not c.seen[other]
                and size < MOST_VISITED
                and p.admits[duty, other] & p.admits[twin, group] & _same_places(p, group, duty, taken)
                and (_same_places(p, group, twin, given) or room_for(p, s, group, twin) > 0)
                and penalty_change(p, s, duty, group, twin, other) <= harmless
            ):
                c.seen[other] = True
                c.visited[size, 0], c.visited[size, 1], c.visited[size, 2], c.visited[size, 3] = (
                    other,
                    duty,
                    twin,
                    head,
                )
                size += 1
                if room_for(p, s, other, duty) > 0:
                    found = size - 1
                    break
        head += 1
    for row in range(size):
        c.seen[c.visited[row, 0]] = False
    return found


@inlined
def _step(p: Problem, s: State, c: Chains, number: int, i: int, a: int, j: int, b: int) -> int:
    c.steps[number, 0], c.steps[number, 1], c.steps[number, 2], c.steps[number, 3] = i, a, j, b
    relocate(p, s, i, a, j, b)
    return number + 1


@inlined
def relocate_with_chains(
    p: Problem, s: State, c: Chains, i: int, a: int, j: int, b: int, free_slot: int, harmless: float
) -> int:
    """Relocate for the move and for the trades that make room for it, where b has room in `free_slot`.

    Gives the number of rows in `steps`; or 0, with nothing changed, if no room can be made.
    """
    steps = _step(p, s, c, 0, i, a, j, b)
    for side in range(2):
        group, taken, slot = (b, i, free_slot) if side == 0 else (a, j, slot_of(p, i))
        if room_for(p, s, group, taken) >= 0:
            continue
        row = _find_chain(p, s, c, group, taken, slot, harmless) if slot != slot_of(p, taken) else 0
        if not row:
            for number in range(steps - 1, -1, -1):
                relocate(p, s, c.steps[number, 0], c.steps[number, 3], c.steps[number, 2], c.steps[number, 1])
            return 0
        while row:
            before = c.visited[row, 3]
            steps = _step(p, s, c, steps, c.visited[row, 1], c.visited[before, 0], c.visited[row, 2], c.visited[row, 0])
            row = before
    return steps
