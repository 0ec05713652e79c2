"""The plots of a comparison. Each draws on `ax` or on a new figure, and gives the axes back."""

from __future__ import annotations

import itertools
from collections import defaultdict
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from dutyalloc import display
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, listing, unknown
from dutyalloc.cases.parts import Array
from dutyalloc.compare import overview
from dutyalloc.compare.reference import Reference
from dutyalloc.compare.statistics import FEWEST_FOR_INTERVAL
from dutyalloc.display.plots import COLOURS, legend_beside
from dutyalloc.display.scales import magnify_near
from dutyalloc.runs.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from dutyalloc.compare.trials import Trials

Runs = dict[str, list[Result]]
WAIT_STEP = 10  # iterations
DASHES = ("-", "--", "-.", (0, (1, 1)), (0, (6, 1, 1, 1, 1, 1)))
MARKERS = "os^Dvx+"  # their number shares no factor with that of the dashes, so 35 curves all differ
THIN: dict[str, Any] = {"linewidth": 0.8, "markerfacecolor": "white", "markevery": [0, -1]}  # for a solver's bound
MARK_EVERY = 40  # points of a curve


def _styles(comparison: Trials) -> dict[str, dict[str, Any]]:
    """Curves differ in dashes and markers too, for print without colour."""
    labels = dict.fromkeys(trial.entry.label for trial in comparison.trials)
    looks = zip(*map(itertools.cycle, (COLOURS, DASHES, MARKERS)))
    return {
        label: {"color": colour, "linestyle": dashes, "marker": marker, "markersize": 4}
        for label, (colour, dashes, marker) in zip(labels, looks)
    }


def _magnify(axes: Axes, which: Literal["x", "y"], reference: Reference, shown: list[float]) -> None:
    """Its ticks then give the per cent over the record."""
    name = "record" if reference.standing_record else "best run"
    magnify_near(axes, which, reference.record_objective, name, shown)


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


class Curve(NamedTuple):
    """A method's best objective over time. All are NaN until the median run is at the best level."""

    times: Array
    median: Array
    low: Array
    high: Array


def _time_span(runs: Runs) -> tuple[float, float]:
    every = [result for results in runs.values() for result in results]
    last = max(max(result.seconds for result in every), 1e-3)
    return max(min((at.seconds for result in every for at in result.history), default=0), last / 1e4), last


