"""No bound may ever be above brute force's least objective, at any level."""

import itertools
import random
import threading
import time
from unittest import mock

import numpy as np
import pytest
import sweeps
from oracle import Oracle, case_of

from dutyalloc import InputError, Score, lower_bound, read_case, solve
from dutyalloc.cases.best_known import best_known
from dutyalloc.cases.score import Level
from dutyalloc.models.bounds import parity, tree
from dutyalloc.models.bounds import rounding as rounding_module
from dutyalloc.models.bounds.dual import Dual
from dutyalloc.models.bounds.kinds import quick_bound
from dutyalloc.models.bounds.lagrangian import Lagrangian
from dutyalloc.models.bounds.network import Paths
from dutyalloc.models.bounds.relaxation import relax
from dutyalloc.models.bounds.rounding import Knapsacks, Options, Rounding, Totals
from dutyalloc.models.bounds.strong import StrongModel
from dutyalloc.models.counting import level_floor
from dutyalloc.models.model import Model
from dutyalloc.models.solvers.highs import Highs
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop


def least_at(levels, level):
    return min(objective for other, (objective, _) in levels.items() if other[0] <= level[0] and other[1] <= level[1])


def branched(lagrangian, turns, steps=50, upper_bound=np.inf):
    with mock.patch.multiple(tree, FIRST_EVALUATIONS=steps, CHILD_EVALUATIONS=steps, MOST_EVALUATIONS=steps):
        grown = tree.SizeTree(lagrangian)
        for _ in range(turns):
            grown.advance(lambda: False, upper_bound)
    return grown.bound


@sweeps.seeds(300, quick=12)
def test_bounds_hold_at_every_level(seed):
    """Every level gets the Lagrangian at random prices; the best and one more get everything."""
    oracle, draw = Oracle(1000 + seed), np.random.default_rng(seed)
    case, levels, best = oracle.case, oracle.levels(), oracle.optimum()[:2]
    assert level_floor(case).reaches(Level(*best), oracle.priority)
    thorough = {best, random.Random(seed).choice(sorted(levels))}
    for level in map(Level._make, levels):
        least, full = least_at(levels, level), Lagrangian(case, level)
        objective, where = levels[level]
        sizes = np.bincount([group for group in where if group >= 0], minlength=len(case.groups))
        own = full.possible & (full.sizes == sizes[:, None])
        assert own.sum() == len(sizes)
        for spread in (0, 0.05, 2):
            point = spread * draw.normal(size=len(full.scale))
            bounds = Dual(full, full.possible).bounds(point)
            assert bounds.min() <= least and bounds[own].max() <= objective
        if level in thorough:
            assert branched(full, 3, steps=4) <= least
            assert quick_bound(case, level).value <= least
            plain, strong = (
                Highs(kind(case, "objective", *level)).relaxation(np.inf).bound for kind in (Model, StrongModel)
            )
            assert plain <= strong + 1e-3 * (1 + plain) and strong <= least and plain <= least


@sweeps.seeds(12, quick=3)
def test_the_default_bounds_are_at_the_best_level(seed):
    oracle = Oracle(seed)
    leftover, excess, objective = oracle.optimum()
    plain, strong = lower_bound(oracle.case), lower_bound(oracle.case, "strong")
    assert (plain.level, plain.level_proven) == (strong.level, strong.level_proven) == ((leftover, excess), True)
    assert plain.value <= objective
    assert objective - 1e-3 <= strong.value <= objective  # branch and bound closes so small a case


@sweeps.seeds(20, quick=8)
def test_the_trellis_and_the_candidate_totals_miss_no_cheaper_rounding(seed):
    case, draw = Oracle(seed, duties=40, routes=4).case, np.random.default_rng(seed)
    rounding = Rounding(case)
    routes, size = len(rounding.terms), np.array([draw.integers(0, case.most_by_day.sum(axis=1).max() + 1)])
    on_total, fees = draw.uniform(-1, 1, (routes, 1)), draw.exponential(30, (rounding.first_item[-1], 1))
    deviation = np.arange(300) - rounding.targets(size)
    costs = 1.5 * rounding.price[:, None] * (np.abs(deviation) - on_total * deviation)
    for route, counts in enumerate(rounding.items):
        made = [0.0]
        for total in range(1, 300):
            ways = [
                made[total - count] + fee
                for count, fee in zip(counts, fees[rounding.first_item[route] :, 0])
                if count <= total
            ]
            made.append(min(ways, default=np.inf))
        costs[route] += np.where(np.arange(300) <= rounding.counts[:, route].sum(), made, np.inf)
    possible = {(0,) * routes}
    for row in rounding.counts % 2:
        possible |= {tuple((known + row) % 2) for known in possible}
    expected = min(sum(costs[route, odd::2].min() for route, odd in enumerate(pattern)) for pattern in possible)
    options = Options(rounding, np.zeros(1, int), size, 1)
    knapsacks = Knapsacks(rounding, np.array([1.5]), on_total, fees, 0)
    assert Totals(knapsacks, options, 0).cost[0] == pytest.approx(expected)


@pytest.mark.parametrize("width", [1, 2, 7])
def test_a_narrow_trellis_only_drops_checks(monkeypatch, width):
    monkeypatch.setattr(parity, "MOST_OPEN_CHECKS", width)
    draw = np.random.default_rng(width)
    counts, costs = draw.integers(0, 2, (4, 10)), draw.uniform(0, 1, (2, 10, 50))
    words = np.array(list(itertools.product((0, 1), repeat=4))) @ counts % 2
    exact = np.min([costs[word, np.arange(10)].sum(axis=0) for word in words], axis=0)
    trellis = parity.trellis(parity.even_bundles(counts), 10)
    found = Paths(trellis, costs.transpose(1, 0, 2).reshape(20, -1), 0).lengths[-1]
    assert (found <= exact + 1e-12).all()
    assert np.allclose(found, exact) == (width == 7)


