"""Every choice in the Lagrangian bound is a shortest path from node 0, so one pair of kernels serves them all."""

from functools import cache
from typing import Any

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds.kernels import paths

NEVER = 1e100  # the length where there is no path; kernels are compiled on the promise that nothing is infinite
SHARP = 1e-100  # the softness of a true minimum


def arcs(tails: Any, heads: Any, labels: Any) -> Array:
    """A row for each arc. Arcs with one label share their cost."""
    return np.column_stack(np.broadcast_arrays(np.atleast_1d(tails), heads, labels)).astype(np.uint32)


class Network:
    """The arcs must be in an order in which every path goes forwards."""

    def __init__(self, nodes: int, parts: list[Array]) -> None:
        self.nodes, self.arcs = nodes, np.vstack([np.zeros((0, 3), np.uint32), *parts])


class Paths:
    """The shortest paths at some costs, which are label x lane. `lengths` is node x lane."""

    def __init__(self, network: Network, costs: Array, softness: float) -> None:
        self._arcs, self._labels, lanes = network.arcs, len(costs), costs.shape[1]
        self.lengths = np.full((network.nodes, lanes), NEVER)
        self._shares = np.empty((len(self._arcs), lanes), np.float32)
        self.lengths[0] = 0
        paths.relax(self._arcs, np.ascontiguousarray(costs), max(softness, SHARP), self.lengths, self._shares)

    def used(self, flows: Array) -> Array:
        """Label x lane: the gradient of the sum of `flows` x `lengths`. The flows are used up."""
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
    """Over the first axis, and each entry's weight in it."""
    found = Paths(_parallel(len(costs)), costs.reshape(len(costs), -1), softness)
    return found.lengths[-1].reshape(costs.shape[1:]), found.used_to_end().reshape(costs.shape)
