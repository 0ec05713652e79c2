"""The frozen suite, its records, and planted optima."""

import itertools
import tomllib
from dataclasses import replace
from fractions import Fraction

import commands
import pytest

from dutyalloc import Allocation, InputError, bundled_cases, read_case
from dutyalloc.cases.best_known import best_known, record_of, records
from dutyalloc.cases.files.sources import bundled_names
from dutyalloc.cases.generate import suite
from dutyalloc.cases.generate.bases import made_from
from dutyalloc.cases.generate.recipe import Recipe
from dutyalloc.cases.generate.suite import SUITE
from dutyalloc.compare.experiment import find_experiment

PLANTED = [name for name, instance in SUITE.items() if instance.recipe.planted]


def test_every_case_has_a_record_and_the_experiment_has_every_instance():
    assert {record.case for record in records()} == {*bundled_names(), *SUITE}
    assert tomllib.loads(find_experiment("suite").read_text())["cases"] == ["suite"]
    assert suite.SETS["suite"] == list(SUITE)


def test_half_of_each_style_is_for_testing():
    for style in ("rail", "bus"):
        uses = [instance.use for instance in SUITE.values() if instance.recipe.style == style]
        assert uses.count("testing") == uses.count("tuning") >= 6
    assert all(len(instance.hash) == 16 for instance in SUITE.values())


@pytest.mark.parametrize("record", records(), ids=lambda record: f"{record.case}-{record.priority}")
def test_best_known_allocations_score_as_recorded(record):
    allocation = best_known(read_case(record.case).with_settings(priority=record.priority))
    assert not allocation.hard_faults
    assert allocation.score.level == record.level
    assert record.bound <= record.objective == pytest.approx(allocation.score.objective, rel=1e-12)


def test_an_instance_that_comes_out_differently_is_refused(monkeypatch):
    monkeypatch.setitem(SUITE, "other", SUITE["bus-50"]._replace(recipe=replace(SUITE["bus-50"].recipe, seed=0)))
    with pytest.raises(InputError, match="another case than the frozen one"):
        suite.suite_case("other")


def test_an_instance_written_out_keeps_its_record(tmp_path):
    commands.run("convert", "bus-100-planted", tmp_path / "a")
    commands.run("generate", tmp_path / "b.xlsx", "--preset", "rail-50")
    assert record_of(read_case(tmp_path / "a")).case == "bus-100-planted"
    assert record_of(read_case(tmp_path / "b.xlsx")).case == "rail-50"


def test_a_folder_wins_over_an_instance_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands.run("generate", "bus-50", "--duties", "20")
    assert len(read_case("bus-50").duties) == 20


@pytest.mark.parametrize("name", PLANTED)
def test_a_planted_record_pays_only_for_rounding(name):
    case = read_case(name)
    sizes, costs = case.places.sum(axis=(1, 2)).tolist(), []
    assert sum(sizes) == len(case.duties)
    for size in sizes:
        fair = [Fraction(int(total) * size, sum(sizes)) for total in case.duties.counts.sum(axis=0)]
        costs.append(sum(penalty * abs(count - round(count)) for penalty, count in zip(case.penalties, fair)))
    record = record_of(case)
    assert record.objective == pytest.approx(sum(costs) + 2 * max(costs)) and record.objective > 0
    assert record.is_optimal and record.level == (0, 0)


@pytest.mark.parametrize("style", ["rail", "bus"])
@pytest.mark.parametrize("seed", range(5))
def test_no_allocation_beats_a_planted_one(style, seed):
    ((case, groups),) = made_from(Recipe(12, 2, 4, seed=seed, style=style, spare=0, planted=True), "planted")
    others = [where for where in itertools.product((0, 1), repeat=12) if sum(where) == sum(groups)]
    scores = [found.score for found in (Allocation(case, where) for where in others) if not found.hard_faults]
    planted = Allocation(case, groups)
    assert not planted.hard_faults and planted.score.level == (0, 0)
    assert planted.score.objective == pytest.approx(min(score.objective for score in scores))


def test_the_records_are_listed():
    listed = {known["case"]: known for known in bundled_cases()}
    assert (listed["tiny"]["suite"], listed["bus-50"]["suite"]) == (None, "testing")
    assert listed["bus-300-planted"]["optimal"] and not listed["rail-3000"]["optimal"]
