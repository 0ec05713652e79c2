"""Incremental values against a fresh score, move by move."""

import random

import numba
import numpy as np
import pytest
import sweeps
from oracle import CrewOracle, Oracle

from dutyalloc.cases.generate import generate
from dutyalloc.cases.placement import most_placed
from dutyalloc.cases.score import places_used
from dutyalloc.heuristics.kernels import lanes, moves
from dutyalloc.heuristics.kernels.arrays import FIRST_CELL, OVERFILL
from dutyalloc.heuristics.kernels.prices import Climate
from dutyalloc.heuristics.kernels.tabu import block as blocks
from dutyalloc.heuristics.kernels.tabu import loop
from dutyalloc.heuristics.kernels.tabu import memory as counted
from dutyalloc.heuristics.state import Search, cost_unit
from dutyalloc.heuristics.tabu import Tabu


@numba.njit
def attempt(p, s, i, a, j, b):
    if not moves.allowed(p, s, i, a, j, b):
        return False, 0.0, 0.0
    changes = moves.objective_change(p, s, i, a, j, b), moves.excess_change(p, s, i, a, j, b)
    moves.make_move(p, s, i, a, j, b)
    return True, changes[0], changes[1]


@numba.njit
def estimate(s, block, held, duty):
    blocks.clear(block)
    for lane, other in enumerate(held):
        blocks.write_lane(block, lane, other, True)
        block.lanes_of[s.where[other]] |= np.uint64(1) << np.uint64(lane)
    for group in range(len(block.lanes_of)):
        blocks.round_deviation(s, block, group)
        blocks.update_surplus(block, group)
    both = blocks.leaving(block) + blocks.entering(block, s.where[duty])
    lanes.store(block.labels, 1, 0, blocks.estimates(block, both, duty, s.where[duty]))
    return np.array([block.labels[1, lane] * block.unit for lane in range(len(held))])


def assert_matches_a_fresh_score(search):
    assert not search.current.hard_faults
    assert_figures_match(search)


def assert_figures_match(search):
    fresh = search.current
    objective = fresh.score.objective / cost_unit(search.case)
    assert search.state.now[:3] == pytest.approx([objective, *fresh.score.level], rel=1e-5, abs=0.1)
    assert search.state.now[moves.EXCESS] == pytest.approx(fresh.score.excess, abs=1e-8)


def climate(temperature, held=False, resizing=False, place_price=1e9):
    return Climate(float(temperature), 0.995, 1.1, 1.0, 1e9, place_price, np.zeros(4), 1.01, held, resizing)


def search_with_hard_places(case, seed):
    search = Search(case, most_placed(case), seed)
    search.state.price[:-1, FIRST_CELL:] = 1e9
    return search


@sweeps.seeds(30, quick=8)
@pytest.mark.parametrize("kind", [Oracle, CrewOracle])
def test_every_move_s_value_and_outcome(kind, seed):
    oracle, draw = kind(seed, duties=25, groups=4), random.Random(seed)
    search, made = Search(oracle.case, most_placed(oracle.case), seed), 0
    for _ in range(300):
        before, where = search.current.score, search.state.where
        i, j = draw.randrange(25), draw.choice([25, draw.randrange(25)])
        a, b = int(where[i]), int(where[j]) if j < 25 else draw.randrange(5)
        after = [*where, 0]
        after[i], after[j] = b, a
        possible = a != b and oracle.score([-1 if group == 4 else group for group in after[:25]]) is not None
        done, objective, excess = attempt(search.problem, search.state, i, a, j, b)
        assert done == possible
        if done:
            made += 1
            assert_matches_a_fresh_score(search)
            change = search.current.score.objective - before.objective
            assert change == pytest.approx(objective * cost_unit(oracle.case), abs=0.1)
            assert search.current.score.excess - before.excess == pytest.approx(excess, abs=1e-8)
            assert search.best.score.rank[:2] <= search.current.score.rank[:2]
    assert made


@sweeps.seeds(40, quick=8)
@pytest.mark.parametrize("kind", [Oracle, CrewOracle])
def test_tabu_iterations_keep_the_state_true(kind, seed):
    case = kind(seed, duties=60, groups=4, days=5, places=2).case
    search = search_with_hard_places(case, seed)
    arrays, leftover = Tabu().arrays(search), search.current.score.leftover
    for _ in range(60):
        loop.search(search.problem, search.state, *arrays, climate(500), 1)
        assert_matches_a_fresh_score(search)
        assert search.current.score.leftover == leftover


@sweeps.seeds(40, quick=8)
def test_cheap_places_are_overfilled_and_counted_but_never_in_the_best_allocation(seed):
    case = Oracle(seed, duties=60, groups=4, days=5, places=2).case
    search = Search(case, most_placed(case), seed)
    arrays = Tabu().arrays(search)
    for _ in range(60):
        loop.search(search.problem, search.state, *arrays, climate(500, place_price=1.0), 1)
        above_places = np.maximum(places_used(case, search.current.groups) - case.places, 0)
        assert search.state.now[OVERFILL] == above_places.sum()
        assert above_places.max() <= 2
        assert_figures_match(search)
        assert not search.best.hard_faults


