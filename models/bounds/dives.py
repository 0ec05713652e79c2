"""Good sizes for the groups, from the Lagrangian: fix the surest sizes, let the prices follow, and go on."""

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

SOFTNESS = 0.2  # high, as prices then travel quickly
ROOT_STEPS, ROUND_STEPS, LAST_STEPS = 60, 12, 35
FIXED_SHARE = 0.35  # of the open groups, in a round
SURE = 0.98  # a size that is as likely as this is fixed at once
NOISE = 0.5  # on the logarithms of the chances, in every dive but the first
TIE = 1e-6  # there too, so that one choice is the likeliest
FREED = 6  # groups, in a dive from known sizes

Sizes = tuple[int, ...]


class Peak(NamedTuple):
    allowed: Array  # group x empty places
    point: Array
    value: float  # smoothed, so it only compares with other peaks
    dual: Dual
    chances: Array


class Dives:
    """`values` has an estimate for each vector of sizes that was found or rated; lower is better.

    Threads may share one. Whoever dives holds `turn`, and `values` is replaced, never changed.
    """

    def __init__(self, lagrangian: Lagrangian, seed: int) -> None:
        self._lagrangian, self._random = lagrangian, np.random.default_rng(seed)
        self.values: dict[Sizes, float] = {}
        self.tried, self.turn = set[Sizes](), threading.Lock()

    def begin(self, known: Allocation, give_up: GiveUp) -> None:
        """The first prices and the first dive. `known` is at the level.

        The prices of a rule that only just holds rise too slowly for a dive to heed it. Each group then keeps room
        for the night, short and long duties that it has in `known`.
        """
        of, point = self._lagrangian, np.zeros(len(self._lagrangian.scale))
        needed = known.parts.rule_totals[:, None, 1:] - known.parts.excess[:, None, 1:] - 1e-9
        has_room = (of.case.limits[:, None, 1:] * of.sizes[:, :, None] >= needed).all(axis=2)
        careful = of.possible & has_room
        for allowed in [of.possible, careful] if of.level == FEASIBLE else [careful]:
            if not self.values and not give_up():
                dual = Dual(of, allowed)
                point = dual.within_reach(dual.bounds(point)).climbed(point, SOFTNESS, ROOT_STEPS, give_up)
                self._root = self._peak(dual.within_reach(dual.bounds(point)).choice.allowed, point, 0, give_up)
                self.afresh(give_up)

    def _peak(self, allowed: Array, point: Array, steps: int, give_up: GiveUp) -> Peak:
        dual = Dual(self._lagrangian, allowed)
        point = dual.climbed(point, SOFTNESS, steps, give_up) if steps else point
        smoothed = dual.smoothed(point, SOFTNESS)
        return Peak(allowed, point, smoothed.value, dual, smoothed.chances)

    @property
    def best(self) -> Sizes:
        return min(self.values, key=self.values.__getitem__)

    def explained(self, sizes: Sizes) -> float:
        """About the bound at these sizes, from the slope of what smoothing takes off."""
        root = self._root
        smoothing = (root.value - root.dual.smoothed(root.point, 1.05 * SOFTNESS).value) / 0.05
        return self.values.get(sizes, root.value) + smoothing

    def afresh(self, give_up: GiveUp) -> None:
        self._dive(self._root, NOISE if self.values else 0, give_up)

    def around(self, sizes: Sizes, give_up: GiveUp) -> None:
        """With a few groups free to change their size, one of which must."""
        own = self._lagrangian.sizes == np.array(sizes)[:, None]
        others = self._root.allowed & ~own
        # Groups with empty places are likelier to be drawn, as without one of them no other can change.
        urge = (
            (self._root.dual.choice.as_table(self._root.chances) * others).sum(axis=1) + 0.2 * own.argmax(axis=1) + 0.1
        )
        freed = np.argsort(self._random.exponential(size=len(urge)) / urge)[:FREED]
        allowed = own & self._lagrangian.possible
        allowed[freed] |= others[freed]
        allowed[freed[0]] = others[freed[0]]
        if allowed.any(axis=1).all() and Dual(self._lagrangian, allowed).choice.is_possible:
            self._dive(self._peak(allowed, self._root.point, 2 * ROUND_STEPS, give_up), NOISE / 2, give_up)

    def rate(self, sizes: Sizes, give_up: GiveUp) -> None:
        own = self._lagrangian.sizes == np.array(sizes)[:, None]
        if sizes not in self.values and (own & self._lagrangian.possible).any(axis=1).all() and not give_up():
            value = self._peak(own, self._root.point, 2 * LAST_STEPS, give_up).value
            self.values = self.values if give_up() else self.values | {sizes: value}

    def _dive(self, peak: Peak, noise: float, give_up: GiveUp) -> None:
        """If it is cut short, the likeliest sizes count only where there are no others."""
        while True:
            choice = peak.dual.choice
            costs = -np.log(peak.chances + 1e-6) - (noise + TIE) * self._random.gumbel(size=len(peak.chances))
            likeliest = choice.as_table(choice.cheapest(costs, 0)[1]) > 0.5
            allowed = self._narrowed(peak, likeliest, noise)
            if give_up() or (allowed.sum(axis=1) > 1).sum() < 2:
                break
            peak = self._peak(allowed, peak.point, ROUND_STEPS, give_up)
        sizes = tuple(self._lagrangian.sizes[likeliest].tolist())
        is_legal = least_excess_at(self._lagrangian.case, np.array(sizes)) <= self._lagrangian.level.excess + 1e-7
        if is_legal and sizes not in self.values:
            value = self._peak(likeliest, peak.point, LAST_STEPS, give_up).value
            if not give_up() or not self.values:
                self.values = self.values | {sizes: value}

    def _narrowed(self, peak: Peak, likeliest: Array, noise: float) -> Array:
        chance, undecided = (
            peak.dual.choice.as_table(peak.chances)[likeliest],
            np.flatnonzero(peak.allowed.sum(axis=1) > 1),
        )
        order = undecided[np.argsort(-chance[undecided] - noise * self._random.random(len(undecided)))]
        fixed = np.union1d(order[: math.ceil(FIXED_SHARE * len(order))], order[chance[order] > SURE])
        allowed = peak.allowed.copy()
        allowed[fixed] = likeliest[fixed]
        return allowed
