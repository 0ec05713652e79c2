"""What a group of a given size pays at least because its totals, such as its route counts, are sums of whole duties."""

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds import parity
from dutyalloc.models.bounds.network import Network, Paths, arcs, soft_minimum

MOST_ARCS = 4_000_000  # in the knapsacks, over all rows; the terms that need the most are not rounded
PADDING = 2  # nodes on either side of a term's totals, which no path reaches


class Rounding:
    """The terms with whole amounts, measured in steps: the greatest common divisor of those amounts.

    A deviation of d steps costs price x (|d| + skew x d). A *lump* is a term with one of the counts that duties have
    on it, and each row has its own fee on each lump.
    """

    def __init__(self, case: Case, rows: int = 1) -> None:
        self._case, terms = case, case.terms
        self._choose_terms(rows)
        above, below = terms.above[self.terms], terms.below[self.terms]
        self.price = (above + below) / 2 * self.step
        self.skew = (above - below) / (above + below)
        self.first_lump = np.cumsum([0, *map(len, self.lumps)])
        self.trellis = parity.trellis(self.counts)
        self._build_knapsacks()

    def _choose_terms(self, rows: int) -> None:
        """A total above the target by more than two duties is never the cheapest of its parity."""
        case, terms = self._case, self._case.terms
        whole = np.flatnonzero(terms.whole & terms.matter)
        counts = terms.amounts[:, whole].astype(np.int64)
        step = np.gcd.reduce(counts, axis=0)
        counts //= step
        lumps = [np.unique(column[column > 0]) for column in counts.T]
        largest = case.fair_by_size(case.most_by_day.sum(axis=1).max(keepdims=True))[0, whole] / step
        top = np.minimum(largest.astype(np.int64) + 2 * counts.max(axis=0), counts.sum(axis=0))
        work = np.array([len(own) + 4.0 for own in lumps]) * top * rows
        order = np.argsort(work, kind="stable")
        kept = np.sort(order[np.cumsum(work[order]) <= MOST_ARCS])
        self.terms, self.counts, self.step, self._top = whole[kept], counts[:, kept], step[kept], top[kept]
        self.lumps = [lumps[term] for term in kept]

    def _build_knapsacks(self) -> None:
        """Each total has three nodes: the cheapest lumps that make it, and the cheapest total of its parity that is
        at most it, or at least it, with the way from there. The labels are the lumps, two steps up and two steps
        down on each term, and one that is free."""
        widths, terms, lumps = self._top + 1 + 2 * PADDING, len(self.terms), self.first_lump[-1]
        side, free, parts = int(widths.sum()), lumps + 2 * terms, []
        made = 1 + np.cumsum(widths) - widths + PADDING
        self.at_most, self.at_least = made + side, made + 2 * side  # the nodes of each term's total 0
        for term, top in enumerate(self._top):
            totals = np.arange(top + 1)
            exact, lower, upper = (first[term] + totals for first in (made, self.at_most, self.at_least))
            parts.append(arcs(0, exact[0], free))
            for lump, count in enumerate(self.lumps[term], self.first_lump[term]):
                parts.append(arcs(exact[:-count], exact[count:], lump))
            parts += [arcs(exact, lower, free), arcs(lower[:-2], lower[2:], lumps + term)]
            parts += [arcs(exact, upper, free), arcs(upper[2:], upper[:-2], lumps + terms + term)[::-1]]
        self.knapsacks = Network(1 + 3 * side, parts)

    def duty_lumps(self) -> tuple[Array, Array]:
        """Each duty with each of its lumps."""
        term, duty = np.nonzero(self.counts.T)
        found = [np.searchsorted(own, column[column > 0]) for own, column in zip(self.lumps, self.counts.T)]
        return duty, self.first_lump[term] + np.concatenate([np.zeros(0, np.int64), *found])

    def targets(self, sizes: Array) -> Array:
        """Term x size."""
        return np.ascontiguousarray((self._case.fair_by_size(sizes)[:, self.terms] / self.step).T)

    def floor(self, sizes: Array) -> Array:
        """The least that a group of each size pays for these terms."""
        options = Options(self, np.zeros(len(sizes), np.int64), sizes, 1)
        return np.asarray(Totals(options, np.ones(1), -self.skew[:, None], np.zeros((self.first_lump[-1], 1)), 0).cost)


class Options:
    """Rows with sizes, and where their targets lie among the totals: side (below, above) x term x parity x option."""

    def __init__(self, rounding: Rounding, row: Array, size: Array, rows: int) -> None:
        self.rounding, self.row, self.size, self.rows = rounding, row, size, rows
        targets = rounding.targets(size)[:, None]
        under = targets.astype(np.int64)
        under = under - ((under ^ np.arange(2)[:, None]) & 1)
        nodes = np.stack([rounding.at_most[:, None, None] + under, rounding.at_least[:, None, None] + under + 2])
        self.entry = nodes * rows + row
        self.distance = np.stack([targets - under, under + 2 - targets])
        self._first = np.searchsorted(row, np.arange(rows))

    def by_row(self, values: Array) -> Array:
        """Sums over the last axis. The options are in the order of their rows, and each row has one."""
        return np.asarray(np.add.reduceat(values, self._first, axis=-1))


class Totals:
    """The cheapest totals of each option that pass the parity checks.

    A total costs weight x price x (|deviation| - tilt x deviation), plus the fees on the lumps that make it.
    """

    def __init__(self, options: Options, weight: Array, tilt: Array, fee: Array, softness: float) -> None:
        self._options, rounding = options, options.rounding
        per_step = rounding.price[:, None] * weight * np.stack([1 + tilt, 1 - tilt])
        labels = np.vstack([fee, *(2 * per_step), np.zeros(options.rows)])
        self._made = Paths(rounding.knapsacks, labels, softness)
        sides = self._made.lengths.take(options.entry) + options.distance * per_step[:, :, None, options.row]
        by_parity, self._side = soft_minimum(sides, softness)
        self._checked = Paths(rounding.trellis, by_parity.reshape(-1, len(options.row)), softness)
        self.cost = self._checked.lengths[-1]

    def counted_on(self, chosen: Array) -> tuple[Array, Array, Array]:
        """Given how often each option is chosen: each row's steps below and above its targets, and its lumps."""
        options, lumps, shape = self._options, self._options.rounding.first_lump[-1], self._made.lengths.shape
        flow = self._side * self._checked.used_to_end(chosen).reshape(self._side.shape[1:])
        arriving = np.bincount(options.entry.ravel(), flow.ravel(), shape[0] * shape[1]).astype(float, copy=False)
        used = self._made.used(arriving.reshape(shape))
        below, above = options.by_row((flow * options.distance).sum(axis=2))
        steps_below, steps_above = np.split(2 * used[lumps:-1], 2)
        return below + steps_below, above + steps_above, used[:lumps]
