"""Good sizes for the groups, by diving in the Lagrangian: fix the surest sizes, let the multipliers follow, repeat."""

import math
import threading
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import Array
from dutyalloc.cases.score import FEASIBLE
from dutyalloc.models.bounds.dual import Dual, GiveUp
from dutyalloc.models.bounds.lagrangian import Lagrangian
from dutyalloc.models.counting import least_excess_at

SOFTNESS = 0.2  # high, as multipliers then travel quickly
ROOT_ASCENTS = 3
ROOT_EVALUATIONS = 20
ROUND_EVALUATIONS = 12
LAST_EVALUATIONS = 35
FIXED_SHARE = 0.35  # of the undecided groups, in a round
SURE = 0.98  # a size that is as likely as this is fixed at once
NOISE = 0.5  # on the logarithms of the probabilities, in every dive but the first
TIE = 1e-6  # there too, so that one choice is the likeliest
FREED = 6  # groups, in a dive from known sizes

Sizes = tuple[int, ...]


class _Node(NamedTuple):
    """The sizes that a dive still allows, with the multipliers that it has found for them."""

    dual: Dual
    point: Array
    value: float  # smoothed, so it only compares with other nodes
    probabilities: Array  # of the allowed sizes

    @property
    def allowed(self) -> Array:
        return self.dual.choice.allowed

    @property
    def probability_table(self) -> Array:
        return self.dual.choice.as_table(self.probabilities)


