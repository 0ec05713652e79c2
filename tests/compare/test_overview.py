"""Gaps to records and bounds, ranks, and what a comparison says when a record falls."""

import re
from dataclasses import replace

import commands
import my_methods
import pandas as pd
import pytest

from dutyalloc import Allocation, Bound, benchmark, read_case
from dutyalloc.cases.best_known import best_known, record_of
from dutyalloc.compare import reference, tables
from dutyalloc.compare.overview_tables import bound_gaps_table, over_record_table, standings_table


def replay(case, run):
    return best_known(case)


def test_gaps_are_to_the_stored_record_or_else_to_the_best_run(made_up):
    comparison = made_up(
        {
            "beaten": {"a": [80, 100], "b": [200, None]},
            "proven": {"a": [125, 125], "b": [None, None]},
            "own": {"a": [50, 50], "b": [40, 40]},
        },
        {"beaten": (100, 60), "proven": (100, 100)},
    )
    frame = comparison.overview()
    assert frame["gap_to_record"].tolist() == pytest.approx([-0.125, 0.75, 0.2, 1, 0.2, 0])
    assert frame["gap_to_bound"].tolist() == pytest.approx([0.325, 0.85, 0.2, 1, *[float("nan")] * 2], nan_ok=True)
    assert frame["beat_record"].tolist() == [1, 0, 0, 0, 0, 0]
    nan = float("nan")
    assert frame["over_record"].tolist() == pytest.approx([-0.1, 1, 0.25, nan, 0.25, 0], nan_ok=True)
    assert frame["failures"].tolist() == [0, 1, 0, 2, 0, 0]
    assert frame["virtual_best"].tolist() == pytest.approx([-0.1, -0.1, 0.25, 0.25, 0, 0])
    table = over_record_table(comparison)
    assert table.rows == [
        ["beaten !", "100", "-10.0", "100.0 (1)"],
        ["proven *", "100", "25.0", "NO"],
        ["own +", "40", "25.0", "0.0"],
        ["mean", "", "13.3", "33.3 (3)"],
    ]
    assert table.bold_cells == {(0, 2), (1, 2), (2, 3), (3, 2)}
    assert bound_gaps_table(comparison).rows[-1] == ["mean", "", "26.2", "92.5"]
    assert [row[:5] for row in standings_table(comparison).rows] == [
        ["a", "1.33", "13.3%", "0 of 6", "26.2%"],
        ["b", "1.67", "33.3%", "3 of 6", "92.5%"],
        ["virtual best", "", "5.0%", "0 of 3", ""],
    ]


def test_no_mean_over_the_record_blends_planted_cases_with_others(made_up):
    objectives = {"rail-50": 102, "bus-50": 104, "rail-100-planted": 150, "bus-100-planted": 190}
    comparison = made_up({case: {"a": [own]} for case, own in objectives.items()}, dict.fromkeys(objectives, (100, 50)))
    assert over_record_table(comparison).rows[4:] == [["mean, ordinary", "", "3.0"], ["mean, planted", "", "70.0"]]
    rows = [[row[0], row[2]] for row in standings_table(comparison).rows]
    assert rows == [["Ordinary (2)", ""], ["a", "3.0%"], ["Planted (2)", ""], ["a", "70.0%"]]
    assert comparison.ranks()[["over_record", "over_record_planted"]].values.tolist() == [pytest.approx([0.03, 0.7])]


def test_planted_cases_are_tested_apart_and_named_where_they_are_alone(made_up):
    names = "rail-50", "bus-50", "rail-100-planted", "bus-100-planted"
    records = dict.fromkeys(names, (100, 50))
    comparison = made_up({name: {"a": [110], "b": [120]} for name in names}, records)
    assert comparison.tests()["case"].tolist()[-3:] == ["all cases", "ordinary cases", "planted cases"]
    rows = [row[:3] for row in tables.across_cases_table(comparison.tests()).rows]
    assert rows == [["Ordinary cases", "", ""], ["a", "b", "2"], ["Planted cases", "", ""], ["a", "b", "2"]]
    assert standings_table(made_up({name: {"a": [110]} for name in names[2:]}, records)).rows[0][0] == "Planted (2)"


