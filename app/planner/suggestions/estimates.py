"""The figures after one more move, for thousands of moves at once. They steer the search, and are never shown."""

from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import LEFT_OVER, RULE_UNITS, Array


class Estimates(NamedTuple):
    """An entry for each move, rounded so that what is equal compares as equal."""

    leftover: Array
    excess: Array
    objective: Array


class Estimator:
    """A move changes two groups only, so the scorer's parts for all others still hold."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.deviations, _ = case.deviations(np.ones(len(case.terms)))

    def after(self, draft: Allocation, duties: Array, takers: Array) -> Estimates:
        weights, parts, givers = self.case.settings.weights, draft.parts, draft.groups[duties]
        leftover = draft.score.leftover + (takers == LEFT_OVER).astype(int) - (givers == LEFT_OVER)
        excess = np.full(len(duties), draft.score.excess)
        total = np.full(len(duties), parts.unfairness.sum())
        worst = _worst_of_the_others(parts.unfairness, givers, takers)
        lacking = self._lacking(draft, leftover, givers, takers)
        for side, sign in ((givers, -1), (takers, 1)):
            real = side != LEFT_OVER
            group, duty = side[real], duties[real]
            unfairness = self._unfairness(draft, group, duty, sign)
            total[real] += unfairness - parts.unfairness[group]
            worst[real] = np.maximum(worst[real], unfairness)
            excess[real] += self._excess(draft, group, duty, sign) - parts.excess.sum(axis=1)[group]
        objective = total + weights["worst_group"] * worst + weights["fill"] * lacking
        return Estimates(leftover, excess.round(9), objective.round(6))

    def _unfairness(self, draft: Allocation, groups: Array, duties: Array, sign: int) -> Array:
        """Of each group, once it has taken (1) or given (-1) its duty."""
        terms = self.case.terms
        deviations = (draft.parts.amounts - draft.parts.fair)[groups] + sign * self.deviations[duties]
        above = np.einsum("mt,t->m", np.maximum(deviations, 0), terms.above + terms.below)
        return np.asarray(above - np.einsum("mt,t->m", deviations, terms.below))

    def _excess(self, draft: Allocation, groups: Array, duties: Array, sign: int) -> Array:
        totals = draft.parts.rule_totals[groups] + sign * self.case.rule_amounts[duties]
        allowed = self.case.limits[groups] * (draft.parts.size[groups, None] + sign)
        return np.asarray((np.maximum(totals - allowed, 0) / RULE_UNITS).sum(axis=1))

    def _lacking(self, draft: Allocation, leftover: Array, givers: Array, takers: Array) -> Array:
        """The underfill. All least sizes follow the number left over, which has three values at most."""
        lacking = np.zeros(len(leftover), int)
        for number in set(leftover.tolist()):
            short = self.case.least_sizes(number) - draft.parts.size
            opened = (givers != LEFT_OVER) & (short[givers] >= 0)
            filled = (takers != LEFT_OVER) & (short[takers] > 0)
            lacking = np.where(leftover == number, np.maximum(short, 0).sum() + opened - filled, lacking)
        return lacking


def _worst_of_the_others(unfairness: Array, givers: Array, takers: Array) -> Array:
    worst = np.zeros(len(givers))
    for group in np.argsort(unfairness)[-3:]:
        worst[(givers != group) & (takers != group)] = unfairness[group]
    return worst
