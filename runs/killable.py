"""Running a solver in a child process, because it may overrun its time limit and does not hear Ctrl-C."""

import importlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import Array
from dutyalloc.cases.score import Level
from dutyalloc.runs.child import Line, child
from dutyalloc.runs.relay import Relay, deliver
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop

GRACE = 1.0  # seconds past the limit, or a tenth of it if that is less, in which a solver may still hand in its bound


class _Setting(NamedTuple):
    """What the child needs to go on with a run."""

    case: Case
    stop: Stop
    seed: int
    workers: int
    start: Array | None
    floor: Level


def _in_child(method: Callable[[Case, Run], Any], setting: _Setting, line: Line) -> Any:
    run = Relay(setting.case, setting.stop, setting.seed, setting.workers, line.tell)
    run.prove_level(setting.floor)
    if setting.start is not None:
        run.start = Allocation(run.case, setting.start)
        run.report(run.start)
    return method(run.case, run)


def run_killable(method: Callable[[Case, Run], Any], run: Run, grace: float = GRACE) -> Any:
    """Go on with the run in a child, from its best allocation. Gives the method's value, or None if it was killed."""
    limit = run.stop.time_limit or math.inf

    def give_up() -> bool:
        late = run.elapsed > limit + min(grace, limit / 10)
        stalled = run.idle >= (run.stop.no_improvement or math.inf)
        return late or stalled or run.cancelled() or run.has_reached_goal

    if run.stopped:
        return None
    stop = replace(run.stop, time_limit=max(run.remaining, 1e-3)) if run.stop.time_limit else run.stop
    start = run.best.groups if run.best else None
    setting = _Setting(run.case, stop, run.seed, run.workers, start, run.floor)
    with child() as solver:
        return solver.call(partial(_in_child, method, setting), partial(deliver, run), give_up)


def _load(modules: tuple[str, ...], _: Line) -> None:
    for module in modules:
        importlib.import_module(module)


def prepare_child(*modules: str) -> None:
    """Have a child waiting with the solver loaded, so that its start is not part of the measured time."""
    with child() as solver:
        solver.call(partial(_load, ("scipy.sparse.csgraph", *modules)), print, lambda: False)
