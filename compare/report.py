"""The comparison's report.html."""

from pathlib import Path

from dutyalloc.cases.files.output import FORMAT_VERSION
from dutyalloc.cases.version import __version__
from dutyalloc.compare import plots, tables
from dutyalloc.compare.reference import Reference
from dutyalloc.compare.trials import Trials
from dutyalloc.display.pages import render
from dutyalloc.display.plots import Plot, drawing


def _height(legend_entries: int) -> float:
    return max(3.8, 0.21 * legend_entries + 1)


def case_plots(comparison: Trials, reference: Reference) -> list[Plot]:
    runs, name = plots.runs_by_label(comparison, reference), reference.case.name
    curves = Plot(
        f"{name}: the median run's best objective over time. A curve begins when most runs are at the best level."
    )
    with drawing(curves, _height(len(runs))) as axes:
        plots.plot_convergence(comparison, name, axes)
    boxes = Plot(f"{name}: final objectives of the runs that reached the best level.")
    with drawing(boxes, 0.9 + 0.3 * len(runs)) as axes:
        plots.plot_objectives(comparison, name, axes)
    if not (counted := plots.mean_waits(runs)):
        return [curves, boxes]
    waits = Plot(
        "Iterations until an improvement, since the last improvement or reset: waits above 10, in steps of 10."
    )
    with drawing(waits, _height(len(counted))) as axes:
        plots.plot_waits(comparison, name, axes)
    return [curves, boxes, waits]


def page(comparison: Trials) -> str:
    cases = [
        {"name": reference.case.name, "tables": own_tables, "plots": case_plots(comparison, reference)}
        for reference, own_tables in tables.case_tables(comparison).items()
        if comparison.trials_of(reference)
    ]
    profile = Plot(
        "Performance profile: the share of each method's runs within a factor of their case's best objective."
    )
    with drawing(profile, _height(len({trial.entry.label for trial in comparison.trials}))) as axes:
        plots.plot_profile(comparison, axes)
    machines = {", ".join(f"{key} {value}" for key, value in result.machine.items()) for result in comparison.results}
    return render(
        Path(__file__).with_name("comparison.html"),
        __version__,
        FORMAT_VERSION,
        title="Comparison of duty allocation methods",
        cases=cases,
        profile=profile,
        tests=tables.tests_table(comparison.tests()),
        machines=sorted(machines),
        interrupted=comparison.interrupted,
    )
