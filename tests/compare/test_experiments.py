import json
import shutil
import signal
import time
from pathlib import Path

import commands
import my_methods
import pandas as pd
import pytest
import sweeps

from dutyalloc import Allocation, InputError, benchmark, run_experiment, write_case
from dutyalloc.cases.best_known import best_known
from dutyalloc.cases.generate import generate
from dutyalloc.compare import tables
from dutyalloc.compare.experiment import BUNDLE, read_experiment
from dutyalloc.display.tables import plain
from dutyalloc.solving.methods import resolve


def experiment(folder, text, cases='["tiny"]'):
    shutil.copy(my_methods.__file__, folder)
    (folder / "e.toml").write_text(f'cases = {cases}\nbounds = ["quick"]\n{text}', "utf-8")
    return folder / "e.toml"


def test_a_comparison_with_bounds_and_gaps(tmp_path):
    (case,) = generate(duties=24, groups=2, routes=8, short=0, long=0)
    comparison = benchmark(
        [case],
        ["mip", "tabu", "tabu+lp", "mip+tabu", my_methods.idle, my_methods.nothing],
        runs=2,
        iterations=50,
        out=tmp_path,
    )
    runs, summary = comparison.to_frame(), comparison.summary().set_index("method")
    good = runs[runs["success"]]
    assert set(good["method"]) == {"mip", "tabu", "tabu+lp", "mip+tabu"}
    assert good["gap"].tolist() == pytest.approx(((good["objective"] - good["bound"]) / good["objective"]).tolist())
    assert (good["lp_bound"] <= good["strong_bound"]).all() and (good["gap"] >= 0).all()
    assert good.loc[good["best"], "objective"].tolist() == pytest.approx([good["objective"].min()] * good["best"].sum())
    idle = runs[runs["method"] == "idle"]
    assert (idle["objective"] == 0).all() and idle[["gap", "bound"]].isna().all(axis=None) and not idle["best"].any()
    assert pd.isna(summary.loc["idle", "mean"]) and summary.loc["idle", "gap"] == 1
    text = "\n".join(plain(table, 200) for table in tables.all_tables(comparison))
    assert all(part in text for part in ("LP relaxation", "average", ", best", "NO", "no solution", "too few runs"))
    assert pd.read_csv(tmp_path / "runs.csv")["objective"].tolist() == pytest.approx(
        runs["objective"].tolist(), nan_ok=True
    )
    assert len(pd.read_csv(tmp_path / "summary.csv")) == 6


def test_the_best_level_comes_from_the_model_and_the_lp_s_own_is_labelled():
    (case,) = generate(duties=60, groups=2, routes=5, short=5, long=0, spare=0, seed=1)
    comparison = benchmark(case, [my_methods.idle], runs=1, bounds=["lp"])
    bounds = comparison.bounds()
    assert bounds[["is_bound", "level_proven"]].to_numpy().tolist() == [[True, True], [False, False]]
    assert bounds["leftover"].tolist() == [1, 0]
    assert not comparison.to_frame()["success"].any()


def test_runs_keep_their_standing_if_proving_the_level_fails(monkeypatch):
    monkeypatch.setattr("dutyalloc.compare.reference._settle", my_methods.dies)
    (case,) = generate(duties=20, groups=1, short=20)
    comparison = benchmark(case, [my_methods.shuffle], runs=1, iterations=1, bounds=["quick"])
    assert comparison.to_frame()["success"].all()
    assert comparison.bounds()["level_proven"].tolist() == [False]


def test_a_crash_or_an_overrun_is_a_failed_row_and_the_rest_go_on(tmp_path):
    text = """
        seeds = 1
        methods = [
            { method = "my_methods:raises", time_limit = 600 },
            { method = "my_methods:dies", time_limit = 600 },
            { method = "my_methods:hangs", time_limit = 0.01 },
            { method = "my_methods:ticking", time_limit = 600, parameters = { tick = 100 } },
        ]
    """
    runs = run_experiment(experiment(tmp_path, text), out=tmp_path).to_frame()
    assert runs["status"].tolist() == ["failed", "failed", "failed", "time_limit"]
    for error, part in zip(runs["error"], ["ZeroDivisionError: no luck", "exit status 9", "overran"]):
        assert part in error


def test_grids_checkpoints_and_labels(tmp_path):
    text = """
        [[methods]]
        method = "my_methods:ticking"
        label = "s"
        parameters = { tick = [10, 20] }
        seeds = [3, 8]
        time_limit = 600
        checkpoints = [1e-9, 300]
    """
    comparison = run_experiment(experiment(tmp_path, text, '[{ case = "tiny", label = "t", priority = "duties" }]'))
    runs = comparison.to_frame()
    assert list(runs["method"].unique()[:4]) == [
        "s tick=10 at 1e-09 s",
        "s tick=10 at 300 s",
        "s tick=10",
        "s tick=20 at 1e-09 s",
    ]
    assert (len(runs), len(comparison.results), set(runs["case"]), set(runs["seed"])) == (12, 4, {"t"}, {3, 8})
    assert runs["status"][0] == "no_solution"
    assert runs["tick"].tolist() == [10] * 6 + [20] * 6 and comparison.summary()["tick"].tolist()[2:4] == [10, 20]
    assert runs["objective"][2] == [at for at in comparison.results[0].history if at.seconds <= 300][-1].score.objective


