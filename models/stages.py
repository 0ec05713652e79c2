"""Solving the integer model in stages, with no big-M: first the level, and then the objective at that level."""

import math
import time
from collections.abc import Callable
from typing import Any, Protocol

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.models.counting import level_floor
from dutyalloc.models.highs import Highs, Outcome
from dutyalloc.models.limits import too_big
from dutyalloc.models.model import Model
from dutyalloc.runs.result import Bound, safely_below
from dutyalloc.runs.run import Run


class Solver(Protocol):
    def __init__(self, model: Model, workers: int) -> None: ...

    def solve(
        self,
        deadline: float,
        start: Allocation | None,
        seed: int,
        nodes: int | None,
        on_solution: Callable[[Allocation], Any],
        on_nodes: Callable[[int], None],
    ) -> Outcome: ...


def solve_stage(model: Model, run: Run, deadline: float, solver: type[Solver] = Highs) -> Outcome:
    """From the run's best allocation. A branch-and-bound node is an iteration."""
    before = run.iterations

    def on_nodes(nodes: int) -> None:
        if before + nodes > run.iterations:
            run.count(before + nodes - run.iterations)

    nodes = run.stop.iterations and max(run.stop.iterations - before, 1)
    outcome = solver(model, run.workers).solve(deadline, run.best, run.seed, nodes, run.report, on_nodes)
    if outcome.values:
        run.report(model.allocation(outcome.values))
    return outcome


def find_level(case: Case, run: Run, seconds: float, kind: type[Model], solver: type[Solver] = Highs) -> None:
    """Minimise the level's two terms in turn, without the fairness terms, and tell the run what was proven."""
    deadline = time.monotonic() + seconds
    run.prove_level(level_floor(case))
    goals = ["leftover", "excess"] if case.settings.priority == "duties" else ["excess", "leftover"]
    limits: dict[str, float | None] = dict.fromkeys(goals)
    if goals[0] == "excess" and (case.duties.pin < 0).all():
        limits[goals.pop(0)] = 0  # as with every duty left over
    proven = True
    for goal in goals:
        if run.level_is_proven:
            return
        least = 0.0
        if run.best is None or getattr(run.best.score, goal):
            model = kind(case, goal, limits["leftover"], limits["excess"])
            least = solve_stage(model, run, deadline, solver).bound or 0.0
        if run.best is None:
            return
        reached = limits[goal] = getattr(run.best.score, goal)
        proven &= reached <= (math.ceil(least - 1e-5) if goal == "leftover" else least + 5e-7)
    if proven and run.best:
        run.prove_level(run.best.score.level)


def minimise_objective(
    case: Case, run: Run, kind: type[Model], solver: type[Solver] = Highs, name: str = "mip"
) -> None:
    """At the level of the run's best allocation, for the rest of the time."""
    assert run.best is not None
    deadline, level = time.monotonic() + run.remaining, run.best.score.level
    outcome = solve_stage(kind(case, "objective", *level), run, deadline, solver)
    if outcome.bound is not None:
        objective, level = run.best.score.objective, run.best.score.level  # no worse than before in either term
        solved = (
            outcome.optimal
            and run.level_is_proven
            and math.isclose(objective, outcome.bound, rel_tol=1e-5, abs_tol=1e-3)
        )
        run.prove(Bound(safely_below(outcome.bound), *level, run.level_is_proven, name, run.elapsed), solved)


def solve_in_stages(case: Case, run: Run, kind: type[Model], solver: type[Solver] = Highs, name: str = "mip") -> None:
    if reason := too_big(case, fairness=False):
        run.note(f"{name} is not run: {reason}")
        return
    find_level(case, run, run.remaining / 2, kind, solver)
    if run.best is None and run.remaining:
        find_level(case, run, run.remaining, kind, solver)
    if run.best is None:
        return
    if not run.level_is_proven:
        run.note(f"{name} did not prove the level {run.best.score.level} best in half of its time, and goes on from it")
    if reason := too_big(case):
        run.note(f"{name} stops at the level, and does not weigh fairness: {reason}")
    elif run.remaining and not run.has_reached_goal:
        minimise_objective(case, run, kind, solver, name)