def test_places_that_harden_are_mended(roosendaal):
    search = Search(roosendaal, most_placed(roosendaal), 1)
    arrays = Tabu().arrays(search)
    loop.search(search.problem, search.state, *arrays, climate(100, place_price=1.0), 300)
    assert search.current.hard_faults
    loop.search(search.problem, search.state, *arrays, climate(100), 300)
    assert arrays[1].counts[counted.MENDED]
    assert_matches_a_fresh_score(search)


@pytest.mark.parametrize("target", ["proportional", "equal"])
@pytest.mark.parametrize("route_weight", [1, 100, 1e7])
def test_lane_estimates_are_within_rounding_of_the_true_change(target, route_weight):
    case = generate(duties=200, groups=5)[0].with_settings(target=target, weights={"route": route_weight})
    search = Search(case, most_placed(case), 0)
    block, where = Tabu().arrays(search)[0], search.state.where
    held, before = np.flatnonzero(where != where[0])[:64], search.current.parts.unfairness.sum()
    for other, value in zip(held, estimate(search.state, block, held, 0), strict=True):
        swapped = where.copy()
        swapped[[0, other]] = where[[other, 0]]
        change = search.allocation(swapped).parts.unfairness.sum() - before
        assert value == pytest.approx(change / cost_unit(case), abs=30 * block.unit)


def after_iterations(case, method, iterations, temperature):
    search = search_with_hard_places(case, 1)
    arrays = method.arrays(search)
    loop.search(search.problem, search.state, *arrays, climate(temperature), iterations)
    return search, arrays


def test_chains_trade_twins_across_weekdays(roosendaal):
    for chains in (True, False):
        search, (_, memory, *_) = after_iterations(roosendaal, Tabu(chains=chains), 300, 100)
        assert (memory.counts[counted.TRADES] > 0) == chains
        assert_matches_a_fresh_score(search)


def test_only_aspiration_gets_past_the_tabu_list(roosendaal):
    search = search_with_hard_places(roosendaal, 1)
    arrays = Tabu().arrays(search)
    arrays[1].until[:] = 10**9
    start = search.best.score.rank
    loop.search(search.problem, search.state, *arrays, climate(1e5), 1)
    assert 0 < arrays[1].counts[counted.MOVES] == arrays[1].counts[counted.ASPIRED]
    assert search.best.score.rank < start


def test_a_long_tenure_holds_the_search_back_and_like_duties_share_it(roosendaal):
    (_, (_, free, *_)), (_, (block, held, *_)) = (
        after_iterations(roosendaal, Tabu(tenure), 2000, 300) for tenure in (0, 10**6)
    )
    assert held.counts[counted.MOVES] < free.counts[counted.MOVES] / 10
    numbers = {name: set() for name in roosendaal.duties.name}
    for name, number in zip(roosendaal.duties.name, block.alike):
        numbers[name].add(number)
    assert all(len(shared) == 1 for shared in numbers.values())


def test_the_price_of_a_broken_rule_rises_and_that_of_a_kept_one_falls():
    (case,) = generate(duties=30, groups=1, short=20)
    search = Search(case, most_placed(case), 0)
    search.state.price[:-1] = 100
    loop.search(search.problem, search.state, *Tabu().arrays(search), climate(1), 240)
    assert search.state.price[0, 1] < 100 < search.state.price[0, 2]


def test_held_groups_keep_their_sizes(roosendaal):
    for held in (True, False):
        search = search_with_hard_places(roosendaal, 1)
        sizes = search.state.size.copy()
        loop.search(search.problem, search.state, *Tabu().arrays(search), climate(100, held), 200)
        assert (search.state.size == sizes).all() == held


@sweeps.seeds(20, quick=5)
def test_compound_moves_keep_the_state_true_whether_they_are_kept_or_undone(seed):
    case = Oracle(seed, duties=40, groups=4, days=5, places=3).case
    search = search_with_hard_places(case, seed)
    arrays, leftover = Tabu().arrays(search), search.current.score.leftover
    for turn in range(1, 31):
        loop.search(search.problem, search.state, *arrays, climate(50, resizing=True), 7)
        assert_matches_a_fresh_score(search)
        assert (search.current.score.leftover, arrays[1].counts[counted.ITERATION]) == (leftover, 7 * turn)


def test_compound_moves_change_sizes_where_single_ones_are_frozen(roosendaal):
    search = search_with_hard_places(roosendaal, 1)
    arrays = Tabu().arrays(search)
    loop.search(search.problem, search.state, *arrays, climate(1, held=True), 300)
    sizes, objective = search.state.size.copy(), search.current.score.objective
    loop.search(search.problem, search.state, *arrays, climate(1, held=True, resizing=True), 3000)
    assert (search.state.size != sizes).any()
    assert search.current.score.objective < objective
    assert min(arrays[1].counts[[counted.RESIZED, counted.FAILED]]) > 0
