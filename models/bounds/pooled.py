"""The quick bound: the Lagrangian with one set of multipliers for all groups."""

from dutyalloc.cases.case import Case
from dutyalloc.cases.score import Level
from dutyalloc.models.bounds.dual import Dual, GiveUp
from dutyalloc.models.bounds.lagrangian import lagrangian_for
from dutyalloc.models.bounds.network import NEVER
from dutyalloc.models.bounds.worst import worst_floor

SOFTNESSES = (0.2, 0.04, 0.01)
MOST_EVALUATIONS = 15  # at each softness
MOST_WORK = 10_000_000  # arcs and the like that those evaluations may go over together


def pooled_bound(case: Case, level: Level, give_up: GiveUp) -> float:
    """A bound on the objective at the level, or 0 if the case is too big. Only `give_up` looks at the clock."""
    lagrangian = lagrangian_for(case, level, pooled=True)
    if lagrangian is None:
        return 0.0
    dual = Dual(lagrangian, lagrangian.possible, worst_floor(lagrangian))
    point = lagrangian.origin()
    first_bounds = dual.bounds(point)
    if first_bounds.min() > NEVER / 2:
        return 0.0
    best = max(first_bounds.min(), 0.0)
    promising = dual.promising(first_bounds)
    evaluations = min(MOST_WORK // promising.work, MOST_EVALUATIONS)
    if evaluations:
        memory = lagrangian.new_memory()
        for softness in SOFTNESSES:
            if not give_up():
                point = promising.ascend(point, softness, evaluations, give_up, memory)
        best = max(best, dual.bounds(point).min())
    return float(best)
