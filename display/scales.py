"""An axis on which leaders that are a per cent apart stay apart, beside a value that is ten times theirs."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDEST_LINEAR = 0.15  # of the best value; an ordinary axis will do for values that span no more
LINEAR_WITHIN = 0.01  # of the best value
MARGIN = 0.04  # of the axis
MOST_TICKS = 8
_DECADES = [10.0**power for power in range(-2, 13)]


def _distances(lowest: float, highest: float) -> list[float]:
    """The round distances from the best value that lie between these, as fractions of it."""
    for multiples in ((1, 3), (1,)):
        above = [multiple * decade for decade in _DECADES for multiple in multiples]
        ticks = [tick for tick in sorted([0, *above, *(-tick for tick in above)]) if lowest <= tick <= highest]
        if len(ticks) <= MOST_TICKS:
            break
    return ticks


def _label(best: float, distance: float, which: str, name: str) -> str:
    """Side by side, there is room for one whole value only."""
    value = f"{best * (1 + distance):,.{0 if best >= 1000 else 2}f}"
    if which == "x":
        return f"{distance:+,.0%}" if distance else f"{name}\n{value}"
    return f"{value} ({distance:+,.0%})" if distance else f"{value} ({name})"


def magnify_near(axes: Axes, which: Literal["x", "y"], best: float | None, name: str, values: Sequence[float]) -> None:
    """If the values are far apart, make the axis logarithmic in their distance from the best, which has that name."""
    if not best or not values or max(values) - min(values) <= WIDEST_LINEAR * best:
        return

    def forward(value: Any) -> Any:
        return np.arcsinh((value / best - 1) / LINEAR_WITHIN)

    def inverse(place: Any) -> Any:
        return best * (1 + LINEAR_WITHIN * np.sinh(place))

    start, end = forward(min(*values, best)), forward(max(*values, best))
    margin = MARGIN * (end - start)
    limits = max(inverse(start - margin), -LINEAR_WITHIN * best), inverse(end + margin)
    distances = _distances(limits[0] / best - 1, limits[1] / best - 1)
    labels = [_label(best, distance, which, name) for distance in distances]
    (axes.set_xscale if which == "x" else axes.set_yscale)("function", functions=(forward, inverse))
    (axes.xaxis if which == "x" else axes.yaxis).set_ticks([best * (1 + distance) for distance in distances], labels)
    (axes.set_xlim if which == "x" else axes.set_ylim)(*limits)
