"""Shortest paths with a soft minimum, for many sets of costs at once: each is a lane, the last axis of every array.

The soft minimum of a and b is min(a, b) - max(softness - |a - b|, 0)^2 / (4 softness). It is smooth and concave, is
never above the minimum, and needs no exponential.
"""

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.runs.compiled import kernel


@kernel
def relax(arcs: Array, costs: Array, softness: float, lengths: Array, shares: Array) -> None:
    """Offer each arc to its head in turn. `shares` gets its weight against what the head had until then."""
    steepness = 0.5 / softness
    for arc in range(len(arcs)):
        tail, head, label = arcs[arc, 0], arcs[arc, 1], arcs[arc, 2]
        for lane in range(np.uint64(costs.shape[1])):
            old = lengths[head, lane]
            new = lengths[tail, lane] + costs[label, lane]
            overlap = max(0.5 - abs(old - new) * steepness, 0.0)
            lengths[head, lane] = min(old, new) - softness * overlap * overlap
            shares[arc, lane] = overlap if old <= new else 1 - overlap


@kernel
def trace(arcs: Array, shares: Array, flows: Array, used: Array) -> None:
    """Send the nodes' flows back along the arcs, and add up how much goes by each label."""
    for arc in range(len(arcs) - 1, -1, -1):
        tail, head, label = arcs[arc, 0], arcs[arc, 1], arcs[arc, 2]
        for lane in range(np.uint64(used.shape[1])):
            flow = flows[head, lane] * shares[arc, lane]
            flows[head, lane] -= flow
            flows[tail, lane] += flow
            used[label, lane] += flow
