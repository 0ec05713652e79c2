"""Rosters as a planner asks for them: built, written, edited and checked."""

import json
import os
import re
import shutil
import signal
from pathlib import Path

import commands
import openpyxl
import pandas as pd
import pytest
import sample

import dutyalloc
from dutyalloc import Allocation, InputError, Roster, build_rosters, read_case, read_roster, solve, write_plan
from dutyalloc.cases.placement import most_placed
from dutyalloc.rosters import building, search

GROUPS = "group,type,mon,tue,wed,thu,fri,sat,sun,start,end,crew"
LOOSE = "[rules]\nmax_short = 100\n"
BRIEF = ("--iterations", 12, "--workers", 1)
DUTIES = ["late,1,L,15:00,23:00", "early,1,V,6:00,14:00", "late,2,L,15:00,23:00", "early,2,V,6:00,14:00"]


def case_of(folder, duties, groups, settings=LOOSE):
    duties = "\n".join(["duty,weekday,type,start,end", *duties])
    return read_case(sample.write(folder / "case", duties, "\n".join([GROUPS, *groups]), None, settings))


def pair(folder, weeks):
    """Two people with a late and an early duty on Monday and on Tuesday, in these weeks."""
    case_of(folder, DUTIES, ["A,B,2,2,0,0,0,0,0,4:00,26:00,2"])
    rows = [f"{','.join(duty.split(',')[:2])},A,{week}" for duty, week in zip(DUTIES, weeks)]
    (folder / "given.csv").write_text("\n".join(["duty,weekday,group,week", *rows]))


@pytest.fixture(scope="module")
def crewed():
    case = dutyalloc.generate(duties=60, groups=2, routes=3, crews=True, spare=10)
    return Allocation(case, most_placed(case))


@pytest.fixture(scope="module")
def planned(crewed, tmp_path_factory):
    """A folder with a case, and in `plan` its rosters."""
    folder = tmp_path_factory.mktemp("rostered")
    dutyalloc.write_case(crewed.case, folder / "case")
    found = commands.run_json("solve", "case", "--roster", *BRIEF, "--out", "plan", cwd=folder)
    return folder, found


def test_every_file_of_a_plan_has_the_same_roster(planned):
    folder, found = planned
    assert (found["leftover"], found["excess"], found["crowding"], found["breaches"]) == (0, 0, 0, 0)
    assert json.loads((folder / "plan" / "result.json").read_text())["discomfort"] == found["discomfort"]
    for file in ("roster.csv", "allocation.xlsx"):
        checked = commands.run_json("check", "case", f"plan/{file}", cwd=folder)
        assert [checked[key] for key in ("objective", "discomfort")] == [found["objective"], found["discomfort"]]
    roster = read_roster(folder / "case", folder / "plan" / "roster.csv")
    assert roster.allocation == dutyalloc.read_allocation(folder / "case", folder / "plan" / "allocation.csv")
    assert Roster.from_frame(roster.allocation.case, roster.to_frame()).weeks.tolist() == roster.weeks.tolist()


def test_the_grid_shows_each_duty_in_its_week_and_stands_in_for_the_list_by_weekday(planned):
    folder, _ = planned
    table = pd.read_csv(folder / "plan" / "roster.csv", dtype={"duty": str, "group": str})
    book = openpyxl.load_workbook(folder / "plan" / "allocation.xlsx")
    for duty, weekday, group, week in table.itertuples(index=False):
        row = next(row for row in book[f"Group {group}"].values if row[0] == str(week))
        assert row[weekday].split("\n")[0] == duty
    page = (folder / "plan" / "report.html").read_text()
    assert page.count("Per person") == 2
    assert "not a roster" not in page


def test_a_plan_without_rosters_says_so_and_sets_an_earlier_one_aside(crewed, tmp_path):
    build_rosters(crewed, iterations=1, first_feasible=True, out=tmp_path)
    roster = (tmp_path / "roster.csv").read_text()
    write_plan(crewed, tmp_path)
    assert (tmp_path / "roster.earlier-1.csv").read_text() == roster
    assert not (tmp_path / "roster.csv").exists()
    assert "not a roster" in (tmp_path / "report.html").read_text()


def test_an_edited_roster_is_kept(tmp_path):
    pair(tmp_path, [1, 2, 1, 2])
    commands.run("roster", "case", "given.csv", *BRIEF, "--out", "plan", cwd=tmp_path)
    (tmp_path / "plan" / "roster.csv").write_text("mine")
    commands.run("roster", "case", "given.csv", *BRIEF, "--out", "plan", cwd=tmp_path)
    assert (tmp_path / "plan" / "roster.edited-1.csv").read_text() == "mine"


