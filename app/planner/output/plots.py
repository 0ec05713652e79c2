"""The planner's plot. It draws on `ax` or on a new figure, and gives the axes back."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from dutyalloc import display
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.errors import InputError, unknown
from dutyalloc.cases.parts import clock
from dutyalloc.display.plots import COLOURS
from dutyalloc.planner.output.shares import MINUTES, OF_DUTIES, OF_TIME, Share, share_of
from dutyalloc.runs.result import Result, allocation_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MOST_NAMES = 40  # on the axis
LEAST_REACH = 0.1  # of the base's share, which the axis shows on either side of it
LEAST_POINTS = 2  # the same, for a percentage
MINUTE_STEPS = (1, 2, 5, 10, 15, 30)  # between two ticks
MOST_TICKS = 6


def height(allocation: Allocation) -> float:
    return 1 + 0.17 * min(len(allocation.case.groups), MOST_NAMES)


def plot_shares(allocation: Allocation | Result, term: str | None = None, ax: Axes | None = None) -> Axes:
    """Each group's share of one term, beside the base's. Orange marks the groups that the term is unfair to.

    `term` is as in `Allocation.shares`, such as "a_work", "measure:length" or "route:Ut-Asd";
    by default it is the costliest.
    """
    allocation = allocation_of(allocation, "allocation")
    case, parts, index = allocation.case, allocation.parts, _index(allocation, term)
    share, rows = share_of(allocation, index), np.flatnonzero(parts.size)
    own, base = share.of_groups[rows], share.of_base
    is_visible = np.array([share.text(value) != share.text(base) for value in own], bool)
    colours = [COLOURS[1] if cost else COLOURS[0] for cost in parts.cost[rows, index] * is_visible]
    names = [group.name[:24] for group in case.groups]
    step = -(-len(names) // MOST_NAMES)
    with display.on_axes(ax, height(allocation)) as axes:
        axes.hlines(rows, base, own, colors=colours)
        axes.scatter(own, rows, c=colours, s=18, zorder=3)
        axes.axvline(base, color="black", linewidth=1)
        axes.set_yticks(range(0, len(names), step), names[::step])
        axes.set_title(f"{share.name} (base: {share.text(base)})", y=1)  # or every name is measured to place it
        axes.set(xlabel=share.unit, ylabel="group", ylim=(len(names) - 0.5, -0.5))
        axes.grid(axis="y", visible=False)
        _scale(axes, share)
    return axes


def _scale(axes: Axes, share: Share) -> None:
    """Widens the axis until a small difference looks small, and marks a time in hours."""
    reach = LEAST_REACH * share.of_base
    if share.unit in (OF_TIME, OF_DUTIES):
        reach = max(reach, LEAST_POINTS)
    left, right = axes.get_xlim()
    left = min(left, max(share.of_base - reach, 0))
    right = max(right, share.of_base + reach)
    if share.unit == MINUTES:
        whole_hours = 60 * math.ceil((right - left) / MOST_TICKS / 60)
        step = next((step for step in MINUTE_STEPS if right - left <= MOST_TICKS * step), whole_hours)
        ticks = range(step * math.ceil(max(left, 0) / step), math.floor(right) + 1, step)
        axes.set_xticks(ticks, [clock(tick) for tick in ticks])
    axes.set_xlim(left, right)


def _index(allocation: Allocation, term: str | None) -> int:
    labels = [entry.label for entry in allocation.case.terms.entries]
    if term is None:
        return int(allocation.parts.cost.sum(axis=0).argmax())
    if term not in labels:
        raise InputError(unknown("term", term, labels))
    return labels.index(term)