class Dives:
    """`values` has an estimate for each vector of sizes that was found or rated; lower is better.

    Threads may share one. Whoever dives holds `turn`, and `values` is replaced, never changed.
    """

    def __init__(self, lagrangian: Lagrangian, seed: int) -> None:
        self._lagrangian = lagrangian
        self._random = np.random.default_rng(seed)
        self._memory = lagrangian.new_memory()  # of the ascents at the root; all others start from a copy
        self.values: dict[Sizes, float] = {}
        self.tried: set[Sizes] = set()
        self.turn = threading.Lock()

    def begin(self, known: Allocation, give_up: GiveUp) -> None:
        """Find the first multipliers and make the first dive. `known` is an allocation at the level.

        The multipliers of a rule that only just holds rise too slowly for a dive to heed it. Each group then keeps
        room for the night, short and long duties that it has in `known`.
        """
        lagrangian = self._lagrangian
        careful = lagrangian.possible & self._has_room_for(known)
        attempts = [lagrangian.possible, careful] if lagrangian.level == FEASIBLE else [careful]
        point = lagrangian.origin()
        for allowed in attempts:
            if self.values or give_up():
                return
            dual = self._dual(allowed)
            for _ in range(ROOT_ASCENTS):  # which sizes are promising changes with the multipliers
                promising = dual.promising(dual.bounds(point))
                point = promising.ascend(point, SOFTNESS, ROOT_EVALUATIONS, give_up, self._memory)
            promising = dual.promising(dual.bounds(point))
            self._root = self._node(promising.choice.allowed, point, 0, give_up)
            self.afresh(give_up)

    def _has_room_for(self, known: Allocation) -> Array:
        """A size table: whether the share limits allow as many such duties as are within them in `known`."""
        needed = known.parts.rule_totals[:, None, 1:] - known.parts.excess[:, None, 1:4] - 1e-9
        room = self._lagrangian.case.limits[:, None, 1:] * self._lagrangian.sizes[:, :, None]
        return np.asarray((room >= needed).all(axis=2))

    def _dual(self, allowed: Array) -> Dual:
        """Its sizes leave as many over as the level does. To place more would break a rule, or better the level."""
        return Dual(self._lagrangian, allowed, least_leftover=self._lagrangian.level.leftover)

    def _node(self, allowed: Array, point: Array, evaluations: int, give_up: GiveUp) -> _Node:
        dual = self._dual(allowed)
        if evaluations:
            point = dual.ascend(point, SOFTNESS, evaluations, give_up, self._memory.copy())
        smoothed = dual.smoothed(point, SOFTNESS)
        return _Node(dual, point, smoothed.value, smoothed.probabilities)

    def _table_of(self, sizes: Sizes) -> Array:
        return np.asarray(self._lagrangian.sizes == np.array(sizes)[:, None])

    @property
    def best(self) -> Sizes:
        """The sizes with the lowest estimate."""
        return min(self.values, key=self.values.__getitem__)

    def explained(self, sizes: Sizes) -> float:
        """About the bound at these sizes: their estimate, plus what smoothing takes off, going by its slope."""
        root = self._root
        softer = root.dual.smoothed(root.point, 1.05 * SOFTNESS)
        smoothing = (root.value - softer.value) / 0.05
        return self.values.get(sizes, root.value) + smoothing

    def afresh(self, give_up: GiveUp) -> None:
        """Dive with all groups free, and add the sizes found to `values`."""
        self._dive(self._root, NOISE if self.values else 0, give_up)

    def around(self, sizes: Sizes, give_up: GiveUp) -> None:
        """Dive from these sizes with a few groups free to change, one of which must, and add the result to `values`."""
        own = self._table_of(sizes)
        others = self._root.allowed & ~own
        # Groups with empty places are likelier to be drawn, as without one of them no other can change.
        empty_places = own.argmax(axis=1)
        change_probability = (self._root.probability_table * others).sum(axis=1)
        draw_weights = change_probability + 0.2 * empty_places + 0.1
        freed = np.argsort(self._random.exponential(size=len(draw_weights)) / draw_weights)[:FREED]
        allowed = own & self._lagrangian.possible
        allowed[freed] |= others[freed]
        allowed[freed[0]] = others[freed[0]]
        if allowed.any(axis=1).all() and self._dual(allowed).choice.is_possible:
            start = self._node(allowed, self._root.point, 2 * ROUND_EVALUATIONS, give_up)
            self._dive(start, NOISE / 2, give_up)

    def rate(self, sizes: Sizes, give_up: GiveUp) -> None:
        """Add an estimate for these sizes to `values`, unless it is cut short."""
        own = self._table_of(sizes)
        is_possible = (own & self._lagrangian.possible).any(axis=1).all()
        if sizes in self.values or not is_possible or give_up():
            return
        value = self._node(own, self._root.point, 2 * LAST_EVALUATIONS, give_up).value
        if not give_up():
            self.values = self.values | {sizes: value}

    def _dive(self, node: _Node, noise: float, give_up: GiveUp) -> None:
        """If it is cut short, the likeliest sizes count only where there are no others."""
        lagrangian = self._lagrangian
        while True:
            likeliest = self._likeliest(node, noise)
            allowed = self._with_surest_fixed(node, likeliest, noise)
            undecided = (allowed.sum(axis=1) > 1).sum()
            if give_up() or undecided < 2:
                break
            node = self._node(allowed, node.point, ROUND_EVALUATIONS, give_up)
        sizes = tuple(lagrangian.sizes[likeliest].tolist())
        keeps_level = least_excess_at(lagrangian.case, np.array(sizes)) <= lagrangian.level.excess + 1e-7
        if keeps_level and sizes not in self.values:
            value = self._node(likeliest, node.point, LAST_EVALUATIONS, give_up).value
            if not give_up() or not self.values:
                self.values = self.values | {sizes: value}

    def _likeliest(self, node: _Node, noise: float) -> Array:
        """A size table that marks one size for each group. They add up."""
        perturbation = (noise + TIE) * self._random.gumbel(size=len(node.probabilities))
        costs = -np.log(node.probabilities + 1e-6) - perturbation
        _, chosen = node.dual.choice.cheapest(costs, 0)
        return node.dual.choice.as_table(chosen) > 0.5

    def _with_surest_fixed(self, node: _Node, likeliest: Array, noise: float) -> Array:
        probability = node.probability_table[likeliest]
        undecided = np.flatnonzero(node.allowed.sum(axis=1) > 1)
        doubt = -probability[undecided] - noise * self._random.random(len(undecided))
        surest_first = undecided[np.argsort(doubt)]
        share = surest_first[: math.ceil(FIXED_SHARE * len(undecided))]
        fixed = np.union1d(share, undecided[probability[undecided] > SURE])
        allowed = node.allowed.copy()
        allowed[fixed] = likeliest[fixed]
        return allowed
