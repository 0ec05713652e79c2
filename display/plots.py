"""A plot as a picture that a page can embed, so that a report is one offline file. `canvas.py` draws it."""

from __future__ import annotations

import base64
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

WIDTH, PHONE_WIDTH = 10, 3.6  # inches
COLOURS = ("#0b63b6", "#d9731a", "#2a8a4a", "#c23030", "#7a4fb0", "#8a5a44", "#c9479b", "#666666", "#9a9a14", "#139bab")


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


def legend_beside(axes: Axes, lines: dict[str, Any]) -> None:
    labels = [f" {label}" for label in lines]  # or one that starts with an underscore would be hidden
    if lines:
        axes.legend(lines.values(), labels, loc="upper left", bbox_to_anchor=(1, 1), handlelength=3.5)
