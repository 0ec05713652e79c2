"""Keeping an earlier allocation, against brute force and as a planner would."""

import json
import random
from dataclasses import replace

import commands
import numpy as np
import openpyxl
import pytest
import sweeps
from operators import AnyOperator
from oracle import figures

from dutyalloc import Allocation, Case, InputError, check_allocation, generate, solve, solve_bases, write_case
from dutyalloc.cases.best_known import best_known
from dutyalloc.cases.parts import Keep
from dutyalloc.models.mip import Mip
from dutyalloc.planner.output.plan import figures as plan_figures
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop
from dutyalloc.solving.replanning import most_moves


def moves(home, where):
    return sum(0 <= before != after for before, after in zip(home, where))


def small_problem(seed):
    """With each allocation's rank, and the best one."""
    oracle, draw = AnyOperator(seed, duties=7, groups=3, days=2), random.Random(seed)
    home, limit = [draw.randrange(-1, 3) for _ in oracle.duties], seed % 4

    def rank(where):
        leftover, excess, objective = oracle.score(where)
        level = (excess, leftover) if oracle.priority == "rules" else (leftover, excess)
        return (*level, max(moves(home, where) - limit, 0), objective)

    return oracle, home, limit, rank, min(rank(where) for where, _ in oracle.allocations())


@sweeps.seeds(25, quick=6)
def test_the_model_proves_what_brute_force_ranks_first(seed):
    oracle, home, limit, rank, best = small_problem(seed)
    case = replace(oracle.case, keep=Keep(np.array(home), limit))
    run = Run(case, Stop(time_limit=60))
    Mip().solve(case, run)
    assert run.status == "optimal" and run.bound.value <= best[3] + 1e-9
    assert rank(run.best.groups.tolist()) == pytest.approx(best, abs=1e-5)


@pytest.mark.parametrize(
    ("method", "seed"),
    [
        ("mip", 1),
        ("hybrid", 2),
        *(("tabu", seed) for seed in range(4)),
        *(sweeps.slow("tabu", seed) for seed in range(4, 12)),
    ],
)
def test_a_solve_claims_no_more_than_brute_force_confirms(method, seed):
    oracle, home, limit, rank, best = small_problem(seed)
    result = solve(oracle.case, method, keep=Allocation(oracle.case, home), max_moves=limit, iterations=300, workers=1)
    where = result.allocation.groups.tolist()
    assert figures(result.score) == pytest.approx(oracle.score(where))
    assert result.moved == moves(home, where) and result.case is oracle.case
    assert result.status == "optimal" or method == "tabu"
    if result.status == "optimal":
        assert rank(where) == pytest.approx(best, abs=1e-5)
    if rank(where)[:2] == best[:2]:
        assert result.replanning.is_settled and rank(where)[2] == best[2]
        assert result.bound.value <= best[3] + 1e-9


@pytest.fixture(scope="module")
def plan(roosendaal):
    return best_known(roosendaal)


def with_a_bad_swap(plan):
    """An early duty and a late one of one weekday, in groups that cannot take them."""
    case, where = plan.case, plan.groups.copy()
    one, other = (next(d for d in range(len(where)) if where[d] == g and case.duties.weekday[d] == 0) for g in (4, 5))
    where[[one, other]] = where[[other, one]]
    return Allocation(case, where)


@pytest.mark.parametrize("method", ["tabu", "hybrid", "mip"])
def test_the_least_repair_of_a_bad_swap_is_two_moves(plan, method):
    stop = {"first_feasible": True} if method == "mip" else {"iterations": 300}
    result = solve(plan.case, method, keep=with_a_bad_swap(plan), max_moves=0, workers=1, **stop)
    assert (result.moved, result.replanning.is_settled, result.score.level) == (2, True, (0, 0))


def test_a_sound_plan_stays_as_it_is_at_no_moves(plan):
    assert solve(plan.case, keep=plan, max_moves=0, iterations=200, workers=1).allocation == plan


def test_more_moves_buy_more_fairness_and_a_run_repeats(roosendaal):
    poor = solve(roosendaal, iterations=1, workers=1)
    first, again = (solve(roosendaal, keep=poor, max_moves=20, iterations=4000, workers=1) for _ in range(2))
    half, twice = first.replanning.other_limits
    assert first.allocation == again.allocation
    assert (half.max_moves, twice.max_moves) == (10, 40)
    assert half.moved <= 10 < first.moved <= 20 < twice.moved <= 40
    assert poor.score.objective > half.objective > first.score.objective > twice.objective


