"""What the formats share: a cell's text as it is shown, merged cells, and formulas."""

import re
import zipfile
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from dutyalloc.cases.files.grid.tables import UNCALCULATED, Repeated, Row, as_text
from dutyalloc.cases.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_UNPACKED_BYTES, refuse_above

_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')  # in a format: text, padding, a colour or a currency


class Area(NamedTuple):
    """Of merged cells. Rows count from 1, and columns as in a slice."""

    top: int
    bottom: int
    left: int
    right: int


class Book(ABC):
    sheet_names: list[str]
    hidden: Sequence[str] = ()
    extras: Sequence[str] = ()  # such as "comments"

    def __init__(self) -> None:
        self.has_only_zeros: dict[str, bool] = {}  # as its formulas' results, for each sheet that has any

    @abstractmethod
    def rows(self, name: str, source: str, most: int) -> Iterator[Row]:
        """Empty ones may be missing. It may refuse a sheet with far more than `most` rows before it reads them."""

    def _saw_formula(self, name: str, result: str | None) -> None:
        self.has_only_zeros[name] = self.has_only_zeros.get(name, True) and result == "0"


def refuse_large(archive: zipfile.ZipFile, source: str) -> None:
    unpacked = sum(member.file_size for member in archive.infolist())
    refuse_above(source, unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")


def uncalculated(number: int, at: int) -> str:
    """The text for a formula without its result, in that row and position."""
    letters, rest = "", at + 1
    while rest:
        rest, letter = divmod(rest - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"{UNCALCULATED}{letters}{number}"


@lru_cache(maxsize=4096, typed=True)
def shown(value: Any, style: str) -> str:
    """A number's format counts where it changes the meaning: 12%, the name 007 and the time 6.30."""
    if type(value) in (int, float):
        if "%" in _LITERAL.sub("", style):
            return f"{value * 100:.15g}%"
        if re.fullmatch("0+", style) and value == int(value):
            return f"{int(value):0{len(style)}}"
        if re.search(r"0\.00(?![0#?])", style) and 0 < value < 48 and int(value) != value == round(value, 1):
            return f"{value:.2f}"
    return as_text(value)


def with_merges(rows: Iterable[Row], areas: Iterable[Area], source: str) -> Iterator[Row]:
    """A merged cell's text stands in all of its cells. A row with nothing of its own is only more of the one above."""
    starting, merged, size = defaultdict(list), list[tuple[Area, str]](), 0
    for area in areas:
        starting[area.top].append(area._replace(right=min(area.right, MAX_COLUMNS)))
    for number, cells in rows:
        if not any(cells):
            continue
        new = [(area, cells[area.left]) for area in starting.get(number, ()) if area.left < len(cells)]
        size += sum((area.bottom + 1 - area.top) * (area.right - area.left) for area, text in new if text)
        refuse_above(source, size, MAX_CELLS, "cells")
        merged = [(area, text) for area, text in merged if area.bottom >= number] + new
        for area, text in merged:
            cells += [""] * (area.right - len(cells))
            cells[area.left : area.right] = [text if number == area.top else Repeated(text)] * (area.right - area.left)
        while cells and not cells[-1]:
            cells.pop()
        yield number, cells
