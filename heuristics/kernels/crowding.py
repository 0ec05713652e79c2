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


@inlined
def _shortage(over: Any) -> int:
    """The highest lane, or 0 if that is more."""
    people = 0
    while ~lanes.below(over, people + 1):
        people += 1
    return people


@inlined
def _crowding(problem: Problem, state: State, group: int, out: int, into: int, is_made: bool) -> float:
    """Only the weekdays on which one of the two duties keeps a person busy are looked at again."""
    rests = problem.rests[group]
    changed = problem.busy_days[rests, out] | problem.busy_days[rests, into]
    crowding = 0
    for day in range(7):
        lacking = state.lacking[group, day]
        if changed >> day & 1:
            worst = lanes.zeros(state.over)
            for row in range(problem.day_rows[day], problem.day_rows[day + 1]):
                over = _over_after(problem, state, group, out, into, row)
                worst = lanes.greater(worst, over)
                if is_made:
                    lanes.store(state.over, group, row * lanes.WIDTH, over)
            lacking = _shortage(worst)
        if is_made:
            state.lacking[group, day] = lacking
        crowding += lacking
    return float(crowding)


@called
def crowding_after(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    """The group's crowding after the move."""
    return _crowding(problem, state, group, out, into, False)


@called
def shift(problem: Problem, state: State, group: int, out: int, into: int) -> float:
    """Bring `state.over` and `state.lacking` up to date for the move, and give the group's crowding then."""
    return _crowding(problem, state, group, out, into, True)


@inlined
def clear(problem: Problem, state: State, group: int) -> None:
    """Leave none of the group's people busy."""
    for moment in range(state.over.shape[1]):
        state.over[group, moment] = problem.empty_over[group, moment]
    for day in range(7):
        state.lacking[group, day] = 0
