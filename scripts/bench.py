"""Run the suite, and put its tables and a plot in the manual and the README: make bench"""

import re
from pathlib import Path

import dutyalloc
from dutyalloc.compare import overview_tables, report
from dutyalloc.compare.comparison import Comparison
from dutyalloc.compare.overview import sets_of
from dutyalloc.display.numbers import percent
from dutyalloc.display.tables import Table, markdown

ROOT = Path(__file__).parents[1]
PICTURED = "bus-900-tight"


def _untitled(table: Table) -> str:
    return markdown(table).split("\n", 2)[2]


def headline(comparison: Comparison) -> str:
    overview = comparison.overview()
    sets, columns = sets_of(overview), {"bus": "bus bases", "rail": "rail bases", "planted": "known optimum"}
    table = Table("", ["method", *columns.values(), "runs that placed all they could"])
    for method in comparison.ranks()["method"]:
        own = overview[overview["method"] == method]
        gaps = [percent(own[own["case"].isin(sets[name])]["gap_to_record"].mean()) for name in columns]
        table.rows.append([method, *gaps, f"{own['successes'].sum()} of {own['runs'].sum()}"])
    return _untitled(table)


def record(comparison: Comparison) -> str:
    tables = overview_tables.ranks_table(comparison), overview_tables.gaps_table(comparison)
    return "\n".join(map(_untitled, tables)) + f"\nMeasured on {comparison.results[0].machine['cpu']}.\n"


if __name__ == "__main__":
    comparison = dutyalloc.run_experiment("suite", out=ROOT / "build" / "bench")
    if comparison.interrupted:
        raise SystemExit(130)
    (pictured,) = (reference for reference in comparison.references if reference.case.name == PICTURED)
    (ROOT / "docs" / "convergence.svg").write_bytes(report.case_plots(comparison, pictured)[0].svg)
    for page, text in ((ROOT / "README.md", headline), (ROOT / "docs" / "benchmarks.md", record)):
        before, _, after = re.split(r"(?s)(?<=<!-- bench -->\n)(.*)(?=<!-- /bench -->)", page.read_text("utf-8"))
        page.write_text(before + text(comparison) + after, "utf-8")
