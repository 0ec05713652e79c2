"""Choosing a size for each group, such that they add up to the duties that must be placed."""

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds.network import NEVER, Network, Paths, arcs

MOST_ARCS = 3_000_000  # beyond it each group chooses on its own, which only lowers the bound


class SizeChoice:
    """Sizes are counted down from each group's largest, so `allowed` and all costs are group x places left empty.

    A node is a number of groups with the places that they leave empty together. A label is an allowed entry.
    """

    def __init__(self, allowed: Array, least_empty: int, most_empty: int) -> None:
        self.allowed, groups = allowed, len(allowed)
        self.group, self.empty = np.nonzero(allowed)
        counted = self.empty
        if len(self.empty) * most_empty > MOST_ARCS:
            counted, least_empty, most_empty = 0 * counted, 0, 0
        width = max(most_empty, 0) + 1
        label, before = np.nonzero(counted[:, None] + np.arange(width) <= most_empty)
        tails, last = self.group[label] * width + before, (groups + 1) * width
        ends = groups * width + np.arange(max(least_empty, 0), most_empty + 1)
        parts = [arcs(tails, tails + width + counted[label], label), arcs(ends, last, len(counted))]
        self._network = Network(last + 1, parts)
        self.arcs = len(self._network.arcs)

    @property
    def is_possible(self) -> bool:
        return self.cheapest(np.zeros(len(self.group)), 0)[0] < NEVER

    def cheapest(self, costs: Array, softness: float) -> tuple[float, Array]:
        """The least total of the allowed entries' costs, and how likely each is to be in it."""
        found = Paths(self._network, np.append(costs, 0)[:, None], softness)
        return float(found.lengths[-1, 0]), found.used_to_end()[:-1, 0]

    def cheapest_with_each(self, costs: Array) -> Array:
        """Group x empty places: the least total if the group has that size."""
        (tails, heads, labels), last = self._network.arcs.T, self._network.nodes - 1
        backwards = Network(last + 1, [arcs(last - heads, last - tails, labels)[::-1]])
        costs = np.append(costs, 0)
        before, after = (Paths(way, costs[:, None], 0).lengths[:, 0] for way in (self._network, backwards))
        least = np.full(len(costs), NEVER)
        np.minimum.at(least, labels, before[tails] + costs[labels] + after[last - heads])
        return self.as_table(least[:-1], NEVER)

    def as_table(self, entries: Array, others: float = 0.0) -> Array:
        table = np.full(self.allowed.shape, others)
        table[self.allowed] = entries
        return table
