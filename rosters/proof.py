"""Having HiGHS prove a group's breaches unavoidable, in a child process, as it may overrun and does not hear Ctrl-C."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

from dutyalloc import rosters
from dutyalloc.rosters.cycle import Cycle
from dutyalloc.runs.child import Line, child

MOST_CHOICES = 40_000  # duties x weeks; above it, HiGHS would not get past its first LP
GRACE = 0.3  # seconds past its limit in which HiGHS may still hand in its bound


def prove(cycle: Cycle, to_beat: int, seconds: float, nodes: int | None, cancelled: Callable[[], bool]) -> Any:
    """The `Proof` of `RosterModel.solve`; or None if the model is too big, or HiGHS was cut short."""
    if len(cycle.held) * cycle.weeks > MOST_CHOICES:
        return None
    deadline = time.time() + seconds  # the child's start counts too, so both read the same clock

    def give_up() -> bool:
        return cancelled() or time.time() > deadline + GRACE

    with child() as solver:
        return solver.call(partial(_in_child, cycle, to_beat, deadline, nodes), print, give_up)


def _in_child(cycle: Cycle, to_beat: int, deadline: float, nodes: int | None, _: Line) -> Any:
    model = rosters.RosterModel(cycle)
    return model.solve(to_beat, max(deadline - time.time(), 0.0), nodes)
