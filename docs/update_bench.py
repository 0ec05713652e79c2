"""Run the experiment `bench`, and put its table and plot in the manual and the README: make bench"""

import re
from pathlib import Path

import dutyalloc
from dutyalloc.compare import report
from dutyalloc.compare.comparison import Comparison
from dutyalloc.display.numbers import figure
from dutyalloc.display.tables import Table, markdown

ROOT = Path(__file__).parents[1]


def table(comparison: Comparison) -> str:
    summary, references = comparison.summary(), comparison.references
    grid = Table("", ["method", *(reference.case.name for reference in references)])
    for method, rows in summary.groupby("method", sort=False):
        cells = [
            (figure(mean, 0) or "NO") + (f" ({successes} of {runs})" if 0 < successes < runs else "")
            for mean, successes, runs in zip(rows["mean"], rows["successes"], rows["runs"])
        ]
        grid.rows.append([str(method), *cells])
    grid.rows.append(["best known", *(figure(reference.best_known, 0) for reference in references)])
    for kind, name in (("strong", "strong bound"), ("lp", "LP bound")):
        grid.rows.append([name, *(figure(reference.bound_of(kind), 0) or "none" for reference in references)])
    return markdown(grid).split("\n", 2)[2] + f"\nMeasured on {comparison.results[0].machine['cpu']}.\n"


if __name__ == "__main__":
    comparison = dutyalloc.run_experiment("bench", out=ROOT / "build" / "bench")
    if comparison.interrupted:
        raise SystemExit(130)
    plot = report.case_plots(comparison, comparison.references[-1])[0]
    (ROOT / "docs" / "convergence.svg").write_bytes(plot.svg)
    for page in (ROOT / "README.md", ROOT / "docs" / "benchmarks.md"):
        before, _, after = re.split(r"(?s)(?<=<!-- bench -->\n)(.*)(?=<!-- /bench -->)", page.read_text("utf-8"))
        page.write_text(before + table(comparison) + after, "utf-8")
