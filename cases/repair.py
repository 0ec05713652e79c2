"""The repair that every method shares under priority "rules": drop duties until no rule is broken."""

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.crews import CREW, crews_of
from dutyalloc.cases.parts import LEFT_OVER, RULE_UNITS, Array, Index


def repaired(allocation: Allocation) -> Allocation:
    case = allocation.case
    if case.settings.priority != "rules" or not allocation.score.excess:
        return allocation
    where = allocation.groups.copy()
    for group in np.flatnonzero(allocation.parts.excess.any(axis=1)):
        where[_to_drop(case, group, np.flatnonzero(where == group))] = LEFT_OVER
    return Allocation(case, where)


def has_no_rival(allocation: Allocation) -> bool:
    """Whether every other allocation has a worse level: each duty is in the only group that could take it."""
    case = allocation.case
    if np.count_nonzero(case.admits) != np.count_nonzero(allocation.groups != LEFT_OVER):
        return False
    could_drop_one = ((allocation.groups != LEFT_OVER) & (case.duties.pin < 0)).any()
    return not (case.settings.priority == "rules" and allocation.score.excess and could_drop_one)


def _to_drop(case: Case, group: Index, members: Array) -> list[int]:
    """Drop the duty that helps most, again and again, and stop where the excess was least."""
    crews = crews_of(case)
    people = crews.people[group]
    busy = crews.keep_busy(group, members) if people else np.zeros((len(members), 0), bool)
    loads = np.column_stack([case.rule_amounts[members], busy])  # a column for each rule, and then for each moment

    def excess(totals: Array, size: int) -> tuple[Array, Array]:
        """For each row of totals: the excess, and the people lacking over all moments."""
        over = (totals[:, :CREW] - case.limits[group] * size) / RULE_UNITS
        lacking = np.maximum(totals[:, CREW:] - people, 0)
        crowding = crews.daily_most(lacking).sum(axis=1) if people else 0
        return np.where(over > 1e-11, over, 0).sum(axis=1) + crowding, lacking.sum(axis=1)

    totals = loads.sum(axis=0, keepdims=True)
    size = len(members)
    movable = np.flatnonzero(case.duties.pin[members] < 0)
    dropped: list[int] = []
    path = [excess(totals, size)[0].item()]
    while len(movable) and path[-1] > 0:
        size -= 1
        after, lacking = excess(totals - loads[movable], size)
        best = np.lexsort([lacking, after])[0]  # where a day has two worst moments, no single duty may lower it
        totals = totals - loads[movable[best]]
        dropped.append(int(members[movable[best]]))
        movable = np.delete(movable, best)
        path.append(float(after[best]))
    return dropped[: int(np.argmin(np.round(path, 11)))]
