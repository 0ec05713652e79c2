"""What each group gets of each kind of work, in the planner's units, and what each kind adds to the objective."""

from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import BUILT_IN_MEASURES, Array, Index, clock
from dutyalloc.cases.terms import CATEGORY, MEASURE, ROUTE
from dutyalloc.display.numbers import figure, percent
from dutyalloc.display.tables import Table
from dutyalloc.planner.words import term_name

OF_TIME, OF_DUTIES, MINUTES, PER_DUTY = "% of duty time", "% of duties", "minutes per duty", "per duty"


class Share(NamedTuple):
    name: str
    unit: str
    of_groups: Array  # 0 for an empty group
    of_base: float

    def text(self, value: float) -> str:
        if self.unit == MINUTES:
            return clock(value)
        return figure(value) if self.unit == PER_DUTY else f"{value:.1f}%"


def share_of(allocation: Allocation, index: Index) -> Share:
    case, parts = allocation.case, allocation.parts
    term, unit = case.terms.entries[index], PER_DUTY
    is_built_in = term.kind == MEASURE and term.name in BUILT_IN_MEASURES and term.name not in case.duties.measured
    if term.by_time:
        unit = OF_TIME
    elif is_built_in:
        unit = MINUTES if term.name == "length" else OF_DUTIES
    elif term.kind == MEASURE and term.name in case.duties.timed:
        unit = MINUTES
    scale = 100 if unit in (OF_TIME, OF_DUTIES) else 1
    own, whole = (parts.rule_totals[:, 0], case.duties.length.sum()) if term.by_time else (parts.size, len(case.duties))
    of_groups = scale * parts.amounts[:, index] / np.maximum(own, 1)
    return Share(term_name(term), unit, of_groups, float(scale * case.terms.totals[index] / whole))


def main_terms(allocation: Allocation) -> list[int]:
    """The categories and measures, which are few enough for a column each."""
    terms = allocation.case.terms
    return [*terms.of_kind(CATEGORY).tolist(), *terms.of_kind(MEASURE).tolist()]


def objective_table(allocation: Allocation) -> Table:
    case, parts, weights = allocation.case, allocation.parts, allocation.case.settings.weights
    terms, costs, routes = case.terms, parts.cost.sum(axis=0), case.terms.of_kind(ROUTE)
    rows = [(term_name(terms.entries[at]), f"{abs(terms.weight[at]):,g}", costs[at]) for at in main_terms(allocation)]
    if len(routes):
        ends = dict.fromkeys(f"{weight:,g}" for weight in (case.penalties.min(), case.penalties.max()))
        rows.append(("all routes", " to ".join(ends), costs[routes].sum()))
    rows.append(
        ("the worst-off group", f"{weights['worst_group']:,g}", weights["worst_group"] * parts.unfairness.max())
    )
    if parts.score.underfill:
        rows.append(("underfill", f"{weights['fill']:,g}", weights["fill"] * parts.score.underfill))
    table = Table("What the objective is made of", ["term", "weight", "cost", "part"])
    table.rows += [[name, weight, figure(cost, 0), part_of_objective(allocation, cost)] for name, weight, cost in rows]
    return table


def part_of_objective(allocation: Allocation, cost: float) -> str:
    return percent(cost / allocation.score.objective) if allocation.score.objective else ""
