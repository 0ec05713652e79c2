"""SCIP, through PySCIPOpt. It uses one core."""

import math
from typing import Any

import pyscipopt

from dutyalloc.models.solvers.task import ABSOLUTE_GAP, Answer, Task, Values, bad_value

Event = pyscipopt.SCIP_EVENTTYPE
PROVEN = ("optimal", "gaplimit")
CUT_SHORT = ("timelimit", "totalnodelimit", "userinterrupt", "memlimit")


def version() -> str:
    scip = pyscipopt.Model()
    return f"SCIP {scip.getMajorVersion()}.{scip.getMinorVersion()}.{scip.getTechVersion()}"


def check_option(name: str, value: Any) -> bool:
    """Whether SCIP has this parameter. Raises InputError if it cannot have the value."""
    scip = pyscipopt.Model()
    if name not in scip.getParams():
        return False
    try:
        scip.setParam(name, value)
    except (ValueError, TypeError, OverflowError):
        raise bad_value("SCIP", name, value) from None
    return True


def perform(task: Task) -> Answer:
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(task.file))
    variables = scip.getVars()

    def best() -> Values:
        solution = scip.getBestSol()
        return {variable.name: scip.getSolVal(solution, variable) for variable in variables}

    def look_in(_: Any, event: Any) -> None:
        if event.getType() == Event.BESTSOLFOUND:
            task.found(best())
        if task.should_stop(scip.getNTotalNodes(), scip.getDualbound()):
            scip.interruptSolve()

    if task.start is not None:
        start = scip.createSol()
        for variable in variables:
            scip.setSolVal(start, variable, float(task.start.get(variable.name, 0)))
        scip.addSol(start)
    if task.whole:
        scip.attachEventHandlerCallback(look_in, [Event.BESTSOLFOUND, Event.NODESOLVED])
    scip.setParams(
        {
            "limits/gap": 0.0,
            "limits/absgap": ABSOLUTE_GAP,
            "limits/totalnodes": task.nodes or -1,
            "limits/time": task.seconds,
            "randomization/randomseedshift": task.seed,
            "misc/catchctrlc": False,
        }
    )
    scip.setParams(dict(task.options))
    scip.optimizeNogil()  # so that this process can end when its parent does
    status = scip.getStatus()
    if status in ("infeasible", "inforunbd"):
        return Answer(bound=math.inf)
    if status not in PROVEN + CUT_SHORT:
        raise RuntimeError(f"SCIP failed, with the status {status}")
    return Answer(status in PROVEN, best() if scip.getNSols() else None, scip.getDualbound(), scip.getNTotalNodes())
