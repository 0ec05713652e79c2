"""Swaps of two duties for two: the matches that are listed, and the moves that are made."""

from itertools import combinations, combinations_with_replacement

import numpy as np
import pytest

import dutyalloc
from dutyalloc.cases.placement import most_placed
from dutyalloc.heuristics.kernels.prices import Climate
from dutyalloc.heuristics.kernels.tabu import loop
from dutyalloc.heuristics.kernels.tabu.memory import PAIRED
from dutyalloc.heuristics.matches import find_matches
from dutyalloc.heuristics.state import Search, cost_unit
from dutyalloc.heuristics.tabu import Tabu
from dutyalloc.heuristics.tuning import MATCHING


def distance(counts, ours, theirs):
    return np.abs(counts[list(ours)].sum(axis=0) - counts[list(theirs)].sum(axis=0)).sum()


def test_the_matches_are_those_of_brute_force():
    counts = np.array([[10, 0], [0, 10], [5, 5], [5, 6], [30, 0], [20, 1], [1, 19]])
    near = {
        frozenset([ours, theirs])
        for ours, theirs in combinations(combinations_with_replacement(range(len(counts)), 2), 2)
        if distance(counts, ours, theirs) <= MATCHING.most_units
        and all(
            max(distance(counts, [i], [j]) for i, j in zip(ours, order)) > MATCHING.single_step
            for order in (theirs, theirs[::-1])
        )
    }
    found = {frozenset([(i, j), (k, m)]) for i, j, k, m in find_matches(counts, np.arange(len(counts))).tolist()}
    assert frozenset([(0, 1), (2, 2)]) in found
    assert found == near


def test_matches_grow_with_the_duties_where_all_are_unlike():
    counts = np.random.default_rng(1).integers(40, size=(1000, 3))
    matches = find_matches(counts, np.arange(len(counts)))
    assert 0 < len(matches) <= (MATCHING.lookups_per_duty + MATCHING.pairs_per_duty) * len(counts)


def test_duties_with_many_routes_have_no_matches():
    counts = np.random.default_rng(1).integers(4, size=(200, 40))
    assert not len(find_matches(counts, np.arange(len(counts))))


@pytest.mark.parametrize("place_price", [1.0, 1e9])
def test_swapped_pairs_keep_the_state_true(place_price):
    case = dutyalloc.read_case("bus-300-tight")
    search = Search(case, most_placed(case), 1)
    search.state.price[:-1] = place_price
    arrays = Tabu().arrays(search)
    climate = Climate(60.0, 0.995, 1.1, 1.0, 1e9, place_price, np.zeros(4), 1.01, False, False)
    for _ in range(20):
        loop.search(search.problem, search.state, *arrays, climate, 8)
        fresh = search.current.score
        assert search.state.now[:3] == pytest.approx([fresh.objective / cost_unit(case), *fresh.level], abs=0.1)
        assert not search.best.hard_faults
    assert arrays[1].counts[PAIRED] > 0
