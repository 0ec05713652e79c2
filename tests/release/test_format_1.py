"""The promises of commit 64c7aa5. That commit wrote all in `64c7aa5` but the experiment; none of it may be renewed."""

import json
import shutil
from pathlib import Path

import commands
import pandas as pd
import pytest
import surface

import dutyalloc

STORED = Path(__file__).with_name("64c7aa5")
CASE = STORED / "case.xlsx"
RESULT = json.loads((STORED / "result.json").read_text())
RELEASED = json.loads((STORED / "surface.json").read_text())
FIGURES = ("objective", "leftover", "excess", "violation_pct")


@pytest.mark.parametrize("file", ["allocation.csv", "allocation.xlsx"])
def test_the_case_keeps_its_hash_and_its_allocations_their_score(file):
    for case, stored in zip(dutyalloc.read_bases(CASE), RESULT["bases"], strict=True):
        score = dutyalloc.read_allocation(case, STORED / file).score
        assert case.fingerprint == stored["case_hash"]
        assert [getattr(score, key) for key in FIGURES] == pytest.approx([stored[key] for key in FIGURES])


def test_a_plan_still_starts_a_solve_and_result_json_keeps_its_keys(tmp_path):
    commands.run("solve", CASE, "--warm-start", STORED / "allocation.xlsx", "--iterations", 1, "--out", tmp_path)
    written = json.loads((tmp_path / "result.json").read_text())
    assert surface.key_paths(RESULT) <= surface.key_paths(written)
    assert written["objective"] <= RESULT["objective"] + 1e-6


def test_the_experiment_takes_every_run_from_the_saved_ones(tmp_path):
    out = Path(shutil.copytree(STORED / "saved", tmp_path / "out"))
    comparison = dutyalloc.run_experiment(STORED / "experiment.toml", out=out)
    stored, runs = pd.read_csv(STORED / "saved" / "runs.csv"), comparison.to_frame()
    for column in ("seconds", "iterations", *FIGURES):
        assert runs[column].tolist() == pytest.approx(stored[column].tolist())
    assert runs["bound"].tolist() == pytest.approx(stored["bound"].tolist(), rel=1e-5, nan_ok=True)
    for file in (STORED / "saved").glob("*/*.json"):
        assert (out / file.parent.name / file.name).read_bytes() == file.read_bytes()
    for file in (STORED / "saved").glob("*.csv"):
        assert set(pd.read_csv(file)) <= set(pd.read_csv(out / file.name))


def test_public_names_stay():
    assert set(RELEASED["names"]) <= set(dutyalloc.__all__)
    case = dutyalloc.read_case(CASE, "B01")
    result, runs = dutyalloc.solve(case, iterations=10, workers=1), []
    dutyalloc.solve(case, lambda _, run: runs.append(run))
    examples = [result, result.allocation, result.score, result.bound, case, runs[0]]
    for example, members in zip(examples, surface.DOCUMENTED.values(), strict=True):
        assert not [member for member in members.split() if not hasattr(example, member)]


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_every_released_call_still_fits(name):
    before, now = RELEASED["signatures"][name], surface.signatures()[name]
    positional = [parameter for parameter in before if parameter[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert not [parameter for parameter in before if parameter not in now]
    assert not [parameter for parameter in now if parameter[2] == "required" and parameter not in before]


def test_every_option_and_json_key_stays():
    options, keys = surface.options(), surface.json_keys(str(CASE), str(STORED / "allocation.csv"))
    for command, released in RELEASED["options"].items():
        assert set(released) <= set(options[command]), command
    for call, released in RELEASED["json_keys"].items():
        assert set(released) <= set(keys[call]), call
