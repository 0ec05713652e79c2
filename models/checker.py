"""Works a certificate's bound out again, from the case and the certificate alone.

It shares no code with `bounds/`, and is written to be read. docs/bounds.md has the proof, whose steps are named here,
and docs/records.md the format. A *table* is group x size, with infinity where the group cannot have that size.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import RULE_UNITS, Array

FORMAT_VERSION = 1
FLOAT_ERROR = 1e-13  # of all the amounts that are added up; the bound is lowered by that
MOST_STATES = 4096  # of the parity checks that are under way at once


class Refused(Exception):
    """The certificate proves nothing, for this reason."""


def case_hash(case: Case) -> str:
    """What a certificate knows its case by. The priority is left out, as a bound at a level holds under both."""
    return case.with_settings(priority="rules").fingerprint


def proven_bound(case: Case, certificate: Mapping[str, Any]) -> float:
    """What the certificate proves of its claim, at its level. Raises Refused if it is not sound, or not the case's."""
    try:
        _require(certificate["format_version"] == FORMAT_VERSION, "its format_version is not known to this version")
        _require(certificate["case_hash"] == case_hash(case), "it is for another case, or for other settings")
        with np.errstate(over="raise", invalid="raise"):
            checker = _Checker(case, certificate)
            return min(checker.bound(certificate["tree"], checker.possible), checker.claim)
    except KeyError as error:
        raise Refused(f"it lacks {error}") from None
    except (ArithmeticError, AttributeError, IndexError, RecursionError, TypeError, ValueError) as error:
        raise Refused(f"it is not in the form of a certificate: {error}") from None


def _require(condition: Any, otherwise: str) -> None:
    if not condition:
        raise Refused(otherwise)


def _numbers(given: Mapping[str, Any], key: str, shape: tuple[int, ...], lowest: Any = 0, highest: Any = 1e30) -> Array:
    values = np.array(given[key], float)
    _require(values.size == math.prod(shape), f"its {key} should have the shape {shape}")
    values = values.reshape(shape)
    _require(((lowest <= values) & (values <= highest)).all(), f"its {key} is outside the limits")
    return values


class _Knapsack:
    """A term whose totals are whole numbers of steps. If it is smooth, any total is free to make."""

    def __init__(self, case: Case, term: int, is_smooth: bool, sizes: Array) -> None:
        amounts = case.terms.amounts[:, term]
        is_whole = not case.terms.by_time[term] and amounts.any() and (amounts % 1 == 0).all()
        _require(is_whole, "it rounds a term that has no whole amounts")
        step = math.gcd(*map(int, amounts))
        self.term = term
        self.counts = amounts.astype(np.int64) // step  # by duty
        self.items = [] if is_smooth else sorted(set(self.counts.tolist()) - {0})
        fair = case.fair_by_size(sizes)[:, term]
        top = min(int(fair.max() / step) + 2 * self.counts.max() + 1, self.counts.sum())  # "few totals count"
        self.deviation = step * np.arange(top + 1) - fair[:, None]  # size x total
        self.cost = np.maximum(case.terms.above[term] * self.deviation, -case.terms.below[term] * self.deviation)

    def making(self, fees: Array) -> Array:
        """Group x total: the least fees (item x group) of items that add up to it."""
        made = np.zeros((fees.shape[1], self.cost.shape[1]))
        if not self.items:
            return made
        items = np.array(self.items)
        for total in range(1, made.shape[1]):
            fits = items <= total
            made[:, total] = (made[:, total - items[fits]] + fees[fits].T).min(axis=1, initial=np.inf)
        return made


