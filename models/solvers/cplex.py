"""Cplex, the thesis's solver, through IBM's package."""

import math
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import cplex

from dutyalloc.models.limits import TOLERANCE
from dutyalloc.models.solvers.task import ABSOLUTE_GAP, INTEGRALITY, Answer, Task, bad_value, too_large

FREE_SIZE = 1000
# Cplex's status codes, for linear and for integer programs.
PROVEN = (1, 101, 102)
INFEASIBLE = (3, 4, 103, 119)
CUT_SHORT = (11, 13, 105, 106, 107, 108, 111, 112, 113, 114)  # by time, nodes, memory or us


def version() -> str:
    return f"Cplex {cplex.__version__}"


def check_option(name: str, value: Any) -> bool:
    """Whether Cplex has this parameter, such as emphasis.mip. Raises InputError if it cannot have the value."""
    with cplex.Cplex() as model:
        model.set_error_stream(None)
        try:
            set_to = attrgetter(f"{name}.set")(model.parameters)
        except AttributeError:
            return False
        try:
            set_to(value)
        except (cplex.exceptions.CplexError, ValueError, TypeError):
            raise bad_value("Cplex", name, value) from None
    return True


@dataclass
class _Progress:
    task: Task
    names: list[str]
    best: float = math.inf

    def invoke(self, context: Any) -> None:
        info = context.info
        if context.get_int_info(info.feasible) and (objective := context.get_incumbent_objective()) < self.best:
            self.best = objective
            self.task.found(dict(zip(self.names, context.get_incumbent())))
        if self.task.should_stop(context.get_long_info(info.node_count), context.get_double_info(info.best_bound)):
            context.abort()


def perform(task: Task) -> Answer:
    with cplex.Cplex() as model:
        for set_stream in (model.set_log_stream, model.set_results_stream, model.set_warning_stream):
            set_stream(None)
        model.set_error_stream(None)
        model.read(str(task.file))
        try:
            return _solve(model, task)
        except cplex.exceptions.CplexSolverError as error:
            if error.args[2] == cplex.exceptions.error_codes.CPXERR_RESTRICTED_VERSION:
                size = model.variables.get_num(), model.linear_constraints.get_num()
                raise too_large("Cplex", *size, FREE_SIZE) from None
            raise


def _solve(model: Any, task: Task) -> Answer:
    names, settings, solution = model.variables.get_names(), model.parameters, model.solution
    if task.start is not None:
        start = [float(task.start.get(name, 0)) for name in names]
        model.MIP_starts.add([list(range(len(names))), start], model.MIP_starts.effort_level.auto)
    if task.whole:
        model.set_callback(_Progress(task, names), cplex.callbacks.Context.id.global_progress)
    if task.nodes:
        settings.mip.limits.nodes.set(task.nodes)
    settings.mip.tolerances.mipgap.set(0.0)
    settings.mip.tolerances.absmipgap.set(ABSOLUTE_GAP)
    settings.mip.tolerances.integrality.set(INTEGRALITY)
    settings.simplex.tolerances.optimality.set(TOLERANCE)
    settings.threads.set(task.threads)
    settings.randomseed.set(task.seed)
    settings.timelimit.set(task.seconds)
    for name, value in task.options.items():
        attrgetter(name)(settings).set(value)
    model.solve()
    status = solution.get_status()
    if status in INFEASIBLE:
        return Answer(bound=math.inf)
    if status not in PROVEN + CUT_SHORT:
        raise RuntimeError(f"Cplex failed: {solution.get_status_string()}")
    values = dict(zip(names, solution.get_values())) if solution.is_primal_feasible() else None
    if not task.whole:
        return Answer(True, values, solution.get_objective_value()) if status in PROVEN else Answer()
    nodes = solution.progress.get_num_nodes_processed()
    return Answer(status in PROVEN, values, solution.MIP.get_best_objective(), nodes)
