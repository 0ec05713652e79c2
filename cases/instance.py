"""A case as plain arrays, for a program in any language. docs/entering.md explains each key."""

from typing import Any

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.crews import crews_of
from dutyalloc.cases.files.writing.output import result_json
from dutyalloc.cases.parts import RULE_UNITS, Array


def instance_json(start: Allocation) -> str:
    """The allocation's case, with the allocation as its `start`."""
    case = start.case
    score = start.score
    content = {
        "case": case.name,
        "case_hash": case.fingerprint,
        "priority": case.settings.priority,
        "duties": len(case.duties),
        "groups": len(case.groups),
        "terms": len(case.terms),
        **_hard_rules(case),
        **_labour_rules(case),
        **_objective(case),
        "start": start.groups,
        "start_leftover": score.leftover,
        "start_excess": score.excess,
        "start_objective": score.objective,
        "duty_names": case.duties.name,
        "group_names": [group.name for group in case.groups],
        "term_names": [term.label for term in case.terms.entries],
    }
    return result_json({key: _plain(value) for key, value in content.items()})


def _hard_rules(case: Case) -> dict[str, Array]:
    return {
        "weekday": case.duties.weekday,
        "type": case.duties.type,
        "pin": case.duties.pin,
        "admits": case.admits,
        "places": case.places,
        "counted": case.counted,
    }


def _labour_rules(case: Case) -> dict[str, Any]:
    """Limits are fractions, since a group may be exactly on one."""
    crews = crews_of(case)
    return {
        "rule_amounts": case.rule_amounts,
        "limit_numerators": [[limit.numerator for limit in own] for own in case.exact_limits],
        "limit_denominators": [[limit.denominator for limit in own] for own in case.exact_limits],
        "rule_units": RULE_UNITS,
        "crew": crews.people,
        "moment_weekday": crews.weekday,
        "rests": crews.rests,
        "busy_from": crews.first,
        "busy_for": crews.span,
    }


def _objective(case: Case) -> dict[str, Any]:
    terms = case.terms
    least_share, least_share_of = case.least_shares
    return {
        "length": case.duties.length,
        "amounts": terms.amounts,
        "equal_shares": int(case.settings.target == "equal"),
        "by_time": terms.by_time,
        "above": terms.above,
        "below": terms.below,
        "worst_group": case.settings.weights["worst_group"],
        "fill": case.settings.weights["fill"],
        "least_share": least_share,
        "least_share_of": least_share_of,
    }


def _plain(value: Any) -> Any:
    """Truth is 0 or 1, so that a reader of arrays needs to know numbers only."""
    if not isinstance(value, np.ndarray):
        return value
    return (value.astype(int) if value.dtype == bool else value).tolist()
