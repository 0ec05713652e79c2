"""The quick bound: the Lagrangian with one set of multipliers for all groups."""

from dutyalloc.cases.case import Case
from dutyalloc.cases.score import Level
from dutyalloc.models.bounds.certificate import Branch, Proof
from dutyalloc.models.bounds.dual import Dual, GiveUp
from dutyalloc.models.bounds.lagrangian import lagrangian_for
from dutyalloc.models.bounds.network import NEVER
from dutyalloc.models.bounds.worst import worst_floor

SOFTNESSES = (0.2, 0.04, 0.01)
MOST_EVALUATIONS = 15  # at each softness
MOST_WORK = 10_000_000  # arcs and the like that those evaluations may go over together


def pooled_bound(case: Case, level: Level, give_up: GiveUp) -> float:
    """A bound on the objective at the level, or 0 if the case is too big. Only `give_up` looks at the clock."""
    proof = pooled_proof(case, level, give_up)
    return proof.bound if proof else 0.0


def pooled_proof(case: Case, level: Level, give_up: GiveUp) -> Proof | None:
    """That bound with what proves it; None if the case is too big, or if no sizes add up."""
    lagrangian = lagrangian_for(case, level, pooled=True)
    if lagrangian is None:
        return None
    floor = worst_floor(lagrangian)
    dual = Dual(lagrangian, lagrangian.possible, floor)
    point = lagrangian.origin()
    first_bounds = dual.bounds(point)
    if first_bounds.min() > NEVER / 2:
        return None
    points = [point]
    best = max(first_bounds.min(), 0.0)
    promising = dual.promising(first_bounds)
    evaluations = min(MOST_WORK // promising.work, MOST_EVALUATIONS)
    if evaluations:
        memory = lagrangian.new_memory()
        for softness in SOFTNESSES:
            if not give_up():
                point = promising.ascend(point, softness, evaluations, give_up, memory)
        points.append(lagrangian.shortened(point))
        best = max(best, dual.bounds(points[-1]).min())
    return Proof(float(best), lagrangian, floor, Branch(points))
