"""Measures, qualifications and other thresholds: read, written, scored, solved, bounded and explained."""

import json
import random

import commands
import numpy as np
import openpyxl
import pytest
import sweeps
from operators import AnyOperator
from oracle import figures

from dutyalloc import Allocation, InputError, diagnose, generate, read_case, solve, write_case, write_plan
from dutyalloc.cases.score import Level
from dutyalloc.models.bounds.dual import Dual
from dutyalloc.models.bounds.kinds import quick_bound
from dutyalloc.models.bounds.lagrangian import Lagrangian
from dutyalloc.models.counting import level_floor
from dutyalloc.models.mip import CpSat, Mip
from dutyalloc.planner.output.shares import objective_table
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop

DUTIES = """duty,weekday,type,start,end,route:A,route:B,measure:pay,needs
1,1,V,6:00,13:00,1,0,10.5,tram
2,1,V,6:00,14:00,0,2,12,
"""
GROUPS = """group,type,mon,tue,wed,thu,fri,sat,sun,start,end,has,barred
X,V,1,0,0,0,0,0,0,4:00,26:00,tram,
Y,V,1,0,0,0,0,0,0,4:00,26:00,,A
"""
MEASURES = "measure,prefer,weight\npay,more,10\nlength,equal,1\n"


def depot(folder, old="", new=""):
    texts = {"duties": DUTIES, "groups": GROUPS, "measures": MEASURES}
    assert any(old in text for text in texts.values())
    for name, text in texts.items():
        (folder / f"{name}.csv").write_text(text.replace(old, new), "utf-8")
    return folder


@sweeps.seeds(40, quick=10)
def test_the_scorer_agrees_on_any_allocation(seed):
    oracle, draw = AnyOperator(seed, duties=6, places=5), random.Random(seed)
    for _ in range(30):
        where = [draw.randrange(-1, len(oracle.groups)) for _ in oracle.duties]
        allocation, expected = Allocation(oracle.case, where), oracle.score(where)
        assert bool(allocation.hard_faults) == (expected is None)
        assert expected is None or figures(allocation.score) == pytest.approx(expected)


@sweeps.seeds(25, quick=5)
def test_methods_and_bounds_agree_with_brute_force(seed):
    oracle = AnyOperator(seed)
    case, optimum = oracle.case, oracle.optimum()
    assert level_floor(case).reaches(Level(*optimum[:2]), oracle.priority)
    for method in (Mip(), Mip(strong=True), CpSat()):
        run = Run(case, Stop(time_limit=60))
        method.solve(case, run)
        assert figures(run.best.score)[:2] == pytest.approx(optimum[:2])
        assert method == CpSat() or run.best.score.objective == pytest.approx(optimum[2], abs=1e-5)
        assert run.bound.value <= optimum[2] + 1e-9
    for level, (least, _) in list(oracle.levels().items())[:4]:
        bound = Lagrangian(case, Level(*level))
        dual = Dual(bound, bound.possible)
        point = dual.ascend(np.zeros(len(bound.scale)), 0.01, 20, lambda: False)
        assert max(dual.bounds(point).min(), quick_bound(case, Level(*level)).value) <= least + 1e-9
    for method in ("tabu", "anneal", "thesis"):
        found = solve(case, method, iterations=30, workers=1)
        assert figures(found.score) == pytest.approx(oracle.score(found.allocation.groups.tolist()))


@sweeps.seeds(20, quick=5)
def test_every_case_gets_cures_that_are_verified(seed):
    oracle = AnyOperator(seed)
    assert bool(diagnose(oracle.case, time_limit=600)) == (oracle.optimum()[:2] != (0, 0))


@pytest.mark.parametrize("name", ["folder", "book.xlsx"])
@pytest.mark.parametrize("seed", range(6))
def test_they_are_written_and_read_back(tmp_path, seed, name):
    case = AnyOperator(seed).case
    write_case(case, tmp_path / name)
    again = read_case(tmp_path / name)
    assert (again.fingerprint, again.groups, again.duties.timed) == (case.fingerprint, case.groups, case.duties.timed)


def test_a_worked_example(tmp_path):
    result = solve(depot(tmp_path), iterations=10, workers=1)
    assert result.allocation.group_names() == ["X", "Y"]
    # Both are 0.5 and 1 off on the routes and 30 minutes off in length, and X is paid 0.75 too little.
    assert result.score.objective == 187.5 + 180 + 2 * 187.5
    parts = {name: cost for name, _, cost, _ in objective_table(result.allocation).rows}
    assert parts == {"pay": "8", "length": "60", "all routes": "300", "the worst-off group": "375"}
    assert Allocation(result.case, [1, 0]).hard_faults == [
        "group Y cannot take duty 1 on Mon: it lacks tram and is barred from route A"
    ]


