"""Two-sided rank tests that are exact under ties too, where SciPy's approximate and give too low a p.

Each has its effect size, the rank-biserial correlation.
"""

import numpy as np

from dutyalloc.cases.parts import Array

MOST_EXACT = 120  # runs of two methods together; beyond it, orders are drawn at random
DRAWS = 50_000


def _doubled_ranks(values: Array) -> Array:
    """Tied values share their mean rank, and twice that is a whole number."""
    ordered = np.sort(values)
    return np.asarray(np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right") + 1)


def _two_sided(weights: Array, seen: int) -> float:
    """`weights[s]` is in proportion to the chance of the sum s."""
    return min(2 * float(min(weights[: seen + 1].sum(), weights[seen:].sum()) / weights.sum()), 1.0)


def rank_sum_p(a: Array, b: Array) -> float:
    """Mann and Whitney's test: over every way to say which runs were a's."""
    ranks = _doubled_ranks(np.concatenate([a, b]))
    seen = int(ranks[: len(a)].sum())
    if len(ranks) > MOST_EXACT:
        random = np.random.default_rng(0)
        sums = [random.permutation(ranks)[: len(a)].sum() for _ in range(DRAWS)]
        return _two_sided(np.bincount([seen, *sums]), seen)
    ways = np.zeros((len(a) + 1, ranks.sum() + 1))  # to take so many runs, with such a sum
    ways[0, 0] = 1
    for rank in ranks:
        ways[1:, rank:] += ways[:-1, :-rank].copy()
    return _two_sided(ways[-1], seen)


def rank_sum_effect(a: Array, b: Array) -> float:
    """Of all pairs of runs, the share in which a's is lower less the share in which b's is: Cliff's delta."""
    return float(np.sign(b[None, :] - a[:, None]).mean())


def signed_ranks(differences: Array) -> Array:
    differences = differences[differences != 0]
    return np.asarray(np.sign(differences).astype(np.int64) * _doubled_ranks(np.abs(differences)))


def signed_rank_effect(differences: Array) -> float:
    """The share of the rank sum that is positive, less the share that is negative."""
    ranks = signed_ranks(differences)
    return float(ranks.sum() / np.abs(ranks).sum()) if len(ranks) else 0.0


def signed_rank_p(differences: Array) -> float:
    """Wilcoxon's test: over every way to give the differences their signs."""
    ranks = signed_ranks(differences)
    chances = np.zeros(np.abs(ranks).sum() + 1)
    chances[0] = 1
    for rank in np.abs(ranks):
        chances = (chances + np.roll(chances, rank)) / 2
    return _two_sided(chances, int(ranks[ranks > 0].sum()))
