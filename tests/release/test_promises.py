"""The promises to programs written against a release, and about the files that it stored.

Each folder here is named after a released commit, which wrote all in it but the experiment. None of it may be renewed.
"""

import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import surface

import dutyalloc
from dutyalloc.cases.best_known import records
from dutyalloc.compare import comparison, report

FIRST = Path(__file__).with_name("64c7aa5")
SECOND = Path(__file__).with_name("4f9f26e")
FIGURES = ("objective", "leftover", "excess", "violation_pct")
each_release = pytest.mark.parametrize("release", [FIRST, SECOND], ids=lambda folder: folder.name)

# What has changed on purpose. docs/upgrading.md tells users of each.
NONE_FOR_TABU = [("solve", "method"), ("solve_bases", "method")]  # defaults
INSERTED_SINCE_FIRST = {
    "Comparison.to_frame": ["underfill"],
    "comparison/runs.csv": ["underfill", "gap_to_record", "beats_record"],
    "comparison/tests.csv": ["effect"],
}


def stored(file):
    return json.loads(file.read_text())


@pytest.fixture(scope="module", autouse=True)
def without_figures():
    """Drawing is most of the work of writing a comparison, and no promise is about a picture."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(report, "case_plots", lambda *_: [])
        patch.setattr(report, "profile_plots", lambda *_: [])
        patch.setattr(report, "page", lambda *_: "")
        patch.setattr(comparison, "figure_files", lambda *_: {})
        yield


@pytest.fixture(scope="module")
def present(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        # Listing every bundled case would generate the whole suite, and one has the same keys.
        patch.setattr("dutyalloc.api.cases.records", lambda: [one for one in records() if one.case == "tiny"])
        return surface.record(tmp_path_factory.mktemp("surface"))


@each_release
@pytest.mark.parametrize("section", ["names", "members", "options", "json_keys"])
def test_nothing_public_goes_missing(present, release, section):
    missing = [
        f"{owner}: {name}"
        for owner, names in stored(release / "surface.json")[section].items()
        for name in names
        if name not in present[section].get(owner, [])
    ]
    assert missing == []


@each_release
def test_every_released_call_still_fits(present, release):
    for function, before in stored(release / "surface.json")["signatures"].items():
        now = present["signatures"][function]
        now = [[name, kind, as_released(function, name, default)] for name, kind, default in now]
        positional = [parameter for parameter in before if parameter[1] != "KEYWORD_ONLY"]
        required = [parameter for parameter in now if parameter[2] == "required"]
        assert now[: len(positional)] == positional, function
        assert [parameter for parameter in before if parameter not in now] == [], function
        assert [parameter for parameter in required if parameter not in before] == [], function


def as_released(function, parameter, default):
    """The released default in place of one that was changed on purpose."""
    if (function, parameter) in NONE_FOR_TABU and default == "None":
        return "'tabu'"
    return default


@each_release
def test_arguments_of_commands_keep_their_places(present, release):
    for command, options in stored(release / "surface.json")["options"].items():
        before = [name for name in options if not name.startswith("-")]
        now = [name for name in present["options"][command] if not name.startswith("-")]
        assert now[: len(before)] == before, command


@each_release
def test_new_columns_come_last(present, release):
    inserted = INSERTED_SINCE_FIRST if release == FIRST else {}
    for table, before in stored(release / "surface.json")["columns"].items():
        now = [column for column in present["columns"][table] if column not in inserted.get(table, [])]
        assert now[: len(before)] == before, table


@pytest.mark.parametrize("target", ["proportional", "equal"])
@pytest.mark.parametrize("measures", [{}, {"length": 3}])
def test_the_members_for_categories_and_routes_keep_their_values(target, measures):
    """Measures came later, and must not show among the routes."""
    weights = {"a_work": 2, "aggression": 3, "double_deck": 5, "route": 70, **measures}
    case = dutyalloc.read_case(FIRST / "case.xlsx", "B01").with_settings(target=target, weights=weights)
    parts = dutyalloc.read_allocation(case, FIRST / "allocation.csv").parts
    released = stored(FIRST / "values.json")[target]
    now = {f"parts.{name}": getattr(parts, name) for name in ("minutes", "fair_minutes", "category_cost")}
    now |= {f"parts.{name}": getattr(parts, name) for name in ("counts", "fair_counts", "route_cost")}
    now |= {"minutes": case.minutes, "category_weights": case.category_weights}
    now["fair_counts([0, 7, 20])"] = case.fair_counts(np.array([0, 7, 20]))
    assert now.keys() == released.keys()
    for name, values in released.items():
        np.testing.assert_allclose(now[name], np.array(values), rtol=1e-12, strict=True, err_msg=name)


def assert_scores_as_stored(case, file, result):
    allocation = dutyalloc.read_allocation(case, file)
    assert case.fingerprint == result["case_hash"]
    assert allocation.hard_faults == []
    for figure in {*FIGURES, "underfill"} & result.keys():
        assert getattr(allocation.score, figure) == pytest.approx(result[figure])


@pytest.mark.parametrize("file", ["allocation.csv", "allocation.xlsx"])
def test_the_first_releases_case_keeps_its_hash_and_its_plan_its_score(file):
    cases = dutyalloc.read_bases(FIRST / "case.xlsx")
    for case, result in zip(cases, stored(FIRST / "result.json")["bases"], strict=True):
        assert_scores_as_stored(case, FIRST / file, result)


@pytest.mark.parametrize(("source", "file"), [("case", "allocation.csv"), ("case.xlsx", "allocation.xlsx")])
def test_the_second_releases_case_keeps_its_hash_and_its_plans_their_scores(source, file):
    """The case has measures, a qualification, a pin and settings of its own."""
    case = dutyalloc.read_case(SECOND / source)
    assert case.notes == ()
    assert_scores_as_stored(case, SECOND / "plan" / file, stored(SECOND / "plan" / "result.json"))

    changed = case.with_settings(weights={"route": 300})
    result = stored(SECOND / "replanned" / "result.json")
    assert_scores_as_stored(changed, SECOND / "replanned" / file, result)
    replanned = dutyalloc.read_allocation(changed, SECOND / "replanned" / file)
    earlier = dutyalloc.read_allocation(changed, SECOND / "plan" / file)
    assert np.count_nonzero(replanned.groups != earlier.groups) == result["moved"] == 1


def test_a_stored_plan_still_starts_a_solve():
    start = ["--warm-start", FIRST / "allocation.xlsx", "--iterations", 1, "--workers", 1]
    for before in stored(FIRST / "result.json")["bases"]:
        now = surface.printed(["solve", FIRST / "case.xlsx", "--base", before["base"], *start])
        assert surface.key_paths(before) <= surface.key_paths(now)
        assert now["objective"] <= before["objective"] + 1e-6


def test_a_stored_plan_can_still_be_kept():
    plan = SECOND / "replanned" / "allocation.xlsx"
    result = dutyalloc.solve(SECOND / "case", keep=plan, max_moves=0, iterations=1, workers=1)
    assert result.allocation == dutyalloc.read_allocation(SECOND / "case", plan)


@each_release
def test_the_experiment_takes_every_run_from_the_saved_ones(release, tmp_path):
    """The second release's has a hybrid with no stop rule, whose key holds the default of 60 s."""
    saved = release / "saved"
    out = Path(shutil.copytree(saved, tmp_path / "out"))
    now = dutyalloc.run_experiment(release / "experiment.toml", out=out, workers=1).to_frame()
    before = pd.read_csv(saved / "runs.csv")
    for column in ("seconds", "iterations", *FIGURES):
        assert now[column].tolist() == pytest.approx(before[column].tolist())
    assert now["bound"].tolist() == pytest.approx(before["bound"].tolist(), rel=1e-5, nan_ok=True)
    assert len(list(out.glob("runs/*"))) == len(list(saved.glob("runs/*")))
    for file in saved.glob("*/*.json"):
        assert (out / file.relative_to(saved)).read_bytes() == file.read_bytes()
    for file in saved.glob("*.csv"):
        assert set(pd.read_csv(file)) <= set(pd.read_csv(out / file.name))