def test_check_names_each_breach_and_roster_mends_them(tmp_path):
    pair(tmp_path, [1, 2, 2, 1])
    rules = ("--rule", "max_week=15:00", "--rule", "max_days=1")
    text = commands.run("check", "case", "given.csv", *rules, cwd=tmp_path, status=1).stdout
    assert "no rule is broken" not in text
    for breach in (
        "duty late on Mon of week 1 ends at 23:00, and duty early on Tue of week 1 starts at 6:00: a rest of 7:00, "
        "where 11:00 is needed",
        "the 2 days from Mon of week 2 to Tue of week 2 have no rest of 36:00, where 1 is the most",
        "week 2 has 16:00 hours of work, where 15:00 is the most",
        "The rosters have 5 breaches, in 1 group.",
    ):
        assert breach in text
    assert commands.run_json("roster", "case", "given.csv", *BRIEF, cwd=tmp_path)["breaches"] == 0


@pytest.mark.parametrize(
    ("weeks", "fault"),
    [
        ([1, 2, 1, 3], "row 5, column week: expected a week from 1 to 2 of group A's roster, found '3'"),
        ([1, 2, "", 2], "row 4, column week: expected a week from 1 to 2 of group A's roster, found an empty cell"),
        ([1, 2, 2, 2], "row 5, column week: one person cannot work two duties on a day"),
    ],
)
def test_a_mistake_in_a_roster_is_refused_by_check_and_passed_over_by_others(tmp_path, weeks, fault):
    pair(tmp_path, weeks)
    assert fault in commands.run("check", "case", "given.csv", cwd=tmp_path, status=2).stderr
    assert "is passed over" in commands.run("roster", "case", "given.csv", *BRIEF, cwd=tmp_path).stderr


def test_an_earlier_plan_s_weeks_need_not_suit_the_new_duties(tmp_path):
    pair(tmp_path, [1, 2, 1, 3])
    done = commands.run("solve", "case", "--keep", "given.csv", *BRIEF, cwd=tmp_path)
    assert "is passed over" not in done.stderr


@pytest.mark.parametrize("week", [1, 37, "spring"])
def test_a_column_week_that_means_something_else_leaves_an_allocation(tmp_path, week):
    pair(tmp_path, [week] * 4)
    done = commands.run("check", "case", "given.csv", "--json", cwd=tmp_path)
    assert "is passed over" in done.stderr
    assert "breaches" not in json.loads(done.stdout)
    with pytest.raises(InputError, match="column week"):
        read_roster(tmp_path / "case", tmp_path / "given.csv")


def test_a_breach_that_cannot_be_avoided_is_proven_and_one_more_person_is_tried(tmp_path):
    case = case_of(tmp_path, [DUTIES[0], DUTIES[3]], ["A,B,2,2,0,0,0,0,0,4:00,26:00,1"])
    write_plan(Allocation(case, [0, 0]), tmp_path / "plan")
    text = commands.run("roster", "case", "plan/allocation.csv", *BRIEF, cwd=tmp_path, status=1).stdout
    assert "it is proven that no roster of its duties has fewer than 1 breach. One more person cures it" in text


def every_day(name, days=range(1, 8)):
    return [f"{name},{day},V,8:00,16:00" for day in days]


def test_without_a_proof_a_breach_is_called_not_proven(tmp_path, monkeypatch):
    """Two people cannot share four days in a row and each have 48 hours between duties, which counting does not see."""
    monkeypatch.setattr(building, "prove", lambda *_: None)
    settings = LOOSE + 'min_rest = "48:00"'
    case = case_of(tmp_path, every_day("a", range(1, 5)), ["A,B,1,1,1,1,1,1,1,4:00,26:00,2"], settings)
    write_plan(build_rosters(Allocation(case, [0] * 4), iterations=12), tmp_path / "plan")
    assert "it is not proven that its" in (tmp_path / "plan" / "report.html").read_text()


def test_more_duties_on_a_day_than_people_cannot_be_rostered(tmp_path):
    case = case_of(tmp_path, DUTIES, ["A,B,2,2,0,0,0,0,0,4:00,26:00,1"])
    with pytest.raises(InputError, match="no roster holds the 2 duties of group A on Mon"):
        build_rosters(Allocation(case, [0] * 4))


@pytest.mark.parametrize(("max_moves", "breaches"), [(None, 0), (2, 0), (0, 7)])
def test_a_solve_mends_by_an_exchange_what_crowding_does_not_foresee(tmp_path, max_moves, breaches):
    """One person with a duty on all seven days is never crowded, and never has a weekly rest."""
    groups = ["A,B,1,1,1,1,1,1,1,4:00,26:00,1", "B,B,1,1,1,1,1,1,1,4:00,26:00,3"]
    case = case_of(tmp_path, every_day("a"), groups, "[weights]\nfill = 0")
    start = Allocation(case, [0] * 7)
    if max_moves is None:
        result = solve(case, lambda _, run: run.report(start), iterations=1, workers=1, roster=True)
    else:
        result = solve(case, keep=start, max_moves=max_moves, iterations=1, workers=1, roster=True)
        assert result.moved <= max_moves
    assert result.roster.breaches == breaches
    assert result.roster.allocation is result.allocation
    assert (result.score.level, result.allocation.hard_faults) == ((0, 0), [])


