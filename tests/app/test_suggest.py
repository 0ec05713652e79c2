"""Ways to move one duty, against brute force and as a planner asks for them."""

import itertools
import random
import subprocess
import sys
from dataclasses import replace
from functools import partial

import commands
import numpy as np
import pandas as pd
import pytest
import sweeps
from oracle import DAYS, CrewOracle, Oracle, figures

import dutyalloc
from dutyalloc import Allocation, Case, InputError, suggest
from dutyalloc.cases.allocation import allocation_csv
from dutyalloc.planner.suggestions.estimates import Estimator
from dutyalloc.planner.suggestions.text import advice_text

TINY = commands.ROOT / "cases" / "best" / "tiny-rules.csv"


def changed(where, moves):
    return [moves.get(duty, group) for duty, group in enumerate(where)]


def rank(oracle, score):
    leftover, excess, objective = score
    level = (round(excess, 9), leftover)
    return (*(level if oracle.priority == "rules" else level[::-1]), round(objective, 5))


def random_plan(seed, kind=Oracle):
    """For odd seeds it keeps the labour rules where the pins allow, and for even ones it need not."""
    oracle, draw = kind(seed, duties=12, groups=4, places=2), random.Random(seed)
    where = [-1 if duty["pin"] is None else duty["pin"] for duty in oracle.duties]
    for duty in range(len(where)):
        tried = changed(where, {duty: draw.randrange(4)}), changed(where, {duty: draw.randrange(4)})
        for other in tried:
            if (score := oracle.score(other)) and not (seed % 2 and score[1] > oracle.score(where)[1]):
                where = other
    return oracle, where


def legal_rank(oracle, where, moves):
    score = oracle.score(changed(where, moves))
    return rank(oracle, score) if score and rank(oracle, score)[:2] <= rank(oracle, oracle.score(where))[:2] else None


def questions(seed, kind=Oracle):
    """Each duty of a random plan, to any group and to one."""
    oracle, where = random_plan(seed, kind)
    for duty, to in itertools.product(range(len(where)), (None, seed % 4)):
        day = oracle.duties[duty]["day"] + 1
        advice = suggest(Allocation(oracle.case, where), f"d{duty}", day, to=None if to is None else f"g{to}")
        takers = [group for group in range(4) if group != where[duty] and to in (None, group)]
        yield oracle, where, duty, takers, advice


def moves_of(suggestion):
    return {int(one["duty"][1:]): int(one["group"][1:] or -1) for one in suggestion.changes}


@sweeps.seeds(30, quick=4)
def test_suggestions_are_legal_ranked_and_hold_the_best_move_and_swap(seed):
    assert_legal_and_best(questions(seed))


@sweeps.seeds(10, quick=1)
def test_suggestions_heed_the_crews(seed):
    assert_legal_and_best(questions(seed, CrewOracle))


def assert_legal_and_best(asked):
    for oracle, where, duty, takers, advice in asked:
        listed = [moves_of(suggestion) for suggestion in advice.suggestions]
        ranks = [legal_rank(oracle, where, moves) for moves in listed]
        assert None not in ranks and ranks == sorted(ranks)
        for suggestion in advice.suggestions + advice.compromises:
            assert moves_of(suggestion)[duty] in takers
            assert figures(suggestion.score) == pytest.approx(oracle.score(changed(where, moves_of(suggestion))))
        assert not any(legal_rank(oracle, where, moves_of(compromise)) for compromise in advice.compromises)

        singles = {taker: legal_rank(oracle, where, {duty: taker}) for taker in takers}
        swaps = [
            own
            for other, taker in enumerate(where)
            if taker in takers and (own := legal_rank(oracle, where, {duty: taker, other: where[duty]}))
            if not singles[taker] or own[:2] <= singles[taker][:2]
        ]
        for kind, every in (("move", filter(None, singles.values())), ("swap", swaps)):
            offered = [own for own, suggestion in zip(ranks, advice.suggestions) if suggestion.kind == kind]
            assert min(offered, default=None) == min(every, default=None)
        admitted = [t for t in takers if oracle.fits(t, (duty,)) and oracle.duties[duty]["pin"] in (None, t)]
        assert advice.impossible == (not admitted)
        assert advice.suggestions or advice.obstacles
        assert "score" not in advice_text(advice)


