"""Made-up groups must take every duty within the rules, whatever the duties are."""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction

import pandas as pd
import pytest
import sweeps
from oracle import DAYS, hhmm

from dutyalloc import Case, diagnose, read_case, solve, write_case
from dutyalloc.cases.files.schema import starting
from dutyalloc.cases.files.schema.starting import starting_groups

ANY_GROUP = pd.DataFrame([{"group": "any", "type": "B", **dict.fromkeys(DAYS, 1), "start": "0:00", "end": "47:59"}])


def with_starting_groups(case):
    return replace(case, groups=starting_groups(case.duties, case.settings))


def case_with(duties, settings=None):
    """Each duty is a weekday, a type, a start and a length."""
    rows = [
        {"duty": f"d{at}", "weekday": day, "type": kind, "start": hhmm(start), "end": hhmm(start + length)}
        | {"route:1": at % 3, "needs": {1: "tram", 2: "tram, first aid"}.get(at, "")}
        for at, (day, kind, start, length) in enumerate(duties)
    ]
    return with_starting_groups(Case.from_frames(pd.DataFrame(rows), ANY_GROUP, settings=settings))


def random_case(seed):
    draw = random.Random(seed)
    days, mean = draw.sample(range(1, 8), draw.randint(1, 7)), draw.choice([250, 400, 470, 480, 560])
    spread, kinds = draw.choice([0, 30, 150]), draw.choice(["V", "VL", "VVVLLLN", "VN", "N"])
    duties = []
    for _ in range(draw.choice([1, 2, 9, 67, 68, 150, 400])):
        kind, length = draw.choice(kinds), min(max(round(draw.gauss(mean, spread)), 1), 900)
        duties.append((draw.choice(days), kind, {"V": 200, "L": 700, "N": 1200}[kind] + draw.randrange(400), length))
    rules = draw.choice([{}, {}, {"max_short": 0, "max_night": 10}, {"short_under": "8:00", "long_over": "7:00"}])
    return case_with(duties, {"rules": rules})


@sweeps.seeds(30, quick=8)
def test_every_duty_can_be_placed_within_the_rules(seed, tmp_path):
    case = random_case(seed)
    assert diagnose(case) == []
    write_case(case, tmp_path / "case")
    again = read_case(tmp_path / "case")
    assert again.groups == case.groups
    assert not [note for note in again.notes if "group" in note]


@pytest.mark.parametrize(("start", "length"), [(0, 1), (600, 30), (600, 1440), (2800, 79), (1439, 1440)])
def test_a_window_at_the_edge_of_what_a_file_can_say_reads_back(start, length, tmp_path):
    case = case_with([(1, "V", start, length)])
    write_case(case, tmp_path / "case.xlsx")
    assert read_case(tmp_path / "case.xlsx").groups == case.groups
    assert diagnose(case) == []


@pytest.mark.parametrize("name", ["utrecht-2008-like", "utrecht-2009-like", "bus-900-tight"])
def test_groups_have_a_usual_size_and_few_spare_places(name):
    case = with_starting_groups(read_case(name))
    sizes = [sum(group.places["B"]) for group in case.groups]
    assert 43 <= min(sizes) <= max(sizes) <= 49
    for day, count in Counter(case.duties.weekday.tolist()).items():
        assert count < sum(group.places["B"][day] for group in case.groups) <= 1.03 * count + 1
    assert solve(case, first_feasible=True).score.level == (0, 0)


def test_only_a_crowded_limit_is_raised():
    usual = [(1 + at % 7, "V", 360, 420) for at in range(90)]
    assert [group.limits for group in case_with(usual).groups] == [{}, {}]
    # Nine short duties and 15% more are 5.2 for each group, so it needs room for 6 in 45.
    assert case_with([(1, "V", 360, 200)] * 9 + usual[9:]).groups[0].limits == {"max_short": Fraction(14)}
    assert case_with([(1, "V", 360, 478)] * 90).groups[1].limits == {"max_average_length": Fraction(490)}


@pytest.mark.parametrize(("limit", "value", "count"), [("MAX_GROUPS", 3, 3), ("MAX_PAIRS", 2000, 4)])
def test_groups_grow_where_there_would_be_too_many(monkeypatch, limit, value, count):
    monkeypatch.setattr(starting, limit, value)
    case = case_with([(1 + at % 5, "V", 360, 420) for at in range(450)])
    assert len(case.groups) == count
    assert diagnose(case) == []
