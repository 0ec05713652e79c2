"""Every choice in the Lagrangian bound is a shortest path from node 0, so one pair of kernels serves them all."""

from functools import cache
from typing import Any

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds.kernels import paths

NEVER = 1e100  # the length where there is no path; kernels are compiled on the promise that nothing is infinite
SHARP = 1e-100  # the softness of a true minimum

# Each evaluation makes and frees some megabytes of arrays. glibc would hand them back to the system and fault them in
# again, for a third of the time. Once it has seen a block of this size freed, it keeps that much (see mallopt(3)).
np.empty(30_000_000, np.uint8)


def arcs(tails: Any, heads: Any, labels: Any) -> Array:
    """A row of tail, head and label for each arc, from arrays or single numbers. Arcs with one label share a cost."""
    return np.column_stack(np.broadcast_arrays(np.atleast_1d(tails), heads, labels)).astype(np.uint32)


class Network:
    """So many nodes, and the arcs of all parts. Those must be in an order in which every path goes forwards."""

    def __init__(self, nodes: int, parts: list[Array]) -> None:
        self.nodes = nodes
        self.arcs = np.vstack([np.zeros((0, 3), np.uint32), *parts])


class Paths:
    """The shortest paths for several sets of costs at once, each in a *lane*.

    `costs` is label x lane, and `lengths` is node x lane.
    """

    def __init__(self, network: Network, costs: Array, softness: float) -> None:
        self._arcs = network.arcs
        self._labels, lanes = costs.shape
        self.lengths = np.full((network.nodes, lanes), NEVER)
        self.lengths[0] = 0
        self._shares = np.empty((len(self._arcs), lanes), np.float32)
        paths.relax(self._arcs, np.ascontiguousarray(costs), max(softness, SHARP), self.lengths, self._shares)

    def used(self, flows: Array) -> Array:
        """Label x lane: how often each label is used on the way to `flows` (node x lane), which are used up.

        That is the gradient of the sum of `flows` x `lengths`.
        """
        used = np.zeros((self._labels, flows.shape[1]))
        paths.trace(self._arcs, self._shares, flows, used)
        return used

    def used_to_end(self, flow: Array | float = 1.0) -> Array:
        """The same for a flow to the last node alone."""
        flows = np.zeros(self.lengths.shape)
        flows[-1] = flow
        return self.used(flows)


@cache
def _parallel(count: int) -> Network:
    return Network(2, [arcs(0, 1, np.arange(count))])


def soft_minimum(costs: Array, softness: float) -> tuple[Array, Array]:
    """The soft minimum over the first axis, and each entry's weight in it."""
    found = Paths(_parallel(len(costs)), costs.reshape(len(costs), -1), softness)
    least = found.lengths[-1].reshape(costs.shape[1:])
    weights = found.used_to_end().reshape(costs.shape)
    return least, weights
