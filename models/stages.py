"""Solving the integer model in stages, with no big-M: first the level, and then the objective at that level."""

import itertools
import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Protocol

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import Array
from dutyalloc.cases.placement import mended, most_placed, placed_by_preference
from dutyalloc.cases.score import Level
from dutyalloc.models.counting import fewest_left_over, level_floor, moves_floor
from dutyalloc.models.limits import safely_below, too_big, too_wide
from dutyalloc.models.model import Model
from dutyalloc.models.progress import Progress
from dutyalloc.models.solvers.diving import Diver
from dutyalloc.models.solvers.highs import Highs, Outcome, Steering
from dutyalloc.models.solvers.polishing import FREE_DUTIES, Polisher
from dutyalloc.runs.run import Run

EXCESS_TOLERANCE = 5e-7  # two excesses differ by a millionth at least
NEAREST_NODES = 20
LEVEL_SHARE = 0.7  # of the time, at most
LP_SHARE = 0.7  # of the time left, at most, for the LP that gives a cold solve its start
DIVES_SHARE = 0.15  # of the time left, within which further dives must end
MOST_DIVES = 12
POLISH_SHARE = 0.6  # of the time left after the dives, at most
MENDING_SHARE = 0.8  # of the time left, at most, for bringing a rounded LP to the level
STAYING = 0.005  # what it is worth, in excess, that a duty stays where the start has it


class Solver(Protocol):
    def solve(self, deadline: float, steering: Steering) -> Outcome: ...


class Relaxer(Protocol):
    def relaxation(self, deadline: float, vertex: bool) -> Outcome: ...


def _as_choices(allocation: Allocation) -> Array:
    return np.asarray(np.eye(len(allocation.case.groups) + 1, dtype=bool)[allocation.groups])


def _free_on(day: int, allocation: Allocation) -> Array:
    case = allocation.case
    anywhere = np.column_stack([case.admits, case.duties.pin < 0])
    return np.asarray((anywhere & (case.duties.weekday == day)[:, None]) | _as_choices(allocation))


