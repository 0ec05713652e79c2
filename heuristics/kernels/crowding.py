"""The load of the crew's limit: a group's crowding, as `cases.crews` defines it.

`State.over` has a lane for each moment, with the people who are busy then less the crew. Each weekday's moments fill
whole rows of 64 lanes, and a duty has a bit for each lane in which it keeps a person busy.
"""

from typing import Any

from dutyalloc.heuristics.kernels import lanes
from dutyalloc.heuristics.kernels.arrays import Problem, State
from dutyalloc.runs.compiled import called, inlined


@inlined
def _over_after(problem: Problem, state: State, group: int, out: int, into: int, row: int) -> Any:
    rests = problem.rests[group]
    over = lanes.load(state.over, group, row * lanes.WIDTH)
    over = lanes.blend(problem.busy[rests, into, row], over + 1, over)
    return lanes.blend(problem.busy[rests, out, row], over - 1, over)


@called
def crowding_after(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    """The group's crowding after the move."""
    crowding = 0
    for day in range(7):
        lacking = lanes.zeros(state.over)
        for row in range(problem.day_rows[day], problem.day_rows[day + 1]):
            lacking = lanes.greater(lacking, _over_after(problem, state, group, out, into, row))
        while ~lanes.below(lacking, 1):
            lacking = lacking - 1
            crowding += 1
    return float(crowding)


@called
def shift(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    """Bring `state.over` up to date for the move, and give the group's crowding then."""
    crowding = crowding_after(problem, state, group, out, into)
    for row in range(problem.day_rows[7]):
        lanes.store(state.over, group, row * lanes.WIDTH, _over_after(problem, state, group, out, into, row))
    return crowding


@inlined
def clear(problem: Problem, state: State, group: int) -> None:
    """Leave none of the group's people busy."""
    for moment in range(state.over.shape[1]):
        state.over[group, moment] = problem.empty_over[group, moment]