def test_a_run_that_gains_nothing_from_more_moves_gives_no_figure(tiny):
    result = solve(tiny, keep=best_known(tiny), max_moves=4, iterations=200, workers=1)
    assert result.replanning.other_limits == ((2, None, None), (8, None, None))


def test_a_new_period_from_the_command_line(plan, tmp_path):
    frames = plan.case.to_frames()
    frames["duties"].loc[:2, "duty"] = ["n1", "n2", "n3"]
    frames["duties"] = frames["duties"].drop(3)
    frames["groups"] = frames["groups"].replace({"group": {"A": "A2"}})
    write_case(Case.from_frames(**frames), tmp_path / "april")
    earlier, out = plan.to_frame(), tmp_path / "out"
    earlier.to_csv(tmp_path / "march.csv", index=False)
    arguments = "--keep", tmp_path / "march.csv", "--max-moves", "5%", "--iterations", 500, "--workers", 1
    printed = commands.run("solve", tmp_path / "april", *arguments, "--out", out).stdout

    written = json.loads((out / "result.json").read_text())
    now = {
        (duty, day): group
        for duty, day, group in (row.split(",") for row in (out / "allocation.csv").read_text().split())
    }
    then = {(row.duty, str(row.weekday)): row.group for row in earlier.itertuples()}
    moved = sum(group != "A" and now.get(key, group) != group for key, group in then.items())
    rehomed = sum(group == "A" and key in now for key, group in then.items())
    assert 0 < written["moved"] == moved <= written["max_moves"] == 14
    assert f"3 new, 4 gone, {moved} moved, {rehomed} from a group that is gone" in printed
    assert "it is not known which have other times or work now" in printed
    for other in written["other_limits"]:
        line = f"With at most {other['max_moves']} duties moved"
        assert (line in printed) == (line in (out / "report.html").read_text()) == (other["objective"] is not None)
    rows = list(openpyxl.load_workbook(out / "allocation.xlsx")["Changes"].values)
    assert len(rows) - 1 == len(written["changes"]) == 7 + moved + rehomed

    checked = commands.run_json(
        "check", tmp_path / "april", out / "allocation.csv", "--against", tmp_path / "march.csv"
    )
    assert (checked["moves"], len(checked["new"]), len(checked["gone"]), checked["against"]) == (moved, 3, 4, None)
    assert checked["objective"] == written["objective"]


def test_each_base_has_its_own_limit():
    cases = generate(duties=200, bases=2)
    earlier = solve_bases(cases, iterations=1, workers=1)
    results = solve_bases(cases, keep=earlier, max_moves=6, iterations=300, workers=1)
    assert plan_figures(results)["moved"] == results[0].moved + results[1].moved
    for before, after in zip(earlier, results):
        assert 0 < after.moved == check_allocation(after, against=before)["moves"] <= 6


@pytest.mark.parametrize(
    ("given", "most"), [(None, 70), (0, 0), ("12", 12), ("2.5%", 17), ("100 %", 707), (10**6, 707)]
)
def test_limits(given, most):
    assert most_moves(given, 707) == most


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"max_moves": bad}, "max_moves: expected") for bad in (-1, 0.1, "101%", "many", True)),
        *(
            ({"method": name}, "cannot keep")
            for name in ("anneal", "thesis", "lp-round", "cpsat", "tabu+lp", lambda case, run: None)
        ),
        ({"warm_start": "lp"}, "no warm start"),
        ({"keep": None, "max_moves": 3}, "needs an earlier"),
        ({"keep": "nowhere.csv"}, "no such file"),
    ],
)
def test_refusals(plan, options, message):
    with pytest.raises(InputError, match=message):
        solve(plan.case, **{"keep": plan} | options)


def test_an_allocation_of_other_duties_is_refused(plan, tmp_path):
    (tmp_path / "other.csv").write_text("duty,weekday,group\nx,1,A\n")
    with pytest.raises(InputError, match="none of the duties"):
        solve(plan.case, keep=tmp_path / "other.csv")