def logged(tmp_path, seeds=3, pause=0.0, iterations=3, cases='["tiny"]'):
    (tmp_path / "log").mkdir(exist_ok=True)
    parameters = f"{{ pause = {pause}, log = '{tmp_path / 'log'}' }}"
    return experiment(
        tmp_path,
        f"seeds = {seeds}\niterations = {iterations}\n"
        f'methods = [{{ method = "my_methods:shuffle", parameters = {parameters} }}]',
        cases,
    )


def started(tmp_path):
    return len(list((tmp_path / "log").iterdir()))


def saved(tmp_path):
    return sorted((tmp_path / "out" / "runs").glob("*.json"))


def test_a_run_is_reused_only_if_nothing_about_it_changed(tmp_path, tiny):
    def newly_started(path):
        before = started(tmp_path)
        run_experiment(path, out=tmp_path / "out", workers=1)
        return started(tmp_path) - before

    write_case(tiny, tmp_path / "case")
    assert newly_started(logged(tmp_path, 1, cases='["case"]')) == 1
    assert newly_started(logged(tmp_path, 2, cases='["case"]')) == 1
    assert newly_started(logged(tmp_path, 1, iterations=4, cases='["case"]')) == 1
    assert newly_started(logged(tmp_path, 1, pause=0.001, cases='["case"]')) == 1
    (tmp_path / "case" / "settings.toml").write_text("[weights]\na_work = 2")
    assert newly_started(path := logged(tmp_path, 1, cases='["case"]')) == 1
    with (tmp_path / "my_methods.py").open("a") as file:
        file.write("# edited\n")
    assert newly_started(path) == 1
    run = json.loads(saved(tmp_path)[0].read_text())
    assert run["format_version"] == 1 and len(run["allocation"]) == 56 and run["history"] and run["case_hash"]
    assert {"host", "cpu", "numba", "highspy", "dutyalloc"} <= set(run["machine"])


@pytest.mark.parametrize("how", [sweeps.slow(signal.SIGKILL), signal.SIGINT, sweeps.slow(signal.SIGTERM)])
def test_an_experiment_that_is_stopped_resumes_with_no_run_lost_or_doubled(tmp_path, how):
    arguments = "compare", logged(tmp_path, seeds=8), "--out", tmp_path / "out", "--workers", 2
    with commands.holding(tmp_path, range(3, 9)):
        process = commands.start(*arguments, env=commands.marked(tmp_path))
        commands.wait_for(lambda: len(saved(tmp_path)) >= 2)
        process.send_signal(how)
        process.communicate(timeout=100)
    assert process.returncode == (-9 if how == signal.SIGKILL else 130)
    commands.wait_for(lambda: not commands.survivors(tmp_path))
    kept, before = {path: path.read_text() for path in saved(tmp_path)}, started(tmp_path)
    assert len(kept) < 8

    commands.run(*arguments)
    runs = pd.read_csv(tmp_path / "out" / "runs.csv")
    assert (runs["seed"].tolist(), set(runs["iterations"])) == (list(range(1, 9)), {3})
    assert started(tmp_path) - before == 8 - len(kept)
    assert all(path.read_text() == text for path, text in kept.items())


def test_a_full_disk_is_a_clear_error_and_earlier_results_stay_whole(tmp_path):
    import resource

    commands.run("compare", logged(tmp_path, seeds=1), "--out", tmp_path / "out")
    before = {path: path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()}
    no_room = {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))}
    done = commands.run_apart("compare", logged(tmp_path, seeds=3), "--out", tmp_path / "out", status=1, **no_room)
    assert "could not be written" in done.stderr
    assert {path: path.read_bytes() for path in (tmp_path / "out").rglob("*") if path.is_file()} == before


def test_runs_saved_in_format_1_still_open(tmp_path):
    shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "out")
    (file,) = saved(tmp_path)
    stored = json.loads(file.read_text())
    (result,) = benchmark("tiny", ["mip"], runs=1, time_limit=0.5, bounds=[], out=tmp_path / "out").results
    assert (result.seconds, result.score.objective) == (stored["seconds"], pytest.approx(stored["objective"]))
    file.write_text(json.dumps(stored | {"format_version": 2}))
    with pytest.raises(InputError, match="newer dutyalloc"):
        benchmark("tiny", ["mip"], runs=1, time_limit=0.5, bounds=[], out=tmp_path / "out")


