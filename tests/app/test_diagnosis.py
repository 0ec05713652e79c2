"""`check` against brute force: no "ok" is false, and the cures cure."""

from functools import cache

import commands
import sample
import sweeps
from oracle import CrewOracle, Oracle

from dutyalloc import Allocation, diagnose, generate, read_case, solve
from dutyalloc.planner.diagnosis import judge
from dutyalloc.planner.diagnosis.finding import Finding
from dutyalloc.planner.output.explanation import leftover_reasons

RULES = ["max_average_length", "max_night", "max_short", "max_long"]
GROUPS = "group,type,mon,tue,wed,thu,fri,sat,sun,start,end\n"


def minutes(text):
    hours, rest = text.split(":")
    return 60 * int(hours) + int(rest)


def apply(oracle, change):
    """In the oracle's own plain data."""
    group = oracle.groups[int(change["group"][1:])]
    if "start" in change:
        group["window"] = minutes(change["start"]), minutes(change["end"])
    if "places" in change:
        group["places"].setdefault(change["type"], [0] * 7)[change["weekday"] - 1] += change["places"]
    if "crew" in change:
        group["crew"] = change["crew"]
    for at, rule in enumerate(RULES):
        if rule in change:
            group["limits"][at] = str(change[rule]) if at else minutes(change[rule])
    oracle.of_group = cache(oracle._of_group)


@sweeps.seeds(200, quick=20)
def test_ok_is_true_and_the_cures_cure(seed):
    assert_true_findings(Oracle(seed, places=2 + seed % 2))


@sweeps.seeds(60, quick=8)
def test_the_same_with_crews(seed):
    assert_true_findings(CrewOracle(seed, duties=4 + seed % 4, groups=2 + seed % 2))


def assert_true_findings(oracle):
    findings = diagnose(oracle.case, time_limit=600)
    assert (not findings) == ((0, 0) in oracle.levels())
    assert "not_proven" not in [finding.kind for finding in findings]
    for change in (change for finding in findings for change in finding.changes):
        apply(oracle, change)
    assert (0, 0) in oracle.levels()


def case_of(tmp_path, duties, groups, settings=None):
    lines = [f"d{at},{duty}" for at, duty in enumerate(duties)]
    return read_case(
        sample.write(tmp_path, "\n".join(["duty,weekday,type,start,end,pin", *lines]), GROUPS + groups, None, settings)
    )


def test_a_limit_that_only_whole_groups_decide(tmp_path):
    """Six long duties and two others, in groups of at most four: the best split is three and one, twice."""
    duties = [f"{day},V,6:00,{end}," for day in (1, 2) for end in ("15:30", "15:30", "15:30", "12:00")]
    groups = "".join(f"{name},B,2,2,0,0,0,0,0,4:00,31:00\n" for name in "ABC")
    (finding,) = diagnose(case_of(tmp_path, duties, groups, '[rules]\nmax_average_length = "10:00"'))
    assert finding.rules == {"max_long": 75}


def test_pins_that_force_a_mean(tmp_path):
    duties = ["1,V,6:00,14:30,A", "2,V,6:00,14:30,A", "1,V,6:00,13:00,B", "2,V,6:00,13:00,B"]
    (finding,) = diagnose(case_of(tmp_path, duties, "A,B,1,1,1,1,1,1,1,4:00,26:00\nB,B,1,1,1,1,1,1,1,4:00,26:00"))
    assert "The pins force a mean length of at least 8:30 on group A" in finding.problem


def test_no_place_is_offered_twice_and_none_that_is_not_needed(tmp_path):
    first, second = diagnose(case_of(tmp_path, ["1,V,5:00,13:00,"] * 2, "A,V,1,1,1,1,1,1,1,6:00,26:00"))
    assert "more place" not in first.cure
    assert second.cure == first.cure + ", and give group A 1 more place of type V on Monday"
    groups = "A,V,1,1,1,1,1,1,1,4:00,26:00\nA,B,9,9,9,9,9,9,9,4:00,26:00"
    (finding,) = diagnose(case_of(tmp_path, ["1,V,6:00,14:00,"] * 3, groups))
    assert finding.cure == "give group A 2 more places of type V on Monday"