@dataclass
class Stages:
    """Each stage reports what it finds and proves to the run. A branch-and-bound node is an iteration."""

    case: Case
    run: Run
    level_model: type[Model]
    objective_model: type[Model] = Model
    solver: Callable[[Model, int], Solver] = Highs  # given the model and the workers
    name: str = "mip"
    relaxer: Callable[[Model], Relaxer] | None = Highs  # for the LP that gives a cold solve its start
    options: Mapping[str, Any] = field(default_factory=dict)  # the solver's own, for the objective's stage
    polish: bool = True  # whether HiGHS solves small parts of the model before the whole, in a cold solve

    def solve(self) -> None:
        """All stages, in the run's time."""
        case, run = self.case, self.run
        progress = Progress(run, self.name)
        if reason := too_big(case, fairness=False):
            run.note(f"{self.name} is not run: {reason}")
            return
        start, deadline = run.best, time.monotonic() + LEVEL_SHARE * run.remaining
        self._try_the_floor(deadline)
        level = self.find_level(deadline - time.monotonic())
        if not run.level_is_proven:
            run.note(f"{self.name} did not prove the level {level} best in its share of the time, and goes on from it")
        self.fewest_moves(LEVEL_SHARE * run.remaining)
        if reason := too_big(case):
            run.note(f"{self.name} stops at the level, and does not weigh fairness: {reason}")
            return
        if reason := too_wide(case):
            run.note(f"{self.name} proves nothing about the objective: {reason}")
        if start is None and self.relaxer:
            self._start_cold(self.relaxer, progress)
        elif start is not None and start.score.level != level and not case.keep:
            self._nearest(start, 0.5)
        if run.remaining and not run.has_reached_goal:
            self._minimise_objective(progress)

    @property
    def best(self) -> Allocation:
        assert self.run.best is not None
        return self.run.best

    def find_level(self, seconds: float) -> Level:
        """Minimise the level's two terms in turn, without the fairness terms."""
        case, run, deadline = self.case, self.run, time.monotonic() + seconds
        run.prove_level(floor := level_floor(case))
        if run.best is None or (case.settings.priority == "duties" and run.best.score.leftover > floor.leftover):
            run.report(self._all_placed())
        if case.settings.priority == "duties":
            self._least_excess(floor.leftover, deadline)
        else:
            if self.best.score.excess:  # pins force it
                self._least_excess(None, deadline)
            self._least_leftover(deadline)
        return self.best.score.level

    def fewest_moves(self, seconds: float) -> None:
        """At the level of the best allocation, if that is above a limit on moves."""
        case, run, level, deadline = self.case, self.run, self.best.score.level, time.monotonic() + seconds
        if not run.moves_are_settled:
            run.prove_moves(level, moves_floor(case, level, run.level_is_proven))
        if not run.moves_are_settled:
            least = self._least(self.level_model(case, "moves", *level), deadline)
            run.prove_moves(level, math.ceil(least - 1e-5))

    def _all_placed(self) -> Allocation:
        case, start = self.case, self.run.best
        return Allocation(case, mended(case, start.groups) if start else most_placed(case, self.run.seed))

    def _try_the_floor(self, deadline: float) -> None:
        """By weekday, which takes HiGHS seconds where the whole model can keep it at its root for minutes."""
        case, run, seconds = self.case, self.run, 0.7 * (deadline - time.monotonic())
        run.prove_level(floor := level_floor(case))
        if run.level_is_proven:
            return
        run.report(placed := self._all_placed())
        if floor.leftover == fewest_left_over(case):
            self._mend_by_weekday(placed, floor, seconds, placed if case.keep else None)
            return
        for day in np.unique(case.duties.weekday):
            if not run.level_is_proven and time.monotonic() < deadline:
                model = self.level_model(case, "leftover", None, self.best.score.excess, _free_on(day, self.best))
                self._solve_part(model, self.best, (deadline - time.monotonic()) / 3)

    def _mend_by_weekday(self, placed: Allocation, level: Level, seconds: float, home: Allocation | None) -> Allocation:
        """Lower the excess until it is at the level, or until that no longer helps."""
        days, idle, deadline = np.unique(self.case.duties.weekday), 0, time.monotonic() + seconds
        for day in itertools.cycle(days):
            if placed.score.level.reaches(level, "duties") or idle == len(days) or time.monotonic() > deadline:
                break
            model = Model(self.case, "excess", level.leftover, None, _free_on(day, placed))
            if home is not None:
                model.prefer(STAYING * _as_choices(home))
            before, placed = placed, self._solve_part(model, placed, seconds / len(days))
            idle = 0 if placed.score.excess < before.score.excess else idle + 1
        self.run.report(placed)
        return placed

    def _solve_part(self, model: Model, start: Allocation, seconds: float) -> Allocation:
        steering = Steering(start, self.run.seed, nodes=1, on_solution=self.run.report)
        values = self.solver(model, self.run.workers).solve(time.monotonic() + seconds, steering).values
        return model.allocation(values) if values else start

    def _least_excess(self, leftover: int | None, deadline: float) -> None:
        if not self.run.level_is_proven:
            least = self._least(self.level_model(self.case, "excess", leftover, None), deadline)
            reached = self.best.score.excess
            excess = reached if reached <= least + EXCESS_TOLERANCE else max(least - EXCESS_TOLERANCE, 0)
            self.run.prove_level(Level(leftover or 0, excess))

    def _least_leftover(self, deadline: float) -> None:
        excess = self.best.score.excess
        if not self.run.level_is_proven:
            least = self._least(self.level_model(self.case, "leftover", None, excess), deadline)
            if self.run.floor.excess == excess:
                self.run.prove_level(Level(math.ceil(least - 1e-5), excess))

    def _least(self, model: Model, deadline: float) -> float:
        """The solver's bound on the model's goal, or 0 if it has none or the best allocation contradicts it."""

        def enough(_: float) -> bool:
            return self.run.level_is_proven and model.goal != "moves"

        least = self._stage(model, deadline, Steering(enough=enough)).bound or 0.0
        return max(least, 0.0) if least <= getattr(self.best.score, model.goal) + 1e-5 else 0.0

    def _start_cold(self, relaxer: Callable[[Model], Relaxer], progress: Progress) -> None:
        """The level's stages ignore fairness, and a solver is slow to get away from what they leave."""
        deadline = time.monotonic() + LP_SHARE * self.run.remaining
        model = Model(self.case, "objective", *self.best.score.level)
        program = relaxer(model)
        self._round_relaxation(program, model, deadline, progress)
        has_parts = len(self.case.groups) > 1 and len(self.case.duties) > 2 * FREE_DUTIES
        if self.polish and has_parts and self.run.stop.time_limit and isinstance(program, Highs):
            self._polish(Polisher(program, self.run.seed))

    def _polish(self, polisher: Polisher) -> None:
        deadline = time.monotonic() + POLISH_SHARE * self.run.remaining
        idle = 0
        while idle < polisher.patience and time.monotonic() < deadline and not self.run.has_reached_goal:
            has_gained = self.run.report(polisher.polish(self.best, deadline))
            idle = 0 if has_gained else idle + 1

    def _round_relaxation(self, program: Relaxer, model: Model, deadline: float, progress: Progress) -> None:
        level = self.best.score.level
        outcome = program.relaxation(deadline, vertex=True)
        if outcome.optimal and outcome.bound is not None:
            progress.settle(outcome.bound, 0, level, "lp")
        if not outcome.values:
            return
        rounded = self._rounded(model, outcome.values)
        if outcome.optimal and isinstance(program, Highs):
            self._dive(Diver(program, self.run.seed), model, rounded)
        else:
            self._mend(rounded)

    def _dive(self, diver: Diver, model: Model, at_once: Allocation) -> None:
        """The first dive gives the start. Others follow while they are quick, guided by the best allocation."""
        run, began = self.run, self.run.elapsed
        enough_at = began + DIVES_SHARE * run.remaining
        first = self._rounded(model, diver.dive(time.monotonic() + run.remaining / 2, None))
        seconds = run.elapsed - began
        self._mend(min(first, at_once, key=lambda rounding: rounding.score.objective))
        for _ in range(MOST_DIVES - 1):
            if run.elapsed + seconds > enough_at or run.has_reached_goal:
                break
            self._rounded(model, diver.dive(time.monotonic() + run.remaining / 2, self.best))

    def _mend(self, rounded: Allocation) -> None:
        if rounded.score.objective < self.best.score.objective:
            self._nearest(rounded, MENDING_SHARE)

    def _rounded(self, model: Model, values: dict[str, float]) -> Allocation:
        """The allocation that agrees most with a solution of the LP. It may break labour rules."""
        fractions = model.fractions(values)
        is_whole = fractions.max(axis=1).min() > 1 - 1e-5
        groups = model.allocation(values).groups if is_whole else placed_by_preference(self.case, fractions)
        rounded = Allocation(self.case, groups)
        self.run.report(rounded)
        return rounded

    def _nearest(self, start: Allocation, share: float) -> None:
        """Bring a start to the best level so far with few changes, so that it keeps its fairness."""
        case, level = self.case, self.best.score.level
        seconds = share * self.run.remaining
        deadline = time.monotonic() + seconds
        if level.leftover == fewest_left_over(case):
            placed = Allocation(case, mended(case, start.groups))
            if self._mend_by_weekday(placed, level, seconds, start).score.level.reaches(level, "duties"):
                return
        model = self.level_model(case, "leftover", *level)
        model.prefer(1.0 * _as_choices(start))
        self._stage(model, deadline, Steering(nodes=NEAREST_NODES))

    def _minimise_objective(self, progress: Progress) -> None:
        """At the level of the best allocation, for the rest of the time."""
        case, run, deadline = self.case, self.run, time.monotonic() + self.run.remaining
        if case.keep:
            case = case.with_most_moves(case.keep.most + Allocation(case, self.best.groups).score.extra_moves)
        level = self.best.score.level
        model = self.objective_model(case, "objective", *level)
        steering = Steering(on_bound=partial(progress.hear, level), options=self.options)
        outcome = self._stage(model, deadline, steering)
        score = self.best.score  # no worse than before in either term of the level
        bound = outcome.bound if outcome.bound is not None and math.isfinite(outcome.bound) else None
        agrees = bound is not None and math.isclose(
            score.objective, bound, rel_tol=1e-6, abs_tol=1e-3 * case.weight_range[0]
        )
        if bound is not None:
            bound = safely_below(min(bound, score.objective) if agrees else bound, model.unit)
        is_solved = outcome.optimal and agrees and run.level_is_proven and run.moves_are_settled
        progress.settle(bound, outcome.nodes, score.level, self.name, is_solved)

    def _stage(self, model: Model, deadline: float, steering: Steering) -> Outcome:
        """Solve from the best allocation, within the run's limit on iterations as well as the steering's on nodes."""
        run, before, nodes = self.run, self.run.iterations, steering.nodes

        def on_nodes(done: int) -> None:
            if before + done > run.iterations:
                run.count(before + done - run.iterations)

        if run.stop.iterations:
            nodes = min(max(run.stop.iterations - before, 1), nodes or run.stop.iterations)
        steering = replace(
            steering, start=self.best, seed=run.seed, nodes=nodes, on_solution=run.report, on_nodes=on_nodes
        )
        outcome = self.solver(model, run.workers).solve(deadline, steering)
        if outcome.values:
            run.report(model.allocation(outcome.values))
        return outcome
