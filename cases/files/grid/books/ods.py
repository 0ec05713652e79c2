""".ods, read as a stream: the libraries for it hold all of its XML, which can take gigabytes."""

import datetime as dt
import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import IO
from xml.etree.ElementTree import Element, iterparse

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.grid.books.book import Area, Book, refuse_large, shown, uncalculated, with_merges
from dutyalloc.cases.files.grid.tables import ERROR, HEADER_WITHIN, Row
from dutyalloc.cases.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_DUTIES, refuse_above

ORIGIN = dt.datetime(1899, 12, 30)
OFFICE, STYLE, TABLE, TEXT, DRAWING = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "style", "table", "text", "drawing")
)
_SHEET, _ROW, _STYLE = f"{TABLE}table", f"{TABLE}table-row", f"{STYLE}style"
_EXTRAS = {f"{OFFICE}annotation": "comments", f"{DRAWING}frame": "pictures or charts"}
_SPACES = {f"{TEXT}s": " ", f"{TEXT}tab": "\t", f"{TEXT}line-break": "\n"}
_ERROR = re.compile(r"#.+[!?]|#N/A|Err:\d+")


@dataclass
class _Sheet:
    """Like rows and cells are stored once with a count, which for the empty ones at the end is a million."""

    name: str
    source: str
    rows: list[tuple[range, list[str]]] = field(default_factory=list)
    areas: list[Area] = field(default_factory=list)
    next_number: int = 1
    filled: int = 0
    refusal: InputError | None = None  # which matters only if the sheet is needed


class Ods(Book):
    def __init__(self, data: bytes, source: str) -> None:
        super().__init__()
        archive = zipfile.ZipFile(io.BytesIO(data))
        refuse_large(archive, source)
        self._sheets: dict[str, _Sheet] = {}
        self._size = 0
        with archive.open("content.xml") as content:
            self._read(content, source)
        self.sheet_names = list(self._sheets)

    def rows(self, name: str, source: str, most: int) -> Iterator[Row]:
        sheet = self._sheets[name]
        refuse_above(source, sheet.filled - HEADER_WITHIN, most, "rows")
        if sheet.refusal:
            raise sheet.refusal
        rows = ((number, list(cells)) for numbers, cells in sheet.rows for number in numbers)
        return with_merges(rows, sheet.areas, source)

    def _read(self, content: IO[bytes], source: str) -> None:
        hiding, hidden, extras = set[str | None](), list[str](), set[str]()
        within: list[_Sheet] = []  # a cell may hold a table of its own
        for event, element in iterparse(content, ("start", "end")):
            tag = element.tag
            if event == "start":
                if tag == _SHEET:
                    name = element.get(f"{TABLE}name", "")
                    within.append(_Sheet(name, f"{source}, sheet {name}"))
            elif tag == _ROW and len(within) == 1:
                self._add(within[0], element)
                element.clear()
            elif tag == _SHEET and (sheet := within.pop()).name and not within:
                self._sheets[sheet.name] = sheet
                hidden += [sheet.name] if element.get(f"{TABLE}style-name", "") in hiding else []
                element.clear()
            elif tag == _STYLE and any(part.get(f"{TABLE}display") == "false" for part in element):
                hiding.add(element.get(f"{STYLE}name"))
            elif tag in _EXTRAS:
                extras.add(_EXTRAS[tag])
        self.hidden, self.extras = hidden, sorted(extras)

    def _add(self, sheet: _Sheet, row: Element) -> None:
        if sheet.refusal:
            return
        numbers = range(sheet.next_number, sheet.next_number + int(row.get(f"{TABLE}number-rows-repeated", 1)))
        sheet.next_number = numbers.stop
        try:
            if cells := self._cells(sheet, row, numbers.start):
                sheet.rows.append((numbers, cells))
                sheet.filled += len(numbers)
                self._size += len(cells)
                refuse_above(sheet.source, sheet.filled - HEADER_WITHIN, MAX_DUTIES, "rows")
                refuse_above(sheet.source, self._size, MAX_CELLS, "cells")
        except InputError as error:
            self._size -= sum(len(cells) for _, cells in sheet.rows)
            sheet.refusal, sheet.rows = error, []

    def _cells(self, sheet: _Sheet, row: Element, number: int) -> list[str]:
        cells, at = list[str](), 0
        for cell in row:
            text, count = _text(cell), int(cell.get(f"{TABLE}number-columns-repeated", 1))
            if cell.get(f"{TABLE}formula"):
                self._saw_formula(sheet.name, cell.get(f"{OFFICE}value"))
                if text is None:
                    text = uncalculated(number, at)
                elif _ERROR.fullmatch(seen := _seen(cell)):
                    text = ERROR + seen
            if text:
                refuse_above(sheet.source, at + count, MAX_COLUMNS, "columns")
                cells += [""] * (at - len(cells)) + [text] * count
                columns = int(cell.get(f"{TABLE}number-columns-spanned", 1))
                rows = int(cell.get(f"{TABLE}number-rows-spanned", 1))
                if columns * rows > 1:
                    sheet.areas.append(Area(number, number + rows - 1, at, at + columns))
            at += count
        return cells


def _seen(cell: Element) -> str:
    return "\n".join(map(_words, cell.findall(f"{TEXT}p")))


def _words(element: Element) -> str:
    if element.tag in _SPACES:
        return _SPACES[element.tag] * min(int(element.get(f"{TEXT}c", 1)), 1000)
    return (element.text or "") + "".join(_words(part) + (part.tail or "") for part in element)


def _text(cell: Element) -> str | None:
    """The file has each cell's value and also what it shows, which stands in for the format. None if it has neither."""
    kind = cell.get(f"{OFFICE}value-type")
    if kind == "time" and (time := cell.get(f"{OFFICE}time-value")):
        return shown(_time(time), "")
    if kind == "date" and (date := cell.get(f"{OFFICE}date-value")):
        moment = dt.datetime.fromisoformat(date).replace(tzinfo=None)
        return shown(moment - ORIGIN if moment.year < 1901 else moment, "")
    if kind == "boolean":
        return str(cell.get(f"{OFFICE}boolean-value") == "true")
    if kind in ("float", "percentage", "currency") and (number := cell.get(f"{OFFICE}value")):
        style = "%" if kind == "percentage" else re.sub(r"\d", "0", _seen(cell).replace(",", ".").replace("%", '"%"'))
        return shown(int(number) if number.isdecimal() else float(number), style)
    stated = cell.get(f"{OFFICE}string-value")
    if cell.find(f"{TEXT}p") is not None:
        return shown(_seen(cell), "")
    return stated and shown(stated, "")


def _time(text: str) -> dt.timedelta | dt.datetime:
    """LibreOffice stores a date that is shown as a time as hours since 1899."""
    units = {"D": 86400, "H": 3600, "M": 60, "S": 1}
    seconds = round(sum(float(number) * units[unit] for number, unit in re.findall(r"(-?[\d.]+)([DHMS])", text)))
    time = dt.timedelta(seconds=-seconds if text.startswith("-") else seconds)
    return ORIGIN + time if time.days > 3650 else time
