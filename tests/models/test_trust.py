"""What a solver says is checked, and does not depend on the size of the weights."""

import math
import random
import time
from dataclasses import replace

import pandas as pd
import pytest
import sweeps
from oracle import Oracle, figures

from dutyalloc import Allocation, Bound, Case, lower_bound, solve
from dutyalloc.cases.best_known import best_known
from dutyalloc.cases.placement import most_placed
from dutyalloc.cases.score import Level
from dutyalloc.models.bounds import kinds
from dutyalloc.models.mip import Mip
from dutyalloc.models.model import Model
from dutyalloc.models.solvers.highs import Highs, Status
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop


def scaled(case, factor):
    weights = {
        name: weight * (1 if name == "worst_group" else factor) for name, weight in case.settings.weights.items()
    }
    penalties = {route: penalty * factor for route, penalty in case.route_penalties.items()}
    return replace(case, settings=replace(case.settings, weights=weights), route_penalties=penalties)


def by_mip(case, strong=False):
    run = Run(case, Stop(time_limit=60))
    Mip(strong).solve(case, run)
    return run


class AnyWeights(Oracle):
    def _as_case(self, seed):
        draw = random.Random(seed)
        weights = draw.sample([0, 1e-6, 0.001, 1, 3.7, 1000, 1e6, 1e9], 3)
        self.weights = {name: draw.choice(weights) for name in self.weights} | {"worst_group": draw.choice([0, 3.7])}
        self.penalties = [draw.choice(weights) for _ in self.penalties]
        return super()._as_case(seed)


@pytest.mark.parametrize("factor", [1e-11, *map(sweeps.slow, [3.7e-9, 1e9])])
def test_multiplying_all_weights_changes_no_decision(tiny, factor):
    for method in ("tabu", "anneal", "thesis"):
        plain, other = (solve(case, method, iterations=400, workers=1) for case in (tiny, scaled(tiny, factor)))
        assert (other.status, other.allocation.groups.tolist()) == ("stopped", plain.allocation.groups.tolist())
        assert other.gap == pytest.approx(plain.gap, abs=1e-4)
    for seed in range(6):
        plain, other = by_mip(Oracle(seed).case), by_mip(scaled(Oracle(seed).case, factor))
        assert (other.status, other.best.groups.tolist()) == ("optimal", plain.best.groups.tolist())
    relaxed = [
        Highs(Model(case, "objective", 0, 0)).relaxation(math.inf).bound for case in (tiny, scaled(tiny, factor))
    ]
    assert relaxed[1] / factor == pytest.approx(relaxed[0], rel=1e-9)


@sweeps.seeds(60, quick=10)
def test_whatever_the_weights_no_claim_is_false(seed):
    oracle = AnyWeights(seed)
    case, (*level, least) = oracle.case, oracle.optimum()
    run, (lowest, highest) = by_mip(case, strong=bool(seed % 2)), case.weight_range
    assert list(run.best.score.level) == level and run.level_is_proven
    assert run.bound is None or run.bound.value <= least * (1 + 1e-12)
    assert Highs(Model(case, "objective", *level)).relaxation(math.inf).bound <= least
    if highest > 1e7 * lowest:
        assert "proves nothing" in run.notes[0]
    if highest <= 1e7 * lowest or run.status == "optimal":
        assert run.best.score.objective == pytest.approx(least, rel=2e-6)


def failing(monkeypatch, times, status):
    """HiGHS's next runs end with this status."""
    real, left = Highs.run, iter(range(times))
    monkeypatch.setattr(Highs, "run", lambda *given: real(*given) if next(left, None) is None else status)


@pytest.mark.parametrize("status", [Status.kSolveError, Status.kInfeasible])
def test_a_failure_is_tried_another_way(monkeypatch, status):
    oracle = Oracle(5)
    *level, least = oracle.optimum()
    relaxed = Highs(Model(oracle.case, "objective", *level)).relaxation(math.inf).bound
    failing(monkeypatch, 1, status)
    assert Highs(Model(oracle.case, "objective", *level)).relaxation(math.inf).bound == pytest.approx(relaxed)
    failing(monkeypatch, 1, status)
    assert Highs(Model(oracle.case, "objective", *level)).solve(math.inf).bound == pytest.approx(least)


