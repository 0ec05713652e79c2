"""Reading and writing crews, the settings for rosters, and places that follow from a headcount."""

import random
from fractions import Fraction

import pandas as pd
import pytest
import sample
import sweeps
from oracle import DAYS, CrewOracle

from dutyalloc import Case, InputError, read_case, write_case
from dutyalloc.cases.placement import most_placed

HEADER = "group,type,mon,tue,wed,thu,fri,sat,sun,start,end"


def duties(count=2, days=(1,), pin=""):
    rows = [f"d{at},{day},V,6:00,14:00,{pin}" for day in days for at in range(count)]
    return "\n".join(["duty,weekday,type,start,end,pin", *rows])


def case_with(tmp_path, groups, settings=None, own_duties=None):
    return read_case(sample.write(tmp_path, own_duties or duties(), groups, None, settings))


@pytest.mark.parametrize("target", ["copy", "copy.xlsx", None])
def test_crews_and_their_settings_come_back_from_every_kind_of_file(tmp_path, target):
    groups = f"{HEADER},crew,max_week,lone_duty\nA,V,1,1,1,1,1,1,1,4:00,26:00,3,52:30,0.5\nA,L,1,1,1,1,1,1,1,,,,,\n"
    groups += "B,B,1,1,1,1,1,1,1,4:00,26:00,,,\n"
    settings = '[rules]\nmin_rest = "12:00"\nweekly_rest = "72:00"\nduties_per_week = 4.8\n[wishes]\nduty_change = 0.5'
    case = case_with(tmp_path, groups, settings)
    assert [(group.crew, group.roster) for group in case.groups] == [
        (3, {"max_week": 3150, "lone_duty": 0.5}),
        (None, {}),
    ]
    assert case.settings.roster[:6] == (720, 840, 4320, 7, 3600, Fraction("4.8"))
    if target:
        write_case(case, tmp_path / "new" / target)
    copy = read_case(tmp_path / "new" / target) if target else Case.from_frames(**case.to_frames())
    assert (copy.groups, copy.settings, copy.fingerprint) == (case.groups, case.settings, case.fingerprint)


def test_the_hash_follows_crews_and_rests_only_where_there_is_a_crew(tmp_path):
    plain = case_with(tmp_path / "a", f"{HEADER}\nA,B,1,1,1,1,1,1,1,4:00,26:00\n")
    crewed = case_with(tmp_path / "b", f"{HEADER},crew\nA,B,1,1,1,1,1,1,1,4:00,26:00,4\n")
    rested = [case.with_settings(rules={"min_rest": "12:00"}) for case in (plain, crewed)]
    assert rested[0].fingerprint == plain.fingerprint
    assert len({plain.fingerprint, crewed.fingerprint, rested[1].fingerprint}) == 3


def test_a_crew_column_without_numbers_stays_unused(tmp_path):
    case = case_with(tmp_path, f"{HEADER},crew\nA,B,1,1,1,1,1,1,1,4:00,26:00,Team 1\n")
    assert case.groups[0].crew is None
    assert any("'crew' holds no numbers" in note for note in case.notes)
    assert "Team 1" in case.to_frames()["groups"].iloc[0].tolist()


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ("B,1,1,1,1,1,1,1,4:00,26:00,0,", "row 3, column crew: expected a whole number from 1 to 1,000, found '0'"),
        ("B,1,1,1,1,1,1,1,4:00,26:00,2.5,", "row 3, column crew: expected a whole number"),
        ("B,1,1,1,1,1,1,1,4:00,26:00,many,", "row 3, column crew: expected a whole number"),
        ("B,1,1,1,1,1,1,1,4:00,26:00,2,11", "row 3, column min_rest: expected hours and minutes"),
        (",1,1,1,1,1,1,1,4:00,26:00,2,", "row 3, column type: expected V"),
        (",,,,,,,,4:00,26:00,,", "row 3, column crew: expected a crew or places for group B"),
    ],
)
def test_a_bad_crew_is_refused_with_its_row(tmp_path, cells, fault):
    with pytest.raises(InputError, match=fault):
        case_with(tmp_path, f"{HEADER},crew,min_rest\nA,,,,,,,,,4:00,26:00,3,\nB,{cells}\n")


@pytest.mark.parametrize("places", ["B,5,5,5,5,5,5,5", ",,,,,,,"])
def test_more_pinned_duties_on_a_day_than_people_are_refused(tmp_path, places):
    with pytest.raises(InputError, match=r"row 2, column pin: .* 3 duties are pinned to it that day, .* crew of 2"):
        case_with(tmp_path, f"{HEADER},crew\nA,{places},4:00,26:00,2\n", own_duties=duties(3, pin="A"))


@pytest.mark.parametrize("rules", [{"max_days": 0}, {"duties_per_week": 8}, {"max_week": "200:00"}, {"min_rest": 11}])
def test_bad_rules_for_rosters_are_refused(clean, rules):
    with pytest.raises(InputError, match=next(iter(rules))):
        clean.with_settings(rules=rules)


def test_places_follow_the_crews_after_the_other_groups_and_are_written_out(tmp_path):
    groups = f"{HEADER},crew\nGiven,V,4,4,4,4,4,4,4,4:00,26:00,\nSmall,,,,,,,0,0,4:00,26:00,10\n"
    groups += "Large,,,,,,,,,4:00,26:00,30\nEvening,,,,,,,,,15:00,26:00,30\n"
    case = case_with(tmp_path, groups, own_duties=duties(24, days=(1, 6)))
    assert [group.places for group in case.groups[1:]] == [
        {"B": (5, 0, 0, 0, 0, 0, 0)},
        {"B": (16, 0, 0, 0, 0, 21, 0)},  # one more than is needed
        {"B": (0,) * 7},
    ]
    assert any("no places are given for group Small, Large, Evening" in note for note in case.notes)
    assert Case.from_frames(**case.to_frames()).fingerprint == case.fingerprint


def test_a_table_of_crews_needs_no_columns_for_places_and_equal_groups_take_turns(tmp_path):
    groups = "group,crew,start,end\nA,9,4:00,26:00\nB,9,4:00,26:00\n"
    case = case_with(tmp_path, groups, own_duties=duties(10, days=range(1, 7)))
    assert case.places.sum(axis=(1, 2)).tolist() == [33, 33]


@sweeps.seeds(80, quick=12)
def test_derived_places_let_as_many_duties_fit_as_the_crews_can(seed):
    frames = CrewOracle(seed, duties=30, groups=4).case.to_frames()
    frames["duties"] = frames["duties"].drop(columns="pin", errors="ignore") if seed % 2 else frames["duties"]
    table = frames["groups"].astype(object)
    names = random.Random(seed).sample(sorted(set(table["group"])), 3)
    table.loc[table["group"].isin(names), "crew"] = 3 + seed % 4
    left_out, ample = table.copy(), table.copy()
    left_out.loc[table["group"].isin(names), DAYS] = pd.NA
    ample.loc[table["group"].isin(names), DAYS] = 99
    derived, most = (Case.from_frames(**frames | {"groups": own}) for own in (left_out, ample))
    assert (most_placed(derived) < 0).sum() == (most_placed(most) < 0).sum()
    assert (derived.admits <= most.admits).all()
