"""Finding matches: two pairs of duties whose work adds up to nearly the same.

Work is compared on the terms in which one unit counts, such as the trips on a route. Each term gets a random code, and
a duty's code is the sum over its units. Pairs with equal sums then have equal codes, and a pair with one unit more is
found by adding that term's code. Only a sample of the pairs is looked at, so time and memory grow with the duties, not
with their square.
"""

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.tuning import MATCHING

RUN = 128  # neighbouring pairs look for the same difference, as lookups in order are several times quicker


def find_matches(counts: Array, alike: Array) -> Array:
    """Rows of four duties, in random order. `counts` is duty x counted term, and `alike` is as `twins.alike` gives it.

    The answer depends on the case alone.
    """
    none = np.zeros((0, 4), np.uint32)
    if not counts.size:
        return none
    sample = _Sample(counts, alike)
    lookups = len(sample.pairs) * MATCHING.most_units  # in a round
    found = [sample.matches_at(0), sample.round_of_matches()]
    if sum(map(len, found)) < MATCHING.least_yield * lookups:
        return none
    rounds = min(MATCHING.lookups_per_duty * len(alike) // lookups, MATCHING.most_rounds)
    found += [sample.round_of_matches() for _ in range(rounds - 1)]
    return np.asarray(sample.random.permutation(np.vstack(found)), np.uint32)


class _Sample:
    """Pairs of duties, in the order of their codes."""

    def __init__(self, counts: Array, alike: Array) -> None:
        self.random = np.random.default_rng(0)
        self._counts = counts.astype(np.int32)
        term_codes = self.random.integers(2**64, size=counts.shape[1], dtype=np.uint64)
        self._unit_codes = np.concatenate([term_codes, -term_codes])  # of one unit more, or less
        duty_codes = counts.astype(np.uint64) @ term_codes
        pairs = _some_pairs(np.unique(alike), MATCHING.pairs_per_duty * len(alike), self.random)
        codes = duty_codes[pairs].sum(axis=1)
        order = np.argsort(codes, kind="stable")
        self.pairs = pairs[order]
        self._codes = codes[order]

    def round_of_matches(self) -> Array:
        return np.vstack([self.matches_at(units) for units in range(1, MATCHING.most_units + 1)])

    def matches_at(self, units: int) -> Array:
        """Each pair looks once for another that differs from it by so many random units."""
        codes = self._codes
        differences = self.random.choice(self._unit_codes, size=(len(codes) // RUN + 1, units)).sum(axis=1)
        wanted = codes + np.repeat(differences, RUN)[: len(codes)]
        first = np.searchsorted(codes, wanted)
        ours = np.flatnonzero(codes[np.minimum(first, len(codes) - 1)] == wanted)
        after = np.searchsorted(codes, wanted[ours], side="right")
        theirs = self.random.integers(first[ours], after)
        matches = np.hstack([self.pairs[ours], self.pairs[theirs]])
        return np.asarray(matches[~_is_two_swaps(self._counts, matches)])


def _some_pairs(kinds: Array, most: int, random: np.random.Generator) -> Array:
    """Different pairs of these duties: all of them, or about `most`."""
    if len(kinds) ** 2 <= 2 * most:
        return np.asarray(kinds[np.column_stack(np.triu_indices(len(kinds)))])
    drawn = np.sort(random.integers(len(kinds), size=(most, 2)), axis=1)
    numbers = np.unique(drawn[:, 0] * len(kinds) + drawn[:, 1])
    return np.asarray(kinds[np.column_stack(np.divmod(numbers, len(kinds)))])


def _is_two_swaps(counts: Array, matches: Array) -> Array:
    """Whether each duty of one pair is so near to one of the other pair that single swaps do as well."""

    def distance(one: int, other: int) -> Array:
        return np.asarray(np.abs(counts[matches[:, one]] - counts[matches[:, other]]).sum(axis=1))

    straight = np.maximum(distance(0, 2), distance(1, 3))
    crossed = np.maximum(distance(0, 3), distance(1, 2))
    return np.asarray(np.minimum(straight, crossed) <= MATCHING.single_step)
