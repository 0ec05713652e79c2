"""What a group of a given size pays at least because its totals, such as its route counts, are sums of whole duties."""

from typing import Any

import numpy as np
from scipy import sparse

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds import parity
from dutyalloc.models.bounds.network import Network, Paths, arcs, soft_minimum

MOST_ARCS = 4_000_000  # in the knapsacks, over all blocks; the terms that need the most are not rounded
PADDING = 2  # nodes on either side of a term's totals, which no path reaches
SMOOTH = 0.05  # how much of a period in a term's counts may still show in a group's total
FREQUENCIES = 64  # at which that is looked for


def _is_smooth(counts: Array, groups: int) -> bool:
    """Whether a group has so many duties with these counts, and so varied, that any total is about as easy to make.

    A period in the counts, as when most are even or all are near 8, is a peak of their characteristic function. That
    of a total of k duties is its k-th power.
    """
    sizes, copies = np.unique(counts[counts > 0], return_counts=True)
    mean_target = counts.sum() / groups
    if sizes[-1] > mean_target / 2:
        return False
    frequencies = np.linspace(2 * np.pi / max(sizes[-1], 2), np.pi, FREQUENCIES)
    waves = np.exp(1j * np.outer(frequencies, sizes))
    peak = np.abs((waves * copies).sum(axis=1)).max() / copies.sum()
    return bool(peak ** (copies.sum() / groups) < SMOOTH)


class Rounding:
    """The *rounded* terms: those with whole amounts, measured in *steps*, the greatest common divisor of the amounts.

    A deviation of d steps costs price x (|d| + skew x d). Each term has a knapsack, whose *items* are the distinct
    counts that duties have on it. A *smooth* term has only a *filler*, an item of one step that needs no duty.
    `blocks` says for how many sets of multipliers the knapsacks are solved at once.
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
        self.item_sizes = np.concatenate([np.zeros(0, np.int64), *self.items])
        self.is_filler = np.repeat(self.is_smooth, np.diff(self.first_item))
        self.trellis = parity.trellis(parity.even_bundles(self.counts), len(self.terms))
        self._build_knapsacks(checked=frozenset[int]().union(*self.trellis.bundles))

    def _choose_terms(self, blocks: int) -> None:
        case = self._case
        whole = np.flatnonzero(case.terms.whole & case.terms.matter)
        counts = case.terms.amounts[:, whole].astype(np.int64)
        step = np.gcd.reduce(counts, axis=0)
        counts //= step
        is_smooth = np.array([_is_smooth(column, len(case.groups)) for column in counts.T], bool)
        items = [np.unique(column[column > 0]) for column in counts.T]
        for term in np.flatnonzero(is_smooth):
            items[term] = np.ones(1, np.int64)

        largest_size = case.most_by_day.sum(axis=1).max(keepdims=True)
        highest_target = (case.fair_by_size(largest_size)[0, whole] / step).astype(np.int64)
        most_totals = np.minimum(highest_target + 2 * counts.max(axis=0), counts.sum(axis=0))
        work = np.array([len(own) + 4.0 for own in items]) * most_totals * blocks
        order = np.argsort(work, kind="stable")
        kept = np.sort(order[np.cumsum(work[order]) <= MOST_ARCS])

        self.terms = whole[kept]
        self.counts = counts[:, kept]
        self.step = step[kept]
        self.items = [items[term] for term in kept]
        self.is_smooth = is_smooth[kept]
        self._highest_target = highest_target[kept]

    def _build_knapsacks(self, checked: frozenset[int]) -> None:
        """Each total has three nodes: the cheapest items that make it, and the cheapest total of its parity that is
        at most it, or at least it, with the way from there. The labels are the items, two steps up and two steps
        down on each term, and one that is free.

        It never pays to add an item to a total above the target. Where the term's parity is `checked`, that holds
        from one item further up.
        """
        largest = np.array([own[-1] for own in self.items], np.int64)
        is_checked = np.isin(np.arange(len(self.terms)), list(checked))
        last_tails = self._highest_target + is_checked * largest
        tops = np.minimum(last_tails + largest, self.counts.sum(axis=0))
        widths = tops + 1 + 2 * PADDING
        layer = int(widths.sum())
        exactly = 1 + np.cumsum(widths) - widths + PADDING  # the node of each term's total 0
        self.at_most = exactly + layer
        self.at_least = exactly + 2 * layer
        first_up = self.item_count
        first_down = first_up + len(self.terms)
        free = first_down + len(self.terms)
        parts = []
        for term, top in enumerate(tops):
            totals = np.arange(top + 1)
            exact = exactly[term] + totals
            lower = self.at_most[term] + totals[: self._highest_target[term] + 1]
            upper = self.at_least[term] + totals
            parts.append(arcs(0, exact[0], free))
            for item, count in enumerate(self.items[term], self.first_item[term]):
                tails = exact[:-count][: last_tails[term] + 1]
                parts.append(arcs(tails, tails + count, item))
            parts.append(arcs(exact[: len(lower)], lower, free))
            parts.append(arcs(lower[:-2], lower[2:], first_up + term))
            parts.append(arcs(exact, upper, free))
            parts.append(arcs(upper[2:], upper[:-2], first_down + term)[::-1])
        self.knapsacks = Network(1 + 3 * layer, parts)

    def duty_items(self) -> Any:
        """A sparse matrix of duty x item, with 1 where a duty brings the item."""
        counts = self.counts * ~self.is_smooth
        term, duty = np.nonzero(counts.T)
        within_term = [np.searchsorted(own, column[column > 0]) for own, column in zip(self.items, counts.T)]
        item = self.first_item[term] + np.concatenate([np.zeros(0, np.int64), *within_term])
        return sparse.csr_array((np.ones(len(duty)), (duty, item)), (len(counts), self.item_count))

    def targets(self, sizes: Array) -> Array:
        """Term x size: the fair amounts, in steps."""
        fair = self._case.fair_by_size(sizes)[:, self.terms]
        return np.ascontiguousarray((fair / self.step).T)

    def floor(self, sizes: Array) -> Array:
        """The least that a group of each size pays for these terms."""
        options = Options(self, np.zeros(len(sizes), np.int64), sizes, 1)
        knapsacks = Knapsacks(self, np.ones(1), -self.skew[:, None], np.zeros((self.item_count, 1)), 0)
        return np.asarray(Totals(knapsacks, options, 0).cost)


class Options:
    """An *option* is a block with a size. They are in the order of their blocks, and each block has one at least.

    `held` has, for each term, the steps that every block has already. Its knapsack adds to those.

    `entry` and `distance` are side (below, above) x term x parity x option: where the knapsacks' lengths have the
    total of that parity which is nearest to the target on that side, and how many steps away it is.
    """

    def __init__(self, rounding: Rounding, block: Array, size: Array, blocks: int, held: Array | int = 0) -> None:
        self.block = block
        self.size = size
        targets = (rounding.targets(size) - np.reshape(held, (-1, 1)))[:, None]
        rounded_down = np.maximum(np.floor(targets), -1).astype(np.int64)  # no total lies below a negative target
        has_other_parity = (rounded_down ^ np.arange(2)[:, None]) & 1
        below = rounded_down - has_other_parity
        above = below + 2
        nodes = np.stack([rounding.at_most[:, None, None] + below, rounding.at_least[:, None, None] + above])
        self.entry = np.ascontiguousarray(nodes * blocks + block)
        self.distance = np.ascontiguousarray(np.stack([np.abs(targets - below), above - targets]))
        self._first = np.searchsorted(block, np.arange(blocks))

    def by_block(self, values: Array) -> Array:
        """The sums of each block's options, which are the last axis."""
        return np.asarray(np.add.reduceat(values, self._first, axis=-1))


