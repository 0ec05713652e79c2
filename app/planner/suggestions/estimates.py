"""The figures after one more move, for thousands of moves at once. They steer the search, and are never shown."""

from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.crews import CREW, crews_of, has_crews
from dutyalloc.cases.parts import LEFT_OVER, RULE_UNITS, Array
from dutyalloc.cases.score import Level

GIVES = -1
TAKES = 1


class Estimates(NamedTuple):
    """An entry for each move, rounded so that what is equal compares as equal."""

    leftover: Array
    excess: Array
    objective: Array

    def level(self, index: int) -> Level:
        return Level(self.leftover.item(index), self.excess.item(index))

    def best_first(self, priority: str) -> Array:
        """The indices of the moves, in the order in which allocations rank."""
        if priority == "rules":  # the last key counts first
            return np.lexsort((self.objective, self.leftover, self.excess))
        return np.lexsort((self.objective, self.excess, self.leftover))


class Estimator:
    """A move changes two groups only, so the scorer's parts for all others still hold."""

    def __init__(self, case: Case) -> None:
        self._case = case
        unweighted = np.ones(len(case.terms))
        self._deviations, _ = case.deviations(unweighted)  # duty x term

    def after(self, draft: Allocation, duties: Array, takers: Array) -> Estimates:
        """What the draft would score after each move by itself: that of `duties[i]` to `takers[i]`."""
        parts = draft.parts
        givers = draft.groups[duties]
        dropped = (takers == LEFT_OVER).astype(int)
        placed = (givers == LEFT_OVER).astype(int)
        leftover = draft.score.leftover + dropped - placed

        excess_by_group = parts.excess.sum(axis=1)
        excess = np.full(len(duties), draft.score.excess)
        total = np.full(len(duties), parts.unfairness.sum())
        worst = _worst_of_the_others(parts.unfairness, givers, takers)
        for side, sign in ((givers, GIVES), (takers, TAKES)):
            is_group = side != LEFT_OVER
            groups = side[is_group]
            moved = duties[is_group]
            unfairness = self._unfairness(draft, groups, moved, sign)
            total[is_group] += unfairness - parts.unfairness[groups]
            worst[is_group] = np.maximum(worst[is_group], unfairness)
            excess[is_group] += self._excess(draft, groups, moved, sign) - excess_by_group[groups]

        weights = self._case.settings.weights
        underfill = self._underfill(draft, leftover, givers, takers)
        objective = total + weights["worst_group"] * worst + weights["fill"] * underfill
        return Estimates(leftover, excess.round(9), objective.round(6))

    def _unfairness(self, draft: Allocation, groups: Array, duties: Array, sign: int) -> Array:
        """Of each group, once it has given or taken its duty."""
        terms = self._case.terms
        before = draft.parts.amounts - draft.parts.fair
        deviations = before[groups] + sign * self._deviations[duties]
        surpluses = np.maximum(deviations, 0)
        # A shortfall is the surplus less the deviation, which saves a pass over the table.
        on_surpluses = np.einsum("mt,t->m", surpluses, terms.above + terms.below)
        on_deviations = np.einsum("mt,t->m", deviations, terms.below)
        return np.asarray(on_surpluses - on_deviations)

    def _excess(self, draft: Allocation, groups: Array, duties: Array, sign: int) -> Array:
        """Of each group over all rules, once it has given or taken its duty."""
        totals = draft.parts.rule_totals[groups] + sign * self._case.rule_amounts[duties]
        sizes = draft.parts.size[groups, None] + sign
        allowed = self._case.limits[groups] * sizes
        by_rule = np.maximum(totals - allowed, 0) / RULE_UNITS
        excess = np.asarray(by_rule.sum(axis=1))
        if has_crews(self._case):
            change = crews_of(self._case).crowding_change(draft.groups, groups, duties, sign)
            excess += draft.parts.excess[groups, CREW] + change
        return excess

    def _underfill(self, draft: Allocation, leftover: Array, givers: Array, takers: Array) -> Array:
        """All least sizes follow the number left over, which has three values at most."""
        underfill = np.zeros(len(leftover), int)
        for number in set(leftover.tolist()):
            short = self._case.least_sizes(number) - draft.parts.size
            before = np.maximum(short, 0).sum()
            opened = (givers != LEFT_OVER) & (short[givers] >= 0)
            filled = (takers != LEFT_OVER) & (short[takers] > 0)
            underfill = np.where(leftover == number, before + opened - filled, underfill)
        return underfill


def _worst_of_the_others(unfairness: Array, givers: Array, takers: Array) -> Array:
    """For each move, the most unfairness in a group that it does not touch. That is one of the worst three."""
    worst = np.zeros(len(givers))
    for group in np.argsort(unfairness)[-3:]:
        untouched = (givers != group) & (takers != group)
        worst[untouched] = unfairness[group]
    return worst
