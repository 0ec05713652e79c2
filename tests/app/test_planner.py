import datetime as dt
import re

import commands
import openpyxl
import pytest
import sample

from dutyalloc import Allocation, check_allocation, check_case, diagnose, read_allocation, read_case
from dutyalloc.planner.output.explanation import leftover_reasons

HEADER = "group,type,mon,tue,wed,thu,fri,sat,sun,start,end\n"


def case_of(tmp_path, duties, groups):
    lines = [f"d{at},{duty}" for at, duty in enumerate(duties)]
    return read_case(
        sample.write(tmp_path, "\n".join(["duty,weekday,type,start,end", *lines]), HEADER + groups, None, None)
    )


def test_a_duty_that_fits_no_window(tmp_path):
    case = case_of(tmp_path, ["1,V,5:50,13:00"], "A,V,1,1,1,1,1,1,1,8:00,23:00\nB,V,1,1,1,1,1,1,1,6:00,23:00")
    (finding,) = diagnose(case)
    assert "the nearest is group B's" in finding.problem
    assert finding.cure == "widen the window of group B by 10 minutes, from 6:00-23:00 to 5:50-23:00"
    assert "outside the window of every group" in leftover_reasons(Allocation(case, [-1]))[0]


def test_a_shortage_that_arises_only_through_windows(tmp_path):
    case = case_of(tmp_path, ["2,V,5:00,12:00"] * 3, "A,V,2,2,2,2,2,2,2,4:00,23:00\nB,V,5,5,5,5,5,5,5,6:30,23:00")
    (finding,) = diagnose(case)
    assert "On Tuesday there are 3 early duties for 2 places (group A)" in finding.problem
    assert "windows do not admit" in finding.problem
    assert "1 more place of type V on Tuesday; or widen the window of group B by 1:30 hours" in finding.cure
    assert "are taken" in leftover_reasons(Allocation(case, [0, 0, -1]))[2]
    assert "group A has room" in leftover_reasons(Allocation(case, [0, -1, -1]))[2]


def test_a_rule_that_the_base_cannot_meet():
    case = read_case("utrecht-2008-like")
    (finding,) = commands.run_json("check", case.name, status=1)["findings"]
    assert finding["problem"].startswith("The base has 33 short duties among 641, and the groups have room for 27.")
    least = float(re.search(r"at least ([\d.]+)%", finding["cure"])[1])
    assert finding["rules"] == {"max_short": least}
    assert not diagnose(case.with_settings(rules={"max_short": least}))
    assert diagnose(case.with_settings(rules={"max_short": round(least - 0.1, 1)}))


def test_a_mean_length_that_the_base_cannot_meet(tmp_path):
    (finding,) = diagnose(case_of(tmp_path, ["1,V,5:00,13:10", "2,V,5:00,13:03"], "A,V,1,1,1,1,1,1,1,4:00,23:00"))
    assert (finding.cure, finding.rules) == (
        "raise max_average_length to at least 8:07",
        {"max_average_length": "8:07"},
    )


def test_check_names_what_a_hand_made_allocation_breaks_and_what_moved(tmp_path):
    folder = sample.write(tmp_path / "case")
    (tmp_path / "old.csv").write_text(sample.ALLOCATION, "utf-8")
    (tmp_path / "new.csv").write_text(sample.ALLOCATION.replace("NA,2,", "NA,2,A"), "utf-8")
    arguments = "check", folder, tmp_path / "new.csv", "--against", tmp_path / "old.csv"
    found = commands.run_json(*arguments, status=1)
    assert "outside the window of group A" in found["hard_faults"][0]
    assert [(rule["group"], rule["rule"], rule["excess"]) for rule in found["broken_rules"]] == [
        ("B", "max_average_length", 0.25)
    ]
    assert found["moved"] == [{"duty": "NA", "weekday": 2, "from": "", "to": "A"}]
    assert [(c["group"], c["duties_won"], c["duties_lost"], c["aggression_minutes"]) for c in found["changes"]] == [
        ("A", 1, 0, 400)
    ]
    assert "15 minutes too much" in commands.run(*arguments, status=1).stdout


@pytest.fixture
def oddly_named(tmp_path):
    """A case whose names look like formulas and markup, and the folder of its plan."""
    groups = sample.GROUPS.replace("\nA,", "\n=1+1,").replace("\nB,", "\n<b>/$x_{$,")
    duties = sample.DUTIES + "<script>alert(1)</script>,3,V,,2:00,9:00,0,0,0,0,0\n"
    case, out = read_case(folder := sample.write(tmp_path / "case", duties, groups)), tmp_path / "out"
    commands.run("solve", folder, "--iterations", 100, "--out", out)
    return case, out


def test_the_workbook_keeps_names_as_typed(oddly_named, tmp_path):
    case, out = oddly_named
    allocation = read_allocation(case, out / "allocation.csv")
    assert "\n=" not in (out / "allocation.csv").read_text("utf-8").replace(",", "\n")

    book = openpyxl.load_workbook(out / "allocation.xlsx")
    assert book.sheetnames == ["Overview", "Allocation", "Shares", "Routes", "Group =1+1", "Group <b>_$x_{$", "Lists"]
    assert [book[name].freeze_panes for name in ("Allocation", "Shares", "Routes")] == ["A2", "A2", "C2"]
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)
    header, *rows = book["Allocation"].values
    assert rows[2][header.index("end")] == dt.timedelta(hours=25, minutes=10)
    assert "outside the window" in rows[4][header.index("reason")]
    assert read_allocation(case, out / "allocation.xlsx") == allocation
    book["Allocation"].cell(2, header.index("group") + 1).value = None
    book.save(tmp_path / "edited.xlsx")
    assert read_allocation(case, tmp_path / "edited.xlsx").groups.tolist() == [-1, *allocation.groups[1:]]


def test_the_report_keeps_names_as_typed(oddly_named, browse):
    _, out = oddly_named
    page = browse(out / "report.html")
    assert page.locator("script, b").count() == 0
    routes = page.locator("details", has_text="Routes by group")
    assert routes.locator("th").all_inner_texts() == ["route", "count", "=1+1", "<b>/$x_{$", "part"]
    text = page.locator("body").inner_text()
    assert all(
        part in text
        for part in ("<script>alert(1)</script> on Wed", "4 of 5 duties are placed", "whole base", "near each rule")
    )
    assert "at the very most" in text or "proven to be the best" in text


def test_counts_stay_true_when_places_are_short_too(tmp_path):
    _, finding = diagnose(case_of(tmp_path, ["1,V,5:00,9:00"] * 3, "A,V,2,2,2,2,2,2,2,4:00,23:00"))
    assert finding.problem.startswith("Once every duty has a place: The base has 3 short duties among 3")


def test_python_has_all_that_check_prints(tmp_path):
    case = case_of(tmp_path, ["1,V,5:50,13:00", "2,N,20:00,27:00"], "A,B,1,1,1,1,1,1,1,6:00,31:00")
    found = check_case(tmp_path)
    assert {"format_version": 1} | found == commands.run_json("check", tmp_path, status=1)
    assert (found["read"]["duties"]["N"]["tue"], found["read"]["end"]) == (1, ["13:00", "27:00"])
    assert found["read"]["rows"]["duties"] == {"duty": 2, "header": 1}

    (plan := tmp_path / "allocation.csv").write_text("duty,weekday,group\nd0,1,\nd1,2,A")
    found = check_allocation(read_allocation(case, plan), against=plan)
    assert {"format_version": 1} | found == commands.run_json("check", tmp_path, plan, "--against", plan, status=1)
