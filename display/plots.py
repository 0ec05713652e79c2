"""Plots in one style, and as pictures that a page can embed, so that a report is one offline file."""

from __future__ import annotations

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

WIDTH, PHONE_WIDTH = 10, 3.6  # inches
COLOURS = ("#0b63b6", "#d9731a", "#2a8a4a", "#c23030", "#7a4fb0", "#8a5a44", "#c9479b", "#666666", "#9a9a14", "#139bab")
STYLE: Any = {
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "dutyalloc",
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
}


@dataclass
class Plot:
    caption: str
    svg: bytes = b""
    name: str = ""  # for a plot that is also to be a file of its own, and so gets a PDF
    pdf: bytes = b""
    narrow_svg: bytes = b""  # for a phone, if the plot is wider

    @property
    def address(self) -> str:
        return _address(self.svg)

    @property
    def narrow_address(self) -> str:
        return _address(self.narrow_svg or self.svg)


def _address(svg: bytes) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()


@contextmanager
def drawing(plot: Plot, height: float = 3.8, width: float = WIDTH) -> Iterator[Any]:
    """Axes to draw on; the picture ends up in `plot`."""
    import matplotlib
    from matplotlib.figure import Figure
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about glyphs that only the browser's fonts have, and about long names
        figure = Figure(figsize=(width, height))
        yield figure.subplots()
        ConstrainedLayoutEngine().execute(figure)  # once, where a figure's own engine would run for each format
        plot.svg = _saved(figure, "svg", {"Date": None, "Creator": None})
        if plot.name:
            plot.pdf = _saved(figure, "pdf", {"CreationDate": None, "Creator": None})
        if width > PHONE_WIDTH:
            _narrow(figure)
            ConstrainedLayoutEngine().execute(figure)
            plot.narrow_svg = _saved(figure, "svg", {"Date": None, "Creator": None})


def _narrow(figure: Figure) -> None:
    """With the legend below, and the type at its size. Scaling the picture down would make that illegible."""
    (axes,), height = figure.axes, figure.get_figheight()
    if legend := axes.get_legend():
        labels = [text.get_text() for text in legend.get_texts()]
        figure.legend(list(filter(None, legend.legend_handles)), labels, loc="outside lower left")
        legend.remove()
        height = min(height, 3.2) + 0.2 * len(labels)
    axes.tick_params(axis="x", labelrotation=90)
    figure.set_size_inches(PHONE_WIDTH, height + 0.3)


def _saved(figure: Figure, kind: str, metadata: dict[str, None]) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=kind, metadata=metadata)
    return content.getvalue()


@contextmanager
def on_axes(ax: Axes | None, height: float = 3.8) -> Iterator[Axes]:
    """The caller's axes or else those of a new pyplot figure, with our style in force."""
    import matplotlib

    if ax is None:
        from matplotlib import pyplot

        pyplot.close(pyplot.figure())  # starts a notebook's backend, whose settings our context would undo
    with matplotlib.rc_context(STYLE):
        if ax is None:
            ax = pyplot.subplots(figsize=(WIDTH, height), layout="constrained")[1]
        yield ax


def plain_ticks(axis: Any, dense: bool = False) -> None:
    """Ordinary numbers on a logarithmic axis."""
    from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

    axis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7) if dense else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_locator(NullLocator())


def legend_beside(axes: Axes, lines: dict[str, Any]) -> None:
    labels = [f" {label}" for label in lines]  # or one that starts with an underscore would be hidden
    if lines:
        axes.legend(lines.values(), labels, loc="upper left", bbox_to_anchor=(1, 1))
