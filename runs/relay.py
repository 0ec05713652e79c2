"""A run that stands in for another, and passes on to it all that a method finds, counts and proves."""

from collections.abc import Callable
from functools import partial
from typing import Any

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.score import Level
from dutyalloc.runs.result import Bound, Improvement
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop

Message = tuple[Any, ...]  # the name of a method of `Run`, and its arguments as plain data


class Relay(Run):
    """Gives each message to `tell` at once, so that nothing is lost if its process is killed."""

    def __init__(
        self,
        case: Case,
        stop: Stop,
        seed: int,
        workers: int,
        tell: Callable[[Message], None],
        cancelled: Callable[[], bool] = lambda: False,
    ) -> None:
        def pass_on(best: Allocation, _: Improvement) -> None:
            tell(("report", best.groups))

        super().__init__(case, stop, seed, workers, pass_on, cancelled)
        self._tell = tell

    def note(self, text: str) -> None:
        self._tell(("note", text))

    def count(self, iterations: int) -> None:
        super().count(iterations)
        self._tell(("count", iterations))

    def prove_level(self, floor: Level) -> None:
        super().prove_level(floor)
        self._tell(("prove_level", floor))

    def prove_moves(self, level: Level, fewest: int) -> None:
        super().prove_moves(level, fewest)
        self._tell(("prove_moves", level, fewest))

    def prove(self, bound: Bound, solved: bool = False) -> None:
        super().prove(bound, solved)
        self._tell(("prove", bound, solved))

    def track_solver(self, bound: float | None, nodes: int) -> None:
        self._tell(("track_solver", bound, nodes))


def deliver(run: Run, message: Message) -> None:
    """Do on this run what a relay's message says."""
    name, *arguments = message
    if name == "report":
        arguments = [Allocation(run.case, *arguments)]
    getattr(run, name)(*arguments)


def leg_of(run: Run, stop: Stop) -> Run:
    """The next stretch of a run, under stop rules of its own.

    Unlike in `Run.part`, its iterations and proofs count for the whole run, and it begins with the run's best in hand.
    """

    def is_over() -> bool:
        return run.cancelled() or run.has_reached_goal or not run.remaining

    leg = Relay(run.case, stop, run.seed, run.workers, partial(deliver, run), is_over)
    leg.start = run.best
    leg.notes = run.notes
    leg.settled_level = run.settled_level
    leg.prove_level(run.floor)
    if run.best is not None:
        leg.report(run.best)
        leg.prove_moves(run.best.score.level, run.fewest_moves(run.best.score.level))
    return leg
