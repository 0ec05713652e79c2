"""The integer model with what its relaxation overlooks: counts are whole numbers, and their targets are not.

Each group picks its size from a list, which fixes its targets. No allocation is cut off; see docs/bounds.md.
"""

import math
from typing import Any

import numpy as np
import pulp

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds.rounding import Rounding
from dutyalloc.models.counting import size_range
from dutyalloc.models.model import Model, weighted

MOST_HULLS = 60_000  # of (group, size, term); with more, the per-size floor on all terms together must do


class StrongModel(Model):
    """Takes what `Model` takes, and has the same allocations. Its LP relaxation is higher."""

    def __init__(
        self,
        case: Case,
        goal: str,
        leftover: float | None,
        excess: float | None,
        choices: Array | None = None,
        unit: float | None = None,
    ) -> None:
        super().__init__(case, goal, leftover, excess, choices, unit)
        fewest, most = size_range(case, len(case.duties) if leftover is None else int(leftover))
        has_one_choice = self.choices.sum(axis=1) == 1
        sure = self.choices[has_one_choice].sum(axis=0)[:-1]
        self.sizes = [
            np.arange(max(low, held), min(high, len(members)) + 1)
            for low, high, held, members in zip(fewest, most, sure, self.members)
        ]
        self.rounding = Rounding(case) if goal == "objective" else None
        with_hulls = sum(map(len, self.sizes)) * case.terms.whole.sum() <= MOST_HULLS
        for group, sizes in enumerate(self.sizes):
            picks = [self.variable(f"pick_{group}_{size}", 1, True) for size in sizes]
            self.add(f"one_size_{group}", pulp.lpSum(picks) == 1)
            self.add(f"picked_{group}", weighted(picks, sizes) - self.size[group] == 0)
            if goal == "excess" or excess is not None:
                self._round_shares(group, picks)
            if self.rounding and len(self.whole):
                floors = [self.cost(floor * (1 - 1e-9)) for floor in self.rounding.floor(sizes)]
                self.add(f"floor_{group}", self.whole_cost[group] - weighted(picks, floors) >= 0)
                if with_hulls:
                    self._round_totals(group, picks, self.rounding)

    def _round_shares(self, group: int, picks: list[Any]) -> None:
        """A count above the rounded-down limit breaks the rule by at least the distance to the next whole number."""
        for rule in (1, 2, 3):
            allowed = [self.case.exact_limits[group][rule] * int(size) for size in self.sizes[group]]
            whole = [math.floor(limit) for limit in allowed]
            above = self.total(group, self.case.rule_amounts[:, rule]) - weighted(picks, whole)
            if (group, rule) in self.over:
                breaks = [self.variable(f"breaks_{group}_{rule}_{size}", 1) for size in self.sizes[group]]
                for size, breaking, pick in zip(self.sizes[group], breaks, picks):
                    self.add(f"breaks_if_{group}_{rule}_{size}", breaking - pick <= 0)
                first = weighted(breaks, [floor + 1 - limit for floor, limit in zip(whole, allowed)])
                self.add(f"first_over_{group}_{rule}", first - self.over[group, rule] <= 0)
                above -= pulp.lpSum(breaks) + self.over[group, rule] - first
            self.add(f"whole_{group}_{rule}", above + 0 * self.size[group] <= 0)

    def _round_totals(self, group: int, picks: list[Any], rounding: Rounding) -> None:
        """A term's total lies at least as far from its target as the nearest multiple of its step, up or down."""
        sizes = self.sizes[group]
        for term, step, targets in zip(rounding.terms, rounding.step, rounding.targets(sizes)):
            remainder = targets % 1 * step
            is_between = remainder > 1e-7
            below = remainder * is_between
            above = (step - remainder) * is_between
            rises = [self.variable(f"rises_{group}_{term}_{size}", 1) for size in sizes]
            for size, rise, pick in zip(sizes, rises, picks):
                self.add(f"rises_if_{group}_{term}_{size}", rise - pick <= 0)
            least_up = weighted(rises, above)
            least_down = weighted(picks, below) - weighted(rises, below)
            self.add(f"hull_up_{group}_{term}", least_up - self.up[group, term] <= 0)
            self.add(f"hull_down_{group}_{term}", least_down - self.down[group, term] <= 0)

    def values(self, allocation: Allocation) -> dict[str, float]:
        """The variables' values in an allocation, by name."""
        values = super().values(allocation)
        parts = allocation.parts
        values |= {f"pick_{group}_{size}": 1.0 for group, size in enumerate(parts.size)}
        for name, table in (("breaks", parts.excess), ("rises", parts.amounts - parts.fair)):
            for group, column in np.argwhere(table > 1e-9):
                values[f"{name}_{group}_{column}_{parts.size[group]}"] = 1.0
        return values