def test_a_method_that_never_reaches_the_target_has_no_time_to_it(made_up):
    rows = standings_table(made_up({"c": {"good": [10], "poor": [50]}})).rows
    assert [row[5:7] for row in rows] == [["1 of 1", "0.10 s"], ["0 of 1", "NO"]]


def test_the_solver_s_table_and_the_time_to_match_it(made_up):
    """Each run has twice its objective after 0.01 s, and that objective after 0.1 s."""
    objectives = {"c": {"mip": [200], "quick": [90, 100, 150], "slow": [150, 199, 300], "poor": [300, 300, 100]}}
    comparison = made_up(objectives, solvers={"mip": [(0.02, 40, 0), (0.5, 50, 7)]})
    solver, matches = tables.all_tables(comparison).by_case[comparison.references[0]][-2:]
    assert [[row[0], row[3], *row[6:9]] for row in solver.rows] == [
        ["mip at 0.05 s", "400.00", "40.00", "90.0%", "0"],
        ["mip", "200.00", "50.00", "75.0%", "7"],
    ]
    assert matches.header[1:] == ["quick", "slow", "poor"]
    assert matches.rows == [["mip at 0.05 s", "0.010", "0.010", "0.10"], ["mip", "0.010", "0.10", "NO"]]


def test_a_bound_is_credited_to_the_method_that_proved_it(tiny):
    def proving(value):
        def method(case, run):
            run.report(best_known(case))
            run.prove(Bound(value, 0, 0.0, True, "mip"))

        return method

    bounds = benchmark(tiny, {"one": proving(10), "other": proving(20)}, runs=1, bounds=[], workers=1).bounds()
    assert bounds[["kind", "value"]].values.tolist()[:2] == [["one's own", 10], ["other's own", 20]]


def test_ties_share_ranks_and_only_methods_that_ran_everywhere_are_ranked(made_up):
    comparison = made_up(
        {
            "x": {"a": [30], "b": [20], "c": [20 + 1e-12], "once": [10]},
            "y": {"a": [10], "b": [None], "c": [20]},
            "z": {"a": [12], "b": [13], "c": [11]},
        }
    )
    ranks = comparison.ranks()
    assert ranks["method"].tolist() == ["c", "a", "b", "once"]
    assert ranks["mean_rank"].tolist() == pytest.approx([4.5 / 3, 6 / 3, 7.5 / 3, float("nan")], nan_ok=True)
    assert (ranks["first"].tolist(), ranks["cases"].tolist()) == ([2, 1, 1, pd.NA], [3, 3, 3, 1])
    assert over_record_table(comparison).rows[-1][-1] == ""


