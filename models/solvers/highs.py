"""Handing a model to HiGHS, and taking status, solution and bound from HiGHS itself.

PuLP's own `solve` calls a time-out optimal and drops warm starts in version 3, so it only builds the model here.
"""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import highspy
import numpy as np
import pulp

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.parts import Array
from dutyalloc.models.model import Model
from dutyalloc.models.solvers.task import bad_value

Status = highspy.HighsModelStatus
ENDED_WELL = (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit, Status.kInterrupt)

# Each way is tried if the one before fails. Interior point is up to fifty times faster than simplex on our
# relaxations, but it may stall, and its "infeasible" is a guess.
LP_WAYS: tuple[dict[str, Any], ...] = (
    {"solver": "ipm"},
    {"solver": "simplex"},
    {"solver": "simplex", "presolve": "off"},
)
# Rounding towards the analytic centre never looks at the clock, and takes many seconds at 600 duties.
MIP_WAYS: tuple[dict[str, Any], ...] = (
    {"mip_find_analytic_centre": False, "mip_heuristic_effort": 0.8},
    {"mip_lp_solver": "simplex", "presolve": "off"},
)
CHECKED_UP_TO = 2000  # nonzeros; so small a model's optimum is only believed if the second way agrees


@dataclass(frozen=True)
class Outcome:
    optimal: bool
    values: dict[str, float] | None
    bound: float | None  # in the case's own units, with nothing taken off for tolerances; infinite if infeasible
    reached: float | None = None  # a relaxation's own objective
    nodes: int = 0


@dataclass(frozen=True)
class Steering:
    """What a caller may ask of a solve."""

    start: Allocation | None = None
    seed: int = 0
    nodes: int | None = None
    on_solution: Callable[[Allocation], Any] = lambda _: None
    on_nodes: Callable[[int], None] = lambda _: None
    enough: Callable[[float], bool] = lambda _: False  # given the bound so far: whether to stop
    on_bound: Callable[[float, int], None] = lambda *_: None  # given the bound and the nodes so far
    options: Mapping[str, Any] = field(default_factory=dict)  # the solver's own, which go before ours


