""".xls, through xlrd."""

import datetime as dt
import io
import re
from collections.abc import Iterator
from typing import Any

import xlrd

from dutyalloc.cases.files.grid.books.book import Area, Book, shown, with_merges
from dutyalloc.cases.files.grid.tables import Row


class Xls(Book):
    def __init__(self, data: bytes, source: str) -> None:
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
        return with_merges(
            ((number, list(map(self._text, row))) for number, row in enumerate(sheet.get_rows(), 1)), areas
        )

    def _text(self, cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return f"the error {xlrd.error_text_from_code[cell.value]}"
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        style = self._book.format_map[self._book.xf_list[cell.xf_index].format_key].format_str
        is_date = cell.ctype == xlrd.XL_CELL_DATE
        is_duration = isinstance(cell.value, float) and re.search(r"(?i)\[(h+|m+|s+)]", style)
        if is_duration or (is_date and cell.value < 2):
            return shown(dt.timedelta(days=cell.value), "")
        if not is_date:
            return shown(cell.value, style)
        return shown(xlrd.xldate_as_datetime(cell.value, self._book.datemode), "")
