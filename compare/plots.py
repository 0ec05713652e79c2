"""The plots of a comparison. Each draws on `ax` or on a new figure, and gives the axes back."""

from __future__ import annotations

import itertools
from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, listing, unknown
from dutyalloc.cases.parts import Array
from dutyalloc.compare.reference import Reference
from dutyalloc.display.plots import COLOURS, legend_beside, on_axes, plain_ticks
from dutyalloc.runs.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from dutyalloc.compare.trials import Trials

Runs = dict[str, list[Result]]
WAIT_STEP = 10  # iterations


def _styles(comparison: Trials) -> dict[str, dict[str, Any]]:
    labels = dict.fromkeys(trial.entry.label for trial in comparison.trials)
    looks = itertools.cycle(itertools.product(("-", "--", "-."), COLOURS))
    return {label: {"linestyle": dash, "color": colour} for label, (dash, colour) in zip(labels, looks)}


def runs_by_label(comparison: Trials, reference: Reference) -> Runs:
    runs = defaultdict(list)
    for entry, result in comparison.trials_of(reference):
        runs[entry.label].append(result)
    return runs


def _chosen(comparison: Trials, case: Case | str | None) -> tuple[Reference, Runs]:
    by_name = {reference.case.name: reference for reference in comparison.references}
    if case is None and len(by_name) > 1:
        raise InputError(f"case: expected one of {listing(by_name)}")
    name = case.name if isinstance(case, Case) else case or next(iter(by_name))
    if name not in by_name:
        raise InputError(unknown("case", name, by_name))
    if not (runs := runs_by_label(comparison, by_name[name])):
        raise InputError(f"the comparison has no runs on {name}")
    return by_name[name], runs


def _objectives_at(result: Result, reference: Reference, times: Array) -> Array:
    """Infinite for as long as the run is not at the best level."""
    good = [at for at in result.history if at.score.level == reference.level and result.status != "failed"]
    objectives = np.array([np.inf, *(at.score.objective for at in good)])
    return objectives[np.searchsorted([at.seconds for at in good], times, "right")]


def plot_convergence(comparison: Trials, case: Case | str | None = None, ax: Axes | None = None) -> Axes:
    """Each method's median run over time, with the lower bound. Name the `case` if there are several."""
    (reference, runs), styles = _chosen(comparison, case), _styles(comparison)
    every = [result for results in runs.values() for result in results]
    last = max(max(result.seconds for result in every), 1e-3)
    first = max(min((at.seconds for result in every for at in result.history), default=0), last / 1e4)
    dot_at_end: dict[str, Any] = {"marker": "o", "markersize": 3, "markevery": [-1]}
    with on_axes(ax) as axes:
        lines, shown = {}, [reference.bound] if reference.bound else []
        for label, results in runs.items():
            times = np.geomspace(first, max(first, *(result.seconds for result in results)), 200)
            curves = np.sort([_objectives_at(result, reference, times) for result in results], axis=0)
            median = curves[len(results) // 2]
            curve = np.where(np.isinf(median), np.nan, median)
            (lines[label],) = axes.step(times, curve, where="post", **dot_at_end, **styles[label])
            shown += median[np.isfinite(median)].tolist()
        if reference.bound is not None:
            lines["lower bound"] = axes.axhline(reference.bound, color="black", linestyle=":")
        axes.set(xscale="log", xlabel="seconds", ylabel="objective", xlim=(first / 1.5, last * 1.5))
        plain_ticks(axes.xaxis)
        if shown and 0 < 2 * min(shown) < max(shown):
            axes.set_yscale("log")
            plain_ticks(axes.yaxis, dense=max(shown) < 50 * min(shown))
        legend_beside(axes, lines)
    return axes


def plot_objectives(comparison: Trials, case: Case | str | None = None, ax: Axes | None = None) -> Axes:
    """A box for each method, of the final objectives of its runs that reached the best level."""
    (reference, runs), styles = _chosen(comparison, case), _styles(comparison)
    box: dict[str, Any] = {"widths": 0.6, "showfliers": False, "medianprops": {"color": "black"}}
    with on_axes(ax) as axes:
        labels = []
        for row, (label, results) in enumerate(runs.items()):
            scores = [result.score for result in results if result.score and not result.error]
            finals = [score.objective for score in scores if score.level == reference.level]
            axes.boxplot([finals], positions=[row], orientation="horizontal", **box)
            axes.plot(finals, [row] * len(finals), ".", color=styles[label]["color"])
            labels.append(f"{label} ({len(finals)} of {len(results)})")
        axes.set_yticks(range(len(runs)), labels)
        axes.set(xlabel="objective", ylim=(len(runs) - 0.5, -0.5))
    return axes


def mean_waits(runs: Runs) -> dict[str, list[float]]:
    """For the methods that count this and had long waits: how often a run improved after 1, 2 ... iterations."""
    means = {}
    for label, results in runs.items():
        counted = [result.extra["waits"] for result in results if "waits" in result.extra]
        means[label] = [sum(at) / len(counted) for at in itertools.zip_longest(*counted, fillvalue=0)]
    return {label: waits for label, waits in means.items() if len(waits) > WAIT_STEP}


def plot_waits(comparison: Trials, case: Case | str | None = None, ax: Axes | None = None) -> Axes:
    """How long the method `thesis` waits for an improvement, as in the thesis's section 5.2.1."""
    runs, styles = _chosen(comparison, case)[1], _styles(comparison)
    with on_axes(ax) as axes:
        lines = {}
        for label, waits in mean_waits(runs).items():
            begins = np.arange(WAIT_STEP, len(waits), WAIT_STEP)
            middles = begins + (WAIT_STEP + 1) / 2
            (lines[label],) = axes.plot(middles, np.add.reduceat(waits, begins), marker=".", **styles[label])
        axes.set(xlabel="iterations", ylabel="improvements per run", yscale="symlog", ylim=0)
        plain_ticks(axes.yaxis)
        legend_beside(axes, lines)
    return axes


def plot_profile(comparison: Trials, ax: Axes | None = None) -> Axes:
    """The performance profile: the share of each method's runs within a factor of their case's best objective."""
    runs = comparison.to_frame()
    runs = runs[runs["checkpoint"].isna()]
    ratios = (1 / (1 - runs["gap_to_best"])).fillna(np.inf)
    widest = max(1.02 * ratios[np.isfinite(ratios)].to_numpy().max(initial=1), 1.05)
    with on_axes(ax) as axes:
        lines = {}
        for label, style in _styles(comparison).items():
            own = np.sort(ratios[runs["method"] == label].to_numpy())
            steps = np.array([1, *own[np.isfinite(own)], widest])
            shares = np.searchsorted(own, steps * (1 + 1e-12), "right") / len(own)
            (lines[label],) = axes.step(steps, shares, where="post", **style)
        axes.set(xlabel="objective / best objective", ylabel="share of runs", xlim=(1, widest), ylim=(-0.03, 1.03))
        if widest > 3:
            axes.set_xscale("log")
            plain_ticks(axes.xaxis, dense=widest < 50)
        legend_beside(axes, lines)
    return axes
