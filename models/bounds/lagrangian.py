"""A Lagrangian bound: each duty picks a group, and each group picks a size and whole totals, at prices.

Any prices within their limits give a valid bound, so it needs no solver's tolerance and can be cut short.
Good prices come from climbing a smoothed version; the bound itself is always worked out unsmoothed.
docs/bounds.md has the proof, in the names used here.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import RULE_UNITS, Array
from dutyalloc.cases.score import Level
from dutyalloc.models.bounds.rounding import CAPS, Rounding, soft_minimum, tallies
from dutyalloc.models.counting import size_range

BATCH = 200_000  # terms x options worked out at once


class Prices(NamedTuple):
    """By row, where a row is one group or, when pooled, all of them. All but the first four are 0 or more."""

    tilt: Any  # whole term x row, from -1 to 1
    size: Any
    worst: Any  # logits of each row's share of the worst-group weight
    slant: Any  # other term x row, from the term's slope to 1
    rule: Any  # rule x row
    fee: Any  # tally x whole term x row
    place: Any  # row x row of places x weekday
    leftover: Any
    excess: Any


class Lagrangian:
    """`pooled` gives all groups the same prices and ignores which duty fits where: weaker, and far quicker."""

    def __init__(self, case: Case, level: Level, pooled: bool = False) -> None:
        self.case, self.level, self.pooled = case, level, pooled
        self.rounding = Rounding(case)
        self.others = np.flatnonzero(~case.terms.whole)
        self._group_rows()
        self._list_options()
        self._describe_duties()
        self._lay_out_prices()

    def _group_rows(self) -> None:
        groups = len(self.case.groups)
        self.row_of = np.zeros(groups, np.int64) if self.pooled else np.arange(groups)
        self.members = np.bincount(self.row_of)
        self.rows = len(self.members)
        self.limits = (self.case.limits / RULE_UNITS)[: self.rows].T

    def _list_options(self) -> None:
        """An option is a row and a size. `options_of` lists each group's, from its largest size down."""
        fewest, self.most = size_range(self.case, self.level.leftover)
        sizes = np.arange(self.most.max() + 1)
        group, size = np.nonzero((fewest[:, None] <= sizes) & (sizes <= self.most[:, None]))
        keys, option = np.unique(self.row_of[group] * len(sizes) + size, return_inverse=True)
        self.option_row, self.option_size = np.divmod(keys, len(sizes))
        no_option = len(keys)
        self.options_of = np.full((len(fewest), (self.most - fewest).max() + 1), no_option)
        self.options_of[group, self.most[group] - size] = option
        self.active = np.arange(len(keys))
        held = self.most[:, None] - np.arange(self.options_of.shape[1])
        lacking = np.maximum(self.case.least_sizes(self.level.leftover)[:, None] - held, 0)
        self.fill_costs = self.case.settings.weights["fill"] * lacking

    def _describe_duties(self) -> None:
        """`features` has all that a duty brings to a group: deviations, rule amounts and tallies."""
        case, rounding = self.case, self.rounding
        vector, start = case.deviations()
        columns = np.concatenate([self.others, rounding.terms])
        in_steps_price = rounding.price / rounding.step / case.terms.weight[rounding.terms]
        scale = np.concatenate([np.ones(len(self.others)), in_steps_price])
        self.start = start[columns] * scale
        duty_tallies = tallies(rounding.counts).transpose(1, 0, 2).reshape(len(vector), -1)
        self.features = np.hstack([vector[:, columns] * scale, case.rule_amounts / RULE_UNITS, -duty_tallies])
        self.unit = float(rounding.price.mean() if len(rounding.terms) else np.abs(vector).mean())
        self.unit = self.unit or case.weight_range[1]
        self.kind = 7 * case.duties.type + case.duties.weekday
        fits = case.admits.any(axis=1, keepdims=True) if self.pooled else case.admits
        may_rest = (case.duties.pin < 0) & (self.level.leftover > 0)
        self.barred = np.where(np.column_stack([fits, may_rest]), 0, np.inf)

    def _lay_out_prices(self) -> None:
        """The climb sees all prices as one `point`, in which a step of 1 means about as much for each."""
        whole, rows, unit = len(self.rounding.terms), self.rows, self.unit
        self.shapes = Prices(
            tilt=(whole, rows),
            size=(rows,),
            worst=(rows,),
            slant=(len(self.others), rows),
            rule=(4, rows),
            fee=(1 + len(CAPS), whole, rows),
            place=(rows, 4, 7),
            leftover=(1,),
            excess=(1,),
        )
        slopes = self.case.terms.slope[self.others, None]
        own = 0 if self.pooled else np.inf  # limits and places are each group's own
        self.lowest = self._flat(Prices(-1, -np.inf, -30, slopes, rule=0, fee=0, place=0, leftover=0, excess=0))
        self.highest = self._flat(
            Prices(1, np.inf, 30, 1, rule=own, fee=np.inf, place=own, leftover=np.inf, excess=own)
        )
        self.scale = self._flat(Prices(1, unit, 4, 1, rule=unit, fee=unit, place=unit, leftover=unit, excess=unit))
        self.point = np.zeros(len(self.scale))

    def start_from(self, pooled: "Lagrangian") -> None:
        self.point = self._flat(pooled._prices(pooled.point)) / self.scale

    def _flat(self, prices: Prices) -> Array:
        return np.concatenate([np.broadcast_to(part, shape).ravel() for part, shape in zip(prices, self.shapes)])

    def _prices(self, point: Array) -> Prices:
        values = np.clip(point * self.scale, self.lowest, self.highest)
        parts = np.split(values, np.cumsum([math.prod(shape) for shape in self.shapes])[:-1])
        return Prices(*(part.reshape(shape) for part, shape in zip(parts, self.shapes)))

    def _shares(self, prices: Prices) -> tuple[Array, Array]:
        """Each row's share of the worst-group weight, and the weight that this gives its groups' unfairness."""
        shares = np.exp(prices.worst - prices.worst.max())
        shares /= shares.sum()
        return shares, 1 + self.case.settings.weights["worst_group"] * shares / self.members

    def _duty_costs(self, prices: Prices, weight: Array) -> tuple[Array, float]:
        """Duty x (rows, then left over), and the terms that depend on no choice."""
        slopes = np.vstack([prices.slant, prices.tilt + self.rounding.skew[:, None]]) * weight
        costs = self.features @ np.vstack([slopes, prices.rule, prices.fee.reshape(-1, self.rows)])
        costs += prices.size - (prices.rule * self.limits).sum(axis=0)
        costs += np.einsum("gtr,grd->tdg", self.case.counted[: self.rows], prices.place).reshape(21, -1)[self.kind]
        fixed = (
            self.start @ slopes @ self.members
            - (prices.place * self.case.places[: self.rows]).sum()
            - prices.leftover[0] * self.level.leftover
            - prices.excess[0] * self.level.excess
        )
        return np.column_stack([costs, np.full(len(costs), prices.leftover[0])]) + self.barred, float(fixed)

    def _rule_costs(self, prices: Prices, options: Array) -> tuple[Array, Array]:
        """The loads that can be cheapest for each rule and option, and their costs. Night, short and long duties
        come in whole numbers, so those loads lie just under the limit, just over it, or as far over as allowed."""
        row, excess = self.option_row[options], self.level.excess
        allowed = self.limits[:, row] * self.option_size[options]
        under, top = (np.floor(allowed + extra + 1e-9) - allowed for extra in (0, excess))
        under[0], top[0] = 0, excess
        loads = np.stack([under, np.minimum(under + 1, top), top])
        return loads, prices.excess[0] * np.maximum(loads, 0) - prices.rule[:, row] * loads

    def _option_costs(self, prices: Prices, weight: Array) -> Array:
        """Group x (its largest size, one less ...), unsmoothed."""
        costs = []
        every = np.arange(len(self.option_row))
        for options in np.array_split(every, len(every) * len(self.rounding.terms) // BATCH + 1):
            row, size = self.option_row[options], self.option_size[options]
            totals = self.rounding.least(size, weight[row], prices.tilt[:, row], prices.fee[:, :, row])
            costs.append(
                totals + self._rule_costs(prices, options)[1].min(axis=0).sum(axis=0) - prices.size[row] * size
            )
        return np.asarray(np.concatenate([*costs, [np.inf]])[self.options_of] + self.fill_costs)

    def bound(self) -> float:
        """The valid bound at the present prices."""
        prices = self._prices(self.point)
        weight = self._shares(prices)[1]
        duty_costs, fixed = self._duty_costs(prices, weight)
        spare = int(self.most.sum()) - len(self.case.duties)
        by_duties = duty_costs.min(axis=1)
        by_groups = _cheapest_sizes(self._option_costs(prices, weight), spare, spare + self.level.leftover)
        brought = np.abs(self.case.terms.weight) @ self.case.terms.totals + self.unit * len(by_duties)
        float_error = 1e-11 * (np.abs(by_duties).sum() + abs(fixed) + abs(by_groups) + brought)
        return float(by_duties.sum() + fixed + by_groups - float_error)

    def _smoothed(self, point: Array, softness: float) -> tuple[float, Array]:
        """The smoothed bound and its gradient, both negated and scaled for a minimiser."""
        prices = self._prices(point)
        shares, weight = self._shares(prices)
        duty_costs, fixed = self._duty_costs(prices, weight)
        by_duties, picks = soft_minimum(duty_costs, softness, axis=1)
        taken = picks[:, :-1]

        row, size = self.option_row[self.active], self.option_size[self.active]
        totals = self.rounding.softly_least(size, weight[row], prices.tilt[:, row], prices.fee[:, :, row], softness)
        loads, rule_costs = self._rule_costs(prices, self.active)
        by_rules, load_chances = soft_minimum(rule_costs, softness)
        costs = np.full(len(self.option_row) + 1, np.inf)
        costs[self.active] = totals.cost + by_rules.sum(axis=0) - prices.size[row] * size
        by_groups, size_chances = soft_minimum(costs[self.options_of] + self.fill_costs, 3 * softness, axis=1)
        chosen = np.zeros((len(row), self.rows))
        chosen[np.arange(len(row)), row] = np.bincount(self.options_of.ravel(), size_chances.ravel())[self.active]

        # A price's gradient is what the duties bring, less what the groups count on.
        terms = len(self.start)
        brought, count = self.features.T @ taken, taken.sum(axis=0)
        deviation = brought[:terms] + np.outer(self.start, self.members)
        price = self.rounding.price[:, None]
        of_others, of_whole = np.split(deviation, [len(self.others)])
        mismatch = of_whole - price * (totals.deviation @ chosen)
        unfairness = (
            (price * (totals.distance @ chosen)).sum(axis=0)
            + (prices.tilt * mismatch).sum(axis=0)
            + self.rounding.skew @ of_whole
            + (prices.slant * of_others).sum(axis=0)
        ) / self.members
        by_kind = (np.eye(21)[self.kind].T @ taken).reshape(3, 7, -1)
        gradient = Prices(
            tilt=mismatch * weight,
            size=count - size @ chosen,
            worst=self.case.settings.weights["worst_group"] * shares * (unfairness - shares @ unfairness),
            slant=of_others * weight,
            rule=brought[terms : terms + 4] - self.limits * count - (load_chances * loads).sum(axis=0) @ chosen,
            fee=brought[terms + 4 :].reshape(prices.fee.shape) + totals.tallies @ chosen,
            place=np.einsum("tdg,gtr->grd", by_kind, self.case.counted[: self.rows]) - self.case.places[: self.rows],
            leftover=picks[:, -1].sum() - self.level.leftover,
            excess=((load_chances * np.maximum(loads, 0)).sum(axis=0) @ chosen).sum() - self.level.excess,
        )
        value = by_duties.sum() + fixed + by_groups.sum()
        return -value / self.unit, -self._flat(gradient) * self.scale / self.unit

    def climb(self, softness: float, steps: int, give_up: Callable[[], bool]) -> None:
        """Improve the prices. `softness` is relative to the mean price of a step."""
        from scipy.optimize import Bounds, minimize

        def check(_: Array) -> None:
            if give_up():
                raise StopIteration

        prices = self._prices(self.point)
        costs = self._option_costs(prices, self._shares(prices)[1])
        within_reach = costs <= costs.min(axis=1, keepdims=True) + self.unit * (3 + 60 * softness)
        self.active = np.unique(self.options_of[within_reach])
        climber: Any = minimize  # its stubs know no callback with a gradient in the same call
        self.point = climber(
            self._smoothed,
            self.point,
            args=(softness * self.unit,),
            jac=True,
            method="L-BFGS-B",
            bounds=Bounds(self.lowest / self.scale, self.highest / self.scale),
            callback=check,
            options={"maxiter": steps, "maxfun": 2 * steps, "ftol": 1e-11},
        ).x


def _cheapest_sizes(costs: Array, least_short: int, most_short: int) -> float:
    """The cheapest choice of a column per row, such that the columns' numbers add up to between the two limits."""
    if costs.size * most_short > 5e7:
        return float(costs.min(axis=1).sum())
    totals = np.full(most_short + 1, math.inf)
    totals[0] = 0
    for row in costs[:, : most_short + 1]:
        padded = np.concatenate([np.full(len(row) - 1, math.inf), totals])
        totals = (np.lib.stride_tricks.sliding_window_view(padded, len(row)) + row[::-1]).min(axis=1)
    return float(totals[max(least_short, 0) :].min())
