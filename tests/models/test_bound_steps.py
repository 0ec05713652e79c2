"""The floor under the worst group, smooth terms and the multiplier on moves, each against brute force."""

import numpy as np
import sweeps
from oracle import Oracle, case_of

from dutyalloc.cases.score import Level
from dutyalloc.models.bounds import rounding
from dutyalloc.models.bounds.dual import Dual
from dutyalloc.models.bounds.lagrangian import Lagrangian
from dutyalloc.models.bounds.tree import SizeTree


def after_a_pass(lagrangian):
    tree = SizeTree(lagrangian)
    tree.advance(lambda: False)
    return tree.bound


def at_random_multipliers(lagrangian, seed):
    dual = Dual(lagrangian, lagrangian.possible)
    draw = np.random.default_rng(seed)
    return max(dual.bounds(spread * draw.normal(size=len(lagrangian.scale))).min() for spread in (0, 0.05, 2))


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