class _Checker:
    def __init__(self, case: Case, certificate: Mapping[str, Any]) -> None:
        self.case = case
        self.claim = float(_numbers(certificate, "bound", ()))
        self.leftover = int(_numbers(certificate, "leftover", (), highest=len(case.duties)))
        self.excess = float(_numbers(certificate, "excess", ()))
        self.prices = certificate["prices"]
        self.priced: dict[int, tuple[float, Array]] = {}
        self._list_sizes()

        index_of = {term.label: index for index, term in enumerate(case.terms.entries)}
        rounded = certificate["rounded"]
        others = certificate["others"]
        _require(len({*rounded, *others}) == len(rounded) + len(others), "it lists a term twice")
        self.others = [index_of[label] for label in others]
        smooth = certificate["smooth"]
        self.knapsacks = [_Knapsack(case, index_of[label], label in smooth, self.sizes) for label in rounded]
        self.bundles = [{rounded.index(label) for label in bundle} for bundle in certificate["even_bundles"]]
        for bundle in self.bundles:
            total = np.sum([self.knapsacks[at].counts for at in bundle], axis=0)
            _require(not (total % 2).any(), "a duty has an odd total on one of its even bundles")
        self.worst_floor = self._worst_floor()

    def _list_sizes(self) -> None:
        """A group holds at most what fits, and at least its pins and what the others cannot take."""
        case = self.case
        by_day = case.most_by_day
        room_elsewhere = by_day.sum(axis=0) - by_day
        unplaceable = np.maximum(np.bincount(case.duties.weekday, minlength=7) - room_elsewhere, 0).sum(axis=1)
        pinned = (case.duties.pin == np.arange(len(case.groups))[:, None]).sum(axis=1)
        fewest = np.maximum(unplaceable - self.leftover, pinned)
        most = by_day.sum(axis=1)
        self.sizes = np.arange(most.max() + 1)
        self.possible = (fewest[:, None] <= self.sizes) & (self.sizes <= most[:, None])

    def _worst_floor(self) -> float:
        """Some group's unfairness is at least this."""
        case = self.case
        floor = 0.0
        burdens = np.full(len(case.duties), np.inf)
        for group, possible in enumerate(self.possible):
            admitted = case.admits[:, group]
            paid = np.zeros((admitted.sum() + 1, possible.sum()))  # (each admitted duty, then none) x size
            for knapsack in self.knapsacks:
                fees = np.where(np.isin(knapsack.items, knapsack.counts[admitted]), 0, np.inf)
                (made,) = knapsack.making(fees[:, None])
                cost = knapsack.cost[possible]
                held = np.append(knapsack.counts[admitted] * bool(knapsack.items), 0)
                for count in np.unique(held):
                    paid[held == count] += (cost[:, count:] + made[: len(made) - count]).min(axis=1)
            least = paid.min(axis=1, initial=np.inf)
            burdens[admitted] = np.minimum(burdens[admitted], least[:-1])
            floor = max(floor, least[-1])
        floor = np.sort(burdens)[::-1][self.leftover :].max(initial=floor)
        return float(floor) if floor < np.inf else 0.0

    def bound(self, node: Mapping[str, Any], allowed: Array) -> float:
        """On the allocations whose sizes are allowed. It is only true up to the claim."""
        if "prices" in node:
            return self._leaf_bound(node["prices"], allowed)
        _require("smaller" in node and "larger" in node, "its tree does not cover every case")
        group = [group.name for group in self.case.groups].index(node["group"])
        smaller = allowed.copy()
        smaller[group] &= self.sizes <= node["up_to"]
        larger = allowed.copy()
        larger[group] &= ~smaller[group]
        return min(self.bound(node["smaller"], smaller), self.bound(node["larger"], larger))

    def _leaf_bound(self, indices: list[int], allowed: Array) -> float:
        """Each set of prices bounds every group's every size. A size that reaches the claim needs no more proof."""
        bounds = np.where(allowed, 0, np.inf)
        for index in indices:
            if index not in self.priced:
                self.priced[index] = self._separate(self.prices[index])
            constant, table = self.priced[index]
            still_open = np.where(bounds < self.claim, table, np.inf)
            bounds = np.maximum(bounds, constant + self._cheapest_with_each(still_open))
        return float(bounds.min(axis=1).max())

    def _cheapest_with_each(self, table: Array) -> Array:
        """A table: the least cost of sizes for all groups that place enough duties, if this group has this size."""
        duties = len(self.case.duties)
        placed = np.arange(duties + 1)
        before = [np.where(placed == 0, 0, np.inf)]  # the least cost of the first groups, by what they place
        for costs in table[:-1]:
            joined = np.full(duties + 1, np.inf)
            for size in np.flatnonzero(costs < np.inf):
                joined[size:] = np.minimum(joined[size:], before[-1][: duties + 1 - size] + costs[size])
            before.append(joined)

        cheapest = np.full(table.shape, np.inf)
        after = np.where(placed >= duties - self.leftover, 0, np.inf)  # that of the rest, by what is placed before
        for group in reversed(range(len(table))):
            joined = np.full(duties + 1, np.inf)
            for size in np.flatnonzero(table[group] < np.inf):
                onward = after[size:] + table[group, size]
                cheapest[group, size] = (before[group][: len(onward)] + onward).min()
                joined[: len(onward)] = np.minimum(joined[: len(onward)], onward)
            after = joined
        return cheapest

    def _separate(self, prices: Mapping[str, Any]) -> tuple[float, Array]:
        """Every allocation at the level costs at least the constant, plus the table's entry for each group's size."""
        case = self.case
        terms = case.terms
        duties = case.duties
        groups = len(case.groups)
        rounded = [knapsack.term for knapsack in self.knapsacks]

        # Step 1: the worst group.
        parts = _numbers(prices, "worst", (groups + 1,))
        shares = case.settings.weights["worst_group"] * (parts / parts.sum())
        weight = 1 + shares[:-1]
        constant = shares[-1] * self.worst_floor

        # Step 2, and `total` of step 3: the price of a unit of deviation, by term and group.
        above = terms.above[rounded, None]
        below = terms.below[rounded, None]
        total = _numbers(prices, "total", (len(rounded), groups), -1, 1)
        least_slope = terms.slope[self.others, None] - 1e-12
        subgradient = _numbers(prices, "subgradient", (len(self.others), groups), least_slope, 1)
        slopes = np.zeros((len(terms), groups))
        slopes[rounded] = weight * ((above - below) + total * (above + below)) / 2
        slopes[self.others] = weight * np.maximum(subgradient, terms.slope[self.others, None])
        slopes[self.others] *= terms.weight[self.others, None]
        deviations, when_empty = case.deviations(np.ones(len(terms)))
        by_duty = deviations @ slopes  # duty x group
        constant += (when_empty @ slopes).sum()

        # Step 3: sizes, rules and items. Duties pay or earn what groups earn or pay.
        size = _numbers(prices, "size", (groups,), -1e30)
        rule = _numbers(prices, "rule", (4, groups))
        item = _numbers(prices, "item", (sum(len(knapsack.items) for knapsack in self.knapsacks), groups))
        fees = np.split(item, np.cumsum([len(knapsack.items) for knapsack in self.knapsacks], dtype=int))
        by_duty += size + case.rule_amounts / RULE_UNITS @ rule - (case.limits / RULE_UNITS * rule.T).sum(axis=1)
        for knapsack, own in zip(self.knapsacks, fees):
            for count, fee in zip(knapsack.items, own):
                by_duty[knapsack.counts == count] -= fee

        # Step 4: places, leftover and excess.
        place = _numbers(prices, "place", (4, 7, groups))
        leftover = _numbers(prices, "leftover", ())
        excess = _numbers(prices, "excess", ())
        for row in range(4):
            by_duty += case.counted[:, duties.type, row].T * place[row, duties.weekday]
        constant -= (place.transpose(2, 0, 1) * case.places).sum() + leftover * self.leftover + excess * self.excess

        # Step 5: each duty and each group by itself.
        when_left = np.where((duties.pin < 0) & (self.leftover > 0), leftover, np.inf)
        constant += np.minimum(np.where(case.admits, by_duty, np.inf).min(axis=1), when_left).sum()
        underfill = np.maximum(case.least_sizes(self.leftover)[:, None] - self.sizes, 0)
        table = case.settings.weights["fill"] * underfill - np.outer(size, self.sizes)
        table += self._loads(rule, excess) + self._totals(weight, slopes, fees)

        dearest = max(np.abs(own).max(initial=0) for own in (size, rule, item, place, leftover, excess))
        all_amounts = dearest * (len(duties) + self.excess) * (len(terms) + 100)
        all_amounts += (1 + shares.sum()) * (terms.above + terms.below) @ terms.totals * 10
        return float(constant - FLOAT_ERROR * all_amounts), table

    def _loads(self, rule: Array, excess: Array) -> Array:
        """A table for the labour rules. A *load* is a total less its limit, and costs `excess` where it is positive.

        That cost has one bend, so the cheapest load is next to the limit, or as high as the level allows.
        """
        table = np.zeros(self.possible.shape)
        for index, price in enumerate(rule):
            loads = [np.zeros(table.shape), np.full(table.shape, self.excess)]
            if index > 0:  # night, short and long duties come in whole numbers
                limit = np.outer(self.case.limits[:, index], self.sizes)
                under = np.floor(limit + 1e-9) - limit
                highest = np.floor(limit + self.excess + 1e-9) - limit
                loads = [under, np.minimum(under + 1, highest), highest]
            table += np.min([excess * np.maximum(load, 0) - price[:, None] * load for load in loads], axis=0)
        return table

    def _totals(self, weight: Array, slopes: Array, fees: list[Array]) -> Array:
        """A table for the rounded terms: the cheapest totals that make every bundle even."""
        cheapest = {0: np.zeros(self.possible.shape)}  # by state, which has a bit for each bundle that is odd so far
        for at, knapsack in enumerate(self.knapsacks):
            by_parity = np.full((2, *self.possible.shape), np.inf)
            for group, made in enumerate(knapsack.making(fees[at])):
                own = self.possible[group]
                costs = weight[group] * knapsack.cost[own] - slopes[knapsack.term, group] * knapsack.deviation[own]
                costs += made
                by_parity[:, group, own] = costs[:, 0::2].min(axis=1), costs[:, 1::2].min(axis=1)

            flipped = sum(1 << bit for bit, bundle in enumerate(self.bundles) if at in bundle)
            complete = sum(1 << bit for bit, bundle in enumerate(self.bundles) if at == max(bundle))
            following: dict[int, Array] = {}
            for state, so_far in cheapest.items():
                for new, cost in zip((state, state ^ flipped), by_parity):
                    if not new & complete:
                        following[new] = np.minimum(following.get(new, np.inf), so_far + cost)
            _require(len(following) <= MOST_STATES, "too many of its even bundles overlap")
            cheapest = following
        return cheapest[0]
