"""What a group of a given size pays at least because its totals, such as its route counts, are sums of whole duties."""

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds import parity
from dutyalloc.models.bounds.network import Network, Paths, arcs, soft_minimum

MOST_ARCS = 4_000_000  # in the knapsacks, over all blocks; the terms that need the most are not rounded
PADDING = 2  # nodes on either side of a term's totals, which no path reaches


class Rounding:
    """The *rounded* terms: those with whole amounts, measured in *steps*, the greatest common divisor of the amounts.

    A deviation of d steps costs price x (|d| + skew x d). Each term has a knapsack, whose *items* are the distinct
    counts that duties have on it. `blocks` says for how many sets of multipliers the knapsacks are solved at once.
    """

    def __init__(self, case: Case, blocks: int = 1) -> None:
        self._case = case
        self._choose_terms(blocks)
        above = case.terms.above[self.terms]
        below = case.terms.below[self.terms]
        self.price = (above + below) / 2 * self.step
        self.skew = (above - below) / (above + below)
        self.first_item = np.cumsum([0, *map(len, self.items)])
        self.item_count = int(self.first_item[-1])
        self.trellis = parity.trellis(self.counts)
        self._build_knapsacks()

    def _choose_terms(self, blocks: int) -> None:
        """A total above the target by more than two duties is never the cheapest of its parity."""
        case = self._case
        whole = np.flatnonzero(case.terms.whole & case.terms.matter)
        counts = case.terms.amounts[:, whole].astype(np.int64)
        step = np.gcd.reduce(counts, axis=0)
        counts //= step
        items = [np.unique(column[column > 0]) for column in counts.T]

        largest_size = case.most_by_day.sum(axis=1).max(keepdims=True)
        highest_target = case.fair_by_size(largest_size)[0, whole] / step
        top = np.minimum(highest_target.astype(np.int64) + 2 * counts.max(axis=0), counts.sum(axis=0))
        work = np.array([len(own) + 4.0 for own in items]) * top * blocks
        order = np.argsort(work, kind="stable")
        kept = np.sort(order[np.cumsum(work[order]) <= MOST_ARCS])

        self.terms = whole[kept]
        self.counts = counts[:, kept]
        self.step = step[kept]
        self.items = [items[term] for term in kept]
        self._top = top[kept]

    def _build_knapsacks(self) -> None:
        """Each total has three nodes: the cheapest items that make it, and the cheapest total of its parity that is
        at most it, or at least it, with the way from there. The labels are the items, two steps up and two steps
        down on each term, and one that is free."""
        widths = self._top + 1 + 2 * PADDING
        layer = int(widths.sum())
        exactly = 1 + np.cumsum(widths) - widths + PADDING  # the node of each term's total 0
        self.at_most = exactly + layer
        self.at_least = exactly + 2 * layer
        first_up = self.item_count
        first_down = first_up + len(self.terms)
        free = first_down + len(self.terms)
        parts = []
        for term, top in enumerate(self._top):
            totals = np.arange(top + 1)
            exact = exactly[term] + totals
            lower = self.at_most[term] + totals
            upper = self.at_least[term] + totals
            parts.append(arcs(0, exact[0], free))
            for item, count in enumerate(self.items[term], self.first_item[term]):
                parts.append(arcs(exact[:-count], exact[count:], item))
            parts.append(arcs(exact, lower, free))
            parts.append(arcs(lower[:-2], lower[2:], first_up + term))
            parts.append(arcs(exact, upper, free))
            parts.append(arcs(upper[2:], upper[:-2], first_down + term)[::-1])
        self.knapsacks = Network(1 + 3 * layer, parts)

    def duty_items(self) -> tuple[Array, Array]:
        """Each duty with each of its items, as two arrays of indices."""
        term, duty = np.nonzero(self.counts.T)
        within_term = [np.searchsorted(own, column[column > 0]) for own, column in zip(self.items, self.counts.T)]
        return duty, self.first_item[term] + np.concatenate([np.zeros(0, np.int64), *within_term])

    def targets(self, sizes: Array) -> Array:
        """Term x size: the fair amounts, in steps."""
        fair = self._case.fair_by_size(sizes)[:, self.terms]
        return np.ascontiguousarray((fair / self.step).T)

    def floor(self, sizes: Array) -> Array:
        """The least that a group of each size pays for these terms."""
        options = Options(self, np.zeros(len(sizes), np.int64), sizes, 1)
        totals = Totals(options, np.ones(1), -self.skew[:, None], np.zeros((self.item_count, 1)), 0)
        return np.asarray(totals.cost)


class Options:
    """An *option* is a block with a size. They are in the order of their blocks, and each block has one at least.

    `entry` and `distance` are side (below, above) x term x parity x option: where the knapsacks' lengths have the
    total of that parity which is nearest to the target on that side, and how many steps away it is.
    """

    def __init__(self, rounding: Rounding, block: Array, size: Array, blocks: int) -> None:
        self.rounding = rounding
        self.block = block
        self.size = size
        self.blocks = blocks
        targets = rounding.targets(size)[:, None]
        rounded_down = targets.astype(np.int64)
        has_other_parity = (rounded_down ^ np.arange(2)[:, None]) & 1
        below = rounded_down - has_other_parity
        above = below + 2
        nodes = np.stack([rounding.at_most[:, None, None] + below, rounding.at_least[:, None, None] + above])
        self.entry = np.ascontiguousarray(nodes * blocks + block)
        self.distance = np.ascontiguousarray(np.stack([targets - below, above - targets]))
        self._first = np.searchsorted(block, np.arange(blocks))

    def by_block(self, values: Array) -> Array:
        """The sums of each block's options, which are the last axis."""
        return np.asarray(np.add.reduceat(values, self._first, axis=-1))


class Totals:
    """`cost` has, for each option, that of its cheapest totals that pass the parity checks.

    A total costs weight x price x (|deviation| - on_total x deviation), plus `on_item` for each item that makes it.
    `weight` is by block, and those multipliers are term x block and item x block.
    """

    def __init__(self, options: Options, weight: Array, on_total: Array, on_item: Array, softness: float) -> None:
        self._options = options
        rounding = options.rounding
        per_step = rounding.price[:, None] * weight * np.stack([1 + on_total, 1 - on_total])
        label_costs = np.vstack([on_item, *(2 * per_step), np.zeros(options.blocks)])
        self._knapsacks = Paths(rounding.knapsacks, label_costs, softness)
        to_target = options.distance * per_step[:, :, None, options.block]
        by_side = self._knapsacks.lengths.take(options.entry) + to_target
        by_parity, self._side_weights = soft_minimum(by_side, softness)
        self._trellis = Paths(rounding.trellis, by_parity.reshape(-1, len(options.block)), softness)
        self.cost = self._trellis.lengths[-1]

    def usage(self, chosen: Array) -> tuple[Array, Array, Array]:
        """Given how often each option is chosen: each block's steps below and above its targets, and its items."""
        options = self._options
        items = options.rounding.item_count
        lengths = self._knapsacks.lengths
        by_parity = self._trellis.used_to_end(chosen).reshape(self._side_weights.shape[1:])
        flow = self._side_weights * by_parity
        arriving = np.bincount(options.entry.ravel(), flow.ravel(), lengths.size).astype(float, copy=False)
        used = self._knapsacks.used(arriving.reshape(lengths.shape))
        near_below, near_above = options.by_block((flow * options.distance).sum(axis=2))
        further_below, further_above = np.split(2 * used[items:-1], 2)
        return near_below + further_below, near_above + further_above, used[:items]