@pytest.mark.parametrize("seed", [1, 3, *map(sweeps.slow, range(5, 40, 2))])
def test_where_nothing_is_found_no_two_moves_would_do(seed):
    """Where the duties come first, placing any leftover would excuse a broken rule; that is not this duty's way."""
    for oracle, where, duty, takers, advice in questions(seed):
        if not advice.suggestions and not oracle.score(where)[1]:
            for taker, other, group in itertools.product(takers, range(len(where)), range(-1, 4)):
                if oracle.priority == "rules" or where[other] >= 0:
                    assert not legal_rank(oracle, where, {other: group, duty: taker})


@sweeps.seeds(20, quick=2)
def test_no_chain_has_a_move_that_it_could_do_without(seed):
    for oracle, where, duty, _, advice in questions(seed):
        for moves in map(moves_of, advice.suggestions):
            if sorted(moves.values()) != sorted(where[moved] for moved in moves):
                for spare in set(moves) - {duty}:
                    shorter = legal_rank(oracle, where, {d: group for d, group in moves.items() if d != spare})
                    assert not shorter or shorter[:2] > legal_rank(oracle, where, moves)[:2]


@pytest.mark.parametrize("seed", range(20))
def test_the_estimate_of_every_move_is_what_the_scorer_gives(seed):
    oracle, where = random_plan(seed)
    case = oracle.case.with_settings(weights={"length": 0.5, "night": 7})
    moves = [(duty, taker) for duty in range(len(where)) for taker in range(-1, 4) if taker != where[duty]]
    estimates = Estimator(case).after(Allocation(case, where), *np.transpose(moves))
    scored = [figures(Allocation(case, changed(where, {duty: taker})).score) for duty, taker in moves]
    assert np.transpose(estimates) == pytest.approx(np.array(scored), abs=1e-5)


def plan_of(duties, groups, **settings):
    """Duties as name: (group, other cells), and groups as name: cells. Unless given, each has one place on Monday."""
    usual = {"weekday": 1, "type": "V", "start": "6:00", "end": "14:00"}
    rows = pd.DataFrame([{"duty": name, **usual, **cells} for name, (_, cells) in duties.items()])
    usual = {"type": "B", **dict.fromkeys(DAYS, 0), "mon": 1, "start": "4:00", "end": "26:00"}
    places = pd.DataFrame([{"group": name, **usual, **cells} for name, cells in groups.items()])
    case = Case.from_frames(rows, places, settings=settings)
    return Allocation(case, [list(groups).index(group) if group else -1 for group, _ in duties.values()])


def ways(suggestions):
    return [{change["duty"]: change["group"] for change in suggestion.changes} for suggestion in suggestions]


def words(advice):
    return " ".join(advice_text(advice).split())


def test_a_ring_is_found_where_no_swap_is_allowed():
    duties = {"a": ("A", {}), "b": ("B", {"needs": "x"}), "c": ("C", {})}
    advice = suggest(plan_of(duties, {"A": {}, "B": {"has": "x"}, "C": {"has": "x"}}), "a", 1, to="B")
    assert ways(advice.suggestions) == [{"a": "B", "b": "C", "c": "A"}]
    assert "All places for early duties on Monday are taken in group B." in words(advice)


def test_a_second_swap_mends_the_mean_length_that_the_first_breaks():
    long, short, tuesday = {"end": "14:30"}, {"end": "13:30"}, {"weekday": 2}
    duties = {"a": ("A", long), "b": ("B", short), "c": ("A", short | tuesday), "d": ("B", long | tuesday)}
    advice = suggest(plan_of(duties, {"A": {"tue": 1}, "B": {"tue": 1}}), "a", "mon")
    assert ways(advice.suggestions) == [{"a": "B", "b": "A", "c": "B", "d": "A"}]


