"""Finding matches: two pairs of duties whose work adds up to nearly the same.

Work is compared on the terms in which one unit counts, such as the trips on a route. Each term gets a random code, and
a duty's code is the sum over its units. Pairs with equal sums then have equal codes, and a pair with one unit more is
found by adding that term's code. Only a sample of the pairs is looked at, so time and memory grow with the duties, not
with their square.
"""

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.tuning import MATCHING


def find_matches(counts: Array, alike: Array) -> Array:
    """Rows of four duties, in random order. `counts` is duty x counted term, and `alike` is as `twins.alike` gives it.

    The answer depends on the case alone.
    """
    if not counts.size:
        return np.zeros((0, 4), np.uint32)
    random = np.random.default_rng(0)
    term_codes = random.integers(2**64, size=counts.shape[1], dtype=np.uint64)
    duty_codes = counts.astype(np.uint64) @ term_codes
    pairs = _sample_pairs(np.unique(alike), MATCHING.pairs_per_duty * len(alike), random)
    codes = duty_codes[pairs].sum(axis=1)
    order = np.argsort(codes, kind="stable")
    pairs = pairs[order]
    codes = codes[order]

    found = []
    for units, rounds in enumerate(MATCHING.rounds):
        for _ in range(rounds):
            difference = _random_differences(term_codes, (len(codes), units), random)
            ours, theirs = _look_up(codes, codes + difference, random)
            found.append(np.hstack([pairs[ours], pairs[theirs]]))
    matches = np.vstack(found)
    matches = matches[~_is_two_swaps(counts, matches)]
    return np.asarray(random.permutation(matches), np.uint32)


def _sample_pairs(kinds: Array, most: int, random: np.random.Generator) -> Array:
    """Different pairs of these duties: all of them, or about `most`."""
    if len(kinds) ** 2 <= 2 * most:
        return np.asarray(kinds[np.column_stack(np.triu_indices(len(kinds)))])
    drawn = np.sort(random.integers(len(kinds), size=(most, 2)), axis=1)
    numbers = np.unique(drawn[:, 0] * len(kinds) + drawn[:, 1])
    return np.asarray(kinds[np.column_stack(np.divmod(numbers, len(kinds)))])


def _random_differences(term_codes: Array, shape: tuple[int, int], random: np.random.Generator) -> Array:
    """Codes of some units more or less, of any terms. `shape` says how many codes, and of how many units."""
    more_or_less = np.concatenate([term_codes, -term_codes])
    return np.asarray(random.choice(more_or_less, size=shape).sum(axis=1, dtype=np.uint64))


def _look_up(codes: Array, wanted: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """The positions in `wanted` that are among the sorted `codes`, and a random position in `codes` for each."""
    first = np.searchsorted(codes, wanted)
    hits = np.flatnonzero(codes[np.minimum(first, len(codes) - 1)] == wanted)
    after = np.searchsorted(codes, wanted[hits], side="right")
    return hits, random.integers(first[hits], after)


def _is_two_swaps(counts: Array, matches: Array) -> Array:
    """Whether a duty of one pair is so near to one of the other pair that single swaps do as well."""
    small = counts.astype(np.int16)

    def distance(one: int, other: int) -> Array:
        return np.asarray(np.abs(small[matches[:, one]] - small[matches[:, other]]).sum(axis=1))

    straight = np.maximum(distance(0, 2), distance(1, 3))
    crossed = np.maximum(distance(0, 3), distance(1, 2))
    return np.asarray(np.minimum(straight, crossed) <= MATCHING.single_step)
