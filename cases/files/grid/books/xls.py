""".xls, through xlrd."""

import datetime as dt
import io
import re
from collections.abc import Iterator
from typing import Any

import xlrd

from dutyalloc.cases.files.grid.books.book import Area, Book, shown, uncalculated, with_merges
from dutyalloc.cases.files.grid.tables import ERROR, Row

_BY_XLWT = b"\x5c\x00\x70\x00None "  # its author, as no spreadsheet program writes it


class Xls(Book):
    def __init__(self, data: bytes, source: str) -> None:
        super().__init__()
        self._has_results = _BY_XLWT not in data  # that library stores an empty text for each formula
        self._book = xlrd.open_workbook(
            file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
        )
        sheets = self._book.sheets()
        self.sheet_names = [sheet.name for sheet in sheets]
        self.hidden = [sheet.name for sheet in sheets if sheet.visibility]
        self.extras = ["comments"] if any(sheet.cell_note_map for sheet in sheets) else []

    def rows(self, name: str, source: str, most: int) -> Iterator[Row]:
        sheet = self._book.sheet_by_name(name)
        areas = [Area(top + 1, bottom, left, right) for top, bottom, left, right in sheet.merged_cells]
        rows = (
            (number, [self._text(cell, number, at) for at, cell in enumerate(row)])
            for number, row in enumerate(sheet.get_rows(), 1)
        )
        return with_merges(rows, areas, source)

    def _text(self, cell: Any, number: int, at: int) -> str:
        if cell.value == "":
            return "" if self._has_results or cell.ctype != xlrd.XL_CELL_TEXT else uncalculated(number, at)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return f"{ERROR}{xlrd.error_text_from_code[cell.value]}"
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        known = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
        style = getattr(known, "format_str", None) or ""  # the formats that vary by country have no text
        is_date = cell.ctype == xlrd.XL_CELL_DATE
        is_duration = isinstance(cell.value, float) and re.search(r"(?i)\[(h+|m+|s+)]", style)
        if is_duration or (is_date and cell.value < 2):
            return shown(dt.timedelta(days=cell.value), "")
        if not is_date:
            return shown(cell.value, style)
        return shown(xlrd.xldate_as_datetime(cell.value, self._book.datemode), "")
