"""The methods `mip` and `cpsat`. Their solvers are loaded in the child process only."""

import tempfile
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from dutyalloc import models
from dutyalloc.cases.case import Case
from dutyalloc.models.solvers import cbc, registry
from dutyalloc.models.solvers.task import Refused
from dutyalloc.runs.child import ChildFailed
from dutyalloc.runs.killable import run_killable
from dutyalloc.runs.run import Run


@dataclass(frozen=True)
class Mip:
    """`strong` adds the rounding constraints to the objective's model, which is otherwise the thesis's baseline.

    `solver` is highs, scip, cbc, gurobi or cplex, and solves every stage. `options` are that solver's own, for the
    objective's stage. Without `polish`, HiGHS solves no small parts of the model before the whole.
    """

    strong: bool = False
    solver: str = registry.DEFAULT
    options: dict[str, Any] = field(default_factory=dict)
    polish: bool = True

    def __post_init__(self) -> None:
        registry.check_solver(self.solver)
        registry.check_options(self.solver, self.options, ("strong", "solver", "polish"))

    def __call__(self, case: Case, run: Run) -> None:
        if self.solver == registry.DEFAULT:
            run_killable(self.solve, run)
            return
        # The folder is made here, as a child that is killed cannot remove it.
        with tempfile.TemporaryDirectory(prefix="dutyalloc-", ignore_cleanup_errors=True) as folder:
            refusal = run_killable(partial(self.solve_outside, Path(folder)), run)
            if self.solver == "cbc" and (last := cbc.last_allocation(case, Path(folder))):
                run.report(last)
        if refusal:
            raise ChildFailed(refusal)

    def solve(self, case: Case, run: Run) -> None:
        """By HiGHS, in this process."""
        self._stages(case, run).solve()

    def _stages(self, case: Case, run: Run) -> "models.Stages":
        objective_model = models.StrongModel if self.strong else models.Model
        return models.Stages(case, run, models.StrongModel, objective_model, options=self.options, polish=self.polish)

    def solve_outside(self, folder: Path, case: Case, run: Run) -> str | None:
        """By a solver other than HiGHS. Gives the reason if its licence stands in the way."""
        solver = partial(models.Outside, registry.driver(self.solver).perform, folder)
        try:
            replace(self._stages(case, run), solver=solver, name=self.solver, relaxer=solver).solve()
        except Refused as refusal:
            return str(refusal)
        return None


@dataclass(frozen=True)
class CpSat:
    """`options` are CP-SAT's own parameters, for the objective's stage."""

    options: dict[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        registry.check_options("cpsat", self.options, ())

    def __call__(self, case: Case, run: Run) -> None:
        if not run.stop.time_limit and (run.stop.iterations or run.stop.no_improvement):
            run.note("cpsat counts no iterations, so it stops after 60 s")
        if run.stop.iterations or run.stop.no_improvement:
            run.stop = replace(run.stop, time_limit=run.stop.time_limit or 60, iterations=None, no_improvement=None)
        run_killable(self.solve, run)

    def solve(self, case: Case, run: Run) -> None:
        """In this process."""
        models.Stages(case, run, models.Model, models.Model, models.CpSatSolver, "cpsat", None, self.options).solve()
