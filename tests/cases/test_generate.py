import commands
import numpy as np
import pytest

from dutyalloc import InputError, read_bases, read_case, write_case
from dutyalloc.cases.files.sources import BUNDLE, bundled_names
from dutyalloc.cases.generate import generate
from dutyalloc.cases.generate.recipe import PRESETS
from dutyalloc.cases.placement import most_placed
from dutyalloc.models.counting import level_floor


@pytest.mark.parametrize("name", bundled_names())
def test_the_documented_command_reproduces_a_bundled_case(tmp_path, name):
    commands.run("generate", tmp_path / name, "--preset", name)
    for file in ("duties.csv", "groups.csv", "routes.csv", "settings.toml"):
        assert (tmp_path / name / file).read_text() == (BUNDLE / name / file).read_text()
    (note,) = read_case(name).notes
    assert "synthetic" in note


def test_the_bundled_cases_have_the_thesis_s_traits():
    cases = [read_case(name) for name in PRESETS]
    assert [(len(case.duties), len(case.groups)) for case in cases] == [(56, 3), (297, 6), (641, 15), (707, 16)]
    assert level_floor(cases[2]).leftover > 0
    assert cases[3].groups[-1].limits == {"max_average_length": 510}
    assert level_floor(cases[3]) == (0, 0)
    assert level_floor(cases[3].with_settings(rules={"max_average_length": "7:59"})).leftover > 0


@pytest.mark.parametrize("style", ["rail", "bus"])
@pytest.mark.parametrize("duties", [1, 2, 9, 40, 333])
def test_any_size_can_be_placed_and_read_back(tmp_path, duties, style):
    (case,) = generate(style=style, duties=duties, groups=1 + duties % 7, routes=duties % 9, seed=duties)
    assert (len(case.duties), len(case.groups), len(case.routes)) == (duties, 1 + duties % 7, duties % 9)
    assert (most_placed(case) >= 0).all()
    write_case(case, tmp_path)
    assert read_case(tmp_path).fingerprint == case.fingerprint


def test_tightness_and_structure():
    (case,) = generate(duties=500, short=4, long=3, mean_length="7:58", spare=10)
    assert case.rule_amounts.sum(axis=0)[[0, 2, 3]].tolist() == [478 * 500, 20, 15]
    assert case.places.sum() == 550
    assert len(set(case.duties.name)) < 250
    for station in {
        end for route in case.routes for end in route.split("-")
    }:  # a closed walk leaves as often as it arrives
        touching = [station in route.split("-") for route in case.routes]
        assert not (case.duties.counts[:, touching].sum(axis=1) % 2).any()


def test_bus_duties_are_lumpy_and_alike_from_monday_to_friday(tmp_path):
    commands.run("generate", tmp_path / "bus", "--style", "bus", "--duties", "1000", "--short", "8", "--spare", "5")
    case = read_case(tmp_path / "bus")
    duties, lines = case.duties, (case.duties.counts > 0).sum(axis=1)
    assert lines.min() == 1 and (lines <= 2).mean() > 0.8
    assert len({row.tobytes() for row in duties.counts}) < 250
    assert (duties.counts > 0).mean(axis=0).min() < 0.02
    assert (duties.end - duties.start - duties.length > 120).mean() > 0.5
    assert case.rule_amounts.sum(axis=0)[[0, 2, 3]].tolist() == [395 * 1000, 80, 10]
    assert case.places.sum() == 1050
    work = np.column_stack([duties.start, duties.end, duties.length, duties.counts])
    assert all(np.array_equal(work[duties.weekday == 0], work[duties.weekday == day]) for day in range(1, 5))


@pytest.mark.parametrize("style", ["rail", "bus"])
def test_without_twins_no_duty_number_repeats(style):
    assert len(set(generate(style=style, twins=False)[0].duties.name)) == 300


@pytest.mark.parametrize("style", ["rail", "bus"])
def test_a_railway(tmp_path, style):
    write_case(generate(style=style, duties=1500, bases=29), tmp_path)
    cases = read_bases(tmp_path)
    assert (len(cases), sum(len(case.duties) for case in cases)) == (29, 1500)


@pytest.mark.parametrize(
    "options",
    [{"duties": 0}, {"duties": 10**9}, {"mean_length": "12:00"}, {"short": -1}, {"routes": -1}, {"style": "tram"}],
)
def test_bad_options(options):
    with pytest.raises(InputError):
        generate(**options)
