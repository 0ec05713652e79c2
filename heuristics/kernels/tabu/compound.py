"""Making a move, with the trades of twins that find room for it.

A move that overfills a cell pays that cell's price if it can afford to. If it cannot, a chain may take the surplus
duty away. What the limits then cost is known only once all of it is done, so a move that is too dear is undone.
"""

from dutyalloc.heuristics.kernels import limits, moves
from dutyalloc.heuristics.kernels.arrays import CREW, Problem, State, nobody, slot_of, whole
from dutyalloc.heuristics.kernels.tabu.block import Block, round_deviation
from dutyalloc.heuristics.kernels.tabu.chains import Chains, set_step, step, trade_away
from dutyalloc.heuristics.kernels.tabu.memory import ASPIRED, MOVES, TRADES, Memory, bar, is_tabu
from dutyalloc.runs.compiled import called, inlined

MOST_OVERFILL = 2  # duties above the places of one cell


@inlined
def likely_penalty(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> float:
    """What a move adds to the price of the limits, if it crowds no group more and chains find room for it."""
    relief = limits.place_relief(problem, state, a, i, j) + limits.place_relief(problem, state, b, j, i)
    if state.load[a, CREW] or state.load[b, CREW]:
        relief -= min(moves.crowding_change(problem, state, i, a, j, b), 0.0)
    return moves.sums_change(problem, state, i, a, j, b) - relief


@inlined
def sure_crowding(problem: Problem, state: State, i: int, a: int, j: int, b: int) -> float:
    """The price of the crowding that a move adds and no chain takes away. It is slow, so it is looked at last."""
    if slot_of(problem, i) != slot_of(problem, j):
        return 0.0
    return max(moves.crowding_change(problem, state, i, a, j, b), 0.0)


@inlined
def _undo(problem: Problem, state: State, chains: Chains, steps: int) -> None:
    for number in range(steps - 1, -1, -1):
        i, a, j, b = step(chains, number)
        moves.relocate(problem, state, i, b, j, a)


@called
def make_steps(
    problem: Problem,
    state: State,
    block: Block,
    memory: Memory,
    chains: Chains,
    proposed: int,
    free_slot: int,
    budget: float,
    harmless: float,
) -> bool:
    """Make the first `proposed` steps in `chains`, all between two groups, unless the limits cost more than `budget`.

    Each trade of twins may cost `harmless` more. A group that takes a duty and gives none has room in `free_slot`.
    Says whether the move was made.
    """
    cost = 0.0
    for number in range(proposed):
        i, a, j, b = step(chains, number)
        cost += moves.relocate(problem, state, i, a, j, b)

    steps = proposed
    fits = True
    for side in range(2 * proposed):
        i, a, j, b = step(chains, side // 2)
        group, taken, given = (a, j, i) if side % 2 else (b, i, j)
        slot = free_slot if given == nobody(problem) else slot_of(problem, given)
        is_overfull = limits.room_for(problem, state, group, taken) < 0
        if is_overfull and cost > budget and slot != slot_of(problem, taken):
            steps, trading = trade_away(problem, state, chains, steps, group, taken, slot, harmless)
            cost += trading
        fits &= limits.room_for(problem, state, group, taken) >= -MOST_OVERFILL

    trades = steps - proposed
    if not fits or cost > budget + harmless * trades:
        _undo(problem, state, chains, steps)
        return False

    for number in range(steps):
        i, a, j, b = step(chains, number)
        moves.account(problem, state, i, a, j, b)
    moves.keep_if_best(problem, state)
    memory.counts[TRADES] += trades
    _, a, _, b = step(chains, 0)
    round_deviation(state, block, a)
    round_deviation(state, block, b)
    return True


@inlined
def make(
    problem: Problem,
    state: State,
    block: Block,
    memory: Memory,
    chains: Chains,
    i: int,
    a: int,
    j: int,
    b: int,
    free_slot: int,
    budget: float,
    harmless: float,
) -> bool:
    """Make one move as `make_steps` does, and make its reverse tabu."""
    set_step(chains, 0, i, a, j, b)
    if not make_steps(problem, state, block, memory, chains, whole(1), free_slot, budget, harmless):
        return False
    memory.counts[MOVES] += 1
    memory.counts[ASPIRED] += is_tabu(memory, i, a, j, b)
    bar(problem, state, memory, i, a)
    bar(problem, state, memory, j, b)
    return True
