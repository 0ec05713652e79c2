import importlib.util
import math
import time

import pytest
import sweeps
from oracle import Oracle, figures
from scipy.sparse import csc_array, csr_array

from dutyalloc import Allocation, InputError, build_model, lower_bound, solve
from dutyalloc.cases.best_known import best_known
from dutyalloc.cases.generate import generate
from dutyalloc.cases.placement import most_placed, placed_by_preference
from dutyalloc.cases.repair import repaired
from dutyalloc.models import limits
from dutyalloc.models.bounds.strong import StrongModel
from dutyalloc.models.mip import CpSat, Mip
from dutyalloc.models.model import Model
from dutyalloc.models.solvers.diving import Diver
from dutyalloc.models.solvers.highs import Highs, Outcome, Steering
from dutyalloc.runs.killable import run_killable
from dutyalloc.runs.method import Job
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop
from dutyalloc.solving.methods import resolve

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


def diver_on(case):
    model = Model(case, "objective", 0, 0)
    program = Highs(model)
    root = program.relaxation(math.inf, vertex=True)
    return model, root, Diver(program, seed=1)


def test_a_dive_ends_at_an_allocation_that_is_fairer_than_the_lp_rounded_at_once():
    (case,) = generate(duties=80, groups=3, routes=20, seed=5)
    model, root, diver = diver_on(case)
    at_once = Allocation(case, placed_by_preference(case, model.fractions(root.values)))
    first = diver.dive(math.inf, None)
    second = diver.dive(math.inf, model.allocation(first))
    for values in (first, second):
        dived = model.allocation(values)
        assert model.fractions(values).max(axis=1) == pytest.approx(1, abs=1e-5)
        assert (dived.hard_faults, dived.score.level) == ([], (0, 0))
        assert root.bound < dived.score.objective < at_once.score.objective


def test_a_dive_without_time_stays_at_the_root(tiny):
    _, root, diver = diver_on(tiny)
    assert diver.dive(time.monotonic(), None) == root.values


@pytest.mark.parametrize(
    ("method", "brief"),
    [("mip", {"mip_max_nodes": 2}), pytest.param("cpsat", {"max_deterministic_time": 0.3}, marks=needs_cpsat)],
)
def test_a_run_has_its_solver_s_own_bound_over_time_and_its_nodes(method, brief):
    (case,) = generate(duties=24, groups=2, routes=8, seed=2, short=0, long=0)
    result = Job(case, resolve(method, brief), Stop(time_limit=300)).perform()
    seconds, bounds, nodes = zip(*result.solver_history)
    known = [bound for bound in bounds if bound is not None]
    assert (list(seconds), known, list(nodes)) == (sorted(seconds), sorted(known), sorted(nodes))
    assert known[0] < known[-1] == result.bound.value <= result.score.objective
    told = result.to_dict()
    assert (told["solver_bound"], told["nodes"]) == (bounds[-1], nodes[-1]) and nodes[-1] > 0
    assert told["solver_gap"] == pytest.approx(1 - bounds[-1] / told["objective"])


def test_an_option_reaches_highs_and_what_it_then_calls_optimal_is_not(tiny):
    result = Job(tiny, resolve("mip", {"mip_rel_gap": 0.9}), Stop(time_limit=300)).perform()
    assert (result.status, result.to_dict()["nodes"] <= 1) == ("stopped", True)
    assert result.parameters["parameters"] == {"strong": False, "options": {"mip_rel_gap": 0.9}}
    assert resolve("mip", result.parameters["parameters"]).identity["parameters"] == result.parameters["parameters"]


@needs_cpsat
def test_an_option_reaches_cpsat(tiny):
    options = {"stop_after_first_solution": True, "search_branching": "PORTFOLIO_SEARCH"}
    assert Job(tiny, resolve("cpsat", options), Stop(time_limit=300)).perform().status == "stopped"


@pytest.mark.parametrize(
    ("method", "parameters", "message"),
    [
        ("mip", {"strng": True}, "did you mean 'strong'.*highs has no option"),
        ("mip", {"presolve": "maybe"}, "HiGHS does not take the value 'maybe'"),
        ("mip", {"mip_heuristic_effort": 7}, "does not take the value 7"),
        ("mip", {"time_limit": 7}, "sets this option of HiGHS itself"),
        pytest.param("cpsat", {"presolve": "off"}, "cpsat has no option", marks=needs_cpsat),
        pytest.param("cpsat", {"linearization_level": "x"}, "does not take", marks=needs_cpsat),
    ],
)
def test_a_wrong_option_is_refused_before_any_work(method, parameters, message):
    with pytest.raises(InputError, match=message):
        resolve(method, parameters)
