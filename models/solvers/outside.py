"""Handing a model to a solver other than HiGHS, as the MPS file that PuLP writes.

PuLP's own `solve` calls a time-out optimal, gives no bound in version 3, and hands back nothing until the end.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from dutyalloc.models.limits import safely_below
from dutyalloc.models.model import Model
from dutyalloc.models.solvers.highs import Outcome, Steering
from dutyalloc.models.solvers.task import Answer, Task, Values

NO_BOUND = 1e19  # each solver has an infinity of its own, from here on
SEEDS = 2_000_000_000  # Gurobi takes no more


@dataclass
class _Listener:
    """Keeps the errors of the solver's callbacks, which would be swallowed there, and stops the solve at one."""

    model: Model
    steering: Steering
    errors: list[Exception] = field(default_factory=list)

    def found(self, values: Values) -> None:
        try:
            self.steering.on_solution(self.model.allocation(values))
        except Exception as error:
            self.errors.append(error)

    def should_stop(self, nodes: int, bound: float) -> bool:
        try:
            self.steering.on_nodes(nodes)
            if abs(bound) < NO_BOUND:
                self.steering.on_bound(bound * self.model.unit, nodes)
            return bool(self.errors) or self.steering.enough(bound * self.model.unit)
        except Exception as error:
            self.errors.append(error)
            return True


@dataclass(frozen=True)
class Outside:
    perform: Callable[[Task], Answer]
    folder: Path
    model: Model
    workers: int = 1

    def solve(self, deadline: float, steering: Steering) -> Outcome:
        answer = self._ask(deadline, steering, whole=True)
        steering.on_nodes(answer.nodes)
        return Outcome(answer.optimal, answer.values, self._in_case_units(answer.bound), nodes=answer.nodes)

    def relaxation(self, deadline: float, vertex: bool = True) -> Outcome:
        """All four solvers end at a vertex. Cut short, it gives nothing."""
        answer = self._ask(deadline, Steering(), whole=False)
        bound = self._in_case_units(answer.bound)
        if not answer.optimal or bound is None:
            return Outcome(False, None, None)
        return Outcome(True, answer.values, safely_below(bound, self.model.unit), bound)

    def _ask(self, deadline: float, steering: Steering, whole: bool) -> Answer:
        assert not self.model.problem.objective.constant, "solvers disagree on its sign in an MPS file"
        file, listener = self.folder / "model.mps", _Listener(self.model, steering)
        self.model.problem.writeMPS(str(file), mip=whole)
        task = Task(
            file=file,
            whole=whole,
            deadline=deadline,
            threads=self.workers,
            seed=steering.seed % SEEDS,
            nodes=steering.nodes,
            start=None if steering.start is None else self.model.values(steering.start),
            found=listener.found,
            should_stop=listener.should_stop,
            options=steering.options,
        )
        answer = self.perform(task)
        if listener.errors:
            raise listener.errors[0]
        return answer

    def _in_case_units(self, bound: float | None) -> float | None:
        if bound is None or bound == math.inf:
            return bound
        return bound * self.model.unit if abs(bound) < NO_BOUND else None