def test_a_run_saved_before_underfill_counted_is_scored_afresh(tmp_path):
    (case,) = generate(duties=20, groups=2, routes=3, spare=200, short=0, long=0)
    options = {"runs": 1, "iterations": 5, "bounds": [], "out": tmp_path / "out"}
    benchmark(case.with_settings(priority="duties"), ["thesis"], **options)
    (file,) = saved(tmp_path)
    stored = json.loads(file.read_text())
    names = [case.groups[row.argmax()].name for row in case.admits]
    stored["history"][-1] |= {"objective": 1.0}
    del stored["history"][-1]["underfill"]
    file.write_text(json.dumps(stored | {"status": "optimal", "allocation": names}))
    (result,) = benchmark(case.with_settings(priority="duties"), ["thesis"], **options).results
    assert (result.seconds, result.status, result.history[-1].score) == (stored["seconds"], "stopped", result.score)
    assert result.score.underfill > 0


def test_a_row_s_means_are_over_the_same_runs(tiny):
    def sometimes(case, run):
        time.sleep(0.3 * (run.seed - 1))
        return best_known(case) if run.seed == 1 else Allocation(case, [-1] * 56)

    (own,) = tables.all_tables(benchmark(tiny, [sometimes], runs=2, bounds=["quick"])).by_case.values()
    first, _, average = own[1].rows
    assert (average[2:-1], average[-1]) == (first[2:-1], "1 of 2 succeeded")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('methods = ["mip"]\ntime_limt = 1', "did you mean 'time_limit'"),
        ('methods = ["mip", "mip"]', "a name of its own"),
        ("methods = []", "at least one method"),
        ('methods = "mip"', "expected a list"),
        ('methods = ["mip"]\nseeds = [1, 1]', "different seeds"),
        ('methods = ["mip"]\nfirst_feasible = true', "might never stop"),
        ('methods = [{ method = "mip", parameters = { strong = 1 } }]', "true or false"),
        ('methods = [{ method = "mip", cases = ["tinny"] }]', "unknown case"),
        ('methods = [{ method = "my_methods:idle", parameters = { x = 1 } }]', "cannot be called"),
        ('methods = ["mip"]\nformat_version = 2', "format_version 2"),
    ],
)
def test_faults_in_an_experiment(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"e\.toml: .*{message}"):
        run_experiment(experiment(tmp_path, text))


@pytest.mark.parametrize("name", ["thesis", "bench", "suite"])
def test_the_bundled_experiments_fit_in_half_an_hour_on_two_cores(name):
    planned = read_experiment(BUNDLE / f"{name}.toml", resolve)
    seconds = sum(
        len(e.seeds) * (e.stop.time_limit or 0) for e in planned.entries for case in planned.cases if e.runs_on(case)
    )
    assert 0 < seconds + 4 * planned.bound_time_limit * len(planned.cases) < 2 * 1800


def test_the_report_in_a_browser(tmp_path, browse):
    name = "=1+1 <script>alert(1)</script> $x_{$"
    text = f"""
        seeds = 2
        iterations = 400
        methods = [{{ method = "thesis", label = "{name}" }}, "my_methods:idle", "my_methods:raises"]
    """
    run_experiment(
        experiment(tmp_path, text, '[{ case = "tiny", label = "<b>c" }, "roosendaal-2008-like"]'), out=tmp_path
    )
    page = browse(tmp_path / "report.html")
    assert page.locator("h2").first.inner_text() == "<b>c"
    assert page.get_by_role("cell", name=name, exact=True).count() > 0
    assert page.locator("script, b").count() == 0
    captions = " ".join(page.locator("figcaption").all_inner_texts())
    assert all(
        part in captions for part in ("over time", "final objectives", "until an improvement", "Performance profile")
    )
    assert f"'{name}" in (tmp_path / "runs.csv").read_text()


@pytest.mark.parametrize(("route", "by_release"), [(1e8, True), (100, False)])
def test_a_false_proof_in_a_saved_run_is_not_passed_on(tmp_path, tiny, route, by_release):
    case, options = tiny.with_settings(weights={"route": route}), {"runs": 1, "bounds": [], "out": tmp_path / "out"}
    benchmark(case, ["thesis"], iterations=1, **options)
    (file,) = saved(tmp_path)
    stored = json.loads(file.read_text())
    proof = {key: stored[key] for key in ("leftover", "excess")} | {"value": stored["objective"], "notes": []}
    stored |= {"status": "optimal", "proof": proof | {"level_proven": True, "kind": "mip"}}
    file.write_text(json.dumps({key: stored[key] for key in stored if not (by_release and key == "underfill")}))
    others = [] if by_release else [lambda case, run: best_known(case)]
    comparison = benchmark(case, ["thesis", *others], iterations=1, **options)
    assert (comparison.results[0].seconds, comparison.results[0].status) == (stored["seconds"], "stopped")
    assert set(comparison.bounds().dropna(subset="value")["kind"]) == (set() if by_release else {"record's"})
