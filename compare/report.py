"""The comparison's report.html, and its plots."""

import itertools
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from dutyalloc.cases.files.output import FORMAT_VERSION
from dutyalloc.cases.parts import Array
from dutyalloc.cases.version import __version__
from dutyalloc.compare import tables
from dutyalloc.compare.comparison import Comparison
from dutyalloc.compare.reference import Reference
from dutyalloc.display.pages import render
from dutyalloc.display.plots import COLOURS, Plot, drawing
from dutyalloc.runs.result import Result

Styles = dict[str, dict[str, str]]
Runs = dict[str, list[Result]]


def styles_of(comparison: Comparison) -> Styles:
    labels = dict.fromkeys(trial.entry.label for trial in comparison.trials)
    looks = itertools.cycle(itertools.product(("-", "--", "-."), COLOURS))
    return {label: {"linestyle": dash, "color": colour} for label, (dash, colour) in zip(labels, looks)}


def runs_by_label(comparison: Comparison, reference: Reference) -> Runs:
    runs = defaultdict(list)
    for entry, result in comparison.trials_of(reference):
        runs[entry.label].append(result)
    return runs


def _objectives_at(result: Result, reference: Reference, times: Array) -> Array:
    """Infinite for as long as the run is not at the best level."""
    good = [at for at in result.history if at.score.level == reference.level and result.status != "failed"]
    objectives = np.array([np.inf, *(at.score.objective for at in good)])
    return objectives[np.searchsorted([at.seconds for at in good], times, "right")]


def _plain_ticks(axis: Any, dense: bool = False) -> None:
    from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

    axis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7) if dense else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_formatter(NullFormatter())


def _legend(axes: Any, lines: dict[str, Any]) -> None:
    axes.legend(lines.values(), [f" {label}" for label in lines], loc="upper left", bbox_to_anchor=(1, 1))


def convergence(runs: Runs, reference: Reference, styles: Styles) -> Plot:
    plot = Plot(
        f"{reference.case.name}: the median run's best objective over time. "
        "A curve begins when most runs are at the best level."
    )
    every = [result for results in runs.values() for result in results]
    last = max(max(result.seconds for result in every), 1e-3)
    first = max(min((at.seconds for result in every for at in result.history), default=0), last / 1e4)
    with drawing(plot, max(3.8, 0.21 * len(runs) + 1)) as axes:
        lines, shown = {}, [reference.bound] if reference.bound else []
        for label, results in runs.items():
            times = np.geomspace(first, max(first, *(result.seconds for result in results)), 200)
            median = np.sort([_objectives_at(result, reference, times) for result in results], axis=0)[
                len(results) // 2
            ]
            (lines[label],) = axes.step(
                times,
                np.where(np.isinf(median), np.nan, median),
                where="post",
                marker="o",
                markersize=3,
                markevery=[-1],
                **styles[label],
            )
            shown += median[np.isfinite(median)].tolist()
        if reference.bound is not None:
            lines["lower bound"] = axes.axhline(reference.bound, color="black", linestyle=":")
        axes.set(xscale="log", xlabel="seconds", ylabel="objective", xlim=(first / 1.5, last * 1.5))
        _plain_ticks(axes.xaxis)
        if shown and 0 < 2 * min(shown) < max(shown):
            axes.set_yscale("log")
            _plain_ticks(axes.yaxis, dense=max(shown) < 50 * min(shown))
        _legend(axes, lines)
    return plot


def box_plot(runs: Runs, reference: Reference, styles: Styles) -> Plot:
    plot = Plot(f"{reference.case.name}: final objectives of the runs that reached the best level.")
    finals = {
        label: [r.score.objective for r in results if r.score and r.score.level == reference.level and not r.error]
        for label, results in runs.items()
    }
    with drawing(plot, 0.9 + 0.3 * len(runs)) as axes:
        for row, (label, values) in enumerate(finals.items()):
            axes.boxplot(
                [values],
                positions=[row],
                widths=0.6,
                orientation="horizontal",
                showfliers=False,
                medianprops={"color": "black"},
            )
            axes.plot(values, [row] * len(values), ".", color=styles[label]["color"])
        axes.set_yticks(range(len(runs)), [f"{label} ({len(finals[label])} of {len(runs[label])})" for label in runs])
        axes.set(xlabel="objective", ylim=(len(runs) - 0.5, -0.5))
    return plot


def waits_plot(runs: Runs, styles: Styles) -> list[Plot]:
    """Section 5.2.1's figure, for the methods that count this."""
    counted = {
        label: [result.extra["waits"] for result in results if "waits" in result.extra]
        for label, results in runs.items()
    }
    totals = {
        label: [sum(at) / len(waits) for at in itertools.zip_longest(*waits, fillvalue=0)]
        for label, waits in counted.items()
    }
    totals = {label: waits for label, waits in totals.items() if len(waits) > 10}
    if not totals:
        return []
    plot = Plot("Iterations until an improvement, since the last improvement or reset: waits above 10, in steps of 10.")
    with drawing(plot, max(3.2, 0.21 * len(totals) + 1)) as axes:
        lines = {}
        for label, waits in totals.items():
            begins = np.arange(10, len(waits), 10)
            (lines[label],) = axes.plot(begins + 5.5, np.add.reduceat(waits, begins), marker=".", **styles[label])
        axes.set(xlabel="iterations", ylabel="improvements per run", yscale="symlog", ylim=0)
        _plain_ticks(axes.yaxis)
        _legend(axes, lines)
    return [plot]


def performance_profile(comparison: Comparison, styles: Styles) -> Plot:
    plot = Plot("Performance profile: the share of each method's runs within a factor of their case's best objective.")
    runs = comparison.to_frame()
    runs = runs[runs["checkpoint"].isna()]
    ratios = (1 / (1 - runs["gap_to_best"])).fillna(np.inf)
    widest = max(1.02 * ratios[np.isfinite(ratios)].to_numpy().max(initial=1), 1.05)
    with drawing(plot, max(3.8, 0.21 * len(styles) + 1)) as axes:
        lines = {}
        for label, style in styles.items():
            own = np.sort(ratios[runs["method"] == label].to_numpy())
            steps = np.array([1, *own[np.isfinite(own)], widest])
            shares = np.searchsorted(own, steps * (1 + 1e-12), "right") / len(own)
            (lines[label],) = axes.step(steps, shares, where="post", **style)
        axes.set(xlabel="objective / best objective", ylabel="share of runs", xlim=(1, widest), ylim=(-0.03, 1.03))
        if widest > 3:
            axes.set_xscale("log")
            _plain_ticks(axes.xaxis, dense=widest < 50)
        _legend(axes, lines)
    return plot


def page(comparison: Comparison) -> str:
    styles, cases = styles_of(comparison), []
    for reference, own_tables in tables.case_tables(comparison).items():
        if runs := runs_by_label(comparison, reference):
            plots = [convergence(runs, reference, styles), box_plot(runs, reference, styles), *waits_plot(runs, styles)]
            cases.append({"name": reference.case.name, "tables": own_tables, "plots": plots})
    machines = {", ".join(f"{key} {value}" for key, value in result.machine.items()) for result in comparison.results}
    return render(
        Path(__file__).with_name("comparison.html"),
        __version__,
        FORMAT_VERSION,
        title="Comparison of duty allocation methods",
        cases=cases,
        profile=performance_profile(comparison, styles),
        tests=tables.tests_table(comparison.tests()),
        machines=sorted(machines),
        interrupted=comparison.interrupted,
    )
