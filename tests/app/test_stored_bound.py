"""A solve of a bundled case uses its stored bound, and says how far it is from the record."""

import commands
import pytest

from dutyalloc import Allocation, read_case, solve
from dutyalloc.cases.best_known import best_known, record_of


@pytest.fixture
def stored_bounds():
    """On, as for users."""


def test_a_solve_gives_the_stored_bound_and_its_distance_from_the_record(roosendaal):
    record = record_of(roosendaal)
    arguments = "solve", roosendaal.name, "--iterations", 20, "--workers", 1
    found = commands.run_json(*arguments)
    assert (found["bound"], found["record"]) == (record.bound, record.objective)
    assert found["over_record"] == pytest.approx(found["objective"] / record.objective - 1)
    done = commands.run(*arguments)
    assert f"this is {found['over_record']:.2%} over it" in done.stdout and "(stored)" in done.stdout
    assert "synthetic" not in done.stdout + done.stderr


def test_a_search_stops_at_a_known_optimum():
    case = read_case("rail-100-planted")
    result = solve(case, "tabu", warm_start=best_known(case), time_limit=600, workers=1)
    assert (result.status, result.iterations, result.to_dict()["over_record"]) == ("optimal", 0, 0)


def test_the_record_says_nothing_under_other_settings_or_at_another_level(tiny):
    other = solve(tiny.with_settings(weights={"route": 1}), iterations=5, workers=1)
    assert other.bound.kind != "stored" and "record" not in other.to_dict()
    empty = solve(tiny, lambda case, run: Allocation(case, [-1] * 56), workers=1)
    assert (empty.to_dict()["over_record"], empty.gap, empty.level_proven) == (None, None, False)
