"""The run that a method is handed: its seed and start, when to stop, and where to report."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.repair import has_no_rival, repaired
from dutyalloc.cases.score import FEASIBLE, Level, ReplanScore
from dutyalloc.runs.result import Bound, Improvement, Result, SolverState, Status, allocation_of
from dutyalloc.runs.stop import Stop

SOLVED_GAP = 1e-4  # the most that a solver's tolerances may leave open of a gap that it says is closed


class Run:
    """What a method is handed: its seed and start, when to stop, and where to report.

    A method is any callable `method(case, run)` that calls `run.report` until `run.should_stop()`.
    It may read `seed`, `workers` (its cores), `stop` (the stop rules), `start` (the warm start) and `best` (the best
    allocation so far). The last two are None until there is one.
    """

    def __init__(
        self,
        case: Case,
        stop: Stop,
        seed: int = 0,
        workers: int = 1,
        on_improvement: Callable[[Allocation, Improvement], None] | None = None,
        cancelled: Callable[[], bool] = lambda: False,
    ) -> None:
        self.case, self.stop, self.seed, self.workers = case, stop, seed, workers
        self.start: Allocation | None = None
        self.best: Allocation | None = None
        self.settled_level: Level | None = None  # the level to go on at, once the search for a better one has ended
        self.iterations = 0
        self.idle = 0  # iterations since the last improvement
        self.history: list[Improvement] = []
        self.solver_history: list[SolverState] = []
        self.notes: list[str] = []
        self.extra: dict[str, Any] = {}
        self.cancelled = cancelled
        self._on_improvement = on_improvement
        self._bounds: list[Bound] = []
        self._floors = [FEASIBLE]  # each is higher than the one before
        self._fewest_moves: dict[Level, int] = {}  # shared with its parts
        self._solved = False
        self._claims = threading.RLock()  # a bound may be worked out beside the search
        self._began = time.perf_counter()

    @property
    def elapsed(self) -> float:
        """Seconds since the run began."""
        return time.perf_counter() - self._began

    @property
    def remaining(self) -> float:
        """Seconds until the time limit; infinite without one."""
        return max((self.stop.time_limit or math.inf) - self.elapsed, 0.0)

    def report(self, allocation: Allocation | Result) -> bool:
        """Score an allocation and keep it if it is the best so far. Gives whether it was kept.

        Under the priority "rules", duties are first dropped until no labour rule is broken. A new best that breaks a
        hard rule raises ValueError.
        """
        if isinstance(allocation, Result):
            allocation = allocation_of(allocation, "run.report")
        if not isinstance(allocation, Allocation):
            raise TypeError(f"run.report takes an Allocation, not {type(allocation).__name__}")
        if allocation.case is not self.case:
            allocation = Allocation(self.case, allocation.groups)
        kept = repaired(allocation)
        if self.best is not None and kept.score.rank >= self.best.score.rank:
            return False
        if faults := allocation.hard_faults:
            raise ValueError(f"the method's allocation breaks a hard rule: {faults[0]}")
        with self._claims:
            self.best, self.idle = kept, 0
            self._drop_refuted()
        self.history.append(Improvement(self.elapsed, self.iterations, kept.score))
        if self._on_improvement:
            self._on_improvement(kept, self.history[-1])
        if has_no_rival(kept):
            self.prove(Bound(kept.score.objective, *kept.score.level, True, "only allocation"))
        return True

    def should_stop(self) -> bool:
        """Whether to stop. Ask at the head of a method's loop: each answer of False counts as one iteration."""
        stopped = self.stopped
        self.count(0 if stopped else 1)
        return stopped

    def note(self, text: str) -> None:
        """Add a remark to the result, unless it is there already."""
        if text not in self.notes:
            self.notes.append(text)

    # The rest is for the built-in methods, which work in batches of iterations and can prove things.

    def count(self, iterations: int) -> None:
        """Count this many iterations as done."""
        self.iterations += iterations
        self.idle += iterations

    def allowance(self, wanted: int) -> int:
        """How many of the wanted iterations the stop rules allow."""
        left = (self.stop.iterations or math.inf) - self.iterations
        return int(min(wanted, left, (self.stop.no_improvement or math.inf) - self.idle))

    @property
    def stopped(self) -> bool:
        """As `should_stop`, without counting an iteration."""
        return self.cancelled() or self.has_reached_goal or not self.remaining or self.allowance(1) < 1

    @property
    def has_reached_goal(self) -> bool:
        """Whether the best allocation is proven optimal, or meets `target` or `first_feasible`."""
        if self.best is None:
            return False
        return (self.stop.is_met_by(self.best.score) and self.moves_are_settled) or self.is_optimal

    def prove_level(self, floor: Level) -> None:
        """Record that no allocation has a better level than this."""
        with self._claims:
            if self.floor.reaches(floor, self.case.settings.priority):
                self._floors.append(floor)
                self._drop_refuted()

    def prove_moves(self, level: Level, fewest: int) -> None:
        """Record that no allocation within the level moves fewer duties."""
        self._fewest_moves[level] = max(fewest, self._fewest_moves.get(level, 0))

    def fewest_moves(self, level: Level) -> int:
        """The fewest moves that an allocation within the level is proven to need."""
        return self._fewest_moves.get(level, 0)

    @property
    def moves_are_settled(self) -> bool:
        """Whether the best allocation is within any limit on moves, or else is proven to have the fewest."""
        score = self.best.score if self.best else None
        return not isinstance(score, ReplanScore) or score.moves <= max(
            score.most_moves, self.fewest_moves(score.level)
        )

    def prove(self, bound: Bound, solved: bool = False) -> None:
        """Record a bound. `solved` says that a solver has found the best allocation at a level proven best."""
        with self._claims:
            others = [old for old in self._bounds if (old.level, old.kind) != (bound.level, bound.kind)]
            self._bounds, self._solved = [*others, bound], self._solved or solved
            self._drop_refuted()
        if bound.level_proven:
            self.prove_level(bound.level)

    def track_solver(self, bound: float | None, nodes: int) -> None:
        """Record a solver's own bound on the objective, and its nodes. Its last word goes before its earlier ones."""
        self.solver_history.append(SolverState(self.elapsed, bound, nodes))
        self._drop_solver_bounds(above=math.inf if bound is None else bound)

    def _drop_solver_bounds(self, above: float) -> None:
        self.solver_history = [
            state._replace(bound=None) if (state.bound or 0) > above else state for state in self.solver_history
        ]

    def _drop_refuted(self) -> None:
        """An allocation in hand outweighs whatever a solver has said."""
        if self.best is None:
            return
        score, claims = self.best.score, len(self._bounds) + len(self._floors)
        self._bounds = [bound for bound in self._bounds if not bound.is_refuted_by(score)]
        self._floors = [floor for floor in self._floors if floor.reaches(score.level, score.priority)]
        if len(self._bounds) + len(self._floors) < claims:
            self.note("an allocation contradicts a solver's bound, so that bound is not used")
            self._solved = False
            self._drop_solver_bounds(above=score.objective)

    @property
    def floor(self) -> Level:
        """The level that no allocation betters, as far as that is proven."""
        return self._floors[-1]

    @property
    def level_is_proven(self) -> bool:
        """Whether the best allocation is at the floor, so that no level is better."""
        return self.best is not None and self.best.score.level.reaches(self.floor, self.case.settings.priority)

    @property
    def bound(self) -> Bound | None:
        """The highest bound at the level of the best allocation."""
        if self.best is None:
            return None
        score = self.best.score
        known = [bound for bound in self._bounds if bound.gap(score) is not None]
        if not known:
            return None
        highest = max(known, key=lambda bound: bound.value or 0)
        return replace(highest, level_proven=self.level_is_proven)

    @property
    def is_optimal(self) -> bool:
        """Whether the best allocation is proven to be the best there is."""
        bound = self.bound
        if bound is None or self.best is None or not bound.level_proven:
            return False
        score = self.best.score
        return bound.closes(score) or (self._solved and (bound.gap(score) or 0) <= SOLVED_GAP)

    @property
    def status(self) -> Status:
        """The status that the result would have if the run ended now."""
        if self.is_optimal:
            return "optimal"
        if self.cancelled():
            return "interrupted"
        if self.best is None:
            return "no_solution"
        by_other_rule = self.has_reached_goal or self.allowance(1) < 1
        return "time_limit" if not self.remaining and not by_other_rule else "stopped"

    def part(self, stop: Stop, seed: int | None = None) -> "Run":
        """A run within this one, from its best allocation so far, whose improvements count here too."""

        def forward(allocation: Allocation, _: Improvement) -> None:
            self.report(allocation)

        def cancelled() -> bool:
            return self.cancelled() or self.has_reached_goal or not self.remaining

        part = Run(self.case, stop, self.seed if seed is None else seed, self.workers, forward, cancelled)
        part.start, part.notes, part.settled_level = self.best, self.notes, self.settled_level
        part.prove_level(self.floor)
        part._fewest_moves = self._fewest_moves
        return part
