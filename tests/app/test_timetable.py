"""After a change of timetable: which duties are new, gone, changed and moved, and what that did to the unfairness."""

import json
import shutil
from dataclasses import replace

import commands
import openpyxl
import pytest
import sample

from dutyalloc import Allocation, Result, check_allocation, generate, read_case, write_plan
from dutyalloc.cases.case import Case
from dutyalloc.cases.earlier import Earlier, file_of
from dutyalloc.cases.files.planned import MARK, read_planned
from dutyalloc.cases.placement import most_placed
from dutyalloc.planner.output.changes import limit_lines, sentences
from dutyalloc.planner.output.since import Since
from dutyalloc.runs.result import OtherLimit, Replanning

GROUPS = "group,type,mon,tue,wed,thu,fri,sat,sun,start,end\nA,B,3,3,3,3,3,3,3,4:00,26:00\nB,B,3,3,3,3,3,3,3,4:00,26:00"
SETTINGS = "[weights]\nworst_group = 0\nfill = 0\n[rules]\nmax_long = 100\nmax_average_length = '12:00'"
MARCH = {"a": "6:00,13:00,0", "b": "6:00,13:00,0", "c": "6:00,13:00,0", "d": "6:00,13:00,0"}
LONGER = MARCH | {"a": "6:00,15:00,0"}
RELEASE = commands.ROOT / "tests" / "release" / "4f9f26e"


def case_of(folder, duties, groups=GROUPS):
    """Its unfairness is the minutes by which the groups are off their fair length, and 100 for each use of r."""
    rows = [f"{name},1,V,{cells}" for name, cells in duties.items()]
    sample.write(folder, "\n".join(["duty,weekday,type,start,end,route:r", *rows]), groups, None, SETTINGS)
    (folder / "measures.csv").write_text("measure,prefer,weight\nlength,equal,1")
    return read_case(folder)


@pytest.fixture(scope="module")
def march(tmp_path_factory):
    """The folder of a plan that is perfectly fair."""
    folder = tmp_path_factory.mktemp("march")
    write_plan(Allocation(case_of(folder / "case", MARCH), [0, 0, 1, 1]), folder)
    return folder


def causes(found):
    return [(step["cause"], pytest.approx(step["change"])) for step in found["causes"]]


@pytest.mark.parametrize("file", ["allocation.xlsx", "allocation.csv"])
def test_a_duty_that_only_got_new_times_is_listed_and_blamed(march, tmp_path, file):
    case_of(tmp_path / "april", LONGER)
    keep = "--keep", march / file, "--max-moves", 0, "--iterations", 5, "--workers", 1
    printed = " ".join(commands.run("solve", tmp_path / "april", *keep).stdout.split())
    assert "0 new, 0 gone, 1 changed, 0 moved." in printed
    assert "went from 0.00 to 120.00. The cause is the changed duties, most of all in length." in printed
    assert "a Mon A A changed 6:00-15:00 (was 6:00-13:00), length 9:00 (was 7:00)" in printed


def test_each_kind_of_change_is_told_to_its_group_and_valued(march, tmp_path):
    duties = {"a": "6:00,15:00,0", "b": "6:00,13:00,0", "c": "6:00,13:00,0", "e": "6:00,13:00,2"}
    april = Allocation(case_of(tmp_path / "april", duties), [0, 1, 1, 0])
    write_plan(april, tmp_path, against=march / "allocation.xlsx")
    found = json.loads((tmp_path / "result.json").read_text())
    # Changed: A has 16 hours of a fair 15:20. New: it has 23 of 22:30, and 2 uses of 1.5. Moved: 16 of 15, and 2 of 1.
    assert causes(found) == [("changed duties", 80), ("new duties", 160 - 80), ("moves", 320 - 160)]
    assert (found["earlier_objective"], found["objective"]) == (0, 320)
    assert [(entry["duty"], entry["from"], entry["to"]) for entry in found["changed"]] == [("a", "A", "A")]

    book = openpyxl.load_workbook(tmp_path / "allocation.xlsx")
    assert [row[0] for row in book["Group A"].values if str(row[0]).startswith("•")] == [
        "• New: e on Mon, 6:00-13:00.",
        "• Changed: a on Mon, 6:00-15:00 (was 6:00-13:00), length 9:00 (was 7:00).",
        "• Moved out: b on Mon to group B.",
        "• That changed its work: duty time (hours) +2:00.",
        "• That changed its routes: r +2.",
        "• Its own unfairness was 0.",
    ]
    rows = {row[0]: row for row in book["Before and after"].values}
    assert rows["group"][1:6] == ("new", "gone", "changed", "moved in", "moved out")
    assert (rows["A"][1:6], rows["B"][1:6]) == ((1, 0, 1, 0, 1), (0, 1, 0, 1, 0))
    a, _ = check_allocation(april, against=march / "allocation.xlsx")["by_group"]
    assert (a["new"], a["changed"], a["gained"]) == (1, 1, {"route:r": 2, "measure:length": 120})
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "Gone: d on Mon, 6:00-13:00." in report and "Moved in: b on Mon from group A." in report


def test_gone_duties_other_settings_and_a_lost_group_are_causes_too(tmp_path):
    then = Allocation(case_of(tmp_path / "march", LONGER), [0, 0, 1, 1])
    heavier = Allocation(then.case.with_settings(weights={"length": 3}), then.groups)
    assert causes(check_allocation(heavier, against=then)) == [("other settings", 240)]
    without_a = case_of(tmp_path / "april", {name: LONGER[name] for name in "bcd"})
    assert causes(check_allocation(Allocation(without_a, [0, 1, 1]), against=then)) == [("gone duties", -120)]
    only_a = case_of(tmp_path / "may", LONGER, GROUPS.rpartition("\n")[0])
    assert causes(check_allocation(Allocation(only_a, [0] * 4), against=then)) == [("other groups or places", -120)]