@pytest.mark.parametrize("pooled", [False, True])
def test_the_gradient_matches_differences(pooled):
    lagrangian = Lagrangian(Oracle(3, duties=30, groups=3, routes=5, places=9).case, Level(20, 1.5), pooled)
    dual, draw = Dual(lagrangian, lagrangian.possible), np.random.default_rng(0)
    point = np.minimum(draw.uniform(0.1, 0.5, len(lagrangian.scale)), 0.9 * lagrangian.point_limits[1])
    step = 1e-6 * draw.normal(size=len(point)) * (lagrangian.highest > 0)
    difference = dual.smoothed(point + step, 1).value - dual.smoothed(point - step, 1).value
    assert 2 * dual.smoothed(point, 1).gradient @ step == pytest.approx(difference, rel=1e-4)


def test_branching_on_sizes_holds_against_brute_force_and_lifts_the_bound(monkeypatch):
    monkeypatch.setattr(tree, "worst_floor", lambda _: 0.0)  # with it the root has little left to gain here
    lifted = 0
    for seed in range(6):
        counts = np.random.default_rng(seed).choice([0, 0, 0, 3, 4, 9], (8, 2))
        splits = np.eye(3)[list(itertools.product(range(3), repeat=8))]
        unfair = 100 * np.abs(splits.transpose(0, 2, 1) @ (counts - counts.mean(axis=0))).sum(axis=2)
        least = (unfair.sum(axis=1) + 2 * unfair.max(axis=1))[splits.sum(axis=1).max(axis=1) <= 4].min()
        full = Lagrangian(case_of(counts, 1, 3, 4), Level(0, 0))
        root, last = (branched(full, turns, steps=15, upper_bound=1.2 * least) for turns in (1, 12))
        assert root <= last <= least
        lifted += last > 1.05 * root
    assert lifted >= 4


def test_whole_duties_make_few_totals():
    """Two duties run a line 10 and 11 times, and three groups of two are each due 7."""
    case = case_of(np.array([[10], [11], [0], [0], [0], [0]]), 1, 3, 2)
    full = Lagrangian(case.with_settings(weights={"worst_group": 0}), Level(0, 0))
    assert 1390 < branched(full, 2) <= 100 * (3 + 4 + 7)


def test_a_term_with_too_many_totals_is_not_rounded(monkeypatch):
    oracle = Oracle(3, duties=6, groups=2, routes=5)
    monkeypatch.setattr(rounding_module, "MOST_ARCS", 100)
    full = Lagrangian(oracle.case, Level(*oracle.optimum()[:2]))
    assert len(full.rounding.terms) < (oracle.case.terms.whole & oracle.case.terms.matter).sum()
    assert branched(full, 2) <= oracle.optimum()[2]


def test_a_huge_weight_on_the_worst_group_lifts_no_rounding_error_above_zero():
    case = case_of(np.ones((49, 1), int) * 3, 1, 7, 7).with_settings(weights={"worst_group": 1e12})
    assert branched(Lagrangian(case, Level(0, 0)), 1, steps=5) == 0


def test_a_bound_that_fails_does_not_cost_the_allocation(monkeypatch, tiny):
    asked = threading.Event()
    monkeypatch.setattr("dutyalloc.models.bounds.tree_for", lambda *_: asked.set() or 1 / 0)

    def method(case, run):
        run.report(best_known(case))
        asked.wait()

    result = solve(tiny, method, time_limit=600, workers=1)
    assert (result.status, "the bound was cut short" in result.notes[0]) == ("stopped", True)


def test_a_solve_proves_more_than_the_quick_bound_beside_its_method(roosendaal):
    def wait_for_it(case, run):
        run.report(best_known(case))
        while run.bound.kind != "strong":
            time.sleep(0.05)

    result = solve(roosendaal, wait_for_it, time_limit=600, workers=1)
    assert quick_bound(roosendaal, Level(0, 0)).value < result.bound.value < result.score.objective


def test_rounding_lifts_the_bound(roosendaal):
    known = best_known(roosendaal)
    plain = lower_bound(roosendaal, at=known).value
    hull = relax(roosendaal, Run(roosendaal, Stop(time_limit=200)), Level(0, 0), strong=True).objective
    assert 1.1 * plain < hull < branched(Lagrangian(roosendaal, Level(0, 0)), 3, steps=100) < known.score.objective


def test_rounded_share_limits_lift_the_lp_s_leftover_to_the_optimum():
    case = read_case("utrecht-2008-like")
    plain, strong = (Highs(kind(case, "leftover", None, 0)).relaxation(np.inf).bound for kind in (Model, StrongModel))
    assert plain < 2
    assert strong == pytest.approx(best_known(case).score.leftover, abs=1e-4)


def test_a_solve_that_is_cut_short_gives_no_bound():
    case = read_case("utrecht-2009-like")
    bound = lower_bound(case, at=best_known(case), time_limit=0.05)
    assert bound.value is None
    assert "not solved" in bound.notes[0]


def test_a_level_that_nothing_reaches():
    case = Oracle(0, duties=30, places=1).case
    with pytest.raises(InputError, match="no allocation"):
        lower_bound(case, at=Score(0, 0, 0, 0, "rules"))
