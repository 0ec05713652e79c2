"""Running a solver in a child process, because it may overrun its time limit and does not hear Ctrl-C."""

import importlib
import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import Array
from dutyalloc.cases.score import Level
from dutyalloc.runs.child import Line, child
from dutyalloc.runs.result import Bound
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop

GRACE = 1.0  # seconds past the limit, or a tenth of it if that is less, in which a solver may still hand in its bound

Setting = tuple[Case, Stop, int, int]  # with the seed and the workers


class _RelayedRun(Run):
    """The child's run, which passes on all that it learns at once, so that a kill loses nothing."""

    def __init__(self, case: Case, stop: Stop, seed: int, workers: int, line: Line) -> None:
        super().__init__(case, stop, seed, workers, lambda best, _: line.tell(("report", best.groups)))
        self._line = line

    def note(self, text: str) -> None:
        self._line.tell(("note", text))

    def count(self, iterations: int) -> None:
        super().count(iterations)
        self._line.tell(("count", iterations))

    def prove_level(self, floor: Level) -> None:
        super().prove_level(floor)
        self._line.tell(("prove_level", floor))

    def prove_moves(self, level: Level, fewest: int) -> None:
        super().prove_moves(level, fewest)
        self._line.tell(("prove_moves", level, fewest))

    def prove(self, bound: Bound, solved: bool = False) -> None:
        super().prove(bound, solved)
        self._line.tell(("prove", bound, solved))


def _in_child(
    method: Callable[[Case, Run], Any], setting: Setting, start: Array | None, floor: Level, line: Line
) -> Any:
    run = _RelayedRun(*setting, line=line)
    run.prove_level(floor)
    if start is not None:
        run.start = Allocation(run.case, start)
        run.report(run.start)
    return method(run.case, run)


def run_killable(method: Callable[[Case, Run], Any], run: Run, grace: float = GRACE) -> Any:
    """Go on with the run in a child, from its best allocation. Gives the method's value, or None if it was killed."""

    def hear(message: tuple[Any, ...]) -> None:
        name, *arguments = message
        getattr(run, name)(*([Allocation(run.case, *arguments)] if name == "report" else arguments))

    limit = run.stop.time_limit or math.inf

    def give_up() -> bool:
        late = run.elapsed > limit + min(grace, limit / 10)
        stalled = run.idle >= (run.stop.no_improvement or run.idle + 1)
        return late or stalled or run.cancelled() or run.has_reached_goal

    if run.stopped:
        return None
    stop = replace(run.stop, time_limit=run.stop.time_limit and max(run.remaining, 1e-3))
    start = run.best.groups if run.best else None
    setting = run.case, stop, run.seed, run.workers
    with child() as solver:
        return solver.call(partial(_in_child, method, setting, start, run.floor), hear, give_up)


def _load(modules: tuple[str, ...], _: Line) -> None:
    for module in modules:
        importlib.import_module(module)


def prepare_child(*modules: str) -> None:
    """Have a child waiting with the solver loaded, so that its start is not part of the measured time."""
    with child() as solver:
        solver.call(partial(_load, ("scipy.sparse.csgraph", *modules)), print, lambda: False)
