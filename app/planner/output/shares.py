"""What each group gets of each kind of work, in the planner's units, and what each kind adds to the unfairness."""

import math
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import BUILT_IN_MEASURES, Array, Index
from dutyalloc.cases.terms import CATEGORY, MEASURE, ROUTE, Term
from dutyalloc.display.numbers import Number, duration, number, percentage, unrounded
from dutyalloc.display.tables import Table
from dutyalloc.planner.words import RULE_NAMES, term_name

OF_TIME, OF_DUTIES, MINUTES, PER_DUTY = "% of duty time", "% of duties", "hours per duty", "per duty"


class Share(NamedTuple):
    name: str
    unit: str
    of_groups: Array  # 0 for an empty group
    of_base: float

    def text(self, value: float) -> Number:
        if self.unit == MINUTES:
            return duration(float(value))
        if self.unit == PER_DUTY:
            return number(value, min(max(2, 1 - math.floor(math.log10(self.of_base or 1))), 9))
        return percentage(value / 100)


def is_built_in(case: Case, term: Term) -> bool:
    return term.kind == MEASURE and term.name in BUILT_IN_MEASURES and term.name not in case.duties.measured


def unit_of(case: Case, term: Term) -> str:
    if term.by_time:
        return OF_TIME
    if is_built_in(case, term):
        return MINUTES if term.name == "length" else OF_DUTIES
    return MINUTES if term.kind == MEASURE and term.name in case.duties.timed else PER_DUTY


def is_time(case: Case, term: Term) -> bool:
    """Whether a group's total is in minutes, and so is shown in hours."""
    return unit_of(case, term) in (OF_TIME, MINUTES)


def total_name(case: Case, term: Term) -> str:
    """With the unit of a group's total."""
    unit = {OF_TIME: " (hours)", MINUTES: " (hours)", OF_DUTIES: " (duties)", PER_DUTY: ""}[unit_of(case, term)]
    return term_name(term) + unit


def share_of(allocation: Allocation, index: Index) -> Share:
    case, parts = allocation.case, allocation.parts
    term = case.terms.entries[index]
    unit = unit_of(case, term)
    scale = 100 if unit in (OF_TIME, OF_DUTIES) else 1
    own, whole = (parts.rule_totals[:, 0], case.duties.length.sum()) if term.by_time else (parts.size, len(case.duties))
    of_groups = scale * parts.amounts[:, index] / np.maximum(own, 1)
    return Share(term_name(term), unit, of_groups, float(scale * case.terms.totals[index] / whole))


def main_terms(allocation: Allocation) -> list[int]:
    """The categories and measures, which are few enough for a column each."""
    terms = allocation.case.terms
    return [*terms.of_kind(CATEGORY).tolist(), *terms.of_kind(MEASURE).tolist()]


def unshared(allocation: Allocation) -> list[Share]:
    """The mean length and the night duties, which crews feel even where the case does not list them as measures."""
    case, parts, shares = allocation.case, allocation.parts, []
    listed = {term.name for term in case.terms.entries if is_built_in(case, term)}
    for rule, (name, unit, scale) in enumerate([("length", MINUTES, 1), ("night", OF_DUTIES, 100)]):
        if name not in listed and (of_base := scale * float(case.rule_amounts[:, rule].mean())):
            of_groups = scale * parts.rule_totals[:, rule] / np.maximum(parts.size, 1)
            shares.append(Share(RULE_NAMES[rule], unit, of_groups, of_base))
    return shares


def objective_table(allocation: Allocation) -> Table:
    case, parts, weights = allocation.case, allocation.parts, allocation.case.settings.weights
    terms, costs, routes = case.terms, parts.cost.sum(axis=0), case.terms.of_kind(ROUTE)
    rows: list[tuple[str, str, float]] = [
        (term_name(terms.entries[at]), unrounded(abs(terms.weight[at])), costs[at]) for at in main_terms(allocation)
    ]
    if len(routes):
        low, high = unrounded(case.penalties.min()), unrounded(case.penalties.max())
        rows.append(("all routes", low if low == high else f"{low} to {high}", costs[routes].sum()))
    worst = weights["worst_group"]
    rows.append(("the worst-off group", unrounded(worst), worst * parts.unfairness.max()))
    if parts.score.underfill:
        rows.append(("underfill", unrounded(weights["fill"]), weights["fill"] * parts.score.underfill))
    table = Table("What the unfairness is made of", ["term", "weight", "adds", "part"])
    table.rows += [[name, weight, number(cost), part_of_objective(allocation, cost)] for name, weight, cost in rows]
    return table


def part_of_objective(allocation: Allocation, cost: float) -> str:
    return percentage(cost / allocation.score.objective) if allocation.score.objective else ""
