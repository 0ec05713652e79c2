"""The Lagrangian dual function: exact for a bound, and smoothed for an ascent to good multipliers."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds.kernels.choices import choose
from dutyalloc.models.bounds.lagrangian import Lagrangian, Multipliers
from dutyalloc.models.bounds.lbfgs import Memory, maximise
from dutyalloc.models.bounds.network import soft_minimum
from dutyalloc.models.bounds.rounding import Knapsacks, Totals
from dutyalloc.models.bounds.sizes import SizeChoice

DUTY_SOFTNESS = 0.2  # of the groups' softness; more blurs the bound, and less slows the ascent
STALL = 0.03  # of the softness: an ascent ends when several steps gain less
PROMISING = 3  # in the Lagrangian's unit: how much dearer than the cheapest a promising size may be

GiveUp = Callable[[], bool]


class Smoothed(NamedTuple):
    value: float
    gradient: Array  # with respect to the point
    probabilities: Array  # of the allowed sizes


class _GroupSide(NamedTuple):
    costs: Array  # of the allowed sizes
    totals: Totals
    load_weights: Array  # load x rule x option: the probability of each of the rule's loads


class Dual:
    """The bound as a function of the multipliers, for the allocations whose sizes the size table `allowed` marks.

    In each of those, some group's unfairness must be at least `worst_floor`. They leave `least_leftover` or more over.
    """

    def __init__(
        self, lagrangian: Lagrangian, allowed: Array, worst_floor: float = 0.0, least_leftover: int = 0
    ) -> None:
        self._lagrangian = lagrangian
        self._worst_floor = worst_floor
        self._least_leftover = least_leftover
        spare = lagrangian.spare
        self.choice = SizeChoice(allowed, spare + least_leftover, spare + lagrangian.level.leftover)
        self._fill_costs = lagrangian.fill_costs[allowed]
        self._options, self._option_of = lagrangian.options(allowed)
        self._loads = self._candidate_loads()
        self._excesses = np.maximum(self._loads, 0)

    def _candidate_loads(self) -> Array:
        """Load x rule x option, where a *load* is a rule's total less its limit.

        Night, short and long duties come in whole numbers, so the cheapest load lies just under the limit, just over
        it, or as far over as the level allows.
        """
        excess = self._lagrangian.level.excess
        limit = self._lagrangian.limits[:, self._options.block] * self._options.size
        just_under = np.floor(limit + 1e-9) - limit
        just_under[0] = 0
        if not excess:
            return np.stack([just_under])
        highest = np.floor(limit + excess + 1e-9) - limit
        highest[0] = excess
        just_over = np.minimum(just_under + 1, highest)
        return np.stack([just_under, just_over, highest])

    @property
    def work(self) -> int:
        """About the arcs that one evaluation goes over."""
        lagrangian = self._lagrangian
        knapsacks = len(lagrangian.rounding.knapsacks.arcs) * lagrangian.blocks
        trellis = len(lagrangian.rounding.trellis.arcs) * len(self._options.block)
        duties = lagrangian.features.nnz * lagrangian.blocks
        return int(knapsacks + trellis + duties + 5 * self.choice.arcs)

    def _duty_side(self, feature_costs: Array, softness: float) -> tuple[float, Array]:
        """The duties' smoothed cost, and what they bring, as feature x (blocks, then left over)."""
        features = self._lagrangian.features
        starts = features.indptr.astype(np.uint32)
        columns = features.indices.astype(np.uint32)
        brought = np.zeros(feature_costs.shape)
        work = np.empty(feature_costs.shape[1])
        cost = choose(starts, columns, features.data, feature_costs, self._lagrangian.barred, softness, brought, work)
        return cost, brought

    def _group_side(self, multipliers: Multipliers, weight: Array, softness: float) -> _GroupSide:
        block = self._options.block
        knapsacks = Knapsacks(self._lagrangian.rounding, weight, multipliers.total, multipliers.item, softness)
        totals = Totals(knapsacks, self._options, softness)
        load_costs = multipliers.excess * self._excesses - multipliers.rule[:, block] * self._loads
        rule_costs, load_weights = soft_minimum(load_costs, softness)
        by_option = totals.cost + rule_costs.sum(axis=0) - multipliers.size[block] * self._options.size
        return _GroupSide(by_option[self._option_of] + self._fill_costs, totals, load_weights)

    def _floor_cost(self, multipliers: Multipliers) -> float:
        worst_weight = self._lagrangian.case.settings.weights["worst_group"]
        return float(worst_weight * multipliers.worst_shares[-1] * self._worst_floor)

    def bounds(self, point: Array) -> Array:
        """A size table: the bound that the point gives on the allocations in which the group has that size."""
        lagrangian = self._lagrangian
        multipliers = lagrangian.multipliers(point)
        weight = lagrangian.weights(multipliers)
        feature_costs, constant = lagrangian.feature_costs(multipliers, weight)
        constant += self._floor_cost(multipliers)
        by_duties = (lagrangian.features @ feature_costs + lagrangian.barred).min(axis=1)
        by_groups = self.choice.cheapest_with_each(self._group_side(multipliers, weight, 0).costs)

        terms = lagrangian.case.terms
        all_work = np.abs(terms.weight) @ terms.totals + lagrangian.unit * len(by_duties)
        heaviest = 1 + lagrangian.case.settings.weights["worst_group"]
        float_error = 1e-11 * (np.abs(by_duties).sum() + abs(constant) + np.abs(by_groups) + all_work * heaviest)
        return np.asarray(by_duties.sum() + constant + by_groups - float_error)

    def smoothed(self, point: Array, softness: float) -> Smoothed:
        """The function at a point, with every minimum made soft. `softness` is in the Lagrangian's unit."""
        lagrangian = self._lagrangian
        softness = softness * lagrangian.unit
        multipliers = lagrangian.multipliers(point)
        weight = lagrangian.weights(multipliers)
        feature_costs, constant = lagrangian.feature_costs(multipliers, weight)
        constant += self._floor_cost(multipliers)
        by_duties, brought = self._duty_side(feature_costs, DUTY_SOFTNESS * softness)
        groups = self._group_side(multipliers, weight, softness)
        by_groups, probabilities = self.choice.cheapest(groups.costs, softness)
        gradient = self._gradient(multipliers, weight, brought, groups, probabilities)
        value = by_duties + constant + by_groups
        return Smoothed(value, lagrangian.flat(gradient) * lagrangian.scale, probabilities)

    def _gradient(
        self, multipliers: Multipliers, weight: Array, brought: Array, groups: _GroupSide, probabilities: Array
    ) -> Multipliers:
        """For each multiplier: what the duties have `brought`, less what the groups count on."""
        lagrangian = self._lagrangian
        options = self._options
        others, counts, items, rules, kinds, _, (size,) = np.split(brought[:, :-1], lagrangian.part_ends)
        moves = (brought[lagrangian.part_ends[-2] : -1] * lagrangian.is_move).sum()
        start_others, start_counts = np.split(np.outer(lagrangian.start, lagrangian.members), [len(others)])
        others = others + start_others
        counts = counts + start_counts - np.outer(lagrangian.fair_share, size)
        places_taken = lagrangian.counted.transpose(0, 2, 1) @ kinds.T.reshape(-1, 3, 7)

        chosen = np.bincount(self._option_of, probabilities)
        below, above, items_used = groups.totals.usage(chosen)
        loads = (groups.load_weights * self._loads).sum(axis=0)
        excesses = (groups.load_weights * self._excesses).sum(axis=0)
        price = lagrangian.rounding.price[:, None]
        mismatch = counts - price * (above - below)

        skewed = lagrangian.rounding.skew[:, None] * counts
        by_rounded = price * (above + below) + multipliers.total * mismatch + skewed
        by_others = multipliers.subgradient * others
        unfairness = (by_rounded.sum(axis=0) + by_others.sum(axis=0)) / lagrangian.members
        candidates = np.append(unfairness, self._worst_floor)
        above_mean = candidates - multipliers.worst_shares @ candidates
        worst = lagrangian.case.settings.weights["worst_group"] * above_mean / multipliers.worst_parts.sum()
        return Multipliers(
            total=mismatch * weight,
            size=size - options.by_block(options.size * chosen),
            worst=worst[:-1],
            subgradient=others * weight,
            rule=rules - lagrangian.limits * size - options.by_block(loads * chosen),
            item=items + items_used,
            place=(places_taken - lagrangian.places).transpose(1, 2, 0),
            leftover=brought[-1, -1] - lagrangian.level.leftover,
            excess=(excesses @ chosen).sum() - lagrangian.level.excess,
            floor=worst[-1],
            moves=moves - (lagrangian.most_moves or 0),
        )

    def promising(self, bounds: Array, margin: float = PROMISING) -> "Dual":
        """The dual without the sizes whose `bounds` are more than `margin` above the lowest, which is quicker."""
        lowest = bounds.min()
        highest = lowest + 1e-9 * abs(lowest) + margin * self._lagrangian.unit
        return Dual(self._lagrangian, bounds <= highest, self._worst_floor, self._least_leftover)

    def ascend(
        self, point: Array, softness: float, evaluations: int, give_up: GiveUp, memory: Memory | None = None
    ) -> Array:
        """A point that is higher on the smoothed function, after at most so many evaluations.

        It goes on from the `memory` of earlier ascents, if it is given one, and adds to it.
        """
        factor = softness / self._lagrangian.unit  # which makes the curvature about 1 at any softness
        limits = self._lagrangian.point_limits
        done = itertools.count()

        def function(point: Array) -> tuple[float, Array]:
            smoothed = self.smoothed(point, softness)
            return factor * smoothed.value, factor * smoothed.gradient

        def stop() -> bool:
            return next(done) >= evaluations or give_up()

        memory = memory or self._lagrangian.new_memory()
        return maximise(function, np.clip(point, *limits), limits, memory, STALL * softness**2, stop)
