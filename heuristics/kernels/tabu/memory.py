"""What the tabu search remembers from move to move, and what is tabu."""

from dataclasses import dataclass

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import moves
from dutyalloc.heuristics.kernels.arrays import AWAY, EXCESS, LEFTOVER, OBJECTIVE, OVERFILL, Problem, State, nobody
from dutyalloc.heuristics.kernels.chance import pick
from dutyalloc.runs.by_reference import ByReference
from dutyalloc.runs.compiled import inlined

COUNTS = 8
ITERATION, MOVES, TRADES, ASPIRED, RESIZED, FAILED, MENDED, PAIRED = range(COUNTS)  # the entries of Memory.counts


@dataclass(frozen=True)
class Memory(ByReference):
    alike: Array  # duty -> the first duty with (nearly) the same work, which stands for them all
    members: Array  # the duties, like ones together
    span: Array  # like duties -> where they begin in `members`, and how many they are
    until: Array  # like duties x group: the last iteration in which they may not go back there
    tenure: int
    counts: Array
    linked: Array  # weekday -> a bit for each weekday that has many twins of its duties
    mixing: int  # the percentage of blocks with both early and later duties
    order: Array  # the groups, shuffled as they are drawn
    gathered: Array  # the duties whose turn it is
    before: Array  # State.where, while a change of sizes is on trial
    closed: Array  # one number, with a bit for each lane that the group whose turn it is cannot take


@inlined
def like_count(memory: Memory, duty: int) -> int:
    """How many duties are like this one, with itself."""
    return int(memory.span[memory.alike[duty], 1])


@inlined
def like_duty(memory: Memory, duty: int, number: int) -> int:
    """One of the duties like this one. The numbers go through them twice."""
    count = like_count(memory, duty)
    return int(memory.members[memory.span[memory.alike[duty], 0] + (number if number < count else number - count)])


@inlined
def is_barred(memory: Memory, duty: int, group: int) -> bool:
    """Whether it is tabu for the duty to enter the group."""
    return bool(memory.until[memory.alike[duty], group] >= memory.counts[ITERATION])


@inlined
def is_tabu(memory: Memory, i: int, a: int, j: int, b: int) -> bool:
    """Whether either duty is barred from its new group."""
    return bool(is_barred(memory, i, b) | is_barred(memory, j, a))


@inlined
def bar(problem: Problem, state: State, memory: Memory, duty: int, group: int) -> None:
    """Keep a duty that has left the group, and all like it, out for between one and two tenures."""
    if duty != nobody(problem):
        tenure = memory.tenure + pick(state, memory.tenure + 1)
        memory.until[memory.alike[duty], group] = memory.counts[ITERATION] - 1 + tenure


@inlined
def is_open(problem: Problem, state: State, memory: Memory, i: int, a: int, j: int, b: int) -> bool:
    """Whether the move is not tabu, or else aspires: it leads to the best allocation so far."""
    if not is_tabu(memory, i, a, j, b):
        return True
    if state.now[OVERFILL]:
        return False
    objective = state.now[OBJECTIVE] + moves.objective_change(problem, state, i, a, j, b)
    excess = state.now[EXCESS] + moves.excess_change(problem, state, i, a, j, b)
    away = state.now[AWAY] + moves.away_change(problem.home, i, a, j, b)
    return moves.beats_record(problem, state, objective, state.now[LEFTOVER], excess, away)
