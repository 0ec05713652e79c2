"""Gurobi, through gurobipy."""

import math
from typing import Any

import gurobipy
from gurobipy import GRB

from dutyalloc.models.limits import TOLERANCE
from dutyalloc.models.solvers.task import ABSOLUTE_GAP, INTEGRALITY, Answer, Refused, Task, bad_value, too_large

FREE_SIZE = 2000
CUT_SHORT = (GRB.TIME_LIMIT, GRB.NODE_LIMIT, GRB.INTERRUPTED, GRB.MEM_LIMIT)


def version() -> str:
    return "Gurobi " + ".".join(map(str, gurobipy.gurobi.version()))


def check_option(name: str, value: Any) -> bool:
    """Whether Gurobi has this parameter. Raises InputError if it cannot have the value."""
    if name.lower() not in (known.lower() for known in dir(GRB.Param) if not known.startswith("_")):
        return False
    with gurobipy.Env(empty=True) as environment:
        environment.setParam("OutputFlag", 0)
        try:
            environment.setParam(name, value)
        except (gurobipy.GurobiError, ValueError, TypeError):
            raise bad_value("Gurobi", name, value) from None
    return True


def perform(task: Task) -> Answer:
    try:
        environment = gurobipy.Env(params={"OutputFlag": 0})
    except gurobipy.GurobiError as error:
        raise Refused(f"Gurobi does not start, so check its licence: {error}") from None
    with environment, gurobipy.read(str(task.file), environment) as model:
        try:
            return _solve(model, task)
        except gurobipy.GurobiError as error:
            if error.errno == GRB.Error.SIZE_LIMIT_EXCEEDED:
                raise too_large("Gurobi", model.NumVars, model.NumConstrs, FREE_SIZE) from None
            raise


def _solve(model: Any, task: Task) -> Answer:
    variables, asked = model.getVars(), GRB.Callback
    names = model.getAttr("VarName", variables)

    def look_in(_: Any, where: int) -> None:
        if where == asked.MIPSOL:
            task.found(dict(zip(names, model.cbGetSolution(variables))))
        if where == asked.MIP and task.should_stop(int(model.cbGet(asked.MIP_NODCNT)), model.cbGet(asked.MIP_OBJBND)):
            model.terminate()

    if task.start is not None:
        model.setAttr("Start", variables, [float(task.start.get(name, 0)) for name in names])
    settings = {
        "MIPGap": 0.0,
        "MIPGapAbs": ABSOLUTE_GAP,
        "IntFeasTol": INTEGRALITY,
        "OptimalityTol": TOLERANCE,
        "NodeLimit": task.nodes or GRB.INFINITY,
        "TimeLimit": task.seconds,
        "Threads": task.threads,
        "Seed": task.seed,
    }
    for name, value in [*settings.items(), *task.options.items()]:
        model.setParam(name, value)
    model.optimize(look_in)
    if model.Status in (GRB.INFEASIBLE, GRB.INF_OR_UNBD):
        return Answer(bound=math.inf)
    optimal = model.Status == GRB.OPTIMAL
    if not optimal and model.Status not in CUT_SHORT:
        raise RuntimeError(f"Gurobi failed, with the status {model.Status}")
    values = dict(zip(names, model.getAttr("X", variables))) if model.SolCount else None
    if not task.whole:
        return Answer(True, values, model.ObjVal) if optimal else Answer()
    return Answer(optimal, values, model.ObjBound, int(model.NodeCount))
