"""The methods `mip` and `cpsat`. Their solvers are loaded in the child process only."""

from dataclasses import dataclass, replace

from dutyalloc.cases.case import Case
from dutyalloc.runs.killable import run_killable
from dutyalloc.runs.run import Run


@dataclass(frozen=True)
class Mip:
    """`strong` adds the rounding constraints to the objective's model, which is otherwise the thesis's baseline."""

    strong: bool = False

    def __call__(self, case: Case, run: Run) -> None:
        run_killable(self.solve, run)

    def solve(self, case: Case, run: Run) -> None:
        from dutyalloc.models.bounds.strong import StrongModel
        from dutyalloc.models.model import Model
        from dutyalloc.models.stages import Stages

        Stages(case, run, StrongModel, StrongModel if self.strong else Model).solve()


@dataclass(frozen=True)
class CpSat:
    def __call__(self, case: Case, run: Run) -> None:
        if not run.stop.time_limit and (run.stop.iterations or run.stop.no_improvement):
            run.note("cpsat counts no iterations, so it stops after 60 s")
        if run.stop.iterations or run.stop.no_improvement:
            run.stop = replace(run.stop, time_limit=run.stop.time_limit or 60, iterations=None, no_improvement=None)
        run_killable(self.solve, run)

    def solve(self, case: Case, run: Run) -> None:
        from dutyalloc.models.cpsat import CpSatSolver
        from dutyalloc.models.model import Model
        from dutyalloc.models.stages import Stages

        Stages(case, run, Model, Model, CpSatSolver, "cpsat").solve()
