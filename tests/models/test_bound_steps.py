"""The floor under the worst group, smooth terms and the multiplier on moves, each against brute force."""

import itertools

import numpy as np
import pytest
import sweeps
from oracle import Oracle, case_of

from dutyalloc.cases.score import FEASIBLE, Level
from dutyalloc.models.bounds import rounding
from dutyalloc.models.bounds.dual import Dual
from dutyalloc.models.bounds.kinds import quick_bound
from dutyalloc.models.bounds.lagrangian import Lagrangian
from dutyalloc.models.bounds.tree import SizeTree
from dutyalloc.models.bounds.worst import worst_floor


def within(oracle, level):
    return [(where, score) for where, score in oracle.allocations() if score[0] <= level[0] and score[1] <= level[1]]


def worst_group(oracle, where):
    members = [tuple(at for at, group in enumerate(where) if group == index) for index in range(len(oracle.groups))]
    return max(oracle.of_group(index, own)[1] for index, own in enumerate(members))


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
