"""A Lagrangian bound: each duty picks a group, and each group picks a size and whole totals, at prices.

Any prices within their limits give a valid bound, so it needs no solver's tolerance and can be cut short.
Good prices come from climbing a smoothed version; the bound itself is always worked out unsmoothed.
docs/bounds.md has the proof, in the names used here.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import RULE_UNITS, Array
from dutyalloc.cases.score import Level
from dutyalloc.models.bounds.network import NEVER
from dutyalloc.models.bounds.rounding import Rounding
from dutyalloc.models.counting import size_range

FAR = 1e6  # times the highest weight: no price goes beyond it, not even where no allocation has the sizes


class Prices(NamedTuple):
    """By row, where a row is one group or, when pooled, all of them. All but the first four are 0 or more."""

    tilt: Any  # rounded term x row, from -1 to 1
    size: Any
    worst: Any  # a row's share of the worst-group weight is in proportion to 1 + this
    slant: Any  # other term x row, from the term's slope to 1
    rule: Any  # rule x row
    fee: Any  # lump x row
    place: Any  # row x row of places x weekday
    leftover: Any
    excess: Any


class Lagrangian:
    """What does not depend on the prices. The climb sees those as one `point`.

    `pooled` gives all groups the same prices and ignores which duty fits where: weaker, and far quicker.
    """

    def __init__(self, case: Case, level: Level, pooled: bool = False) -> None:
        self.case, self.level, self.pooled = case, level, pooled
        self._group_rows()
        self.rounding = Rounding(case, self.rows)
        self.others = np.setdiff1d(np.flatnonzero(case.terms.matter), self.rounding.terms)
        self._list_sizes()
        self._describe_duties()
        self._lay_out_prices()

    def _group_rows(self) -> None:
        groups = len(self.case.groups)
        self.row_of = np.zeros(groups, np.int64) if self.pooled else np.arange(groups)
        self.members = np.bincount(self.row_of)
        self.rows = len(self.members)
        self.limits = (self.case.limits / RULE_UNITS)[: self.rows].T
        self.places, self.counted = self.case.places[: self.rows], self.case.counted[: self.rows].astype(float)

    def _list_sizes(self) -> None:
        """Each table is group x places left empty."""
        fewest, most = size_range(self.case, self.level.leftover)
        self.sizes = most[:, None] - np.arange((most - fewest).max() + 1)
        self.possible = self.sizes >= fewest[:, None]
        self.spare = int(most.sum()) - len(self.case.duties)
        lacking = np.maximum(self.case.least_sizes(self.level.leftover)[:, None] - self.sizes, 0)
        self.fill_costs = self.case.settings.weights["fill"] * lacking

    def _describe_duties(self) -> None:
        """`features` has all that a duty brings to a group: other terms' deviations, priced counts, lumps, rule
        amounts, its kind of place, and itself. Its fair share of the counts is left out, which keeps it sparse."""
        case, rounding, count = self.case, self.rounding, len(self.case.duties)
        vector, start = case.deviations()
        when_empty, with_one = rounding.price * rounding.targets(np.arange(2)).T
        self.start, self.fair_share = np.append(start[self.others], -when_empty), with_one - when_empty
        duty, lump = rounding.duty_lumps()
        parts = [
            vector[:, self.others],
            rounding.counts * rounding.price,
            sparse.csr_array((-np.ones(len(duty)), (duty, lump)), (count, rounding.first_lump[-1])),
            case.rule_amounts / RULE_UNITS,
            np.eye(21)[7 * case.duties.type + case.duties.weekday],
            np.ones((count, 1)),
        ]
        self.features: Any = sparse.hstack([sparse.csr_array(part) for part in parts], "csr")
        self.by_feature = self.features.T.tocsr()
        self.ends = np.cumsum([part.shape[1] for part in parts])[:-1]
        self.unit = float(rounding.price.mean() if len(rounding.terms) else np.abs(vector).mean())
        self.unit = self.unit or case.weight_range[1]
        fits = case.admits.any(axis=1, keepdims=True) if self.pooled else case.admits
        may_rest = (case.duties.pin < 0) & (self.level.leftover > 0)
        self.barred = np.ascontiguousarray(np.where(np.vstack([fits.T, may_rest]), 0, NEVER))

    def _lay_out_prices(self) -> None:
        rows, lumps = self.rows, self.rounding.first_lump[-1]
        self.shapes = Prices(
            tilt=(len(self.rounding.terms), rows),
            size=(rows,),
            worst=(rows,),
            slant=(len(self.others), rows),
            rule=(4, rows),
            fee=(lumps, rows),
            place=(rows, 4, 7),
            leftover=(1,),
            excess=(1,),
        )
        edges = np.cumsum([0, *map(math.prod, self.shapes)]).tolist()
        self._slices = list(map(slice, edges, edges[1:]))
        slopes = self.case.terms.slope[self.others, None]
        far = FAR * max(self.unit, self.case.weight_range[1])
        own = 0 if self.pooled else far  # limits and places are each group's own
        self.lowest = self.flat(Prices(-1, -far, -0.9999, slopes, rule=0, fee=0, place=0, leftover=0, excess=0))
        self.highest = self.flat(Prices(1, far, FAR, 1, rule=own, fee=far, place=own, leftover=far, excess=own))
        self.scale = self.flat(self._steps())
        self.point_limits = self.lowest / self.scale, self.highest / self.scale

    def _steps(self) -> Prices:
        """A step of 1 in the point should bend the bound about as much for every price."""
        count, groups, unit = len(self.case.duties), len(self.case.groups), self.unit
        means, squares = (np.asarray(part.sum(axis=0)) / count for part in (self.features, self.features.power(2)))
        spreads = np.sqrt(np.maximum(squares - means**2, 0) * count / groups)[:, None]
        others, counts, lumps, rules, _, _ = np.split(spreads, self.ends)
        day = unit / math.sqrt(1 + count / groups / 10)
        return Prices(
            tilt=unit / np.hypot(counts, self.rounding.price[:, None]),
            size=unit / math.sqrt(1 + count / groups),
            worst=math.sqrt(groups),
            slant=unit / np.hypot(others, unit / 100),
            rule=unit / np.hypot(rules, 1),
            fee=unit / np.hypot(lumps, 1),
            place=day,
            leftover=day,
            excess=day,
        )

    def flat(self, prices: Prices) -> Array:
        flat = np.empty(self._slices[-1].stop)
        for part, at, shape in zip(prices, self._slices, self.shapes):
            flat[at].reshape(shape)[...] = part
        return flat

    def prices(self, point: Array) -> Prices:
        values = np.minimum(np.maximum(point * self.scale, self.lowest), self.highest)
        return Prices(*(values[at].reshape(shape) for at, shape in zip(self._slices, self.shapes)))

    def shares(self, prices: Prices) -> tuple[Array, Array]:
        """Each row's share of the worst-group weight, and the weight that this gives its groups' unfairness."""
        shares = (1 + prices.worst) / (1 + prices.worst).sum()
        return shares, 1 + self.case.settings.weights["worst_group"] * shares / self.members

    def duty_costs(self, prices: Prices, weight: Array) -> tuple[Array, float]:
        """(Rows, then left over) x duty, and the terms that depend on no choice."""
        slopes = np.vstack([prices.slant, prices.tilt + self.rounding.skew[:, None]]) * weight
        places = (self.counted @ prices.place).reshape(-1, 21).T
        each = prices.size - (prices.rule * self.limits).sum(axis=0) - self.fair_share @ slopes[len(self.others) :]
        costs = self.barred.copy()
        costs[:-1] += (self.features @ np.vstack([slopes, prices.fee, prices.rule, places, each])).T
        costs[-1] += prices.leftover
        fixed = (
            self.start @ slopes @ self.members
            - (prices.place * self.places).sum()
            - prices.leftover[0] * self.level.leftover
            - prices.excess[0] * self.level.excess
        )
        return costs, float(fixed)