@pytest.mark.parametrize(
    ("old", "new"),
    [("10.5", "11"), ("more,10", "less,10"), ("more,10", "more,9"), (",tram,", ",,"), (",tram,", ",tram,B")],
)
def test_the_hash_follows_them(tmp_path, old, new):
    assert read_case(depot(tmp_path)).fingerprint != read_case(depot(tmp_path, old, new)).fingerprint


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("10.5", "-1", r"duties.csv, row 2, column measure:pay: expected a number from 0"),
        ("10.5", "much", r"duties.csv, row 2, column measure:pay: .*'much'"),
        ("10.5", '"1,500"', r"duties.csv, row 2, column measure:pay: .*thousands"),
        ("more,10", "most,10", r"measures.csv, row 2, column prefer: expected more, less or equal"),
        ("more,10", "more,-1", r"measures.csv, row 2, column weight: expected a number of 0 or more"),
        ("length,equal", "lenght,equal", r"measures.csv, row 3, column measure: .*did you mean 'length'"),
        ("length,equal", "Pay,equal", r"measures.csv, row 3, column measure: .*duplicate"),
        (",,A", ",,AA", r"groups.csv, row 3, column barred: .*'AA' is none"),
        ("needs\n1,1,V,6:00,13:00,1,0,10.5,tram", "pin\n1,1,V,6:00,13:00,1,0,10.5,Y", r"row 2, column pin: .*barred"),
    ],
)
def test_bad_values(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_case(depot(tmp_path, old, new))


def test_a_column_that_is_not_listed_is_not_shared(tmp_path):
    case = read_case(depot(tmp_path, "pay,more,10\n", ""))
    assert list(case.measures) == ["length"]
    assert any("only if the measures table lists it" in note for note in case.notes)


def test_check_names_a_duty_for_which_no_group_qualifies_and_the_typing_error(tmp_path):
    done = commands.run("check", depot(tmp_path, "10.5,tram", "10.5,tran"), "--json", status=1)
    (finding,) = json.loads(done.stdout)["findings"]
    assert "Duty 1 on Mon" in finding["problem"] and finding["kind"] == "no_qualification"
    assert finding["changes"][0] == {"group": "X", "has": ["tram", "tran"], "barred": []}
    assert "no group has 'tran' (did you mean 'tram'?)" in done.stderr


def test_weights_set_measures_and_add_built_in_ones(tmp_path):
    case = read_case(depot(tmp_path)).with_settings(weights={"Pay": "2.5", "night": 7, "route": 1})
    assert case.measures == {"pay": ("more", 2.5), "length": ("equal", 1), "night": ("equal", 7)}
    for weights, message in (({"pays": 1}, "did you mean 'pay'"), ({"pay": -1}, "0 or more")):
        with pytest.raises(InputError, match=message):
            case.with_settings(weights=weights)


def test_length_as_a_measure_evens_out_the_mean_lengths():
    def spread(case):
        parts = solve(case, iterations=3000, workers=1).allocation.parts
        return np.ptp(parts.rule_totals[:, 0] / parts.size)

    case = generate(style="bus", duties=400).with_settings(rules={"max_average_length": "9:00"})
    assert spread(case.with_settings(weights={"length": 1})) < 5 < spread(case)


def test_outputs_show_the_measures_and_no_category_that_is_lacking(tmp_path):
    result = solve(depot(tmp_path), iterations=10, workers=1)
    write_plan(result, tmp_path / "out")
    book = openpyxl.load_workbook(tmp_path / "out" / "allocation.xlsx")
    cells = " ".join(str(cell) for sheet in book for row in sheet.values for cell in row)
    (tmp_path / "other.csv").write_text("duty,weekday,group\n1,1,X\n2,1,\n")
    printed = commands.run("check", tmp_path, tmp_path / "out" / "allocation.xlsx", "--against", tmp_path / "other.csv")
    assert "measure:pay" not in printed.stderr
    for text in (
        cells,
        (tmp_path / "out" / "report.html").read_text(),
        printed.stdout,
        str(result.allocation.shares()),
    ):
        assert "pay" in text and "length" in text
        assert not any(word in text for word in ("a_work", "A-work", "aggression", "double"))


def test_a_no_break_space_is_a_space_in_a_qualification(tmp_path):
    depot(tmp_path, "10.5,tram", "10.5,first\u00a0aid")
    (tmp_path / "groups.csv").write_text(GROUPS.replace("tram", "first  aid"))
    assert read_case(tmp_path).admits[0].tolist() == [True, False]
