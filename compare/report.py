"""The comparison's report.html, and its plots with their captions."""

import math
from collections.abc import Container, Iterable, Mapping
from pathlib import Path

from dutyalloc import display
from dutyalloc.cases.files.writing.output import FORMAT_VERSION
from dutyalloc.cases.version import __version__
from dutyalloc.compare import plots
from dutyalloc.compare.overview import PLANTED, parts_of
from dutyalloc.compare.reference import Reference
from dutyalloc.compare.statistics import FEWEST_FOR_INTERVAL
from dutyalloc.compare.tables import Tables
from dutyalloc.compare.trials import Trials
from dutyalloc.display.pages import render
from dutyalloc.display.plots import Plot

WIDTH = 7.5  # inches, so that the type is still legible at the width of a printed page


def _height(legend_entries: int) -> float:
    return max(3.4, 0.21 * legend_entries + 1)


def _left_out(labels: Iterable[str], drawn: Container[str], reason: str) -> str:
    missing = [label for label in labels if label not in drawn]
    return f" No curve, as {reason}: {'; '.join(missing)}." if missing else ""


def case_plots(comparison: Trials, reference: Reference) -> list[Plot]:
    runs, name = plots.runs_by_label(comparison, reference), reference.case.name
    curves = Plot(
        f"{name}: the median run's best objective over time, from when most runs are at the best level. "
        f"With {FEWEST_FOR_INTERVAL} runs or more, a band spans their middle half."
        + _left_out(runs, plots.curves_of(runs, reference), "too few runs reached that level"),
        name="convergence",
    )
    with display.drawing(curves, _height(len(runs) + len(plots.solver_bounds(runs)) + 2), width=WIDTH) as axes:
        plots.plot_convergence(comparison, name, axes)
    boxes = Plot(f"{name}: final objectives of the runs that reached the best level.", name="objectives")
    with display.drawing(boxes, 1 + 0.3 * len(runs), width=WIDTH) as axes:
        plots.plot_objectives(comparison, name, axes)
    if not (counted := plots.mean_waits(runs)):
        return [curves, boxes]
    waits = Plot(
        "Iterations until an improvement, since the last improvement or reset: waits above 10, in steps of 10.",
        name="waits",
    )
    with display.drawing(waits, _height(len(counted)), width=WIDTH) as axes:
        plots.plot_waits(comparison, name, axes)
    return [curves, boxes, waits]


def profile_plots(comparison: Trials) -> list[Plot]:
    """Of the ordinary cases, and of the planted ones."""
    parts = parts_of(comparison.overview()) if comparison.trials else {}
    return [_profile_plot(comparison, part, cases, is_first=not at) for at, (part, cases) in enumerate(parts.items())]


def _profile_plot(comparison: Trials, part: str, cases: list[str], is_first: bool) -> Plot:
    labels = dict.fromkeys(entry.label for entry, result in comparison.trials if result.case.name in cases)
    everywhere = plots.ratios_to_known(comparison, cases)
    drawn = [label for label, ratios in everywhere.items() if math.isfinite(ratios[0])]
    profile = Plot(
        f"Performance profile{' on the planted cases' if part == PLANTED else ''}: the share of each method's runs "
        "within a factor of their case's best known objective."
        + _left_out(labels, everywhere, "it skipped a case")
        + _left_out(everywhere, drawn, "no run came within any factor"),
        name="profile" if is_first else f"profile-{part}",
    )
    with display.drawing(profile, _height(len(labels)), width=WIDTH) as axes:
        plots.plot_profile(comparison, axes, planted=part == PLANTED)
    return profile


def page(comparison: Trials, tables: Tables, by_case: Mapping[Reference, list[Plot]], profiles: list[Plot]) -> str:
    cases = [
        {"name": reference.case.name, "tables": tables.by_case[reference], "plots": own_plots}
        for reference, own_plots in by_case.items()
        if own_plots
    ]
    machines = {", ".join(f"{key} {value}" for key, value in result.machine.items()) for result in comparison.results}
    return render(
        Path(__file__).with_name("comparison.html"),
        __version__,
        FORMAT_VERSION,
        title="Comparison of duty allocation methods",
        overview=tables.overview,
        cases=cases,
        profiles=profiles,
        tests=tables.tests_within,
        machines=sorted(machines),
        interrupted=comparison.interrupted,
    )