def check_option(name: str, value: Any) -> bool:
    """Whether HiGHS has this option. Raises InputError if it cannot have the value."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    if highs.getOptionType(name)[0] == highspy.HighsStatus.kError:
        return False
    if name in ("time_limit", "solve_relaxation"):
        raise InputError(f"{name}: mip sets this option of HiGHS itself")
    if highs.setOptionValue(name, str(value)) == highspy.HighsStatus.kError:
        raise bad_value("HiGHS", name, value)
    return True


class Highs:
    def __init__(self, model: Model, workers: int = 1) -> None:
        solver = pulp.HiGHS(msg=False)
        if hasattr(solver, "createAndConfigureSolver"):  # PuLP 3
            solver.createAndConfigureSolver(model.problem)
        solver.buildSolverModel(model.problem)
        self.model, self.highs = model, model.problem.solverModel
        self.names = [variable.name for variable in model.problem.variables()]
        highspy.Highs.resetThreadScheduler(True)  # or the first solve fixes the threads for the whole process
        self.set_options(output_flag=False, threads=workers)

    def set_options(self, **options: Any) -> None:
        """By HiGHS's own names."""
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise RuntimeError(f"HiGHS refuses the option {name} = {value}")

    def run(self, deadline: float) -> Any:
        """HiGHS holds an LP's limit against the time of all runs on the model, and an integer program's afresh."""
        is_relaxed = self.highs.getOptionValue("solve_relaxation")[1]
        spent = self.highs.getRunTime() if is_relaxed else 0.0
        self.set_options(time_limit=spent + max(deadline - time.monotonic(), 0.0))
        return Status.kSolveError if self.highs.run() == highspy.HighsStatus.kError else self.highs.getModelStatus()

    def _failure(self, status: Any) -> RuntimeError:
        return RuntimeError(f"HiGHS failed in every way that we tried: {self.highs.modelStatusToString(status)}")

    def values(self, columns: Any = None) -> dict[str, float]:
        return dict(zip(self.names, self.highs.getSolution().col_value if columns is None else columns))

    def choice_columns(self) -> Array:
        """Of the variables that say where a duty goes, group by group."""
        column = {name: index for index, name in enumerate(self.names)}
        return np.array([column[choice.name] for group in self.model.x for choice in group], np.int32)

    def relaxation(self, deadline: float, vertex: bool = False) -> Outcome:
        """A `vertex` takes up to twice as long, and rounds far better: the interior spreads each duty thinly.

        Cut short, it gives no bound, but may give the point that it had come to.
        """
        for way in LP_WAYS:
            self.highs.clearSolver()
            self.set_options(**way, solve_relaxation=True, run_crossover="on" if vertex else "off")
            status = self.run(deadline)
            if status == Status.kOptimal:
                reached, unit = self.highs.getInfo().objective_function_value, self.model.unit
                return Outcome(True, self.values(), self._dual_bound() * unit, reached * unit)
            if status == Status.kTimeLimit:
                return Outcome(False, self.values() if self.highs.getSolution().value_valid else None, None)
        if status == Status.kInfeasible:
            return Outcome(False, None, math.inf)
        raise self._failure(status)

    def _dual_bound(self) -> float:
        """Worked out from the rows' prices alone. Any prices give a true bound, however HiGHS came by them."""
        from scipy.sparse import csc_array, csr_array

        lp = self.highs.getLp()
        stored, shape = lp.a_matrix_, (lp.num_row_, lp.num_col_)
        form = csc_array if stored.format_ == highspy.MatrixFormat.kColwise else csr_array
        matrix = form((stored.value_, stored.index_, stored.start_), shape=shape)
        prices = np.array(self.highs.getSolution().row_dual)
        sides = np.where(prices > 0, lp.row_lower_, lp.row_upper_)
        prices, sides = (np.where(np.isfinite(sides), part, 0) for part in (prices, sides))
        reduced = np.array(lp.col_cost_) - matrix.T @ prices
        highest = np.array([self.model.ceilings.get(name, most) for name, most in zip(self.names, lp.col_upper_)])
        parts = np.concatenate([prices * sides, reduced[reduced < 0] * highest[reduced < 0]])
        return max(float(parts.sum() - 1e-11 * np.abs(parts).sum()), 0.0)

    def solve(self, deadline: float, steering: Steering | None = None) -> Outcome:
        steering = steering or Steering()
        self.set_options(mip_rel_gap=0.0, mip_abs_gap=1e-7, random_seed=steering.seed % 2**31)
        self.set_options(mip_lp_solver="ipm" if self.model.goal == "objective" else "simplex")
        self.set_options(mip_max_nodes=min(steering.nodes or math.inf, 2**31 - 1))
        errors, start = self._subscribe(steering), steering.start
        outcomes: list[Outcome] = []
        for way in MIP_WAYS:
            self.highs.clearSolver()
            self.set_options(**way)
            self.set_options(**{name: str(value) for name, value in steering.options.items()})
            if start is not None:
                self.start_from(start)
            status = self.run(deadline)
            if errors:
                raise errors[0]
            if status in ENDED_WELL:
                steering.on_nodes(self.highs.getInfo().mip_node_count)
                outcomes.append(self._outcome(status))
                if status != Status.kOptimal or self.highs.getNumNz() > CHECKED_UP_TO:
                    break
        if outcomes:
            proofs = [outcome for outcome in outcomes if outcome.optimal]
            return min(proofs, key=lambda proof: proof.bound or 0, default=outcomes[0])
        if status == Status.kInfeasible:
            return Outcome(False, None, math.inf)
        raise self._failure(status)

    def _subscribe(self, steering: Steering) -> list[BaseException]:
        """Gives the list that the callbacks' errors go to: HiGHS would swallow them, and lose the solve."""
        errors: list[BaseException] = []

        def guarded(callback: Callable[[Any], None]) -> Callable[[Any], None]:
            def call(event: Any) -> None:
                try:
                    callback(event)
                except BaseException as error:
                    errors.append(error)

            return call

        def found(event: Any) -> None:
            steering.on_solution(self.model.allocation(self.values(event.data_out.mip_solution)))

        def look_in(event: Any) -> None:
            nodes = event.data_out.mip_node_count
            bound = event.data_out.mip_dual_bound * self.model.unit
            steering.on_nodes(nodes)
            steering.on_bound(bound, nodes)
            event.interrupt(bool(errors) or steering.enough(bound))

        self.highs.cbMipImprovingSolution.subscribe(guarded(found))
        self.highs.cbMipInterrupt.subscribe(guarded(look_in))
        return errors

    def start_from(self, start: Allocation) -> None:
        values, solution = self.model.values(start), highspy.HighsSolution()
        solution.col_value = [float(values.get(name, 0)) for name in self.names]
        self.highs.setSolution(solution)

    def _outcome(self, status: Any) -> Outcome:
        info = self.highs.getInfo()
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        bound = info.mip_dual_bound * self.model.unit if math.isfinite(info.mip_dual_bound) else None
        return Outcome(status == Status.kOptimal, self.values() if found else None, bound, nodes=info.mip_node_count)
