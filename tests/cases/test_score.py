import random

import pytest
import sample
from oracle import Oracle, figures

from dutyalloc import Allocation, InputError, read_case
from dutyalloc.cases.placement import mended, most_placed
from dutyalloc.cases.repair import repaired


@pytest.mark.parametrize("seed", range(60))
def test_score_and_hard_rules_agree_with_the_plain_scorer(seed):
    oracle, draw = Oracle(seed, duties=8), random.Random(seed)
    for _ in range(30):
        where = [draw.randrange(-1, len(oracle.groups)) if d["pin"] is None else d["pin"] for d in oracle.duties]
        allocation, expected = Allocation(oracle.case, where), oracle.score(where)
        assert bool(allocation.hard_faults) == (expected is None)
        if expected:
            assert figures(allocation.score)[:2] == expected[:2]
            assert allocation.score.objective == pytest.approx(expected[2], abs=1e-9)
            assert allocation.score.underfill == oracle.underfill(where)


@pytest.mark.parametrize("seed", range(80))
def test_first_allocations_place_as_many_as_brute_force(seed):
    oracle = Oracle(seed, places=2)
    case, least = oracle.case, min(leftover for leftover, _ in oracle.levels())
    first = most_placed(case, seed)
    anything = Allocation(case, [random.Random(seed + at).randrange(len(case.groups)) for at in range(len(first))])
    for where in (first, mended(case, anything.groups)):
        assert oracle.score(where.tolist())[0] == least
    assert mended(case, first).tolist() == first.tolist()


@pytest.mark.parametrize("seed", range(40))
def test_repair_only_drops_duties_and_leaves_only_what_pins_force(seed):
    case = Oracle(seed, duties=20).case.with_settings(priority="rules")
    before = Allocation(case, most_placed(case))
    after = repaired(before)
    assert not after.hard_faults
    assert ((after.groups == before.groups) | (after.groups == -1)).all()
    assert after.score.excess <= Allocation(case, case.duties.pin).score.excess


def limited(tmp_path, count, short, limit):
    lines = [f"d{at},1,V,6:00,{'10:00' if at < short else '14:00'}" for at in range(count)]
    groups = f"group,type,mon,tue,wed,thu,fri,sat,sun,start,end,max_short\nA,V,999,0,0,0,0,0,0,4:00,26:00,{limit}\n"
    case = read_case(sample.write(tmp_path, "\n".join(["duty,weekday,type,start,end", *lines]), groups, None, None))
    return Allocation(case, [0] * count).score


def test_exactly_on_a_limit_is_allowed(tmp_path):
    assert 0.29 * 100 < 29
    assert limited(tmp_path, 100, 29, 29).excess == 0
    assert limited(tmp_path, 125, 67, 53.6).excess == 0


def test_violation_is_in_percentage_points(tmp_path):
    score = limited(tmp_path, 20, 3, 5)
    assert (score.excess, score.violation_pct) == (2, 10)


def test_mean_length_counts_hours_and_per_cent(clean):
    score = Allocation(clean, [-1, 1, -1, -1]).score  # 8:00 against 7:45
    assert (score.excess, score.violation_pct) == (0.25, pytest.approx(100 * 15 / 465))


def test_breakdown_adds_up(tiny):
    allocation = Allocation(tiny, most_placed(tiny))
    table = allocation.breakdown()
    costs = table[["a_work", "aggression", "double_deck", *table.filter(like="route:")]].sum(axis=1)
    assert costs.sum() + 2 * costs.max() + 1000 * table["underfill"].sum() == pytest.approx(allocation.score.objective)
    assert table.filter(like="max_").to_numpy().sum() == pytest.approx(allocation.score.excess)
    assert Allocation.from_frame(tiny, allocation.to_frame()) == allocation


@pytest.mark.parametrize("groups", [[0], [0, 0, 0, 2], [0, 0, 0, -2], [0.5, 0, 0, 0]])
def test_an_allocation_needs_a_group_for_each_duty(clean, groups):
    with pytest.raises(InputError):
        Allocation(clean, groups)


def test_a_route_weight_given_later_scales_the_routes_table(clean):
    assert clean.with_settings(weights={"route": 10}).penalties.tolist() == [15, 6.25]
