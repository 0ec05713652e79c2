"""What the formats share: a cell's text as it is shown, and merged cells."""

import re
import zipfile
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from dutyalloc.cases.files.grid.tables import Repeated, Row, as_text
from dutyalloc.cases.files.limits import MAX_COLUMNS, MAX_UNPACKED_BYTES, refuse_above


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

    @abstractmethod
    def rows(self, name: str, source: str, most: int) -> Iterator[Row]:
        """It may refuse a sheet with far more than `most` rows before it reads them."""


def refuse_large(archive: zipfile.ZipFile, source: str) -> None:
    unpacked = sum(member.file_size for member in archive.infolist())
    refuse_above(source, unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")


def shown(value: Any, style: str) -> str:
    """A number's format counts where it changes the meaning: 12%, the name 007 and the time 6.30."""
    if type(value) in (int, float):
        if "%" in re.sub(r'"[^"]*"|\\.', "", style):
            return f"{value * 100:.15g}%"
        if re.fullmatch("0+", style) and value == int(value):
            return f"{int(value):0{len(style)}}"
        if re.search(r"0\.00(?![0#?])", style) and 0 < value < 48 and int(value) != value == round(value, 1):
            return f"{value:.2f}"
    return as_text(value)


def with_merges(rows: Iterable[Row], areas: Iterable[Area]) -> Iterator[Row]:
    """A merged cell's text stands in all of its cells."""
    starting, merged = defaultdict(list), list[tuple[Area, str]]()
    for area in areas:
        starting[area.top].append(area._replace(right=min(area.right, MAX_COLUMNS)))
    for number, cells in rows:
        merged = [(area, text) for area, text in merged if area.bottom >= number]
        merged += [(area, cells[area.left]) for area in starting[number] if area.left < len(cells)]
        for area, text in merged:
            cells += [""] * (area.right - len(cells))
            cells[area.left : area.right] = [text if number == area.top else Repeated(text)] * (area.right - area.left)
        while cells and not cells[-1]:
            cells.pop()
        yield number, cells
