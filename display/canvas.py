"""Axes to draw on, in one style. This loads Matplotlib, so others reach it through `display/__init__.pyi`."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from dutyalloc.display.plots import PHONE_WIDTH, WIDTH, Plot

STYLE: Any = {
    "text.parse_math": False,  # a name with dollar signs is not a formula
    "text.usetex": False,
    "pdf.fonttype": 42,  # TrueType; publishers refuse Type 3, which is the default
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


@contextmanager
def drawing(plot: Plot, height: float = 3.8, width: float = WIDTH) -> Iterator[Any]:
    """Axes to draw on; the picture ends up in `plot`."""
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
    if ax is None:
        from matplotlib import pyplot  # slow, and a report does without it

        pyplot.close(pyplot.figure())  # starts a notebook's backend, whose settings our context would undo
    with matplotlib.rc_context(STYLE):
        if ax is None:
            ax = pyplot.subplots(figsize=(WIDTH, height), layout="constrained")[1]
        yield ax


def plain_ticks(axis: Any, dense: bool = False) -> None:
    """Ordinary numbers on a logarithmic axis."""
    axis.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7) if dense else (1,)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_locator(NullLocator())
