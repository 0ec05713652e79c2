"""The floor under the worst group, smooth terms and the multiplier on moves, each against brute force."""

import itertools
import random
import time
from dataclasses import replace

import numpy as np
import pytest
import sweeps
from oracle import Oracle, case_of

from dutyalloc import Allocation
from dutyalloc.cases.parts import Keep
from dutyalloc.cases.score import FEASIBLE, Level
from dutyalloc.models.bounds import rounding
from dutyalloc.models.bounds.concurrent import concurrent_bound
from dutyalloc.models.bounds.dual import Dual
from dutyalloc.models.bounds.kinds import quick_bound
from dutyalloc.models.bounds.lagrangian import Lagrangian
from dutyalloc.models.bounds.tree import SizeTree
from dutyalloc.models.bounds.worst import worst_floor
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop


def within(oracle, level):
    return [(where, score) for where, score in oracle.allocations() if score[0] <= level[0] and score[1] <= level[1]]


def worst_group(oracle, where):
    members = [tuple(at for at, group in enumerate(where) if group == index) for index in range(len(oracle.groups))]
    return max(oracle.of_group(index, own)[1] for index, own in enumerate(members))


def moves(home, where):
    return sum(old >= 0 and old != new for old, new in zip(home, where))


def after_a_pass(lagrangian):
    tree = SizeTree(lagrangian)
    tree.advance(lambda: False)
    return tree.bound


def at_random_multipliers(lagrangian, seed):
    dual = Dual(lagrangian, lagrangian.possible, worst_floor(lagrangian))
    draw = np.random.default_rng(seed)
    return max(dual.bounds(spread * draw.normal(size=len(lagrangian.scale))).min() for spread in (0, 0.05, 2))


@sweeps.seeds(60, quick=8)
def test_no_allocation_has_a_worst_group_below_the_floor(seed):
    oracle = Oracle(seed, duties=5)
    for leftover in sorted({leftover for leftover, _ in oracle.levels()})[:3]:
        level = Level(leftover, 99)
        least = min(worst_group(oracle, where) for where, _ in within(oracle, level))
        own, pooled = (worst_floor(Lagrangian(oracle.case, level, pooled)) for pooled in (False, True))
        assert pooled <= own + 1e-9 and own <= least + 1e-9


def test_the_floor_is_often_the_worst_group_itself_where_counts_are_large():
    splits = np.eye(3)[list(itertools.product(range(3), repeat=7))]
    splits = splits[splits.sum(axis=1).max(axis=1) <= 3]
    reached = 0
    for seed in range(20):
        counts = np.random.default_rng(seed).choice([0, 0, 0, 1, 4, 9], (7, 1))
        unfair = 100 * np.abs(splits.transpose(0, 2, 1) @ (counts - counts.mean(axis=0))).sum(axis=2)
        least = unfair.max(axis=1).min()
        floor = worst_floor(Lagrangian(case_of(counts, 1, 3, 3), FEASIBLE))
        assert floor <= least + 1e-9
        reached += floor >= least - 1e-9
    assert reached >= 10


def test_whoever_holds_a_heavy_duty_is_the_worst_group():
    """One duty of twelve runs a line 12 times, and six groups of two are each due 2."""
    case = case_of(np.array([[12]] + [[0]] * 11), 1, 6, 2)
    optimum = 100 * (10 + 5 * 2) + 2 * 100 * 10
    assert worst_floor(Lagrangian(case, FEASIBLE)) == pytest.approx(1000)
    assert worst_floor(Lagrangian(case, Level(1, 0))) <= 200
    assert 0.99 * optimum < after_a_pass(Lagrangian(case, FEASIBLE)) <= optimum
    assert 0.9 * optimum < quick_bound(case, FEASIBLE).value <= optimum


@sweeps.seeds(25, quick=5)
def test_any_term_may_count_as_smooth(monkeypatch, seed):
    monkeypatch.setattr(rounding, "_is_smooth", lambda *_: True)
    oracle = Oracle(seed, duties=5, routes=4)
    leftover, excess, objective = oracle.optimum()
    lagrangian = Lagrangian(oracle.case, Level(leftover, excess))
    assert lagrangian.rounding.is_filler.all()
    assert at_random_multipliers(lagrangian, seed) <= objective
    assert after_a_pass(lagrangian) <= objective


def test_only_many_varied_counts_are_smooth():
    varied = np.arange(200) % 8 + 1
    mostly_even = np.append(2 * varied[1:], 1)
    near_eight = varied % 3 + 7
    one_heavy = np.append(varied[1:], 40)
    case = case_of(np.column_stack([varied, mostly_even, near_eight, one_heavy]), 1, 50, 4)
    assert [len(items) for items in rounding.Rounding(case).items] == [1, 9, 3, 9]


@sweeps.seeds(40, quick=6)
def test_a_bound_with_a_limit_on_moves_holds_within_that_limit(seed):
    oracle, draw = Oracle(seed, duties=5), random.Random(seed)
    home = [draw.randrange(-1, len(oracle.groups)) for _ in oracle.duties]
    level = Level(*draw.choice(sorted(oracle.levels())))
    scored = [(moves(home, where), score[2]) for where, score in within(oracle, level)]
    limit = min(scored)[0] + seed % 2
    least = min(objective for moved, objective in scored if moved <= limit)
    lagrangian = Lagrangian(replace(oracle.case, keep=Keep(np.array(home), 0)), level, most_moves=limit)
    assert at_random_multipliers(lagrangian, seed) <= least
    assert after_a_pass(lagrangian) <= least


def test_the_gradient_matches_differences_with_a_floor_and_moves():
    case = Oracle(3, duties=30, groups=3, routes=5, places=9).case
    draw = np.random.default_rng(0)
    lagrangian = Lagrangian(replace(case, keep=Keep(draw.integers(-1, 3, 30), 4)), Level(20, 1.5), most_moves=4)
    assert case.settings.weights["worst_group"] > 0
    dual = Dual(lagrangian, lagrangian.possible, worst_floor=500)
    point = np.minimum(draw.uniform(0.1, 0.5, len(lagrangian.scale)), 0.9 * lagrangian.point_limits[1])
    for step in 1e-6 * np.eye(len(point))[-2:]:
        difference = dual.smoothed(point + step, 1).value - dual.smoothed(point - step, 1).value
        assert 2 * dual.smoothed(point, 1).gradient @ step == pytest.approx(difference, rel=1e-4)


def test_the_bound_follows_the_moves_that_the_best_allocation_needs():
    """Group 0 has all six duties on a line, and room for five, so a limit of no moves cannot be met."""
    home = np.array([0] * 6 + [1] * 4)
    case = replace(case_of(np.array([[1]] * 6 + [[0]] * 4), 1, 2, 5), keep=Keep(home, 0))
    splits = [Allocation(case, np.isin(range(10), own).astype(int)) for own in itertools.combinations(range(10), 5)]
    run = Run(case, Stop(time_limit=600))
    with concurrent_bound(run, 1):
        for allowed in (3, 1):
            within_moves = [split for split in splits if moves(home, split.groups) <= allowed]
            best = min(within_moves, key=lambda split: split.score.objective)
            assert run.report(best) and best.score.objective > 0
            while run.remaining and (run.bound is None or run.bound.value < 0.9 * best.score.objective):
                time.sleep(0.01)
            assert 0.9 * best.score.objective <= run.bound.value <= best.score.objective
    assert not run.notes