def test_many_cases_print_the_overview_and_the_files_keep_everything(many, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    lines = many.to_text().splitlines()
    assert len(lines) < 70 and max(map(len, lines)) <= 80
    assert ["case", "hybrid", "tabu", "tabu+lp", "anneal", "mip+tabu", "thesis", "mip"] in map(str.split, lines)
    assert many.ranks()["mean_rank"].tolist() == [1, 2, 3, 4, 5, 6, 7]
    written = tables.markdown(tables.all_tables(many))
    assert (written.count(": runs\n"), written.count("too few runs"), written.count("synthetic")) == (24, 24 * 21, 1)
    assert written.count(" is better |") == 21
    labels = re.findall(r"\\label{(.*?)}", tables.latex(tables.all_tables(many)))
    assert labels[0] == "tab:how-the-methods-stand" and len(set(labels)) == written.count("## ")


def test_a_record_s_bound_gives_gaps_without_any_other(tiny):
    comparison, record = benchmark(tiny, [replay], runs=1, bounds=[], workers=1), record_of(tiny)
    (row,) = comparison.overview().itertuples()
    assert (row.gap_to_record, row.bound, row.record_optimal, row.beat_record) == (0, record.bound, True, 0)
    assert row.gap_to_bound == pytest.approx(1 - record.bound / record.objective)
    text = " ".join(comparison.to_text().split())
    assert "The record is proven optimal" in text and "beat" not in text


def test_a_lower_objective_beats_a_record_and_drops_a_bound_that_it_refutes(tiny, monkeypatch, tmp_path):
    true = record_of(tiny)
    false = replace(true, objective=1.5 * true.objective, bound=1.5 * true.objective)
    monkeypatch.setattr(reference, "record_of", lambda case: false)
    comparison = benchmark(tiny, [replay, my_methods.idle], runs=1, bounds=[], out=tmp_path)
    runs = pd.read_csv(tmp_path / "runs.csv")
    assert (runs["beats_record"].tolist(), runs["gap_to_record"][0]) == ([True, False], pytest.approx(-0.5))
    assert comparison.references[0].bound is None and not comparison.overview()["record_optimal"].any()
    for text in (comparison.to_text(), *((tmp_path / name).read_text() for name in ("tables.tex", "report.html"))):
        assert "Records beaten" in text and "replay, run 1" in text


def test_a_better_level_beats_a_record_whose_objective_and_bound_then_say_nothing(tiny, monkeypatch):
    poor = replace(record_of(tiny), objective=0.5, bound=0.25, leftover=56)
    monkeypatch.setattr(reference, "record_of", lambda case: poor)
    monkeypatch.setattr(reference, "best_known", lambda case: Allocation(case, [-1] * 56))
    comparison = benchmark(tiny, [replay], runs=1, bounds=[], workers=1)
    (row,) = comparison.overview().itertuples()
    assert (row.beat_record, row.record_stored, row.gap_to_record, len(comparison.bounds())) == (1, False, 0, 0)
    assert "beats the record's (56 left over" in " ".join(comparison.to_text().split())


def test_a_failed_run_is_printed_among_many_cases_and_synthetic_is_said_once(monkeypatch):
    monkeypatch.delenv("COLUMNS", raising=False)
    cases = "tiny", "roosendaal-2008-like", "utrecht-2008-like", "utrecht-2009-like", "bus-50"
    options = "--methods", "my_methods:raises", "--runs", 1, "--bounds", "none", "--workers", 1
    done = commands.run("compare", *cases, *options, status=1, cwd=commands.ROOT / "tests" / "support")
    assert (done.stdout + done.stderr).count("synthetic") == 1 and "the 5 cases are synthetic" in done.stderr
    assert "no luck" in " ".join(done.stdout.split()) and ": runs" not in done.stdout
    assert max(map(len, done.stdout.splitlines())) <= 80


def test_methods_that_miss_the_best_level_rank_by_theirs_and_are_not_first(tiny):
    def lacking(count):
        return lambda case, run: Allocation(case, [-1] * count + best_known(case).groups[count:].tolist())

    ranks = benchmark(tiny, {"many": lacking(30), "few": lacking(1)}, runs=1, bounds=[], workers=1).ranks()
    assert ranks[["method", "mean_rank", "first"]].values.tolist() == [["few", 1, 0], ["many", 2, 0]]


def test_the_parts_of_the_suite_get_means_of_their_own_under_either_priority():
    names = "rail-50", "rail-60-roomy", "bus-50", "rail-100-planted", "bus-100-planted"
    cases = [read_case(name).with_settings(priority="duties") for name in names]
    table = over_record_table(benchmark(cases, [replay], runs=1, bounds=[], workers=1))
    means = [row[0] for row in table.rows if row[0].startswith("mean")]
    assert means == ["mean, ordinary", "mean, rail", "mean, testing", "mean, planted"]


def test_an_edited_table_and_another_experiment_s_figures_are_kept_apart(tiny, tmp_path):
    comparison = benchmark(tiny, [replay], runs=1, bounds=[], workers=1, out=tmp_path)
    (tmp_path / "tables.tex").write_text("% mine")
    comparison.write(tmp_path)
    assert [path.read_text() for path in tmp_path.glob("*.earlier-*")] == ["% mine"]
    benchmark("rail-50", [replay], runs=1, bounds=[], workers=1, out=tmp_path)
    assert all(".earlier-" in path.name for path in (tmp_path / "figures").glob("tiny-*"))
