import importlib.util
import time

import pytest
import sweeps
from oracle import Oracle, figures
from scipy.sparse import csc_array, csr_array

from dutyalloc import Allocation, InputError, build_model, lower_bound, solve
from dutyalloc.cases.best_known import best_known
from dutyalloc.cases.generate import generate
from dutyalloc.cases.placement import most_placed
from dutyalloc.cases.repair import repaired
from dutyalloc.models import limits
from dutyalloc.models.bounds.strong import StrongModel
from dutyalloc.models.mip import CpSat, Mip
from dutyalloc.models.model import Model
from dutyalloc.models.solvers.highs import Highs, Outcome, Steering
from dutyalloc.runs.killable import run_killable
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop

needs_cpsat = pytest.mark.skipif(not importlib.util.find_spec("ortools"), reason="needs the extra cpsat")


@pytest.mark.parametrize("strong", [False, True])
@sweeps.seeds(70, quick=12)
def test_the_optimum_is_that_of_brute_force(seed, strong):
    oracle = Oracle(seed)
    run = Run(oracle.case, Stop(time_limit=60))
    Mip(strong).solve(oracle.case, run)
    assert figures(run.best.score) == pytest.approx(oracle.optimum(), abs=1e-5)
    assert run.status == "optimal"
    assert run.bound.value <= oracle.optimum()[2]


@needs_cpsat
@sweeps.seeds(30, quick=8)
def test_cpsat_finds_the_optimum_to_within_its_rounding(seed):
    oracle = Oracle(seed)
    run, (leftover, excess, objective) = Run(oracle.case, Stop(time_limit=60)), oracle.optimum()
    CpSat().solve(oracle.case, run)
    assert run.best.score.level == (leftover, excess)
    assert run.bound.value <= objective == pytest.approx(run.best.score.objective, abs=2)


@pytest.mark.parametrize("kind", [Model, StrongModel])
@sweeps.seeds(25, quick=8)
def test_a_start_satisfies_every_row(seed, kind):
    case = Oracle(seed, duties=25).case
    start = Allocation(case, most_placed(case))
    model = kind(case, "objective", *start.score.level)
    values, program = model.values(start), Highs(model)
    lp = program.highs.getLp()
    stored, point = lp.a_matrix_, [values.get(name, 0) for name in program.names]
    form = csc_array if stored.format_.name == "kColwise" else csr_array
    sums = form((stored.value_, stored.index_, stored.start_), shape=(lp.num_row_, lp.num_col_)) @ point
    assert (sums - lp.row_lower_).min() > -1e-6 > (sums - lp.row_upper_).max() - 2e-6
    assert lp.col_cost_ @ point * model.unit == pytest.approx(start.score.objective)


@pytest.mark.parametrize("kind", [Model, StrongModel])
def test_highs_takes_a_warm_start(roosendaal, kind):
    """With no time at all, HiGHS can only have a solution if it took ours."""
    start = best_known(roosendaal)
    cold = Highs(kind(roosendaal, "objective", 0, 0)).solve(time.monotonic())
    model = kind(roosendaal, "objective", 0, 0)
    warm = Highs(model).solve(time.monotonic(), Steering(start))
    assert cold.values is None
    assert model.allocation(warm.values) == start
    assert not warm.optimal


@needs_cpsat
def test_cpsat_takes_a_warm_start(tiny):
    from dutyalloc.models.solvers.cpsat import CpSatSolver

    start, seen = best_known(tiny), []
    until_the_first = Steering(start, on_solution=seen.append, enough=lambda _: True)
    CpSatSolver(Model(tiny, "objective", 0, 0), 1).solve(time.monotonic() + 600, until_the_first)
    assert seen[0] == start


def test_a_time_out_is_not_optimal_and_not_worse_than_the_start(roosendaal):
    start = best_known(roosendaal)
    result = solve(roosendaal, "mip", warm_start=start, time_limit=1.5, workers=1)
    assert result.status == "time_limit"
    assert result.score.rank <= start.score.rank


def test_finding_nothing_is_an_outcome():
    result = solve("utrecht-2009-like", "mip", time_limit=1e-4)
    assert (result.status, result.allocation, result.to_dict()["objective"]) == ("no_solution", None, None)


def test_an_unproven_level_is_said_to_be_so(monkeypatch):
    case = generate(duties=60, groups=2, routes=5, short=5, long=0, spare=0, seed=1)[0].with_settings(priority="duties")
    run = Run(case, Stop(iterations=1))
    run.report(Allocation(case, most_placed(case)))
    real, timed_out = Highs.solve, Outcome(False, None, None)
    monkeypatch.setattr(
        Highs, "solve", lambda self, *rest: real(self, *rest) if self.model.goal == "objective" else timed_out
    )
    Mip().solve(case, run)
    assert "did not prove the level" in run.notes[0]
    assert run.status != "optimal"


def test_a_solver_that_ignores_its_limit_is_killed_and_its_best_kept(tiny):
    def stubborn(case, run):
        run.report(repaired(Allocation(case, most_placed(case))))
        time.sleep(3600)

    class OutOfTimeAtItsFirstAllocation(Run):
        elapsed = property(lambda self: 0 if self.best is None else 1000)

    run = OutOfTimeAtItsFirstAllocation(tiny, Stop(time_limit=600))
    assert run_killable(stubborn, run) is None
    assert (run.status, run.best is not None) == ("time_limit", True)


def test_a_model_that_is_too_big_is_not_built(tiny, monkeypatch):
    monkeypatch.setattr(limits, "MOST_TERMS", 10)
    run = Run(tiny, Stop(time_limit=60))
    Mip().solve(tiny, run)
    assert (run.status, "the limit is 10" in run.notes[0]) == ("no_solution", True)
    bound = lower_bound(tiny, at=best_known(tiny))
    assert (bound.kind, bound.value > 0, "the limit is 10" in bound.notes[0]) == ("quick", True, True)
    with pytest.raises(InputError, match="cannot be exported"):
        build_model(tiny)
