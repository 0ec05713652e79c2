"""A newcomer's method on the suite: choosing cases and methods, our published runs, and resuming after an edit."""

import json
import sys

import commands
import pandas as pd
import pytest

from dutyalloc import Case, InputError, benchmark, read_case, run_experiment
from dutyalloc.cases.best_known import best_known, records
from dutyalloc.cases.generate.suite import SUITE
from dutyalloc.compare import published
from dutyalloc.compare.comparison import Comparison
from dutyalloc.compare.experiment import BUNDLE, read_experiment
from dutyalloc.compare.store import result_from
from dutyalloc.solving.methods import resolve

OURS = ["hybrid", "tabu", "tabu+lp", "anneal", "thesis", "mip"]


def replay(case, run):
    return best_known(case)


def test_a_newcomer_stands_beside_the_published_runs(tmp_path):
    (tmp_path / "new.py").write_text("from dutyalloc import first_allocation as start")
    arguments = "compare", "suite", "--methods", "new:start", "--cases", "bus-50,rail-50", "--out", "out"
    done = commands.run(*arguments, cwd=tmp_path)
    runs = pd.read_csv(tmp_path / "out" / "runs.csv")
    assert list(runs["method"].unique()) == ["new:start", *(f"{method} (published)" for method in OURS)]
    assert (len(runs), runs["published"].sum(), set(runs["case"])) == (42, 36, {"bus-50", "rail-50"})
    assert "from another machine" in " ".join(done.stdout.split())
    assert len(list((tmp_path / "out" / "runs").iterdir())) == 6


def test_published_runs_name_their_time_if_it_is_not_the_newcomer_s_and_can_be_left_out():
    options = {"methods": [replay], "cases": ["bus-50"]}
    labels = run_experiment("suite", scale=12, **options).overview()["method"].tolist()
    assert labels == ["replay", "hybrid (published)", "mip (published)"]
    assert "tabu, 5 s (published)" in run_experiment("suite", scale=0.5, **options).overview()["method"].tolist()
    chosen = run_experiment("suite-long", methods="mip, 60 s", cases="bus-50", scale=0.001, published=False)
    assert chosen.overview()["method"].tolist() == ["mip, 60 s"]
    assert run_experiment("suite", published=False, **options).overview()["method"].tolist() == ["replay"]


@pytest.mark.slow
def test_every_published_run_scores_as_it_says():
    assert {runs[0]["case"] for runs in published.saved_runs().values()} >= set(SUITE)
    for case_hash, runs in published.saved_runs().items():
        case = read_case(runs[0]["case"])
        (record,) = (known for known in records() if known.case_hash == case_hash == case.fingerprint)
        for run in runs:
            allocation = result_from(run, case, run["method"]).allocation
            assert not allocation.hard_faults and allocation.score.objective == pytest.approx(run["objective"])
            assert run["machine"]["host"] == "published" and not run["machine"]["commit"].endswith("dirty")
            assert not allocation.score.level.equals(record.level) or run["objective"] >= record.bound * (1 - 1e-9)


def test_the_halves_of_the_suite_can_be_chosen(monkeypatch):
    """Of empty cases, as generating the whole suite takes seconds."""
    monkeypatch.setattr("dutyalloc.cases.load.suite_case", lambda name: Case(name, None, ()))
    for half in ("tuning", "testing"):
        planned = read_experiment(BUNDLE / "suite.toml", resolve, {"tabu": "tabu"}, [half])
        assert [case.name for case in planned.cases] == [name for name in SUITE if SUITE[name].use == half]
    with pytest.raises(InputError, match="did you mean 'testing'"):
        read_experiment(BUNDLE / "suite.toml", resolve, None, ["testng"])


def test_a_method_that_is_chosen_by_its_label_keeps_its_own_cases_and_limits():
    planned = read_experiment(BUNDLE / "thesis.toml", resolve, {"long run": "long run"}, None)
    (entry,) = planned.entries
    assert (entry.stop.time_limit, len(entry.seeds)) == (20, 5)
    assert [case.name for case in planned.cases] == ["roosendaal-2008-like", "utrecht-2009-like"]


@pytest.fixture
def compared(tmp_path, monkeypatch):
    """Gives the leftover of `mine:drop`, which comes from a module that its import imports, and the notes."""
    monkeypatch.setattr(Comparison, "write", lambda *_: None)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    (tmp_path / "own_kit").mkdir()
    (tmp_path / "own_kit" / "ones.py").write_text("ONES = 1")
    (tmp_path / "own_tens.py").write_text("from own_kit.ones import ONES\nCOUNT = 10 + ONES")
    (tmp_path / "mine.py").write_text(
        "import dutyalloc\nfrom own_tens import COUNT\n"
        "def drop(case, run):\n"
        "    groups = dutyalloc.first_allocation(case).groups.tolist()\n"
        "    return dutyalloc.Allocation(case, [-1] * COUNT + groups[COUNT:])\n"
    )
    (tmp_path / "e.toml").write_text(
        'cases = [{ case = "tiny", priority = "duties" }]\nmethods = ["mine:drop"]\nseeds = 1\nbounds = []'
    )

    def compare(*options):
        notes = commands.run("compare", tmp_path / "e.toml", "--out", tmp_path / "out", *options).stderr
        (file,) = (tmp_path / "out" / "runs").iterdir()
        return json.loads(file.read_text())["leftover"], notes

    yield compare
    for name in ("own_tens", "own_kit", "own_kit.ones"):
        sys.modules.pop(name, None)


def test_an_edit_to_an_imported_module_is_noticed_and_the_old_run_is_kept(compared, tmp_path):
    assert compared()[0] == 11
    assert "1 of 1 jobs are taken from" in compared()[1]
    (tmp_path / "own_kit" / "ones.py").write_text("ONES = 2")
    leftover, notes = compared()
    assert leftover == 12 and "as ones.py changed" in notes
    (kept,) = (tmp_path / "out" / "runs.earlier-1").iterdir()
    assert json.loads(kept.read_text())["leftover"] == 11


def test_a_run_from_before_imports_were_recorded_is_reused_with_a_warning_until_fresh(compared, tmp_path):
    compared()
    (file,) = (tmp_path / "out" / "runs").iterdir()
    saved = json.loads(file.read_text())
    del saved["sources"]
    file.write_text(json.dumps(saved))
    notes = compared()[1]
    assert "jobs are taken from" in notes and "add --fresh" in notes
    assert "jobs are taken from" not in compared("--fresh")[1]
    assert [json.loads(kept.read_text()) for kept in (tmp_path / "out" / "runs.earlier-1").iterdir()] == [saved]


def test_an_edited_program_runs_again(tiny, tmp_path, monkeypatch):
    monkeypatch.setattr(Comparison, "write", lambda *_: None)
    script = tmp_path / "program.py"
    options = {"runs": 1, "time_limit": 60, "bounds": [], "out": tmp_path / "out"}
    for allocation in ([-1] * 56, best_known(tiny).groups.tolist()):
        script.write_text(f"print(*{allocation})")
        (result,) = benchmark(tiny, [[sys.executable, str(script)]], **options).results
    assert result.allocation == best_known(tiny)
