"""What a group of a given size pays at least because its totals, such as its route counts, are whole numbers."""

from typing import NamedTuple

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds import parity

CAPS = (1, 2, 3)
LOW_TOTALS = 6  # an even number above the highest cap + 1


def tallies(counts: Array) -> Array:
    """Whether a count is odd, and the count capped at each of CAPS.

    Each is subadditive: a group's tally of its total is at most the sum of its duties' tallies. So few odd
    duties allow few odd totals, and a term that few duties use cannot be spread thinly over many groups.
    """
    return np.stack([counts % 2, *(np.minimum(counts, cap) for cap in CAPS)]).astype(float)


def soft_minimum(costs: Array, softness: float, axis: int = 0) -> tuple[Array, Array]:
    """A smooth value just below the minimum, and each entry's weight in it."""
    least = costs.min(axis=axis, keepdims=True)
    weights = np.exp(np.maximum((least - costs) / softness, -50))
    weights[np.isinf(costs)] = 0
    total = weights.sum(axis=axis, keepdims=True)
    return (least - softness * np.log(total)).squeeze(axis), weights / total


class SoftRounding(NamedTuple):
    cost: Array  # by option
    deviation: Array  # term x option, in steps
    distance: Array  # the same, without its sign
    tallies: Array  # tally x term x option


class Rounding:
    """The terms with whole amounts, measured in steps: the greatest common divisor of those amounts.

    A deviation of d steps costs price x (|d| + skew x d).
    """

    def __init__(self, case: Case) -> None:
        self._case, terms = case, case.terms
        self.terms = np.flatnonzero(terms.whole & terms.matter)
        amounts, above, below = terms.amounts[:, self.terms], terms.above[self.terms], terms.below[self.terms]
        self.counts = amounts.astype(np.int64)
        self.step = np.gcd.reduce(self.counts, axis=0)
        self.counts //= self.step
        self.price = (above + below) / 2 * self.step
        self.skew = (above - below) / (above + below)
        self._layers = parity.trellis(self.counts)

    def targets(self, sizes: Array) -> Array:
        """Term x size."""
        return np.ascontiguousarray((self._case.fair_by_size(sizes)[:, self.terms] / self.step).T)

    def _costs(self, sizes: Array, weight: Array, tilt: Array, fees: Array) -> tuple[Array, Array, Array]:
        """Candidate totals, even and odd in turn, with their deviations and costs: each total x term x option.

        A total costs weight x price x (|deviation| - tilt x deviation), plus fees on its tallies. Above the caps
        the tallies depend on parity alone and, as |tilt| <= 1, the rest grows away from the target. So the low
        totals and the nearest even and odd one on each side of the target include the cheapest of each parity.
        """
        targets = self.targets(sizes)
        near = np.maximum(np.floor(targets).astype(np.int64) - 1, LOW_TOTALS)
        turns = np.arange(4)[:, None, None]
        low = np.broadcast_to(np.arange(LOW_TOTALS)[:, None, None], (LOW_TOTALS, *targets.shape))
        totals = np.concatenate([low, near + (turns ^ (near % 2))])
        deviations = totals - targets
        costs = (np.abs(deviations) - tilt * deviations) * (self.price[:, None] * weight)
        kinds = tallies(np.arange(LOW_TOTALS + 4))  # the near totals have the tallies of these stand-ins
        return kinds, deviations, costs + np.einsum("ft,fro->tro", kinds, fees)

    def least(self, sizes: Array, weight: Array, tilt: Array, fees: Array) -> Array:
        """For each option, the least cost over all totals that pass the parity checks."""
        costs = self._costs(sizes, weight, tilt, fees)[2]
        return parity.cheapest(self._layers, costs[0::2].min(axis=0), costs[1::2].min(axis=0))

    def floor(self, sizes: Array) -> Array:
        """The least that a group of each size pays for these terms."""
        return self.least(sizes, np.ones(1), -self.skew[:, None], np.zeros((1 + len(CAPS), 1, 1)))

    def softly_least(self, sizes: Array, weight: Array, tilt: Array, fees: Array, softness: float) -> SoftRounding:
        kinds, deviations, costs = self._costs(sizes, weight, tilt, fees)
        (even, among_even), (odd, among_odd) = (soft_minimum(costs[side::2], softness) for side in (0, 1))
        cost, is_odd = parity.softly_cheapest(self._layers, even, odd, softness)
        chances = np.empty_like(costs)
        chances[0::2], chances[1::2] = among_even * (1 - is_odd), among_odd * is_odd
        spread = chances * deviations
        return SoftRounding(cost, spread.sum(axis=0), np.abs(spread).sum(axis=0), np.tensordot(kinds, chances, 1))
