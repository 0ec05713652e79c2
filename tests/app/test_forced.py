"""The part of a difference that is called forced, against brute force."""

import itertools
import random
from functools import cache

import pandas as pd
import pytest
import sweeps
from operators import AnyOperator
from oracle import DAYS, SIGNS

from dutyalloc import Allocation, Case
from dutyalloc.planner.output.forced import forced_differences
from dutyalloc.planner.output.group_page import group_pages
from dutyalloc.planner.output.summary import Base
from dutyalloc.runs.result import Result


def harms(oracle, members):
    """By term: the difference from the fair amount, or 0 where it is in the group's favour."""
    own, every, found = [oracle.duties[at] for at in members], oracle.duties, {}
    by_time, by_count = sum(d["length"] for d in own) / sum(d["length"] for d in every), len(own) / len(every)
    if oracle.target == "equal":
        by_time = by_count = 1 / len(oracle.groups)

    def surplus(amount, share):
        return float(sum(map(amount, own)) - share * sum(map(amount, every)))

    for name, sign in SIGNS.items():
        extra = surplus(lambda duty, name=name: duty["length"] * duty["percent"][name] / 100, by_time)
        found[name] = max(sign * extra, 0) if oracle.weights[name] else abs(extra)
    for at in range(len(oracle.penalties)):
        found[f"route:r{at}"] = abs(surplus(lambda duty, at=at: duty["counts"][at], by_count))
    for name, (prefer, _) in oracle.measures.items():
        extra = surplus(lambda duty, name=name: oracle._amount(duty, name), by_count)
        found[f"measure:{name}"] = {"more": max(-extra, 0), "less": max(extra, 0), "equal": abs(extra)}[prefer]
    return found


def members_of(where, group):
    return tuple(at for at, own in enumerate(where) if own == group)


@sweeps.seeds(40, quick=8)
def test_no_allocation_gets_below_what_is_forced(seed):
    oracle = AnyOperator(seed, duties=7, groups=2 + seed % 2, places=2)
    harms_of = cache(lambda members: harms(oracle, members))
    every = sorted((where for where, _ in oracle.allocations()), key=lambda where: where.count(-1))
    for where in [*every[:3], *random.Random(seed).choices(every, k=3)]:
        peers = [other for other in every if other.count(-1) <= where.count(-1)]
        for group, forced in enumerate(forced_differences(Allocation(oracle.case, where))):
            options = {members_of(other, group) for other in peers if other.count(group) == where.count(group)}
            assert forced.unfairness <= min(oracle.of_group(group, own)[1] for own in options) + 1e-6
            for term, amount in zip(oracle.case.terms.entries, forced.amounts):
                assert amount <= min(harms_of(own)[term.label] for own in options) + 1e-6


@sweeps.seeds(15, quick=4)
def test_a_one_sided_term_gets_at_least_the_best_that_the_group_could_choose(seed):
    oracle = AnyOperator(seed, duties=8, groups=2, places=2)
    where = min((where for where, _ in oracle.allocations()), key=lambda where: where.count(-1))
    for group, forced in enumerate(forced_differences(Allocation(oracle.case, where))):
        choices = itertools.combinations(range(len(where)), where.count(group))
        options = [harms(oracle, own) for own in choices if oracle.fits(group, own)]
        for term, amount in zip(oracle.case.terms.entries, forced.amounts):
            if not (term.above and term.below) and (term.above or term.below):
                assert amount >= min(own[term.label] for own in options) - 1e-6


@pytest.mark.parametrize("seed", range(10))
def test_where_a_hard_rule_is_broken_no_more_is_forced_than_there_is(seed):
    oracle, draw = AnyOperator(seed, duties=9, groups=3, places=1), random.Random(seed)
    where = [draw.randrange(-1, 3) for _ in oracle.duties]
    for group, forced in enumerate(forced_differences(Allocation(oracle.case, where))):
        own = harms(oracle, members_of(where, group))
        assert all(amount <= own[term.label] + 1e-6 for term, amount in zip(oracle.case.terms.entries, forced.amounts))


def test_a_page_names_each_cause():
    kinds = {  # each runs its own route once
        "dawn": {"start": "5:00"},
        "tram": {"needs": "tram"},
        "tuesday": {"weekday": 2},
        "pinned": {"pin": "Y"},
        "dusk": {"end": "21:00"},
        "any": {},
    }
    usual = {"weekday": 1, "type": "V", "start": "7:00", "end": "13:00", "needs": "", "pin": ""}
    usual |= {f"route:{name}": 0 for name in kinds}
    duties = [
        usual | own | {"duty": f"{name}{at}", f"route:{name}": 1} for name, own in kinds.items() for at in range(4)
    ]
    groups = {
        "group": ["X", "Y"],
        "type": "V",
        "start": ["6:00", "4:00"],
        "end": ["22:00", "20:00"],
        "has": ["", "tram"],
    }
    case = Case.from_frames(pd.DataFrame(duties), pd.DataFrame(groups | dict.fromkeys(DAYS, 20) | {"tue": [0, 4]}))
    result = Result(case, "given", 0, "stopped", Allocation(case, [1] * 16 + [0] * 4 + [1] * 4))
    introduction, *_, routes = group_pages(Base(result, None))[0].blocks
    assert {route: row for route, *row, _ in routes.rows} == {
        "dusk": ["4", "0.7", "+3.3", "all", "no other taker"],
        "dawn": ["0", "0.7", "-0.7", "all", "window"],
        "tram": ["0", "0.7", "-0.7", "all", "qualifications"],
        "tuesday": ["0", "0.7", "-0.7", "all", "places"],
        "pinned": ["0", "0.7", "-0.7", "all", "pins"],
        "any": ["0", "0.7", "-0.7", "all", "no other taker"],
    }
    assert introduction.text.endswith("Its own unfairness is 667, of which at least 666 is forced.")
    larger = Result(case, "given", 0, "stopped", Allocation(case, [1] * 16 + [0] * 7 + [1]))
    rows = [row[:6] for row in group_pages(Base(larger, None))[1].blocks[-1].rows]
    assert ["dusk", "0", "2.8", "-2.8", "all", "window"] in rows


def causes(groups, where, **settings):
    """Of the first group, for a route that two of four duties run."""
    duties = {
        "duty": list("abcd"),
        "weekday": 1,
        "type": "V",
        "start": ["5:00", "5:00", "7:00", "7:00"],
        "end": "13:00",
    }
    usual = {"group": ["X", "Y"], "type": "V", "start": "4:00", "end": "22:00"} | dict.fromkeys(DAYS, 4)
    frames = pd.DataFrame(duties | {"route:R": [1, 1, 0, 0]}), pd.DataFrame(usual | groups)
    case = Case.from_frames(*frames, settings=settings)
    forced = forced_differences(Allocation(case, where))[0]
    return forced.amounts[-1], forced.causes[-1]


def test_every_restriction_that_shuts_a_route_out_is_named():
    assert causes({"start": ["6:00", "4:00"], "barred": ["R", ""]}, [1, 1, 0, 0]) == (1, "window, qualifications")
    assert causes({"barred": ["R", ""]}, [1, 1, 0, 1]) == (0.5, "qualifications")
    assert causes({}, [1, 1, 0, 1]) == (0.5, "whole duties")
    assert causes({}, [1, 1, 1, 1], target="equal") == (1, "its size")