def test_the_effect_on_each_group_is_told():
    duties = {"a": ("A", {"route:r": 2, "end": "13:00"}), "b": ("B", {"route:r": 0}), "c": ("A", {"route:r": 4})}
    advice = suggest(plan_of(duties, {"A": {"mon": 2}, "B": {"mon": 2}}, min_fill=0), "a", 1, most=1)
    assert "1. Swap: unfairness 0.00 (-800.00)" in words(advice)
    assert (
        "Group B: 1 duty, unfairness 0.00 (-200.00) route r: from 0 to 2, where 2 is fair "
        "mean length: 7:00, within 8:00 (1:00 hours to spare in all)"
    ) in words(advice)
    giver, _ = advice.to_dict()["suggestions"][0]["groups"]
    assert (giver["group"], giver["before"]["unfairness"], giver["after"]["unfairness"]) == ("A", 200, 0)


def test_twins_are_listed_once():
    duties = {"a": ("A", {})} | {f"b{at}": ("B", {}) for at in range(6)}
    assert len(suggest(plan_of(duties, {"A": {}, "B": {"mon": 6}}), "a", 1).suggestions) == 1


@pytest.mark.parametrize(
    ("duty", "group", "kind", "text"),
    [
        ({}, {"start": "7:00"}, "window", "outside the window of group B (7:00-2:00 next day)"),
        ({"needs": "x"}, {}, "qualification", "group B (lacks x)"),
        ({"route:r": 1}, {"barred": "r"}, "qualification", "group B (is barred from route r)"),
        ({}, {"type": "L"}, "no_places", "no places for early duties on Monday in group B"),
        ({"pin": "A"}, {}, "pin", "pinned to group A"),
    ],
)
def test_a_hard_rule_that_shuts_the_duty_out_is_named(duty, group, kind, text):
    advice = suggest(plan_of({"a": ("A", duty)}, {"A": {"has": "x"}, "B": group}), "a", 1)
    assert advice.impossible and [obstacle.kind for obstacle in advice.obstacles] == [kind]
    assert text in words(advice) and "whatever else moves" in words(advice)


def test_a_place_that_a_pin_holds_is_not_freed():
    advice = suggest(plan_of({"a": ("A", {}), "b": ("B", {"pin": "B"})}, {"A": {}, "B": {}}), "a", 1)
    assert not advice.suggestions and not advice.compromises
    assert "taken in group B (by pinned duties)" in words(advice)


def test_a_labour_rule_in_the_way_is_given_with_its_amount_and_the_priority_decides():
    duties, groups = {"a": ("", {"end": "14:20"})}, {"A": {}}
    advice = suggest(plan_of(duties, groups), "a", 1)
    assert not advice.suggestions and not advice.impossible and ways(advice.compromises) == [{"a": "A"}]
    assert "would break the limit on mean length in group A (20 minutes too much in all)" in words(advice)
    advice = suggest(plan_of(duties, groups, priority="duties"), "a", 1)
    assert ways(advice.suggestions) == [{"a": "A"}]
    assert "mean length: 8:20, over the limit of 8:00" in words(advice)


def test_leaving_another_duty_over_instead_is_said():
    advice = suggest(plan_of({"a": ("", {}), "b": ("A", {})}, {"A": {}}), "a", 1)
    assert ways(advice.suggestions) == [{"a": "A", "b": ""}]
    assert "by leaving another duty over" in words(advice)


def test_an_edited_plan_is_mended_where_the_duty_is_at_fault_and_other_faults_are_reported():
    duties = {"a": ("A", {}), "b": ("A", {}), "c": ("B", {}), "d": ("C", {"weekday": 2, "pin": "B"})}
    plan = plan_of(duties, {"A": {}, "B": {"mon": 2, "tue": 1}, "C": {"mon": 0, "tue": 1}})
    advice = suggest(plan, "a", 1)
    assert ways(advice.suggestions) == [{"a": "B"}]  # a swap with c would overfill A again
    assert advice.to_dict()["suggestions"][0]["hard_faults"] == ["duty d on Tue is pinned to group B"]
    assert "already breaks a hard rule" in words(advice) and "1 hard rule stays broken" in words(advice)
    assert ways(suggest(plan, "d", 2).suggestions) == [{"d": "B"}]


