"""`mip` on SCIP, CBC, Gurobi and Cplex."""

import importlib.util
import json
import math
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial

import commands
import pytest
import sweeps
from oracle import Oracle, figures

from dutyalloc import InputError, solve
from dutyalloc.cases.best_known import best_known
from dutyalloc.compare.store import job_key
from dutyalloc.models.mip import Mip
from dutyalloc.models.model import Model
from dutyalloc.models.solvers import cbc, guard, registry
from dutyalloc.models.solvers.highs import Highs, Steering
from dutyalloc.models.solvers.outside import Outside
from dutyalloc.runs.method import Job
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop
from dutyalloc.solving.methods import resolve


def need(name):
    """Without the solver the test is skipped, except in CI, which installs them all."""
    package = registry.OTHERS[name].package
    if package is None:
        commands.program(name)
    elif not importlib.util.find_spec(package):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{package} is not installed")
    return name


@pytest.fixture(params=registry.OTHERS)
def name(request):
    return need(request.param)


@pytest.fixture
def solver(name, tmp_path):
    return partial(Outside, registry.driver(name).perform, tmp_path)


@pytest.mark.slow
def test_the_optimum_of_tiny_is_proven_and_the_version_recorded(name, tiny):
    method = resolve("mip", {"solver": name, "strong": True})
    result = Job(tiny, method, Stop(time_limit=300), start=best_known(tiny)).perform()
    optimum = best_known(tiny).score.objective
    assert (result.status, result.bound.kind, result.notes) == ("optimal", name, ())
    assert result.score.objective == pytest.approx(optimum)
    assert optimum * (1 - 1e-6) < result.bound.value <= optimum
    maker, version = result.machine["solver"].split()
    assert (maker.lower(), version[0].isdigit()) == (name, True)


@pytest.mark.parametrize("seed", [1, 2, *map(sweeps.slow, range(3, 7))])
def test_the_optimum_is_that_of_brute_force_and_nothing_is_printed(name, seed, tmp_path, capfd, monkeypatch):
    monkeypatch.delattr(Highs, "run")
    oracle = Oracle(seed)
    run = Run(oracle.case, Stop(time_limit=60))
    Mip(bool(seed % 2), name).solve_outside(tmp_path, oracle.case, run)
    assert figures(run.best.score) == pytest.approx(oracle.optimum(), abs=1e-5)
    assert run.status == "optimal"
    assert run.bound.value <= oracle.optimum()[2]
    assert capfd.readouterr() == ("", "")


def test_the_relaxation_is_that_of_highs(solver, tiny):
    expected = Highs(Model(tiny, "objective", 0, 0)).relaxation(math.inf).bound
    assert solver(Model(tiny, "objective", 0, 0)).relaxation(math.inf).bound == pytest.approx(expected, rel=1e-5)


def test_an_infeasible_model_is_called_so(solver, tiny):
    model = Model(tiny, "leftover", 0, 0)
    model.add("one_left", model.x[-1][0] >= 1)
    outcome = solver(model).solve(math.inf, Steering())
    assert (outcome.optimal, outcome.values, outcome.bound) == (False, None, math.inf)


def test_no_time_proves_nothing(solver, tiny):
    outcome = solver(Model(tiny, "objective", 0, 0)).solve(time.monotonic(), Steering())
    assert not outcome.optimal
    assert (outcome.bound or 0) < best_known(tiny).score.objective


@pytest.mark.slow
def test_a_start_is_taken_and_a_solve_cut_short_is_not_optimal(solver, tiny):
    """One node is far too little to find the optimum, or to prove it."""
    model, start = Model(tiny, "objective", 0, 0), best_known(tiny)
    outcome = solver(model).solve(math.inf, Steering(start, nodes=1))
    assert model.allocation(outcome.values).score.objective == pytest.approx(start.score.objective)
    assert not outcome.optimal
    assert Highs(model).relaxation(math.inf).bound * (1 - 1e-5) < outcome.bound < start.score.objective


@pytest.mark.parametrize("name", ["scip", "gurobi", "cplex"])
def test_solutions_are_heard_during_the_solve_and_an_error_there_is_raised(solver, name, tiny):
    def refuse(allocation):
        raise LookupError(allocation.score.leftover)

    need(name)
    with pytest.raises(LookupError, match=r"^0$"):
        solver(Model(tiny, "objective", 0, 0)).solve(math.inf, Steering(on_solution=refuse))


@pytest.mark.parametrize("name", ["gurobi", "cplex"])
def test_a_licence_limit_fails_the_run_with_advice_and_keeps_its_best(name, roosendaal):
    start = best_known(roosendaal)
    result = Job(roosendaal, resolve("mip", {"solver": need(name)}), Stop(iterations=1), start=start).perform()
    if result.bound and result.bound.kind == name:
        pytest.skip("this machine has a full licence")
    assert (result.status, result.allocation) == ("failed", start)
    assert result.error.startswith(f"{name.title()}'s licence does not cover this model")
    assert result.error.endswith("which have no limit")