def test_without_time_to_decide_it_is_not_proven(monkeypatch):
    monkeypatch.setattr(judge.Judge, "remaining", 0)
    case = read_case("utrecht-2009-like")
    findings = diagnose(case)
    assert {finding.kind for finding in findings} == {"not_proven"}
    assert "not proven" in findings[0].problem


def test_solve_gives_the_cause_and_the_cure_beside_its_leftovers(tmp_path):
    solved = commands.run_json("solve", "utrecht-2008-like", "--iterations", 50, "--workers", 1, "--out", tmp_path)
    (finding,) = solved["findings"]
    assert all("limit on short duties" in left["reason"] for left in solved["leftovers"])
    assert finding["cure"] in (tmp_path / "report.html").read_text("utf-8")
    assert solve(
        read_case("utrecht-2008-like").with_settings(rules=finding["rules"]), first_feasible=True
    ).score.level == (0, 0)


def test_full_places_are_not_blamed_where_there_are_enough(tmp_path):
    groups = "A,V,1,1,1,1,1,1,1,4:00,26:00\nB,V,1,1,1,1,1,1,1,6:00,26:00"
    allocation = Allocation(case_of(tmp_path, ["1,V,7:00,14:00,", "1,V,5:00,9:00,"], groups), [0, -1])
    assert "places enough" in leftover_reasons(allocation)[1]
    cause = Finding("rule", "", "", rule="max_short")
    assert "the limit on short duties is in the way" in leftover_reasons(allocation, [cause])[1]


def test_a_poor_level_never_reads_as_good(tmp_path):
    (tmp_path / "idle.py").write_text("from dutyalloc import *\nnone = lambda case, run: Allocation(case, [-1] * 56)")
    text = commands.run("solve", "tiny", "--method", "idle:none", "--out", "plan", cwd=tmp_path).stdout
    page = (tmp_path / "plan" / "report.html").read_text("utf-8")
    assert text.splitlines()[1].startswith("This allocation has 56 of 56 duties left over.") and "gap" not in text
    assert "56 of 56 duties left over" in page and "no labour rule is broken" not in page and "0.0%. " not in page
    assert '"gap": null' in (tmp_path / "plan" / "result.json").read_text()
    bound = commands.run_json("bound", "tiny", "--kind", "quick", "--at", tmp_path / "plan" / "allocation.csv")
    assert (bound["gap"], bound["level_proven"]) == (None, False)


def test_a_case_with_nothing_to_share_says_so():
    case = generate(duties=30, routes=0).with_settings(weights={"a_work": 0, "aggression": 0, "double_deck": 0})
    assert "nothing to share" in solve(case, iterations=1, workers=1).notes[0]


def test_a_rule_is_only_blamed_where_that_is_shown(monkeypatch):
    monkeypatch.setattr(judge.Judge, "remaining", 0)
    problems = {finding.rule: finding.problem for finding in diagnose(read_case("utrecht-2008-like"))}
    assert "the groups have room for 27" in problems.pop("max_short")
    assert problems and all("not proven" in problem for problem in problems.values())


NIGHTS = ["1,N,22:00,29:00,", "2,N,22:00,29:00,", "3,V,6:00,13:00,", "1,V,5:00,12:00,"]


def test_one_group_that_breaks_the_night_rule_gets_its_own_limit_first(tmp_path):
    groups = "Owls,B,1,1,1,0,0,0,0,6:00,31:00\nLarks,B,1,1,1,0,0,0,0,4:00,20:00"
    (finding,) = diagnose(case_of(tmp_path, NIGHTS, groups))
    assert finding.cure == (
        "give group Owls its own max_night of at least 66.7%; or raise max_night to at least 66.7% for the whole base"
    )
    assert (finding.changes, finding.rules) == ([{"group": "Owls", "max_night": 66.7}], {"max_night": 66.7})


def test_a_limit_is_raised_for_no_more_groups_than_need_it(tmp_path):
    """Two groups could take a night each, but one can take both under the same limit."""
    groups = "".join(f"{name},B,1,1,0,0,0,0,0,6:00,31:00\n" for name in "ABC")
    (finding,) = diagnose(case_of(tmp_path, NIGHTS[:2], groups))
    (change,) = finding.changes
    assert change["max_night"] == 100 and "group" in change