def test_a_duty_that_is_there_already_needs_no_move():
    advice = suggest(plan_of({"a": ("A", {})}, {"A": {}, "B": {}}), "a", 1, to="A")
    assert not advice.suggestions and advice.obstacles[0].kind == "already_there"


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"duty": "early1"}, "did you mean 'early-1'"),
        ({"weekday": 3}, "no duty early-1 on Wed, only on Mon"),
        ({"weekday": "monn"}, "did you mean 'mon'"),
        ({"weekday": 0}, "expected a weekday"),
        ({"to": "Nort"}, "did you mean 'North'"),
        ({"to": ""}, "expected a group"),
        ({"most": 0}, "most: expected"),
    ],
)
def test_a_wrong_name_is_refused_with_a_hint(options, complaint):
    plan = plan_of({"early-1": ("North", {})}, {"North": {}, "South": {}})
    with pytest.raises(InputError, match=complaint):
        suggest(plan, **{"duty": "early-1", "weekday": 1} | options)


def test_the_command_s_changes_give_its_figures_under_its_options(tiny):
    options = ("--weight", "route=10", "--rule", "max_short=20", "--priority", "duties")
    found = commands.run_json("suggest", "tiny", TINY, "--duty", 105, "--weekday", "Monday", "--most", 3, *options)
    case = tiny.with_settings(weights={"route": 10}, rules={"max_short": 20}, priority="duties")
    assert 0 < len(found["suggestions"]) <= 3
    for suggestion in found["suggestions"]:
        rows = pd.concat([pd.read_csv(TINY, dtype=str), pd.DataFrame(suggestion["changes"]).astype(str)])
        edited = Allocation.from_frame(case, rows.drop_duplicates(["duty", "weekday"], keep="last").iloc[:, :3])
        assert not edited.hard_faults
        assert figures(edited.score) == (suggestion["leftover"], suggestion["excess"], suggestion["objective"])


def test_the_command_s_exit_status_says_whether_there_is_a_way():
    question = ("suggest", "tiny", TINY, "--duty", 105, "--weekday", 1)
    assert "105 on Mon" in commands.run(*question).stdout
    assert "already" in commands.run(*question, "--to", 2, status=1).stdout
    assert "expected one of the groups" in commands.run(*question, "--to", 9, status=2).stderr


def test_of_several_bases_the_duty_s_own_is_taken(tmp_path):
    cases = dutyalloc.generate(duties=60, bases=2)
    dutyalloc.write_case(cases, tmp_path / "case")
    plans = [Allocation(case, [-1] * len(case.duties)) for case in cases]
    (tmp_path / "plan.csv").write_text(allocation_csv(plans, with_base=True))
    first, second = (set(zip(case.duties.name, case.duties.weekday + 1)) for case in cases)

    def question(duties):
        duty, weekday = min(duties)
        return "suggest", tmp_path / "case", tmp_path / "plan.csv", "--duty", duty, "--weekday", weekday

    assert commands.run_json(*question(second - first))["base"] == "B02"
    assert "choose one with --base" in commands.run(*question(first & second), status=2).stderr
    assert commands.run_json(*question(first & second), "--base", "B01")["base"] == "B01"


