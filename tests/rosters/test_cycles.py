"""A group's roster against the plain scorer and brute force: its score, its search, its floor and its proof."""

import random

import pytest
import sweeps
from roster_oracle import RosterOracle

from dutyalloc import InputError, Roster, build_rosters
from dutyalloc.rosters.cycle import cycles_of
from dutyalloc.rosters.floor import least_breaches
from dutyalloc.rosters.model import RosterModel
from dutyalloc.rosters.search import Search


@sweeps.seeds(100, quick=30)
def test_the_score_is_that_of_the_plain_scorer(seed):
    oracle = RosterOracle(seed, weeks=1 + seed % 6)
    draw = random.Random(seed)
    for _ in range(10):
        weeks = oracle.any_roster(draw)
        roster = Roster(oracle.allocation, weeks)
        assert (roster.breaches, roster.discomfort) == pytest.approx(oracle.score(weeks))


@sweeps.seeds(60, quick=15)
def test_the_kernel_adds_up_what_a_fresh_score_gives(seed):
    (cycle,) = cycles_of(RosterOracle(seed, weeks=2 + seed % 9).allocation)
    search = Search(cycle, [seed])
    for progress in (0, 0.3, 0.6, 0.9):
        search.step(progress, for_breaches=bool(seed % 2))
        assert sorted(search.best[search.best >= 0]) == cycle.held.tolist()
        assert search.breaches == cycle.count_breaches(search.best)
        assert search.discomfort == pytest.approx(cycle.discomfort(search.best), abs=1e-6)


@sweeps.seeds(80, quick=12)
def test_floor_and_model_agree_with_brute_force(seed):
    oracle = RosterOracle(seed)
    fewest = min(oracle.score(weeks)[0] for weeks in oracle.rosters())
    (cycle,) = cycles_of(oracle.allocation)
    assert least_breaches(cycle) <= fewest
    found = RosterModel(cycle).solve(fewest + 3, seconds=600)
    assert found.least == cycle.count_breaches(found.days) == fewest
    assert RosterModel(cycle).solve(fewest, seconds=600) == (fewest, None)


@sweeps.seeds(40, quick=6)
def test_the_best_roster_is_found_and_its_breaches_are_proven(seed):
    oracle = RosterOracle(seed)
    roster = build_rosters(oracle.allocation, iterations=40, workers=1)
    assert (roster.breaches, roster.discomfort) == pytest.approx(min(map(oracle.score, oracle.rosters())))
    (group,) = roster.to_dict()["roster"]["groups"]
    assert (group["least_breaches"], group["breaches_proven"]) == (roster.breaches, True)
    assert (group["with_one_more"] is None) == (roster.breaches == 0)


def test_a_roster_needs_a_free_day_in_the_cycle_for_each_duty():
    oracle = RosterOracle(1, weeks=4)
    count = len(oracle.duties)
    for weeks, fault in (([1], "whole number"), ([5] * count, "from 1 to 4"), ([1] * count, "two duties")):
        with pytest.raises(InputError, match=fault):
            Roster(oracle.allocation, weeks)
