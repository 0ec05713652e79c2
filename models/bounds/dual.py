"""The Lagrangian bound as a function of its prices: exact, smoothed with its gradient, and climbed."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds.lagrangian import Lagrangian, Prices
from dutyalloc.models.bounds.lbfgs import climb
from dutyalloc.models.bounds.network import soft_minimum
from dutyalloc.models.bounds.rounding import Options, Totals
from dutyalloc.models.bounds.sizes import SizeChoice

DUTY_SOFTNESS = 0.12  # of the groups' softness; more blurs the bound, and less slows the climb
REACH = 3  # in steps' prices

GiveUp = Callable[[], bool]


def _picks(costs: Array, softness: float) -> tuple[Array, Array]:
    """As `soft_minimum`, in place. That one favours the later of equal costs, and a duty has many equal ones."""
    least = costs.min(axis=0)
    costs -= least
    costs *= -1 / softness
    weights = np.exp(np.maximum(costs, -60, out=costs), out=costs)
    total = weights.sum(axis=0)
    weights /= total
    return least - softness * np.log(total), weights


class Smoothed(NamedTuple):
    value: float
    gradient: Array
    chances: Array  # of the allowed sizes


class Dual:
    """The bound as a function of the prices, for the allocations whose sizes are `allowed`."""

    def __init__(self, lagrangian: Lagrangian, allowed: Array) -> None:
        self._of, level, spare = lagrangian, lagrangian.level, lagrangian.spare
        self.choice = SizeChoice(allowed, spare, spare + level.leftover)
        sizes, widest = lagrangian.sizes[allowed], lagrangian.sizes.max() + 1
        keys, self._option = np.unique(lagrangian.row_of[self.choice.group] * widest + sizes, return_inverse=True)
        self._options = Options(lagrangian.rounding, *np.divmod(keys, widest), lagrangian.rows)
        self._fill_costs = lagrangian.fill_costs[allowed]
        # Night, short and long duties come in whole numbers, so the cheapest load of each rule lies just under
        # the limit, just over it, or as far over as allowed.
        limit = lagrangian.limits[:, self._options.row] * self._options.size
        under, top = (np.floor(limit + extra + 1e-9) - limit for extra in (0, level.excess))
        under[0], top[0] = 0, level.excess
        self._loads = np.stack([under, np.minimum(under + 1, top), top] if level.excess else [under])
        self._excesses = np.maximum(self._loads, 0)

    @property
    def work(self) -> int:
        """About the arcs that one evaluation goes over."""
        of, rounding = self._of, self._of.rounding
        totals = len(rounding.knapsacks.arcs) * of.rows + len(rounding.trellis.arcs) * len(self._options.row)
        return int(totals + of.features.nnz * of.rows + 5 * self.choice.arcs)

    def _group_costs(self, prices: Prices, weight: Array, softness: float) -> tuple[Array, Totals, Array]:
        """Of each allowed size, with its totals and how likely each load is."""
        row, size = self._options.row, self._options.size
        totals = Totals(self._options, weight, prices.tilt, prices.fee, softness)
        rules, loads = soft_minimum(prices.excess * self._excesses - prices.rule[:, row] * self._loads, softness)
        costs = totals.cost + rules.sum(axis=0) - prices.size[row] * size
        return costs[self._option] + self._fill_costs, totals, loads

    def bounds(self, point: Array) -> Array:
        """Group x empty places: a valid bound for the allocations in which the group has that size."""
        of = self._of
        prices = of.prices(point)
        weight = of.shares(prices)[1]
        duty_costs, fixed = of.duty_costs(prices, weight)
        by_duties = duty_costs.min(axis=0)
        by_groups = self.choice.cheapest_with_each(self._group_costs(prices, weight, 0)[0])
        brought = np.abs(of.case.terms.weight) @ of.case.terms.totals + of.unit * len(by_duties)
        float_error = 1e-11 * (np.abs(by_duties).sum() + abs(fixed) + np.abs(by_groups) + brought * weight.max())
        return np.asarray(by_duties.sum() + fixed + by_groups - float_error)

    def smoothed(self, point: Array, softness: float) -> Smoothed:
        """`softness` is relative to the mean price of a step."""
        of, options, softness = self._of, self._options, softness * self._of.unit
        prices = of.prices(point)
        shares, weight = of.shares(prices)
        duty_costs, fixed = of.duty_costs(prices, weight)
        by_duties, picks = _picks(duty_costs, DUTY_SOFTNESS * softness)
        group_costs, totals, loads = self._group_costs(prices, weight, softness)
        by_groups, chances = self.choice.cheapest(group_costs, softness)
        chosen = np.bincount(self._option, chances)

        # A price's gradient is what the duties bring, less what the groups count on.
        others, counts, lumps, rules, kinds, (size,) = np.split(of.by_feature @ picks[:-1].T, of.ends)
        start_others, start_counts = np.split(np.outer(of.start, of.members), [len(others)])
        others, counts = others + start_others, counts + start_counts - np.outer(of.fair_share, size)
        below, above, lumps_wanted = totals.counted_on(chosen)
        price = of.rounding.price[:, None]
        mismatch = counts - price * (above - below)
        unfairness = (
            (price * (above + below) + prices.tilt * mismatch + of.rounding.skew[:, None] * counts).sum(axis=0)
            + (prices.slant * others).sum(axis=0)
        ) / of.members
        gradient = Prices(
            tilt=mismatch * weight,
            size=size - options.by_row(options.size * chosen),
            worst=of.case.settings.weights["worst_group"]
            * (unfairness - shares @ unfairness)
            / (1 + prices.worst).sum(),
            slant=others * weight,
            rule=rules - of.limits * size - options.by_row((loads * self._loads).sum(axis=0) * chosen),
            fee=lumps + lumps_wanted,
            place=of.counted.transpose(0, 2, 1) @ kinds.T.reshape(-1, 3, 7) - of.places,
            leftover=picks[-1].sum() - of.level.leftover,
            excess=((loads * self._excesses).sum(axis=0) @ chosen).sum() - of.level.excess,
        )
        return Smoothed(float(by_duties.sum() + fixed + by_groups), of.flat(gradient) * of.scale, chances)

    def within_reach(self, bounds: Array) -> "Dual":
        """Without the sizes that are far too dear at present, which is quicker to climb."""
        return Dual(self._of, bounds <= bounds.min() + 1e-9 * abs(bounds.min()) + REACH * self._of.unit)

    def climbed(self, point: Array, softness: float, steps: int, give_up: GiveUp) -> Array:
        """Better prices, after so many evaluations."""
        unit, done = self._of.unit, itertools.count()

        def function(point: Array) -> tuple[float, Array]:
            smoothed = self.smoothed(point, softness)
            return smoothed.value / unit, smoothed.gradient / unit

        point = np.clip(point, *self._of.point_limits)
        return climb(function, point, self._of.point_limits, softness, lambda: next(done) >= steps or give_up())
