"""Records, certificates and saved runs, as an outsider checks them."""

import json
import shutil

import commands
import pytest
import sweeps

import dutyalloc
from dutyalloc import InputError
from dutyalloc.cases.best_known import FOLDER, NOT_RECORDED, PLANTED, records
from dutyalloc.cases.placement import most_placed

QUICK = ("tiny", "bus-100-planted", "bus-400-roomy")
CERTIFIED = {record.certificate: record for record in records()}


@pytest.mark.parametrize(
    "known",
    [known if known.case in QUICK else sweeps.slow(known) for known in CERTIFIED.values()],
    ids=lambda known: known.certificate,
)
def test_every_record_s_certificate_verifies(known):
    found = dutyalloc.record(known.case, priority=known.priority)
    verdict = dutyalloc.verify(known.case, found["certificate"])
    assert verdict["ok"] and (verdict["leftover"], verdict["excess"]) == known.level
    assert 0 < verdict["bound"] == known.certified <= known.bound <= found["allocation"].score.objective * (1 + 1e-12)


def test_every_record_says_where_it_is_from_and_no_file_is_spare():
    for known in records():
        for origin in (known.found_by, known.certified_by):
            assert origin in (PLANTED, NOT_RECORDED) or {"version", "method", "seed", "seconds"} <= origin.keys()
        assert (known.found_by == PLANTED) == known.case.endswith("planted")
    used = {name for known in records() for name in (known.file, known.certificate)}
    assert {path.name for path in FOLDER.iterdir()} == used | {"records.json"}


def test_a_record_is_fetched_checked_and_verified(tmp_path):
    said = commands.run("record", "bus-100-planted", tmp_path).stdout
    assert "optimal" in said and "planted)" in said and "solver" not in said
    stated = json.loads((tmp_path / "record.json").read_text())
    checked = commands.run_json("check", "bus-100-planted", tmp_path / "allocation.csv")
    verified = commands.run_json("verify", "bus-100-planted", tmp_path / "certificate.json")
    assert checked["objective"] == pytest.approx(stated["objective"])
    assert verified["bound"] == pytest.approx(stated["objective"]) and verified["bound"] == stated["certified"]
    assert "another case" in commands.run("verify", "tiny", tmp_path / "certificate.json", status=1).stdout


def test_a_record_says_what_rests_on_a_solver_and_replaces_no_other_file(tmp_path):
    (tmp_path / "allocation.csv").write_text("mine")
    done = commands.run("record", "rail-50", tmp_path)
    assert "rests on a solver's word" in done.stdout and "allocation.earlier-1.csv" in done.stderr
    assert (tmp_path / "allocation.earlier-1.csv").read_text() == "mine"
    assert commands.run_json("record", "rail-50", tmp_path)["rests_on_solver"]
    assert len(list(tmp_path.iterdir())) == 4


def test_only_a_bundled_case_has_a_record(tiny):
    with pytest.raises(InputError, match="has no record"):
        dutyalloc.record(tiny.with_settings(weights={"route": 7}))


def test_a_strong_bound_writes_a_certificate_of_itself(tmp_path):
    dutyalloc.record("bus-100-planted", tmp_path)
    file = tmp_path / "mine.json"
    options = ("--kind", "strong", "--at", tmp_path / "allocation.csv", "--certificate", file)
    found = commands.run_json("bound", "bus-100-planted", *options, "--time-limit", 600)
    assert found["certified"] == pytest.approx(found["bound"]) == 1104 and not found["notes"][1:]
    assert "below 1,104.00" in commands.run("verify", "bus-100-planted", file).stdout
    file.write_text(json.dumps(json.loads(file.read_text()) | {"bound": 1105}))
    assert commands.run_json("verify", "bus-100-planted", file, status=1)["bound"] == pytest.approx(1104)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["bound", "tiny", "--certificate", "c.json"], "kind strong"),
        (["bound", "tiny", "--kind", "strong", "--certificate", "c.csv"], "ends in .json"),
        (["verify", "tiny", "missing.json"], "cannot be read"),
        (["verify", "tiny", "text.json"], "is not JSON"),
        (["verify", "tiny", "empty.json"], "expected a certificate"),
        (["verify", "tiny"], "expected a comparison's folder"),
        (["verify", ".", "--weight", "route=1"], "need a certificate"),
        (["check", "tiny", "empty.json"], "expected a saved run"),
    ],
)
def test_bad_input(tmp_path, arguments, complaint):
    (tmp_path / "text.json").write_text("bound")
    (tmp_path / "empty.json").write_text("{}")
    assert complaint in commands.run(*arguments, status=2, cwd=tmp_path).stderr


def first_fit(case, run):
    return dutyalloc.Allocation(case, most_placed(case))


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """Runs on a case that is not bundled: two that repeat, and one of a user's method."""
    folder = tmp_path_factory.mktemp("compared")
    dutyalloc.write_case(dutyalloc.generate(duties=30, groups=3, routes=4), folder / "mybase")
    methods = ["tabu", "tabu+thesis", first_fit]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("dutyalloc.compare.comparison.Comparison.write", lambda *_: None)
        dutyalloc.benchmark(folder / "mybase", methods, runs=1, iterations=20, bounds=[], workers=1, out=folder / "out")
    return folder


@pytest.fixture
def results(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "copy") / "out"


def run_of(results, method):
    return next(path for path in (results / "runs").iterdir() if json.loads(path.read_text())["method"] == method)


def edit(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_saved_runs_are_scored_again_and_replayed(results):
    found = commands.run_json("verify", results)
    assert (found["ok"], found["runs"], found["scored"], found["replayed"]) == (True, 3, 3, 2)


def test_a_false_figure_is_found(results):
    edit(run_of(results, "tabu"), objective=1.0)
    assert "and it says 1.0" in commands.run("verify", results, status=1).stdout


def test_a_true_score_of_an_allocation_that_the_method_did_not_find_is_found(results):
    other = json.loads(run_of(results, "first_fit").read_text())
    edit(run_of(results, "tabu"), **{key: other[key] for key in ("allocation", "objective", "leftover", "excess")})
    (fault,) = dutyalloc.verify(results)["faults"]
    assert "run again, it gives another allocation" in fault


def test_another_version_s_run_is_only_scored_and_a_damaged_one_is_named(results):
    edit(run_of(results, "tabu"), machine={"dutyalloc": "0.1.0"})
    (results / "runs" / "cut.json").write_text("{")
    found = dutyalloc.verify(results)
    assert (found["scored"], found["replayed"]) == (3, 1)
    assert ["cut.json: is not JSON" in fault for fault in found["faults"]] == [True]


def test_runs_whose_case_is_not_found_are_not_verified(results, tmp_path):
    elsewhere = (results.parent / "mybase").rename(tmp_path / "moved")
    assert "mybase was not found" in commands.run("verify", results, status=1).stdout
    assert "3 scored again" in commands.run("verify", results, "--case", elsewhere).stdout


def test_check_takes_a_saved_run_of_its_own_case(results):
    path = run_of(results, "tabu")
    case = results.parent / "mybase"
    assert dutyalloc.read_allocation(case, path).score.objective == json.loads(path.read_text())["objective"]
    assert commands.run_json("check", case, path, "--against", path)["moved"] == []
    assert "other duties, groups or settings" in commands.run("check", "tiny", path, status=2).stderr
