"""What a solver says is checked, and does not depend on the size of the weights."""

import math
import random
from dataclasses import replace

import pytest
import sweeps
from oracle import Oracle, figures

from dutyalloc import Allocation, Bound, lower_bound, solve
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
    real, left = Highs._run, iter(range(times))
    monkeypatch.setattr(Highs, "_run", lambda *given: real(*given) if next(left, None) is None else status)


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
