"""Choosing a size for each group, such that they add up to the duties that must be placed."""

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds.network import NEVER, Network, Paths, arcs

MOST_ARCS = 3_000_000  # beyond it each group chooses on its own, which only lowers the bound


class SizeChoice:
    """One of the `allowed` sizes for each group, which leave from `least_empty` to `most_empty` places empty in all.

    Sizes are counted down from each group's largest, so a *size table* such as `allowed` is group x places left empty.
    Its *entries* are the allowed sizes in a flat array, and are the labels of a network. A node of that is a number of
    groups with the places that they leave empty together.
    """

    def __init__(self, allowed: Array, least_empty: int, most_empty: int) -> None:
        self.allowed = allowed
        self.group, empty = np.nonzero(allowed)
        if len(empty) * most_empty > MOST_ARCS:
            empty = np.zeros_like(empty)
            least_empty = most_empty = 0
        width = max(most_empty, 0) + 1
        entry, empty_before = np.nonzero(empty[:, None] + np.arange(width) <= most_empty)
        tails = self.group[entry] * width + empty_before
        choices = arcs(tails, tails + width + empty[entry], entry)

        complete = len(allowed) * width + np.arange(max(least_empty, 0), most_empty + 1)
        end = (len(allowed) + 1) * width
        free_label = len(empty)
        self._network = Network(end + 1, [choices, arcs(complete, end, free_label)])
        self.arcs = len(self._network.arcs)

    @property
    def is_possible(self) -> bool:
        """Whether any allowed sizes add up."""
        total, _ = self.cheapest(np.zeros(len(self.group)), 0)
        return total < NEVER

    def cheapest(self, costs: Array, softness: float) -> tuple[float, Array]:
        """Given the entries' costs: the least total, and each entry's probability of being in it."""
        found = Paths(self._network, np.append(costs, 0)[:, None], softness)
        return float(found.lengths[-1, 0]), found.used_to_end()[:-1, 0]

    def cheapest_with_each(self, costs: Array) -> Array:
        """Given the entries' costs, a size table: the least total if the group has that size."""
        tails, heads, labels = self._network.arcs.T
        end = self._network.nodes - 1
        backwards = Network(end + 1, [arcs(end - heads, end - tails, labels)[::-1]])
        costs = np.append(costs, 0)
        before = Paths(self._network, costs[:, None], 0).lengths[:, 0]
        after = Paths(backwards, costs[:, None], 0).lengths[:, 0]
        least = np.full(len(costs), NEVER)
        np.minimum.at(least, labels, before[tails] + costs[labels] + after[end - heads])
        return self.as_table(least[:-1], NEVER)

    def as_table(self, entries: Array, others: float = 0.0) -> Array:
        """A size table of the entries, with `others` for the sizes that are not allowed."""
        table = np.full(self.allowed.shape, others)
        table[self.allowed] = entries
        return table