def test_the_command_loads_no_slow_library():
    command = [sys.executable, "-X", "importtime", "-m", "dutyalloc", "suggest", "tiny", TINY, "--duty=105"]
    done = subprocess.run([*command, "--weekday=1"], capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in loaded and not loaded & {"numba", "pandas", "matplotlib", "scipy", "pulp"}


def week_of(duties, groups, **settings):
    """As `plan_of`, but each duty and each place is there from Monday to Wednesday. A group may be one for each day."""
    usual = {"type": "V", "start": "6:00", "end": "14:00"}
    rows, where = [], []
    for name, (homes, cells) in duties.items():
        for day, home in enumerate(homes * 3 if len(homes) == 1 else homes):
            own = {key: value[day] if isinstance(value, tuple) else value for key, value in cells.items()}
            rows.append({"duty": name, "weekday": day + 1, **usual, **own})
            where.append(list(groups).index(home))
    usual = {"type": "B", **dict.fromkeys(DAYS, 0), "mon": 1, "tue": 1, "wed": 1, "start": "4:00", "end": "26:00"}
    places = pd.DataFrame([{"group": name, **usual, **cells} for name, cells in groups.items()])
    return Allocation(Case.from_frames(pd.DataFrame(rows), places, settings=settings), where)


def test_a_duty_is_swapped_on_a_run_of_days_at_once():
    plan = week_of({"a": ("A", {}), "b": ("B", {})}, {"A": {}, "B": {}})
    advice = suggest(plan, "a", "mon-wed")
    (swap,) = advice.suggestions
    assert (swap.kind, swap.allocation.group_names()) == ("swap", [*"BBBAAA"])
    assert "- a on Mon-Wed (early, 6:00-14:00) from group A to group B - b on Mon-Wed" in words(advice)
    assert "All places for early duties on Mon-Wed are taken in group B." in [own.text for own in advice.obstacles]
    assert suggest(plan, "a", [1, "wed"]).suggestions[0].allocation.group_names() == [*"BABABA"]


def test_only_the_whole_run_must_keep_the_rules():
    """On Monday alone, the swap would make group B's duties too long."""
    plan = week_of({"a": ("A", {"end": ("14:30", "13:30", "14:00")}), "b": ("B", {})}, {"A": {}, "B": {}})
    assert [len(own.way) for own in suggest(plan, "a", "mon").suggestions] == [4]
    assert suggest(plan, "a", "mon-wed").suggestions[0].allocation.group_names() == [*"BBBAAA"]


def test_scattered_days_are_gathered_by_an_exchange_on_each():
    duties = {"a": ("ABC", {}), "b": ("BAA", {}), "c": ("CCB", {})}
    advice = suggest(week_of(duties, {"A": {}, "B": {}, "C": {}}), "a", "mon-wed", to="B")
    assert advice.suggestions[0].allocation.group_names() == [*"BBB", *"AAA", *"CCC"]
    assert "Duty a on Tue (early, 6:00-14:00) is in group B." in words(advice)


def test_a_ring_is_found_on_each_day():
    duties = {"a": ("A", {}), "b": ("B", {"needs": "x"}), "c": ("C", {})}
    (ring,) = suggest(week_of(duties, {"A": {}, "B": {"has": "x"}, "C": {"has": "x"}}), "a", "1-3", to="B").suggestions
    assert (ring.kind, ring.allocation.group_names()) == ("chain", [*"BBBCCCAAA"])


def test_the_day_that_shuts_a_run_out_is_named():
    plan = week_of({"a": ("A", {"start": ("7:00", "6:00", "7:00")})}, {"A": {}, "B": {"start": "7:00"}})
    advice = suggest(plan, "a", "mon-wed")
    assert advice.impossible and "On Tue it is outside the window of group B" in words(advice)
    with pytest.raises(InputError, match="no duty a on Thu, Fri, only on Mon-Wed"):
        suggest(plan, "a", "mon-fri")


@sweeps.seeds(20, quick=4)
def test_ways_for_several_days_are_legal_and_miss_no_plain_move(seed):
    oracle, where = random_plan(seed, partial(Oracle, days=3))
    run = list({duty["day"]: at for at, duty in enumerate(oracle.duties)}.values())
    names = tuple("run" if at in run else name for at, name in enumerate(oracle.case.duties.name))
    plan = Allocation(replace(oracle.case, duties=replace(oracle.case.duties, name=names)), where)
    assert len(run) > 1
    for to in range(4):
        advice = suggest(plan, "run", [oracle.duties[at]["day"] + 1 for at in run], to=f"g{to}")
        listed = [{move.duty: move.taker for move in suggestion.way} for suggestion in advice.suggestions]
        ranks = [legal_rank(oracle, where, moves) for moves in listed]
        assert None not in ranks and ranks == sorted(ranks)
        assert all(changed(where, moves)[at] == to for moves in listed for at in run)
        plain = {at: to for at in run if where[at] != to}
        assert (plain in listed) == bool(plain and legal_rank(oracle, where, plain))
        assert advice.suggestions or advice.obstacles
        assert advice_text(advice)


def test_the_command_takes_a_run_of_days(tmp_path):
    plan = week_of({"a": ("A", {}), "b": ("B", {})}, {"A": {}, "B": {}})
    dutyalloc.write_case(plan.case, tmp_path / "case")
    (tmp_path / "plan.csv").write_text(allocation_csv([plan]))
    found = commands.run_json("suggest", "case", "plan.csv", "--duty", "a", "--weekday", "mon-wed", cwd=tmp_path)
    assert (found["weekday"], found["weekdays"], len(found["suggestions"][0]["changes"])) == (1, [1, 2, 3], 6)
