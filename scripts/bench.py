"""Run the long experiments, and publish them: in the README, in the manual, and as the runs that ship.

    make bench

It takes about two hours on two cores, and resumes. Each table goes between the marks <!-- NAME --> and <!-- /NAME -->.
"""

import json
import re
import sys
from pathlib import Path
from typing import Any

import pandas as pd

import dutyalloc
from dutyalloc.compare import matching, overview_tables, published, report
from dutyalloc.compare.comparison import Comparison
from dutyalloc.compare.overview import sets_of
from dutyalloc.compare.store import job_key
from dutyalloc.display.numbers import figure, percent
from dutyalloc.display.tables import Table, markdown
from dutyalloc.runs.method import Job

ROOT = Path(__file__).resolve().parents[1]
README = ROOT / "README.md"
BENCHMARKS = ROOT / "docs" / "benchmarks.md"
PICTURED = "bus-900-tight"
HEADLINE_SETS = ("bus", "rail", "planted bus", "planted rail")


def untitled(table: Table) -> str:
    return markdown(table).split("\n", 2)[2]


def headline(suite: Comparison) -> str:
    """A row for each method, with its mean over the record on each kind of case."""
    overview = suite.overview()
    sets = sets_of(overview)
    table = Table("", ["method", *HEADLINE_SETS])
    for method, own in overview.groupby("method", sort=False):
        table.rows.append([str(method), *(_over_record(own[own["case"].isin(sets[name])]) for name in HEADLINE_SETS)])
    return untitled(table)


def _over_record(overview: pd.DataFrame) -> str:
    mean, failures = overview_tables.mean_over_record(overview)
    return f"{percent(mean)} ({failures})" if failures and percent(mean) else percent(mean) or "NO"


def proofs(suite: Comparison) -> str:
    """The cases on which `mip` proves an optimum within its minute, and the smallest on which it does not."""
    runs = suite.to_frame()
    runs = runs[runs["method"] == "mip, 60 s"]
    runs = runs.assign(duties=runs["case"].str.extract(r"(\d+)", expand=False).astype(int)).sort_values("duties")
    largest_proven = runs.loc[runs["status"] == "optimal", "duties"].max()
    table = Table("", ["case", "seconds", "own gap", "nodes"])
    rows: list[Any] = list(runs[runs["duties"] <= 2 * largest_proven].itertuples())
    for run in rows:
        gap = "optimal" if run.status == "optimal" else percent(run.solver_gap)
        table.rows.append([run.case, figure(run.seconds, 1), gap, figure(run.nodes, 0)])
    return untitled(table)


def half_hour(thesis: Comparison) -> str:
    """A column for each case: how far each method is over the record, and then the solver's own figures."""
    runs = thesis.to_frame()
    table = Table("", ["over the record", *runs["case"].unique()])
    for method, own in thesis.overview().groupby("method", sort=False):
        table.rows.append([str(method), *(_over_record(of_case) for _, of_case in own.groupby("case", sort=False))])
    last = runs[runs["method"] == "mip"]
    table.add_heading("mip after half an hour")
    table.rows.append(["its own gap", *map(percent, last["solver_gap"])])
    table.rows.append(["its own bound", *(figure(bound, 0) for bound in last["solver_bound"])])
    table.rows.append(["our best bound", *(figure(bound, 0) for bound in last["bound"])])
    table.rows.append(["its nodes", *(figure(nodes, 0) for nodes in last["nodes"])])
    matches = matching.matches(thesis)
    table.add_heading("seconds to match it")
    for method, own in matches[matches["solver"] == "mip"].groupby("method", sort=False):
        table.rows.append([str(method), *map(matching.seconds_text, own["seconds"])])
    return untitled(table)


def saved_runs(comparison: Comparison, folder: Path) -> list[dict[str, Any]]:
    jobs = (Job(result.case, entry.method, entry.stop, result.seed) for entry, result in comparison.trials)
    return [json.loads((folder / "runs" / f"{job_key(job)}.json").read_text("utf-8")) for job in jobs]


def fill(page: Path, name: str, text: str) -> None:
    before, _, after = re.split(rf"(?s)(?<=<!-- {name} -->\n)(.*)(?=<!-- /{name} -->)", page.read_text("utf-8"))
    page.write_text(f"{before}\n{text}\n{after}", "utf-8")


def run(name: str, folder: Path) -> Comparison:
    comparison = dutyalloc.run_experiment(name, out=folder)
    if comparison.interrupted:
        raise SystemExit(130)
    return comparison


def main(out: Path) -> None:
    suite = run("suite-long", out / "suite")
    fill(README, "headline", headline(suite))
    fill(BENCHMARKS, "standings", untitled(overview_tables.standings_table(suite)))
    fill(BENCHMARKS, "cases", untitled(overview_tables.over_record_table(suite)))
    fill(BENCHMARKS, "matches", untitled(matching.overall_table(matching.matches(suite), suite.overview())))
    fill(BENCHMARKS, "proofs", proofs(suite))
    (pictured,) = (reference for reference in suite.references if reference.case.name == PICTURED)
    (ROOT / "docs" / "convergence.svg").write_bytes(report.case_plots(suite, pictured)[0].svg)

    thesis = run("thesis-long", out / "thesis")
    fill(BENCHMARKS, "half-hour", half_hour(thesis))
    runs = saved_runs(suite, out / "suite") + saved_runs(thesis, out / "thesis")
    (ROOT / "compare" / "experiments" / published.FILE.name).write_bytes(published.packed(runs))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
