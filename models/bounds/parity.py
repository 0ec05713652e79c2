"""Routes whose counts are odd or even together.

Duties run over a network, so for some bundles of routes every duty has an even total. Then so has every group,
and it cannot round each route's target the cheapest way. The cheapest way that passes all such checks is a
shortest path through a trellis, with a layer for each route and a state bit for each check under way.
"""

from dataclasses import dataclass

import numpy as np

from dutyalloc.cases.parts import Array

MOST_ROUTES = 200
MOST_OPEN_CHECKS = 7


@dataclass(frozen=True)
class Layer:
    route: int
    even: Array  # for each state after this layer, the state before it if the route's total is even
    odd: Array  # the same if it is odd; an index one past the last state means that there is none
    states_before: int


def even_bundles(counts: Array) -> list[frozenset[int]]:
    """Small bundles of routes on which every duty's total is even."""
    pivots: dict[int, tuple[int, int]] = {}
    found = []
    for route in range(min(counts.shape[1], MOST_ROUTES)):
        column, bundle = int.from_bytes(np.packbits(counts[:, route] % 2).tobytes()), 1 << route
        while column and column.bit_length() in pivots:
            other, its_bundle = pivots[column.bit_length()]
            column, bundle = column ^ other, bundle ^ its_bundle
        if column:
            pivots[column.bit_length()] = column, bundle
        else:
            found.append(bundle)
    shrinking = True
    while shrinking:  # the difference of two even bundles is even too, and may be smaller
        shrinking = False
        for index, other in np.ndindex(len(found), len(found)):
            if index != other and (found[index] ^ found[other]).bit_count() < found[index].bit_count():
                found[index], shrinking = found[index] ^ found[other], True
    bundles = [frozenset(route for route in range(bits.bit_length()) if bits >> route & 1) for bits in found]
    return sorted(bundles, key=len)


def trellis(counts: Array) -> list[Layer]:
    """Layers for the routes that are in a bundle. A check that would make it too wide is left out, which is safe."""
    waiting = even_bundles(counts)
    done: set[int] = set()
    under_way: list[frozenset[int]] = []
    layers = []
    while waiting or under_way:
        nearest = min(under_way or waiting, key=lambda bundle: len(bundle - done))
        route = min(sorted(nearest - done), key=lambda route: sum(route in bundle for bundle in waiting))
        before = len(under_way)
        under_way = (under_way + [bundle for bundle in waiting if route in bundle])[:MOST_OPEN_CHECKS]
        waiting = [bundle for bundle in waiting if route not in bundle]
        done.add(route)

        flips = sum(1 << bit for bit, bundle in enumerate(under_way) if route in bundle)
        staying = [bit for bit, bundle in enumerate(under_way) if bundle - done]
        states = np.zeros(1 << len(staying), np.int64)  # checks that end here must be even: their bits are 0
        for new, old in enumerate(staying):
            states |= (np.arange(len(states)) >> new & 1) << old
        layers.append(
            Layer(route, np.minimum(states, 1 << before), np.minimum(states ^ flips, 1 << before), 1 << before)
        )
        under_way = [under_way[bit] for bit in staying]
    return layers


def _unchecked(layers: list[Layer], routes: int) -> Array:
    return np.setdiff1d(np.arange(routes), [layer.route for layer in layers]).astype(np.int64)


def cheapest(layers: list[Layer], even: Array, odd: Array) -> Array:
    """For each column of the costs, which are route x option: the least total that passes the checks."""
    paths, closed = np.zeros((1, even.shape[1])), np.full((1, even.shape[1]), np.inf)
    for layer in layers:
        paths = np.vstack([paths, closed])
        paths = np.minimum(paths[layer.even] + even[layer.route], paths[layer.odd] + odd[layer.route])
    return np.asarray(paths[0] + np.minimum(even, odd)[_unchecked(layers, len(even))].sum(axis=0))


def softly_cheapest(layers: list[Layer], even: Array, odd: Array, softness: float) -> tuple[Array, Array]:
    """A smooth version of `cheapest`, and how likely each route is to be odd in it."""
    least = np.minimum(even, odd)
    is_even, is_odd = (np.exp(np.maximum((least - cost) / softness, -60)) for cost in (even, odd))
    chance = is_odd / (is_even + is_odd)
    logarithm = np.log((is_even + is_odd)[_unchecked(layers, len(even))]).sum(axis=0)

    paths, closed, arrivals = np.ones((1, even.shape[1])), np.zeros((1, even.shape[1])), []
    for layer in layers:
        paths = np.vstack([paths, closed])
        by_odd = paths[layer.odd] * is_odd[layer.route]
        paths = paths[layer.even] * is_even[layer.route] + by_odd
        scale = paths.sum(axis=0)
        paths /= scale
        logarithm += np.log(scale)
        arrivals.append((by_odd, scale))
    onward = np.ones((1, even.shape[1]))
    for layer, (by_odd, scale) in zip(reversed(layers), reversed(arrivals)):
        onward = onward / scale
        chance[layer.route] = (by_odd * onward).sum(axis=0)
        earlier = np.zeros((layer.states_before + 1, even.shape[1]))
        earlier[layer.even] = onward * is_even[layer.route]
        earlier[layer.odd] += onward * is_odd[layer.route]
        onward = earlier[:-1]
    return least.sum(axis=0) - softness * logarithm, chance
