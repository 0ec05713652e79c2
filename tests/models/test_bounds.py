"""No bound may ever be above brute force's least objective, at any level."""

import itertools
import random

import numpy as np
import pytest
from oracle import Oracle

from dutyalloc import InputError, Score, lower_bound, read_case
from dutyalloc.cases.best_known import best_known
from dutyalloc.cases.score import Level
from dutyalloc.models.bounds import parity
from dutyalloc.models.bounds.kinds import quick_bound
from dutyalloc.models.bounds.lagrangian import Lagrangian
from dutyalloc.models.bounds.relaxation import relax
from dutyalloc.models.bounds.rounding import Rounding, tallies
from dutyalloc.models.bounds.strong import StrongModel
from dutyalloc.models.counting import level_floor, size_range
from dutyalloc.models.highs import Highs
from dutyalloc.models.model import Model
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop


def least_at(levels, level):
    return min(objective for other, (objective, _) in levels.items() if other[0] <= level[0] and other[1] <= level[1])


@pytest.mark.parametrize("seed", range(300))
def test_bounds_hold_at_every_level(seed):
    """Every level gets the Lagrangian at random prices; the best and one more get everything."""
    oracle, draw = Oracle(1000 + seed), np.random.default_rng(seed)
    case, levels, best = oracle.case, oracle.levels(), oracle.optimum()[:2]
    assert level_floor(case).reaches(Level(*best), oracle.priority)
    thorough = {best, random.Random(seed).choice(sorted(levels))}
    for level in map(Level._make, levels):
        least, full = least_at(levels, level), Lagrangian(case, level)
        sizes = np.bincount([group for group in levels[level][1] if group >= 0], minlength=len(case.groups))
        fewest, most = size_range(case, level.leftover)
        assert (fewest <= sizes).all() and (sizes <= most).all()
        for spread in (0, 0.02, 1):
            full.point = spread * draw.normal(size=len(full.point))
            assert full.bound() <= least
        if level in thorough:
            full.point[:] = 0
            for softness in (0.05, 0.003):
                full.climb(softness, 25, lambda: False)
                assert full.bound() <= least
            assert quick_bound(case, level).value <= least
            plain, strong = (
                Highs(kind(case, "objective", *level)).relaxation(np.inf).bound for kind in (Model, StrongModel)
            )
            assert plain <= strong + 1e-3 * (1 + plain) and strong <= least and plain <= least


@pytest.mark.parametrize("seed", range(12))
def test_the_default_bounds_are_at_the_best_level(seed):
    oracle = Oracle(seed)
    leftover, excess, objective = oracle.optimum()
    plain, strong = lower_bound(oracle.case), lower_bound(oracle.case, "strong")
    assert (plain.level, plain.level_proven) == (strong.level, strong.level_proven) == ((leftover, excess), True)
    assert plain.value <= objective
    assert objective - 1e-3 <= strong.value <= objective  # branch and bound closes so small a case


@pytest.mark.parametrize("seed", range(20))
def test_the_trellis_and_the_candidate_totals_miss_no_cheaper_rounding(seed):
    case, draw = Oracle(seed, duties=40, routes=4).case, np.random.default_rng(seed)
    rounding = Rounding(case)
    routes, size = len(rounding.terms), np.array([draw.integers(0, 9) * 3])
    tilt, fees = draw.uniform(-1, 1, (routes, 1)), draw.exponential(30, (4, routes, 1))
    totals = np.arange(160)
    deviation = totals - rounding.targets(size)
    costs = 1.5 * rounding.price[:, None] * (np.abs(deviation) - tilt * deviation) + fees[:, :, 0].T @ tallies(totals)
    possible = {(0,) * routes}
    for row in rounding.counts % 2:
        possible |= {tuple((known + row) % 2) for known in possible}
    expected = min(sum(costs[route, odd::2].min() for route, odd in enumerate(pattern)) for pattern in possible)
    assert rounding.least(size, np.array([1.5]), tilt, fees)[0] == pytest.approx(expected)


@pytest.mark.parametrize("width", [1, 2, 7])
def test_a_narrow_trellis_only_drops_checks(monkeypatch, width):
    monkeypatch.setattr(parity, "MOST_OPEN_CHECKS", width)
    draw = np.random.default_rng(width)
    counts, costs = draw.integers(0, 2, (4, 10)), draw.uniform(0, 1, (2, 10, 50))
    words = np.array(list(itertools.product((0, 1), repeat=4))) @ counts % 2
    exact = np.min([costs[word, np.arange(10)].sum(axis=0) for word in words], axis=0)
    found = parity.cheapest(parity.trellis(counts), *costs)
    assert (found <= exact + 1e-12).all()
    assert np.allclose(found, exact) == (width == 7)


@pytest.mark.parametrize("pooled", [False, True])
def test_the_gradient_matches_differences(pooled):
    lagrangian, draw = (
        Lagrangian(Oracle(3, duties=30, groups=3, routes=5, places=9).case, Level(20, 1.5), pooled),
        np.random.default_rng(0),
    )
    point = np.minimum(draw.uniform(0.1, 0.5, len(lagrangian.point)), lagrangian.highest)
    step = 1e-6 * draw.normal(size=len(point)) * (lagrangian.highest > 0)
    difference = lagrangian._smoothed(point + step, 30)[0] - lagrangian._smoothed(point - step, 30)[0]
    assert 2 * lagrangian._smoothed(point, 30)[1] @ step == pytest.approx(difference, rel=1e-4)


def test_rounding_lifts_the_bound(roosendaal):
    known = best_known(roosendaal)
    plain = lower_bound(roosendaal, at=known).value
    hull = relax(roosendaal, Run(roosendaal, Stop(time_limit=200)), Level(0, 0), strong=True).objective
    full = Lagrangian(roosendaal, Level(0, 0))
    for softness in (0.1, 0.03, 0.01):
        full.climb(softness, 250, lambda: False)
    assert 1.1 * plain < hull < full.bound() < known.score.objective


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
