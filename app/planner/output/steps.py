"""Why the unfairness is not what it was: from the earlier plan to this one, by one kind of change at a time.

Each step is an allocation of a case in between, which the scorer values. So the steps add up exactly.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.earlier import Earlier, past_of
from dutyalloc.cases.parts import LEFT_OVER, Array
from dutyalloc.cases.terms import ROUTE
from dutyalloc.planner.words import term_name

SETTINGS, GROUPS, GONE, CHANGED, NEW, MOVES = (
    "other settings",
    "other groups or places",
    "gone duties",
    "changed duties",
    "new duties",
    "moves",
)
DUST = 0.005  # a smaller change is printed as none


class Step(NamedTuple):
    cause: str
    objective: float  # after this step
    change: float
    term: str  # the kind of work whose cost changed most in that direction
    group: str  # likewise


def steps(earlier: Earlier, allocation: Allocation) -> list[Step]:
    """Those that changed the unfairness. It is empty if the earlier case is not known."""
    before = past_of(earlier).allocation
    if before is None:
        return []
    found = []
    for cause, after in _stages(earlier, before, allocation).items():
        change = after.score.objective - before.score.objective
        if abs(change) >= DUST:
            term = _most_changed(_by_term(before), _by_term(after), change)
            group = _most_changed(_by_group(before), _by_group(after), change)
            found.append(Step(cause, after.score.objective, change, term, group))
        before = after
    return found


def with_replacements_netted(found: list[Step]) -> list[Step]:
    """With the gone and the new duties as one step. A gap that a new duty fills again has cost nothing."""
    both = [step for step in found if step.cause in (GONE, NEW)]
    if len(both) < 2:
        return found
    larger = max(both, key=lambda step: step.change)
    netted = larger._replace(cause="new and gone duties", change=sum(step.change for step in both))
    return [*(step for step in found if step not in both), netted]


def _unmoved(earlier: Earlier, allocation: Allocation) -> Allocation:
    """The allocation with every move undone. New duties, and those of a group that is gone, stay where they are."""
    groups = np.where(earlier.listed >= LEFT_OVER, earlier.listed, allocation.groups)
    rehomed = list(earlier.lost_groups)
    groups[rehomed] = allocation.groups[rehomed]
    return Allocation(allocation.case, groups)


def under_present_settings(then: Allocation, twins: Array, case: Case) -> Allocation:
    """The earlier allocation, judged as the case is. A measure that was not read then has its present amounts."""
    kept = twins >= 0
    measured = dict(then.case.duties.measured)
    for name in case.duties.measured.keys() - measured.keys():
        measured[name] = np.zeros(len(then.groups))
        measured[name][twins[kept]] = case.duties.measured[name][kept]
    duties = replace(then.case.duties, measured=measured)
    judged = replace(
        then.case, duties=duties, settings=case.settings, route_penalties=case.route_penalties, measures=case.measures
    )
    return Allocation(judged, then.groups)


def _stages(earlier: Earlier, then: Allocation, allocation: Allocation) -> dict[str, Allocation]:
    if then.case.fingerprint == allocation.case.fingerprint:
        return {MOVES: allocation}
    twins = past_of(earlier).twins
    kept = np.flatnonzero(twins >= 0)
    present = _unmoved(earlier, allocation)
    judged = under_present_settings(then, twins, allocation.case)
    regrouped = _in_present_groups(judged, twins, present)
    return {
        SETTINGS: judged,
        GROUPS: regrouped,
        GONE: _part(regrouped, twins[kept]),
        CHANGED: _part(present, kept),
        NEW: present,
        MOVES: allocation,
    }


def _in_present_groups(then: Allocation, twins: Array, present: Allocation) -> Allocation:
    """The earlier duties in the groups of today. Pins play no part in a score, and are dropped."""
    case = then.case
    index = {group.name: at for at, group in enumerate(present.case.groups)}
    where = np.array([index.get(name, LEFT_OVER) for name in then.group_names()])
    where[twins[twins >= 0]] = present.groups[twins >= 0]
    groups = tuple(replace(group, barred=group.barred & set(case.routes)) for group in present.case.groups)
    duties = replace(case.duties, pin=np.full(len(where), -1))
    return Allocation(replace(case, duties=duties, groups=groups), where)


def _part(allocation: Allocation, chosen: Array) -> Allocation:
    """As if the case had these duties only."""
    every = allocation.case.duties
    arrays: dict[str, Any] = {key: value[chosen] for key, value in vars(every).items() if isinstance(value, np.ndarray)}
    duties = replace(
        every,
        name=tuple(every.name[duty] for duty in chosen),
        measured={name: amounts[chosen] for name, amounts in every.measured.items()},
        needs={name: needed[chosen] for name, needed in every.needs.items()},
        **arrays,
    )
    return Allocation(replace(allocation.case, duties=duties), allocation.groups[chosen])


def _by_term(allocation: Allocation) -> dict[str, float]:
    case = allocation.case
    names = [f"route {term.name}" if term.kind == ROUTE else term_name(term) for term in case.terms.entries]
    costs = dict(zip(names, allocation.parts.cost.sum(axis=0).tolist()))
    return costs | {"too few duties": case.settings.weights["fill"] * allocation.score.underfill}


def _by_group(allocation: Allocation) -> dict[str, float]:
    parts = allocation.parts
    costs = parts.unfairness + allocation.case.settings.weights["fill"] * parts.underfill
    return {group.name: cost for group, cost in zip(allocation.case.groups, costs.tolist())}


def _most_changed(before: dict[str, float], after: dict[str, float], direction: float) -> str:
    """Nothing if none changed in that direction, as when only the worst-off group's weight is another."""
    sign = 1 if direction > 0 else -1
    changes = {name: sign * (after.get(name, 0) - before.get(name, 0)) for name in before | after}
    name = max(changes, key=changes.__getitem__)
    return name if changes[name] > 1e-9 else ""
