"""The level on tight cases, and what a start keeps on the way to it."""

import pytest
import sweeps

from dutyalloc import Allocation, generate, read_case, solve
from dutyalloc.cases.best_known import best_known
from dutyalloc.heuristics.level import LevelSearch, best_level_found
from dutyalloc.models.bounds.strong import StrongModel
from dutyalloc.models.counting import level_floor
from dutyalloc.models.stages import Stages
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop


def tight(seed):
    return generate(duties=100, groups=4, routes=5, seed=seed, spare=5, mean_length="8:05", short=8, long=8)


@pytest.mark.parametrize("seed", [0, *map(sweeps.slow, [6, 7, 11])])  # where counting does not prove the level
def test_the_search_comes_near_the_level_that_highs_proves_and_the_default_solve_reaches_it(seed):
    case = tight(seed)
    proof = Run(case, Stop(time_limit=300))
    least = Stages(case, proof, StrongModel).find_level(300).leftover
    assert proof.level_is_proven and least > level_floor(case).leftover
    assert least <= best_level_found(case, Run(case, Stop(iterations=1))).score.leftover <= least + 2
    assert solve(case, target=(1e12, least, 0), workers=1).score.level == (least, 0)


def test_where_the_mean_length_binds_the_longest_duties_stay_behind():
    case = read_case("utrecht-2008-like").with_settings(rules={"max_average_length": "7:45"})
    assert level_floor(case).leftover == 18
    assert best_level_found(case, Run(case, Stop(iterations=1))).score.leftover <= 19


def test_counting_proves_an_excess_that_cannot_be_helped():
    case = read_case("utrecht-2008-like").with_settings(priority="duties")
    assert level_floor(case).equals(best_known(case).score.level)


def test_the_level_leaves_time_for_fairness(monkeypatch):
    """On a clock that each look moves on, so that the machine's speed plays no part."""
    ticks = iter(range(10**9))
    monkeypatch.setattr(Run, "elapsed", property(lambda _: next(ticks)))
    run = Run(case := tight(0), Stop(time_limit=400))
    best_level_found(case, run)
    assert run.remaining > 150


@pytest.fixture(scope="module")
def spoilt(roosendaal):
    """The best allocation known, after one swap that breaks a rule."""
    case = roosendaal.with_settings(priority="duties")
    best, duties = best_known(case).groups, case.duties
    for one in (duties.length < 300).nonzero()[0]:
        for other in (duties.weekday == duties.weekday[one]).nonzero()[0]:
            where = best.copy()
            where[[one, other]] = best[[other, one]]
            if (start := Allocation(case, where)).score.excess and not start.hard_faults:
                return start
    raise AssertionError


def test_exchanges_bring_a_start_to_the_level_and_keep_the_rest(spoilt):
    search = LevelSearch(spoilt, level_floor(spoilt.case), Run(spoilt.case, Stop(iterations=1)))
    search.exchange()
    assert search.best.score.level == (0, 0) and (search.best.groups != spoilt.groups).sum() <= 4


def test_mip_keeps_a_start_s_fairness(spoilt, monkeypatch):
    monkeypatch.setattr(Stages, "_minimise_objective", lambda *_: None)
    run = Run(spoilt.case, Stop(time_limit=300))
    run.report(spoilt)
    Stages(spoilt.case, run, StrongModel).solve()
    assert run.best.score.level == (0, 0) and (run.best.groups != spoilt.groups).sum() <= 4


def test_lp_rounding_reaches_the_level(roosendaal):
    assert solve(roosendaal.with_settings(rules={"max_average_length": "7:50"}), "lp-round").score.level == (0, 0)


@pytest.mark.parametrize("method", ["tabu", "anneal", "thesis"])
def test_no_group_is_starved(method):
    case = generate(duties=80, groups=3, routes=10, spare=80, short=0, long=0)
    assert solve(case, method, iterations=1500, workers=1).score.underfill == 0
