"""Handing a model to HiGHS, and taking status, solution and bound from HiGHS itself.

PuLP's own `solve` calls a time-out optimal and drops warm starts in version 3, so it only builds the model here.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import pulp

from dutyalloc.cases.allocation import Allocation
from dutyalloc.models.model import Model

Status = highspy.HighsModelStatus


@dataclass(frozen=True)
class Outcome:
    optimal: bool
    values: dict[str, float] | None
    bound: float | None  # as the solver gives it


class Highs:
    def __init__(self, model: Model, workers: int = 1) -> None:
        solver = pulp.HiGHS(msg=False)
        if hasattr(solver, "createAndConfigureSolver"):  # PuLP 3
            solver.createAndConfigureSolver(model.problem)
        solver.buildSolverModel(model.problem)
        self.model, self.highs = model, model.problem.solverModel
        self.names = [variable.name for variable in model.problem.variables()]
        highspy.Highs.resetThreadScheduler(True)  # or the first solve fixes the threads for the whole process
        self._set(output_flag=False, threads=workers)

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            if self.highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise RuntimeError(f"HiGHS refuses the option {name} = {value}")

    def _run(self, deadline: float) -> Any:
        self._set(time_limit=max(deadline - time.monotonic(), 0.0))
        if self.highs.run() == highspy.HighsStatus.kError:
            raise RuntimeError(f"HiGHS failed: {self.highs.modelStatusToString(self.highs.getModelStatus())}")
        return self.highs.getModelStatus()

    def _values(self, columns: Any = None) -> dict[str, float]:
        return dict(zip(self.names, self.highs.getSolution().col_value if columns is None else columns))

    def relaxation(self, deadline: float) -> Outcome:
        """By interior point, which is up to fifty times faster than simplex here. Cut short, it gives nothing."""
        self._set(solver="ipm", run_crossover="off", solve_relaxation=True)
        status = self._run(deadline)
        if status not in (Status.kOptimal, Status.kTimeLimit):  # without an interior it may stall
            self._set(run_crossover="on")
            status = self._run(deadline)
        if status != Status.kOptimal:
            return Outcome(False, None, math.inf if status == Status.kInfeasible else None)
        return Outcome(True, self._values(), self.highs.getInfo().objective_function_value)

    def solve(
        self,
        deadline: float,
        start: Allocation | None = None,
        seed: int = 0,
        nodes: int | None = None,
        on_solution: Callable[[Allocation], Any] = lambda _: None,
        on_nodes: Callable[[int], None] = lambda _: None,
    ) -> Outcome:
        self._set(mip_rel_gap=0.0, mip_abs_gap=1e-7, random_seed=seed % 2**31, mip_lp_solver="ipm")
        self._set(mip_max_nodes=min(nodes or math.inf, 2**31 - 1))
        errors: list[BaseException] = []

        def guarded(callback: Callable[[Any], None]) -> Callable[[Any], None]:
            def call(event: Any) -> None:
                try:
                    callback(event.data_out)
                except BaseException as error:  # HiGHS would swallow it, and lose the solve
                    errors.append(error)

            return call

        self.highs.cbMipImprovingSolution.subscribe(
            guarded(lambda data: on_solution(self.model.allocation(self._values(data.mip_solution))))
        )
        self.highs.cbMipInterrupt.subscribe(guarded(lambda data: on_nodes(data.mip_node_count)))
        if start is not None:
            values, solution = self.model.values(start), highspy.HighsSolution()
            solution.col_value = [float(values.get(name, 0)) for name in self.names]
            self.highs.setSolution(solution)
        status, info = self._run(deadline), self.highs.getInfo()
        if errors:
            raise errors[0]
        on_nodes(info.mip_node_count)
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible
        sound = status in (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit) and math.isfinite(
            info.mip_dual_bound
        )
        bound = info.mip_dual_bound if sound else None
        return Outcome(status == Status.kOptimal, self._values() if found else None, bound)
