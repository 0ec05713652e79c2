""".xlsx, through openpyxl."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl
from openpyxl.utils.cell import range_boundaries

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.grid.books.book import Area, Book, refuse_large, shown, with_merges
from dutyalloc.cases.files.grid.tables import HEADER_WITHIN, Row
from dutyalloc.cases.files.limits import MAX_CELLS, refuse_above

_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


class Xlsx(Book):
    def __init__(self, data: bytes, source: str) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        refuse_large(self._archive, source)
        self._book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        self.sheet_names = [sheet.title for sheet in self._book.worksheets]
        self.hidden = [sheet.title for sheet in self._book.worksheets if sheet.sheet_state != "visible"]
        extras = {"comments": "comments", "media/": "pictures", "charts/": "charts"}
        parts = " ".join(self._archive.namelist())
        self.extras = [words for part, words in extras.items() if f"xl/{part}" in parts]

    def rows(self, name: str, source: str, most: int) -> Iterator[Row]:
        """openpyxl's streaming reader shows neither merged cells nor formulas, so the XML is searched for them."""
        sheet = self._book[name]
        xml = self._archive.read(sheet._worksheet_path)
        refuse_above(source, xml.count(b"<c "), MAX_CELLS, "cells")
        if xml.count(b"<row ") > most:  # the quick test, which also counts rows that only have a style
            filled = sum(b"</v>" in row or b"</is>" in row for row in xml.split(b"<row "))
            refuse_above(source, filled - HEADER_WITHIN, most, "rows")
        if b"<f" in xml and (formula := _UNCALCULATED.search(xml)):
            raise InputError(
                f"{source}, cell {formula[1].decode()}: a formula without its result; "
                "open the workbook in a spreadsheet program and save it"
            )
        areas = [_area(text.decode()) for text in _MERGED.findall(xml)]
        sheet.reset_dimensions()  # some programs write wrong ones
        return with_merges(((number, list(map(_text, row))) for number, row in enumerate(sheet.iter_rows(), 1)), areas)


def _area(text: str) -> Area:
    left, top, right, bottom = (edge or 1 for edge in range_boundaries(text))
    return Area(top, bottom, left - 1, right)


def _text(cell: Any) -> str:
    if cell.data_type == "e":
        return f"the error {cell.value}"
    return shown(cell.value, cell.number_format or "" if cell.data_type == "n" else "")
