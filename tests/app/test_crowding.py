"""How `check` explains groups and bases with too few people."""

import commands
import sample

from dutyalloc import Allocation, check_allocation, diagnose, read_case, write_plan

LATE_THEN_EARLY = ["late1,1,L,15:00,23:00", "late2,1,L,15:30,23:30", "early,2,V,5:10,13:00", "noon,2,L,12:00,19:00"]


def case_of(tmp_path, groups, duties=LATE_THEN_EARLY):
    duties = "\n".join(["duty,weekday,type,start,end", *duties])
    groups = "\n".join(["group,type,mon,tue,wed,thu,fri,sat,sun,start,end,crew", *groups])
    return read_case(sample.write(tmp_path / "case", duties, groups, None, None))


def test_a_crowded_group_gets_the_moment_the_duties_and_both_cures(tmp_path):
    case_of(tmp_path, ["A,B,3,3,3,3,3,3,3,4:00,26:00,2", "B,B,3,3,3,3,3,3,3,4:00,26:00,2"])
    (tmp_path / "plan.csv").write_text("duty,weekday,group\nlate1,1,A\nlate2,1,A\nearly,2,A\nnoon,2,B\n")
    text = commands.run("check", "case", "plan.csv", cwd=tmp_path, status=1).stdout
    assert (
        "Group A: on Tuesday at 5:10, 3 people are at work or resting, and the group has 2 "
        "(duties late1 on Mon, late2 on Mon, early on Tue)."
    ) in text
    assert "give group A 1 more person, for a crew of 3; or narrow its window " in text
    assert "from 4:00-2:00 next day to 4:00-23:00" in text
    found = commands.run_json("check", "case", "plan.csv", cwd=tmp_path, status=1)
    assert (found["excess"], found["crowding"], found["broken_rules"][0]["time"]) == (1, 1, "5:10")


def test_a_window_that_would_leave_a_duty_over_is_not_offered(tmp_path):
    case = case_of(tmp_path, ["A,B,3,3,3,3,3,3,3,4:00,26:00,2"])
    (finding,) = check_allocation(Allocation(case, [0] * 4))["findings"]
    assert finding["cure"] == "give group A 1 more person, for a crew of 3"


def test_a_base_with_too_few_people_at_a_moment(tmp_path):
    (finding,) = diagnose(case_of(tmp_path, [f"{name},B,3,3,3,3,3,3,3,4:00,26:00,1" for name in "AB"]))
    assert finding.problem.startswith(
        "The base as a whole has too few people: on Tuesday at 5:10, 3 people are at work or resting,"
        " and the base has 2"
    )
    assert finding.problem.endswith("at least 1 duty must be left over.")
    assert [change["crew"] for change in finding.changes] == [2]


def test_a_base_with_too_few_people_on_a_day(tmp_path):
    (finding,) = diagnose(case_of(tmp_path, ["A,B,3,3,3,3,3,3,3,4:00,26:00,1"], LATE_THEN_EARLY[:2]))
    assert "The base as a whole has too few people: 1 for 2 duties that day." in finding.problem
    assert finding.cure == "give group A 1 more person, for a crew of 2"


def test_a_leftover_that_would_crowd_says_so_and_the_plan_shows_the_rule(tmp_path):
    case = case_of(tmp_path, ["A,B,3,3,3,3,3,3,3,4:00,26:00,2", "B,V,0,0,0,0,0,0,0,4:00,26:00,"])
    allocation = Allocation(case, [0, 0, -1, 0])
    (leftover,) = check_allocation(allocation)["leftovers"]
    assert leftover["reason"].startswith("it would break the limit on busy people")
    write_plan(Allocation(case, [0] * 4), tmp_path / "out")
    assert "busy people at one moment" in (tmp_path / "out" / "report.html").read_text()


def test_a_shortage_names_all_its_types_and_groups(tmp_path):
    duties = ["early,1,V,6:00,14:00", "late,1,L,15:00,23:00", "night,1,N,22:00,30:00"]
    groups = [f"{name},B,3,3,3,3,3,3,3,4:00,31:00,1" for name in "AB"] + ["C,B,0,3,3,3,3,3,3,4:00,31:00,5"]
    finding = diagnose(case_of(tmp_path, groups, duties))[0]
    assert finding.problem == (
        "On Monday there are 3 early, late and night duties for 2 places (groups A, B), so 1 must be left over."
        " Everyone in groups A, B has a duty that day."
    )
