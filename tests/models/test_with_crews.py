"""The integer model, the levels and the bounds on tiny cases with crews, against brute force."""

import importlib.util

import pytest
import sweeps
from oracle import CrewOracle, figures

from dutyalloc import Allocation, lower_bound
from dutyalloc.cases.placement import most_placed
from dutyalloc.cases.score import Level
from dutyalloc.models.bounds.kinds import quick_bound
from dutyalloc.models.bounds.strong import StrongModel
from dutyalloc.models.counting import level_floor
from dutyalloc.models.mip import CpSat, Mip
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop


@sweeps.seeds(50, quick=8)
def test_the_optimum_and_the_floors_are_those_of_brute_force(seed):
    oracle = CrewOracle(seed, duties=7)
    leftover, excess, objective = oracle.optimum()
    run = Run(oracle.case, Stop(time_limit=60))
    Mip(strong=bool(seed % 2)).solve(oracle.case, run)
    assert figures(run.best.score) == pytest.approx((leftover, excess, objective), abs=1e-5)
    assert run.status == "optimal"
    assert level_floor(oracle.case).reaches(Level(leftover, excess), oracle.priority)
    assert quick_bound(oracle.case, Level(leftover, excess)).value <= objective


@pytest.mark.skipif(not importlib.util.find_spec("ortools"), reason="needs the extra cpsat")
@sweeps.seeds(20, quick=3)
def test_cpsat_reaches_the_best_level(seed):
    oracle = CrewOracle(seed, duties=7)
    run = Run(oracle.case, Stop(time_limit=60))
    CpSat().solve(oracle.case, run)
    assert run.best.score.level == oracle.optimum()[:2]


@sweeps.seeds(20, quick=4)
def test_a_crowded_start_satisfies_every_row(seed):
    case = CrewOracle(seed, duties=25).case
    start = Allocation(case, most_placed(case))
    model = StrongModel(case, "objective", *start.score.level)
    values = model.values(start)
    for variable in model.problem.variables():
        variable.varValue = values.get(variable.name, 0)
    assert model.problem.valid(1e-6)


@sweeps.seeds(8, quick=1)
def test_the_strong_bound_closes_at_the_best_level(seed):
    oracle = CrewOracle(seed, duties=7)
    leftover, excess, objective = oracle.optimum()
    bound = lower_bound(oracle.case, "strong")
    assert (bound.level, bound.level_proven) == ((leftover, excess), True)
    assert objective - 1e-3 <= bound.value <= objective
