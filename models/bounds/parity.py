"""Routes whose counts are odd or even together.

Duties run over a network, so for some bundles of routes every duty has an even total. Then so has every group,
and it cannot round each route's target the cheapest way. The cheapest way that passes all such checks is a
shortest path through a trellis, with a layer for each route and a state bit for each check under way.
"""

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds.network import Network, arcs

MOST_ROUTES = 200
MOST_OPEN_CHECKS = 7


def even_bundles(counts: Array) -> list[frozenset[int]]:
    """Given the counts, duty x route: small bundles of routes on which every duty's total is even."""
    pivots: dict[int, tuple[int, int]] = {}
    found = []
    for route in range(min(counts.shape[1], MOST_ROUTES)):
        column = int.from_bytes(np.packbits(counts[:, route] % 2).tobytes())  # a bit for each duty
        bundle = 1 << route  # a bit for each route
        while column and column.bit_length() in pivots:
            other, its_bundle = pivots[column.bit_length()]
            column ^= other
            bundle ^= its_bundle
        if column:
            pivots[column.bit_length()] = column, bundle
        else:
            found.append(bundle)
    shrinking = True
    while shrinking:  # the difference of two even bundles is even too, and may be smaller
        shrinking = False
        for index, other in np.ndindex(len(found), len(found)):
            if index != other and (found[index] ^ found[other]).bit_count() < found[index].bit_count():
                found[index] ^= found[other]
                shrinking = True
    bundles = [frozenset(route for route in range(bits.bit_length()) if bits >> route & 1) for bits in found]
    return sorted(bundles, key=len)


def _next_route(to_do: set[int], under_way: list[frozenset[int]], waiting: list[frozenset[int]]) -> int:
    """Of the check that is nearest to its end, the route that opens the fewest others."""
    if not under_way and not waiting:
        return min(to_do)
    nearest = min(under_way or waiting, key=lambda bundle: len(bundle & to_do))
    return min(sorted(nearest & to_do), key=lambda route: sum(route in bundle for bundle in waiting))


class Trellis(Network):
    """It takes the routes in `order`, and checks the `bundles`."""

    def __init__(self, nodes: int, parts: list[Array], order: list[int], bundles: list[frozenset[int]]) -> None:
        super().__init__(nodes, parts)
        self.order = order
        self.bundles = bundles


def trellis(bundles: list[frozenset[int]], routes: int) -> Trellis:
    """A network whose paths are the parities of so many routes that make all these bundles even.

    The label 2 r is an even total on route r, and 2 r + 1 an odd one. A check that would make it too wide is left
    out, which is safe.
    """
    waiting = bundles
    to_do = set(range(routes))
    under_way: list[frozenset[int]] = []
    parts = []
    order = []
    checked = []
    first = 0  # of the nodes of the latest layer
    width = 1
    while to_do:
        route = _next_route(to_do, under_way, waiting)
        opened = [bundle for bundle in waiting if route in bundle]
        under_way = (under_way + opened)[:MOST_OPEN_CHECKS]
        waiting = [bundle for bundle in waiting if route not in bundle]
        checked += [bundle for bundle in opened if bundle in under_way]
        to_do.remove(route)
        order.append(route)

        flips = sum(1 << bit for bit, bundle in enumerate(under_way) if route in bundle)
        staying = [bit for bit, bundle in enumerate(under_way) if bundle & to_do]
        states = np.zeros(1 << len(staying), np.int64)  # checks that end here must be even: their bits are 0
        for new, old in enumerate(staying):
            states |= (np.arange(len(states)) >> new & 1) << old
        for odd, before in enumerate((states, states ^ flips)):
            reached = np.flatnonzero(before < width)
            parts.append(arcs(first + before[reached], first + width + reached, 2 * route + odd))
        first += width
        width = len(states)
        under_way = [under_way[bit] for bit in staying]
    return Trellis(first + 1, parts, order, checked)
