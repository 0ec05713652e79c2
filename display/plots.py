"""Plots in one style, and as pictures that a page can embed, so that a report is one offline file."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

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

    @property
    def address(self) -> str:
        return "data:image/svg+xml;base64," + base64.b64encode(self.svg).decode()


@contextmanager
def drawing(plot: Plot, height: float = 3.8, columns: int = 1) -> Iterator[Any]:
    """Axes to draw on; the picture ends up in `plot`."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about glyphs that only the browser's fonts have, and about long names
        figure, content = Figure(figsize=(10, height), layout="constrained"), io.BytesIO()
        yield figure.subplots(1, columns, sharey=True)
        figure.savefig(content, format="svg", metadata={"Date": None, "Creator": None})
    plot.svg = content.getvalue()