def curves_of(runs: Runs, reference: Reference) -> dict[str, Curve]:
    """For the methods that have one. The band is from quartile to quartile, as far as runs are at the best level."""
    curves, first = {}, _time_span(runs)[0]
    for label, results in runs.items():
        times = np.geomspace(first, max(first, *(result.seconds for result in results)), 200)
        ordered = np.sort([_objectives_at(result, reference, times) for result in results], axis=0)
        median, outside = ordered[len(results) // 2], (len(results) - 1) // 4
        high = np.nan_to_num(ordered[: len(results) - outside], posinf=0).max(axis=0)
        if (begun := np.isfinite(median)).any():
            curves[label] = Curve(times, *np.where(begun, [median, ordered[outside], high], np.nan))
    return curves


def solver_bounds(runs: Runs) -> dict[str, tuple[Array, Array]]:
    """For each method with a solver: the times, and the bound that its median run had proven by then."""
    curves = {}
    for label, results in runs.items():
        states = [[state for state in result.solver_history if state.bound] for result in results]
        if not any(states):
            continue
        times = np.unique([max(result.seconds for result in results), *(at.seconds for own in states for at in own)])
        proven = [
            np.array([0, *(at.bound for at in own)])[np.searchsorted([at.seconds for at in own], times, "right")]
            for own in states
        ]
        median = np.sort(proven, axis=0)[(len(results) - 1) // 2]
        if median.any():
            curves[label] = times[median > 0], median[median > 0]
    return curves


def plot_convergence(comparison: Trials, case: Case | str | None = None, ax: Axes | None = None) -> Axes:
    """Each method's median run over time, above the record, the lower bound and the solvers' own bounds.

    With five runs or more, a band spans their middle half. Name the `case` if there are several.
    """
    reference, runs = _chosen(comparison, case)
    styles = _styles(comparison)
    first, last = _time_span(runs)
    with display.on_axes(ax) as axes:
        lines = {}
        shown = []
        for number, (label, (times, median, low, high)) in enumerate(curves_of(runs, reference).items()):
            marked = [*range(7 * number % MARK_EVERY, len(times), MARK_EVERY), -1]
            (lines[label],) = axes.step(times, median, where="post", markevery=marked, **styles[label])
            shown += [np.nanmin(median), np.nanmax(median)]
            if len(runs[label]) >= FEWEST_FOR_INTERVAL:
                axes.fill_between(times, low, high, step="post", color=styles[label]["color"], alpha=0.15, linewidth=0)
                shown += [np.nanmin(low), np.nanmax(high)]
        for label, (times, bounds) in solver_bounds(runs).items():
            thin = styles[label] | THIN
            (lines[f"{label}: its own bound"],) = axes.step(times, bounds, where="post", **thin)
            shown.append(bounds[0])
        if record := reference.standing_record:
            lines[f"record, {record.objective:,.0f}"] = axes.axhline(record.objective, color="black", linewidth=0.6)
            shown.append(record.objective)
        if (bound := reference.bound) is not None:
            lines[f"lower bound, {int(bound):,}"] = axes.axhline(bound, color="black", linestyle=":")
            shown.append(bound)
        axes.set(xscale="log", xlabel="seconds", ylabel="objective", xlim=(first / 1.5, last * 1.5))
        display.plain_ticks(axes.xaxis)
        _magnify(axes, "y", reference, shown)
        legend_beside(axes, lines)
    return axes


def plot_objectives(comparison: Trials, case: Case | str | None = None, ax: Axes | None = None) -> Axes:
    """A box for each method, of the final objectives of its runs that reached the best level."""
    (reference, runs), styles = _chosen(comparison, case), _styles(comparison)
    box: dict[str, Any] = {"widths": 0.6, "showfliers": False, "medianprops": {"color": "black"}, "manage_ticks": False}
    with display.on_axes(ax) as axes:
        labels, shown = [], []
        for row, (label, results) in enumerate(runs.items()):
            scores = [result.score for result in results if result.score and not result.error]
            finals = [score.objective for score in scores if score.level == reference.level]
            axes.boxplot([finals], positions=[row], orientation="horizontal", **box)
            axes.plot(finals, [row] * len(finals), ".", color=styles[label]["color"])
            labels.append(f"{label} ({len(finals)} of {len(results)})")
            shown += finals
        axes.set_yticks(range(len(runs)), labels)
        axes.set(xlabel="objective", ylim=(len(runs) - 0.5, -0.5))
        _magnify(axes, "x", reference, shown)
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
    with display.on_axes(ax) as axes:
        lines = {}
        for label, waits in mean_waits(runs).items():
            begins = np.arange(WAIT_STEP, len(waits), WAIT_STEP)
            middles = begins + (WAIT_STEP + 1) / 2
            (lines[label],) = axes.plot(middles, np.add.reduceat(waits, begins), **styles[label])
        axes.set(xlabel="iterations", ylabel="improvements per run", yscale="symlog", ylim=0)
        display.plain_ticks(axes.yaxis)
        legend_beside(axes, lines)
    return axes


def ratios_to_known(comparison: Trials, cases: list[str]) -> dict[str, Array]:
    """Each run's objective over its case's best known, sorted; infinite at a worse level.

    A method that skipped one of the cases is left out, as its share would be of other runs than its rivals'.
    """
    runs = comparison.to_frame()
    runs = runs[runs["checkpoint"].isna() & runs["case"].isin(cases)]
    runs = runs[runs.groupby("method")["case"].transform("nunique") == len(cases)]
    ratios = (1 / (1 - runs["gap_to_known"])).fillna(np.inf)
    return {str(label): np.sort(own.to_numpy()) for label, own in ratios.groupby(runs["method"], sort=False)}


def plot_profile(comparison: Trials, ax: Axes | None = None, *, planted: bool = False) -> Axes:
    """The performance profile: the share of each method's runs within a factor of their case's best known objective.

    It has the methods that ran on every case. Where there are ordinary and `planted` cases, it is of one kind.
    """
    parts = list(overview.parts_of(comparison.overview()).values())
    every = ratios_to_known(comparison, parts[-1 if planted else 0]) if parts else {}
    ratios = {label: own for label, own in every.items() if np.isfinite(own[0])}
    styles = _styles(comparison)
    worst = max((own[np.isfinite(own)][-1] for own in ratios.values()), default=1)
    widest = max(1 + 1.2 * (worst - 1), 1.01)
    with display.on_axes(ax) as axes:
        lines = {}
        for label, own in ratios.items():
            steps = np.array([1, *own[np.isfinite(own)], widest])
            shares = np.searchsorted(own, steps * (1 + 1e-12), "right") / len(own)
            (lines[label],) = axes.step(steps, shares, where="post", markevery=0.15, **styles[label])
        magnify_near(axes, "x", 1, "best known", [1, widest])
        axes.set(xlabel="objective / best known", ylabel="share of runs", xlim=(1, widest), ylim=(-0.03, 1.03))
        legend_beside(axes, lines)
    return axes