class Knapsacks:
    """Every block's knapsacks, solved.

    A total costs weight x price x (|deviation| - on_total x deviation), plus `on_item` for each item that makes it.
    `weight` is by block, and those multipliers are term x block and item x block.
    """

    def __init__(self, rounding: Rounding, weight: Array, on_total: Array, on_item: Array, softness: float) -> None:
        self.rounding = rounding
        self._per_step = rounding.price[:, None] * weight * np.stack([1 + on_total, 1 - on_total])
        label_costs = np.vstack([on_item, *(2 * self._per_step), np.zeros(len(weight))])
        self.paths = Paths(rounding.knapsacks, label_costs, softness)

    def costs(self, options: Options) -> Array:
        """Side x term x parity x option: the cost of the cheapest total of that parity on that side of the target."""
        per_step = self._per_step.take(options.block, axis=2)[:, :, None]
        return np.asarray(self.paths.lengths.take(options.entry) + options.distance * per_step)


class Totals:
    """`cost` has, for each option, that of its cheapest totals that pass the parity checks."""

    def __init__(self, knapsacks: Knapsacks, options: Options, softness: float) -> None:
        self._knapsacks = knapsacks
        self._options = options
        by_parity, self._side_weights = soft_minimum(knapsacks.costs(options), softness)
        self._trellis = Paths(knapsacks.rounding.trellis, by_parity.reshape(-1, len(options.block)), softness)
        self.cost = self._trellis.lengths[-1]

    def usage(self, chosen: Array) -> tuple[Array, Array, Array]:
        """Given how often each option is chosen: each block's steps below and above its targets, and its items."""
        options = self._options
        items = self._knapsacks.rounding.item_count
        lengths = self._knapsacks.paths.lengths
        by_parity = self._trellis.used_to_end(chosen).reshape(self._side_weights.shape[1:])
        flow = self._side_weights * by_parity
        arriving = np.bincount(options.entry.ravel(), flow.ravel(), lengths.size).astype(float, copy=False)
        used = self._knapsacks.paths.used(arriving.reshape(lengths.shape))
        near_below, near_above = options.by_block((flow * options.distance).sum(axis=2))
        further_below, further_above = np.split(2 * used[items:-1], 2)
        return near_below + further_below, near_above + further_above, used[:items]
