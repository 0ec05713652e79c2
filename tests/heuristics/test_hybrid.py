"""Sizes from the relaxation, the way to them, and small cases solved outright."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import sweeps
from oracle import Oracle, case_of, figures

from dutyalloc import Allocation, read_case, solve
from dutyalloc.cases.best_known import best_known
from dutyalloc.cases.placement import most_placed, resized
from dutyalloc.cases.score import FEASIBLE
from dutyalloc.heuristics import cooling, hybrid, race
from dutyalloc.heuristics.race import Race
from dutyalloc.heuristics.resplit import resplit
from dutyalloc.heuristics.state import Search
from dutyalloc.heuristics.tabu import Tabu
from dutyalloc.models.bounds.dives import Dives
from dutyalloc.models.bounds.lagrangian import Lagrangian
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop


def lumpy(seed):
    """Like bus duties: each runs one line, many times over."""
    draw = np.random.default_rng(seed)
    lines = draw.choice(4, 60, p=[0.45, 0.35, 0.13, 0.07])
    counts = np.eye(4, dtype=int)[lines] * (np.array([2, 4, 10, 16])[lines] + 2 * draw.integers(0, 2, 60))[:, None]
    return case_of(np.tile(counts, (5, 1)), np.repeat(np.arange(1, 6), 60), 8, [6, 7, 7, 8, 8, 8, 9, 10])


@sweeps.seeds(60, quick=10)
def test_resizing_reaches_just_the_sizes_that_brute_force_can(seed):
    oracle = Oracle(seed, duties=6, groups=3)
    start = most_placed(oracle.case)
    choices = [range(3) if group >= 0 else [-1] for group in start]
    possible = {tuple(map(w.count, range(3))) for w in itertools.product(*choices) if oracle.score(list(w)) is not None}
    for sizes in itertools.product(range(7), repeat=3):
        if sum(sizes) == (start >= 0).sum():
            found = resized(oracle.case, start, np.array(sizes)).tolist()
            assert oracle.score(found) is not None
            assert (tuple(map(found.count, range(3))) == sizes) == (sizes in possible)


@sweeps.seeds(40, quick=10)
def test_a_resplit_is_the_best_split(seed):
    oracle = Oracle(seed, duties=8, groups=2)
    case = oracle.case.with_settings(priority="duties")
    start, search = most_placed(case), Search(case, most_placed(case), 0)
    movable = np.flatnonzero((start >= 0) & case.admits.all(axis=1))
    choices = [range(2) if duty in movable else [group] for duty, group in enumerate(start.tolist())]
    best = min(filter(None, (oracle.score(list(where)) for where in itertools.product(*choices))))
    resplit(search, start, (0, 1), movable)
    assert oracle.score(search.best.groups.tolist()) == pytest.approx(best, abs=0.01)


@sweeps.seeds(2, quick=1)
def test_a_small_rugged_case_is_solved_outright(monkeypatch, seed):
    monkeypatch.setattr(hybrid, "_prove", lambda run: run.count(10**9))
    counts = np.random.default_rng(seed).integers(1, 201, (22, 3))
    totals, case = np.zeros((1, 4)), case_of(counts, 1, 2, 13)
    for row in np.column_stack([counts - counts.mean(axis=0), np.ones(22)]):
        totals = np.vstack([totals, totals + row])
    best = 400 * np.abs(totals[(totals[:, 3] >= 9) & (totals[:, 3] <= 13), :3]).sum(axis=1).min()
    hybrid.Hybrid()(case, run := Run(case, Stop(no_improvement=10**8)))
    assert run.best.score.objective == pytest.approx(best)


@sweeps.seeds(4, quick=2)
def test_hybrid_proves_a_small_case(seed):
    oracle = Oracle(seed, duties=7, groups=3)
    result = solve(oracle.case, "hybrid", workers=1, no_improvement=10**8)
    assert (result.status, figures(result.score)) == ("optimal", pytest.approx(oracle.optimum()))


@sweeps.seeds(40, quick=6)
def test_the_race_copes_with_any_case(seed):
    oracle = Oracle(seed, duties=150, groups=[1, 4, 7][seed % 3], places=seed % 5 * 6, days=1 + seed % 7)
    result = solve(oracle.case, "hybrid", iterations=20, workers=1)
    assert (result.error, result.status) in [("", "stopped"), ("", "optimal")]
    assert figures(result.score) == pytest.approx(oracle.score(result.allocation.groups.tolist()))


@pytest.mark.slow
def test_the_relaxation_and_compound_moves_each_beat_single_moves_on_lumpy_duties(monkeypatch):
    def total(method):
        return sum(solve(lumpy(seed), method, iterations=4000, workers=1).score.objective for seed in (0, 3))

    compound = total("tabu")
    monkeypatch.setattr(cooling, "COOLING", replace(cooling.COOLING, resizing_from=2))
    assert max(compound, total("hybrid")) < 0.97 * total("tabu")


def test_dives_give_sizes_that_can_be_reached():
    case = lumpy(0)
    dives = Dives(Lagrangian(case, FEASIBLE), 0)
    dives.begin(Allocation(case, most_placed(case)), lambda: False)
    for _ in range(5):
        dives.around(dives.best, lambda: False)
    assert len(dives.values) > 2
    for sizes in dives.values:
        assert tuple(Allocation(case, resized(case, most_placed(case), np.array(sizes))).parts.size) == sizes


@pytest.mark.parametrize("priority", ["rules", "duties"])
def test_dives_keep_room_under_a_rule_that_decides_the_level(priority):
    case = read_case("utrecht-2008-like").with_settings(priority=priority)
    dives = Dives(Lagrangian(case, best_known(case).score.level), 0)
    dives.begin(best_known(case), lambda: False)
    assert sum(size // 20 for size in dives.best) == 27


def test_hybrid_repeats():
    first, again = (solve(lumpy(0), "hybrid", iterations=1000, workers=1) for _ in range(2))
    assert (first.allocation, first.iterations) == (again.allocation, 1000)


@pytest.mark.parametrize(
    ("method", "stop", "ran"),
    [
        (None, {"time_limit": 600, "first_feasible": True}, hybrid.Hybrid),
        (None, {"iterations": 10}, Tabu),
        (None, {"no_improvement": 10, "time_limit": 600}, Tabu),
        ("tabu", {"time_limit": 600, "first_feasible": True}, Tabu),
        ("hybrid", {"iterations": 10}, hybrid.Hybrid),
    ],
)
def test_a_solve_runs_the_search_that_it_names(monkeypatch, method, stop, ran):
    called, case = [], lumpy(0)
    solve(case, "hybrid", iterations=1, workers=1)  # loads all
    solve(case, "tabu", iterations=1, workers=1)
    for kind in (Tabu, hybrid.Hybrid):
        monkeypatch.setattr(kind, "__call__", lambda search, *_: called.append(search))
    result = solve(case, method, parameters={"tenure": 3}, workers=1, **stop)
    assert (result.method, called) == (ran.__name__.lower(), [ran(tenure=3)])


def test_seeds_on_the_clock_share_their_dives_while_they_race():
    case = lumpy(0)
    runs = [Run(case, stop) for stop in (Stop(time_limit=600), Stop(time_limit=600), Stop(iterations=10))]
    for run in runs:
        run.report(Allocation(case, most_placed(case)))
    first, second, repeating = (Race(None, None, run, 1)._dives() for run in runs)
    assert first is second is not repeating
    del first, second, repeating
    assert not race._SHARED_DIVES