def test_ctrl_c_keeps_the_best_and_leaves_no_cbc_and_no_file(tmp_path):
    env = commands.marked(tmp_path) | {"TMPDIR": str(tmp_path)}
    arguments = ["--method", "mip", "--set", f"solver={need('cbc')}", "--time-limit", 3600, "--json"]
    process = commands.start("solve", "roosendaal-2008-like", *arguments, env=env)
    commands.wait_for(lambda: list(tmp_path.glob(f"*/{cbc.RUNNING}")))
    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate(timeout=100)[0])
    assert (process.returncode, result["status"], result["objective"] > 0) == (130, "interrupted", True)
    commands.wait_for(lambda: not commands.survivors(tmp_path))
    assert not list(tmp_path.iterdir())


# It sets its own handler, as CBC does. Python sets none where Ctrl-C is ignored, as in a script's background job.
SAVES_AT_CTRL_C = """
import shutil, signal, sys, time
heard = []
signal.signal(signal.SIGINT, lambda *_: heard.append(True))
print(flush=True)
while not heard:
    time.sleep(0.01)
shutil.copy(*sys.argv[1:])
"""
IGNORES_CTRL_C = """
import signal, time
signal.signal(signal.SIGINT, signal.SIG_IGN)
print(flush=True)
time.sleep(3600)
"""
PATIENT_GUARD = """
import pathlib, sys
from dutyalloc.models.solvers import guard
guard.PATIENCE = 600
guard.guard(pathlib.Path(sys.argv[1]), sys.argv[2:])
"""


@contextmanager
def abandoned(guarding, program, folder):
    """A guarded Python program, whose caller goes away once it has printed a line."""
    command = [sys.executable, *guarding, cbc.RUNNING, sys.executable, "-c", *program]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=folder, env=commands.marked(folder), **pipes) as process:
        process.stdout.readline()
        assert (folder / cbc.RUNNING).exists()
        process.stdin.close()
        yield


@pytest.mark.parametrize("integer", [True, False])
def test_what_cbc_saves_once_its_caller_is_gone_is_read(tmp_path, tiny, monkeypatch, integer):
    monkeypatch.setattr(guard, "PATIENCE", 600)
    best = best_known(tiny)
    verdict = "Stopped on ctrl-c" + ("" if integer else " (no integer solution - continuous used)")
    rows = [f"{duty} x_{duty}_{group} 1 0" for duty, group in enumerate(best.groups)]
    (tmp_path / "held").write_text("\n".join([f"{verdict} - objective value 1", *rows]))
    with abandoned(["-c", PATIENT_GUARD], [SAVES_AT_CTRL_C, "held", cbc.SOLUTION], tmp_path):
        assert cbc.last_allocation(tiny, tmp_path) == (best if integer else None)
        assert (tmp_path / cbc.SOLUTION).exists()


def test_a_program_that_outstays_the_guard_s_patience_is_killed(tmp_path, tiny):
    with abandoned([guard.__file__], [IGNORES_CTRL_C], tmp_path):
        assert cbc.last_allocation(tiny, tmp_path) is None
    assert not commands.survivors(tmp_path) and not (tmp_path / cbc.RUNNING).exists()


def test_a_missing_solver_is_refused_with_advice(monkeypatch):
    monkeypatch.setenv("PATH", "")
    for package in ("pyscipopt", "gurobipy", "cplex"):
        monkeypatch.setitem(sys.modules, package, None)
    for name in registry.OTHERS:
        with pytest.raises(InputError, match=f"the solver {name} needs .* install "):
            solve("tiny", "mip", parameters={"solver": name})


@pytest.mark.parametrize("given", ["CPLEX", "glpk", "none", 1, ["scip"]])
def test_an_unknown_solver(given):
    with pytest.raises(InputError, match="expected one of highs, scip, cbc, gurobi, cplex"):
        solve("tiny", "mip", parameters={"solver": given})


def test_only_another_solver_changes_the_key_of_a_run(name, tiny):
    jobs = [
        Job(tiny, resolve("mip", given), Stop(time_limit=1)) for given in ({}, {"solver": "highs"}, {"solver": name})
    ]
    assert jobs[0].parameters["parameters"] == {"strong": False}
    assert job_key(jobs[0]) == job_key(jobs[1]) != job_key(jobs[2])


LOOSE_GAP = {"scip": "limits/absgap", "cbc": "allowableGap", "gurobi": "MIPGapAbs", "cplex": "mip.tolerances.absmipgap"}


def test_an_option_of_the_solver_s_own_is_checked_and_goes_before_ours(name, solver, tiny):
    option, start = LOOSE_GAP[name], best_known(tiny)
    with pytest.raises(InputError, match=f"{name} has no option"):
        resolve("mip", {"solver": name, f"{option}x": 1})
    with pytest.raises(InputError, match="does not take the value"):
        resolve("mip", {"solver": name, option: "wide"})
    options = resolve("mip", {"solver": name, option: 1e6}).function.options
    assert solver(Model(tiny, "objective", 0, 0)).solve(math.inf, Steering(start, options=options)).nodes <= 1