def test_a_duty_that_only_got_another_name_is_not_blamed(tmp_path):
    """Without d, the groups are 7 hours off their fair lengths together, and e puts that right again."""
    then = Allocation(case_of(tmp_path / "march", MARCH).with_settings(target="equal"), [0, 0, 1, 1])
    duties = {"a": "6:00,13:30,0", "b": MARCH["b"], "c": MARCH["c"], "e": MARCH["d"]}
    april = Allocation(case_of(tmp_path / "april", duties).with_settings(target="equal"), then.groups)
    since = Since(Earlier.of(file_of(then), april.case), april)
    assert [step.change for step in since.steps] == pytest.approx([420, 30, -420])
    assert sentences(since, [])[-1].endswith("The largest cause is the changed duties, most of all in length.")


def test_other_work_counts_as_a_change_even_for_a_duty_that_moved(march, tmp_path):
    april = Allocation(case_of(tmp_path / "april", MARCH | {"c": "6:00,13:00,2"}), [0, 1, 0, 1])
    (changed,) = check_allocation(april, against=march / "allocation.xlsx")["changed"]
    assert changed == {"duty": "c", "weekday": 1, "from": "B", "to": "A", "details": "route r 2× (was 0×)"}


def test_an_edited_copy_of_the_workbook_is_valued_as_edited(march, tmp_path):
    book = openpyxl.load_workbook(march / "allocation.xlsx")
    book["Allocation"]["C3"] = "B"
    book.save(tmp_path / "edited.xlsx")
    april = Allocation(case_of(tmp_path / "april", LONGER), [0, 1, 1, 1])
    found = check_allocation(april, against=tmp_path / "edited.xlsx")
    assert (found["moves"], causes(found)) == (0, [("changed duties", 180)])


def test_a_file_that_does_not_tell_the_earlier_times_says_so(march, tmp_path):
    """A CSV file by itself, and one beside the workbook of another allocation."""
    case_of(tmp_path / "april", LONGER)
    for text in ("a,1,A\nb,1,A\nc,1,B\nd,1,B", "a,1,B\nb,1,A\nc,1,A\nd,1,B"):
        (tmp_path / "allocation.csv").write_text(f"duty,weekday,group\n{text}")
        arguments = "check", tmp_path / "april", march / "allocation.csv", "--against", tmp_path / "allocation.csv"
        assert "it is not known which have other times or work now" in commands.run(*arguments).stdout
        found = commands.run_json(*arguments)
        assert (found["changed"], found["earlier_objective"], found["causes"]) == (None, None, None)
        shutil.copy(march / "allocation.xlsx", tmp_path)


def test_damaged_hidden_cells_leave_the_times_on_the_sheet(march, tmp_path):
    book = openpyxl.load_workbook(march / "allocation.xlsx")
    (cell,) = (row[1] for row in book["Lists"].rows if row[0].value == MARK)
    cell.value = cell.value[:-8]
    book.save(tmp_path / "damaged.xlsx")
    april = Allocation(case_of(tmp_path / "april", LONGER), [0, 0, 1, 1])
    found = check_allocation(april, against=tmp_path / "damaged.xlsx")
    assert ([entry["duty"] for entry in found["changed"]], found["causes"]) == (["a"], None)


@pytest.mark.parametrize("file", ["allocation.xlsx", "allocation.csv"])
def test_a_released_plan_tells_its_times_but_not_its_unfairness(tmp_path, file):
    frames = read_case(RELEASE / "case").to_frames()
    frames["duties"].loc[0, "length"] = "5:01"
    case = Case.from_frames(**frames)
    found = check_allocation(Allocation(case, most_placed(case)), against=RELEASE / "plan" / file)
    (changed,) = found["changed"]
    assert changed["duty"] == case.duties.name[0] and changed["details"].startswith("length 5:01 (was ")
    assert found["earlier_objective"] is None


def test_a_workbook_holds_each_of_its_cases_whole(tmp_path):
    cases = [*generate(duties=40, bases=2, routes=3, crews=True), read_case(RELEASE / "case")]
    write_plan([Allocation(case, most_placed(case)) for case in cases], tmp_path)
    for case, (data, groups) in zip(cases, read_planned(tmp_path / "allocation.xlsx"), strict=True):
        assert Case(**vars(data)).fingerprint == case.fingerprint
        assert (data.groups, data.settings, groups.tolist()) == (case.groups, case.settings, most_placed(case).tolist())


def test_other_limits_are_only_named_where_they_show_something(tmp_path):
    now = Allocation(case_of(tmp_path, LONGER), [0, 0, 1, 1])
    earlier = Earlier.of(file_of(Allocation(now.case, [1, 0, 0, 1])), now.case)

    def lines(*others):
        replanning = Replanning(earlier, 2, True, tuple(OtherLimit(*other) for other in others))
        return limit_lines(replace(Result(now.case, "tabu", 0, "stopped", now), replanning=replanning))[1:]

    assert lines((1, None, None), (4, None, None)) == lines((4, 3, 119.9)) == []
    assert lines((1, 1, 180), (4, 4, 60)) == [
        "With at most 1 duty moved, a shorter run reached an unfairness of 180.",
        "With at most 4 duties moved, a shorter run reached an unfairness of 60.",
    ]
