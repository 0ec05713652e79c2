"""The repair that every method shares under priority "rules": drop duties until no rule is broken."""

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import LEFT_OVER, RULE_UNITS, Array, Index


def repaired(allocation: Allocation) -> Allocation:
    case = allocation.case
    if case.settings.priority != "rules" or not allocation.score.excess:
        return allocation
    where = allocation.groups.copy()
    for group in np.flatnonzero(allocation.parts.excess.any(axis=1)):
        where[_to_drop(case, group, np.flatnonzero(where == group))] = LEFT_OVER
    return Allocation(case, where)


def _to_drop(case: Case, group: Index, members: Array) -> list[int]:
    """Drop the duty that helps most, again and again, and stop where the excess was least."""

    def excess(totals: Array, size: int) -> Array:
        over = (totals - case.limits[group] * size) / RULE_UNITS
        return np.asarray(np.where(over > 1e-11, over, 0).sum(axis=-1))

    totals, size = case.rule_amounts[members].sum(axis=0), len(members)
    movable = members[case.duties.pin[members] < 0]
    dropped: list[int] = []
    path = [float(excess(totals, size))]
    while len(movable) and path[-1] > 0:
        size -= 1
        after = excess(totals - case.rule_amounts[movable], size)
        best = int(after.argmin())
        totals = totals - case.rule_amounts[movable[best]]
        dropped.append(int(movable[best]))
        movable = np.delete(movable, best)
        path.append(float(after[best]))
    return dropped[: int(np.argmin(np.round(path, 11)))]
