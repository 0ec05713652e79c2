"""Crews in the scorer, the flow and the repair, against the plain scorer."""

import random

import numpy as np
import sweeps
from oracle import CrewOracle, figures

from dutyalloc import Allocation
from dutyalloc.cases.crews import crews_of
from dutyalloc.cases.placement import mended, most_placed
from dutyalloc.cases.repair import repaired


@sweeps.seeds(100, quick=20)
def test_crowding_and_the_cap_on_a_weekday_agree_with_the_plain_scorer(seed):
    oracle = CrewOracle(seed, duties=10, days=2 + seed % 6)
    draw = random.Random(seed)
    for _ in range(20):
        where = [draw.randrange(-1, len(oracle.groups)) if d["pin"] is None else d["pin"] for d in oracle.duties]
        allocation = Allocation(oracle.case, where)
        expected = oracle.score(where)
        held = [np.flatnonzero(allocation.groups == group) for group in range(len(oracle.groups))]
        assert allocation.breakdown()["crowding"].tolist() == [oracle.crowding(*own) for own in enumerate(held)]
        assert bool(allocation.hard_faults) == (expected is None)
        if expected:
            np.testing.assert_allclose(figures(allocation.score), expected, atol=1e-9)


@sweeps.seeds(60, quick=10)
def test_first_allocations_keep_the_cap_and_place_as_many_as_brute_force(seed):
    oracle = CrewOracle(seed)
    least = min(leftover for leftover, _ in oracle.levels())
    for where in (most_placed(oracle.case, seed), mended(oracle.case, np.zeros(len(oracle.duties), int))):
        assert oracle.score(where.tolist())[0] == least


@sweeps.seeds(60, quick=10)
def test_the_repair_leaves_only_the_crowding_that_pins_force(seed):
    case = CrewOracle(seed, duties=20).case.with_settings(priority="rules")
    before = Allocation(case, most_placed(case))
    after = repaired(before)
    assert ((after.groups == before.groups) | (after.groups == -1)).all()
    assert after.score.excess <= Allocation(case, case.duties.pin).score.excess


def test_a_moment_is_dropped_if_nobody_comes_free_before_the_next():
    oracle = CrewOracle(3, duties=200, groups=3, days=7)
    starts = {(duty["day"], duty["start"]) for duty in oracle.duties}
    crews = crews_of(oracle.case)
    kept = set(zip(crews.weekday.tolist(), crews.time.tolist()))
    assert kept < starts
    assert len(kept) < len(starts) / 2


@sweeps.seeds(30, quick=6)
def test_the_change_in_crowding_by_one_duty_is_that_of_a_fresh_score(seed):
    oracle = CrewOracle(seed, duties=16, days=2 + seed % 6)
    where = np.random.default_rng(seed).integers(-1, len(oracle.groups), 16)
    crews = crews_of(oracle.case)
    for group in range(len(oracle.groups)):
        held = set(np.flatnonzero(where == group).tolist())
        for sign, duties in ((1, np.flatnonzero(where != group)), (-1, np.flatnonzero(where == group))):
            changes = crews.crowding_change(where, np.full(len(duties), group), duties, sign)
            after = [oracle.crowding(group, held ^ {duty}) for duty in duties.tolist()]
            assert (oracle.crowding(group, held) + changes).tolist() == after