def test_groups_without_a_crew_or_without_duties(tmp_path):
    groups = ["A,B,2,2,2,2,2,2,2,4:00,26:00,", "B,B,1,1,1,1,1,1,1,4:00,26:00,", "C,B,1,1,1,1,1,1,1,4:00,26:00,3"]
    case = case_of(tmp_path, every_day("a") + every_day("b", range(1, 5)), groups)
    roster = build_rosters(Allocation(case, [0] * 10 + [-1]), iterations=12, out=tmp_path / "plan")
    assert [group["weeks"] for group in roster.to_dict()["roster"]["groups"]] == [3, 0, 3]
    assert (tmp_path / "plan" / "roster.csv").read_text().endswith("b,4,,\n")


def test_a_count_of_iterations_repeats_on_any_number_of_cores(crewed):
    first, second = (build_rosters(crewed, iterations=20, seed=3, workers=workers) for workers in (1, 2))
    assert first.weeks.tolist() == second.weeks.tolist()
    again = build_rosters(first, iterations=1)
    assert (again.breaches, round(again.discomfort, 9)) <= (first.breaches, round(first.discomfort, 9))


@pytest.mark.parametrize("rule", [{"no_improvement": 5}, {"first_feasible": True}, {"target": 1e6}])
def test_the_other_stop_rules_end_the_search(planned, rule):
    allocation = dutyalloc.read_allocation(planned[0] / "case", planned[0] / "plan" / "roster.csv")
    roster = build_rosters(allocation, time_limit=3600, **rule)
    assert (roster.status, roster.breaches) == ("stopped", 0)


def test_ctrl_c_keeps_the_best_roster_so_far(planned, tmp_path, monkeypatch):
    step = search.Search.step
    signals = [signal.SIGINT]

    def interrupting(self, *arguments):
        if self.iterations == 20 and signals:
            os.kill(os.getpid(), signals.pop())
        step(self, *arguments)

    monkeypatch.setattr(search.Search, "step", interrupting)
    call = ("roster", "case", "plan/allocation.csv", "--time-limit", 3600, "--workers", 1, "--out", tmp_path)
    assert commands.run_json(*call, cwd=planned[0], status=130)["status"] == "interrupted"
    assert read_roster(planned[0] / "case", tmp_path / "roster.csv").breaches == 0


def test_several_bases_share_one_file(tmp_path):
    commands.run("generate", "case", "--crews", "--bases", 2, "--duties", 40, "--routes", 2, cwd=tmp_path)
    write_plan(
        [Allocation(base, most_placed(base)) for base in dutyalloc.read_bases(tmp_path / "case")], tmp_path / "a"
    )
    built = build_rosters(
        [
            dutyalloc.read_allocation(base, tmp_path / "a" / "allocation.csv")
            for base in dutyalloc.read_bases(tmp_path / "case")
        ],
        iterations=5,
        out=tmp_path / "b",
    )
    written = json.loads((tmp_path / "b" / "result.json").read_text())
    assert written["discomfort"] == pytest.approx(sum(roster.discomfort for roster in built))
    for roster in built:
        assert (
            read_roster(roster.allocation.case, tmp_path / "b" / "allocation.xlsx").weeks.tolist()
            == roster.weeks.tolist()
        )


def test_the_documented_way_to_read_a_workbook_back(planned, tmp_path):
    folder, found = planned
    shutil.copytree(folder / "plan", tmp_path / "plan")
    page = (Path(__file__).parents[2] / "docs" / "rosters.md").read_text(encoding="utf-8")
    (arguments,) = re.findall(r"`check CASE ([^`]+)`", page)
    checked = commands.run_json("check", folder / "case", *arguments.split(), cwd=tmp_path)
    assert checked["discomfort"] == pytest.approx(found["discomfort"])
    assert (tmp_path / arguments.split()[-1] / "roster.csv").read_text() == (folder / "plan/roster.csv").read_text()


def test_a_roster_takes_a_result_for_its_allocation(tmp_path):
    case = case_of(tmp_path, DUTIES, ["A,B,2,2,0,0,0,0,0,4:00,26:00,2"])
    result = solve(case, iterations=5)
    assert Roster(result, [1, 2, 1, 2]).breaches == 0
    assert Roster(result, [1, 2, 2, 1]).breaches == 1
    with pytest.raises(InputError, match="expected an allocation"):
        Roster(case, [1, 2, 1, 2])
