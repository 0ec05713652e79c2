""".ods, through odfdo."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import odfdo

from dutyalloc.cases.files.grid.books.book import Area, Book, refuse_large, shown, with_merges
from dutyalloc.cases.files.grid.tables import HEADER_WITHIN, Row
from dutyalloc.cases.files.limits import MAX_CELLS, MAX_COLUMNS, refuse_above

ORIGIN = dt.datetime(1899, 12, 30)
_ROWS = "descendant::table:table-row[not(ancestor::table:table-cell)]"
_CELLS = "table:table-cell | table:covered-table-cell"


class Ods(Book):
    def __init__(self, data: bytes, source: str) -> None:
        archive = zipfile.ZipFile(io.BytesIO(data))
        refuse_large(archive, source)
        document = odfdo.Document(io.BytesIO(data))
        self._sheets: dict[str, Any] = {table.name or "": table for table in document.body.tables}
        self.sheet_names = list(self._sheets)
        self.hidden = [name for name in self._sheets if not document.get_table_displayed(name)]
        extras = {"comments": "office:annotation", "pictures or charts": "draw:frame"}
        self.extras = [words for words, tag in extras.items() if document.body.get_element(f"descendant::{tag}")]

    def rows(self, name: str, source: str, most: int) -> Iterator[Row]:
        """Like rows and cells are stored once with a count, which for the empty ones at the end is a million."""
        rows, areas, number, size = list[Row](), list[Area](), 1, 0
        for row in self._sheets[name].get_elements(_ROWS):
            cells, count = _cells(row, number, areas, source), row.repeated or 1
            if cells or row.get_element("table:covered-table-cell") is not None:
                size += count * len(cells)
                refuse_above(source, len(rows) + count - HEADER_WITHIN, most, "rows")
                refuse_above(source, size, MAX_CELLS, "cells")
                rows += [(number + step, list(cells)) for step in range(count)]
            number += count
        return with_merges(rows, areas)


def _cells(row: Any, number: int, areas: list[Area], source: str) -> list[str]:
    cells, at = list[str](), 0
    for cell in row.get_elements(_CELLS):
        text, count = _text(cell), cell.repeated or 1
        if text:
            refuse_above(source, at + count, MAX_COLUMNS, "columns")
            cells += [""] * (at - len(cells)) + [text] * count
            columns, rows = (int(cell.get_attribute(f"table:number-{way}-spanned") or 1) for way in ("columns", "rows"))
            if columns * rows > 1:
                areas.append(Area(number, number + rows - 1, at, at + columns))
        at += count
    return cells


def _text(cell: Any) -> str:
    """The file has each cell's value and also what it shows, which stands in for the format."""
    kind = cell.type
    if kind is None and not cell.children:
        return ""
    seen = "\n".join(paragraph.inner_text for paragraph in cell.get_elements("text:p"))
    if cell.formula and re.fullmatch(r"#.+[!?]|#N/A|Err:\d+", seen):
        return f"the error {seen}"
    if kind in (None, "string"):
        return shown(seen, "")
    if kind == "time":
        return shown(_time(cell.get_attribute("office:time-value")), "")
    value = float(cell.value) if isinstance(cell.value, Decimal) else cell.value
    if isinstance(value, dt.datetime) and value.year < 1901:
        value -= ORIGIN
    style = "%" if kind == "percentage" else re.sub(r"\d", "0", seen.replace(",", "."))
    return shown(value, style)


def _time(text: str) -> dt.timedelta | dt.datetime:
    """LibreOffice stores a date that is shown as a time as hours since 1899, in forms that odfdo misreads."""
    units = {"D": 86400, "H": 3600, "M": 60, "S": 1}
    seconds = round(sum(float(number) * units[unit] for number, unit in re.findall(r"(-?[\d.]+)([DHMS])", text)))
    time = dt.timedelta(seconds=-seconds if text.startswith("-") else seconds)
    return ORIGIN + time if time.days > 3650 else time