@pytest.mark.parametrize("claim", [math.inf, 1e9])
def test_a_bound_that_an_allocation_contradicts_is_not_passed_on(monkeypatch, tiny, claim):
    monkeypatch.setattr(kinds, "_relaxed", lambda *_, **__: claim)
    bound = lower_bound(tiny, at=best_known(tiny))
    assert (bound.kind, "contradicts" in bound.notes[0]) == ("quick", True)
    assert 0 < bound.value < best_known(tiny).score.objective


def test_a_run_takes_back_what_a_later_allocation_refutes(tiny):
    run = Run(tiny, Stop(time_limit=60))
    run.report(Allocation(tiny, most_placed(tiny)))
    first = run.best.score
    run.prove(Bound(first.objective, *first.level, True, "mip"), solved=True)
    assert run.status == "optimal"
    run.report(best_known(tiny))
    assert (run.status, run.bound, run.floor) == ("stopped", None, Level(0, 0))
    assert "contradicts" in run.notes[0]


@sweeps.seeds(6, quick=2)
def test_the_default_solve_proves_the_best_level(seed):
    oracle = Oracle(100 + seed, duties=7, groups=3)
    result = solve(oracle.case, time_limit=60, target=(1e15, *oracle.optimum()[:2]), workers=1)
    assert figures(result.score)[:2] == oracle.optimum()[:2]


def case_of_risks(risks, weight, pins=None):
    """Duties of one day that differ only in their risk, for two groups of three places."""
    times = {"weekday": 1, "type": "V", "start": "6:00", "end": "13:00"}
    duties = pd.DataFrame({"duty": range(len(risks)), **times, "measure:risk": risks, "pin": pins or ""})
    places = dict.fromkeys(("tue", "wed", "thu", "fri", "sat", "sun"), 0) | {"mon": 3}
    groups = pd.DataFrame({"group": ["a", "b"], "type": "B", **places, "start": "4:00", "end": "26:00"})
    measures = pd.DataFrame({"measure": ["risk"], "prefer": "equal", "weight": weight})
    return Case.from_frames(duties, groups, settings={"weights": {"fill": 0}}, measures=measures)


@pytest.mark.parametrize("strong", [False, True])
@pytest.mark.parametrize("power", [0, 6, 10, 13])
def test_tiny_amounts_at_a_high_weight_have_the_optimum_of_plain_ones(power, strong):
    """1 and 8 against 2, 4 and 7 are each 0.2 from their fair share, and the worst group counts twice more."""
    case = case_of_risks([f"{risk * 10.0**-power:.15f}" for risk in (1, 2, 4, 7, 8)], 10**power)
    run = by_mip(case, strong)
    assert (run.status, run.best.score.objective) == ("optimal", pytest.approx(0.8))
    assert run.bound.value == pytest.approx(0.8, rel=1e-4)


def test_a_solver_s_word_does_not_make_an_open_gap_optimal(tiny):
    run = Run(tiny, Stop(time_limit=60))
    run.report(best_known(tiny))
    run.prove(Bound(0.99 * run.best.score.objective, 0, 0.0, True, "mip"), solved=True)
    assert run.status == "stopped"


@pytest.mark.parametrize("method", ["hybrid", "thesis", "mip"])
def test_the_only_allocation_is_optimal_at_once(method):
    result = solve(case_of_risks([1, 2, 4, 7], 1, pins=["a", "a", "b", "b"]), method, time_limit=3600, workers=1)
    assert (result.status, result.iterations, result.gap) == ("optimal", 0, 0)
    assert result.score.objective == pytest.approx(16)


def test_one_free_duty_is_enough_for_a_rival():
    run = Run(case := case_of_risks([1, 2, 4, 7], 1, pins=["a", "a", "b", ""]), Stop(time_limit=60))
    for last in (-1, 1):
        run.report(Allocation(case, [0, 0, 1, last]))
        assert run.bound is None


def test_a_later_try_at_an_lp_gets_all_the_time_that_is_left(tiny, monkeypatch):
    program = Highs(Model(tiny, "objective", 0, 0))
    program.relaxation(math.inf)
    spent = program.highs.getRunTime()
    monkeypatch.setattr(time, "monotonic", lambda: 0.0)
    program.relaxation(600)
    assert program.highs.getOptionValue("time_limit")[1] == pytest.approx(600 + spent, abs=spent / 2)
