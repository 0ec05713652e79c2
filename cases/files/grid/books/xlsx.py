""".xlsx, through openpyxl."""

import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.utils.cell import range_boundaries
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.grid.books.book import Area, Book, refuse_large, shown, uncalculated, with_merges
from dutyalloc.cases.files.grid.tables import ERROR, HEADER_WITHIN, Row
from dutyalloc.cases.files.limits import MAX_CELLS, refuse_above

_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_CONTROL = re.compile(r"_x(00[01][0-9A-Fa-f])_")  # how a line break in a text is stored


class _Parser(WorkSheetParser):
    """Gives only the cells that the file has, and a formula's stored result beside its value."""

    def parse_cell(self, element: Any) -> Any:
        cell: Any = super().parse_cell(element)
        if element.find(FORMULA_TAG) is not None:
            cell["result"] = element.findtext(VALUE_TAG)
        return cell


class Xlsx(Book):
    def __init__(self, data: bytes, source: str) -> None:
        super().__init__()
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        refuse_large(self._archive, source)
        names = self._archive.namelist()
        outline = self._archive.read("xl/workbook.xml") if "xl/workbook.xml" in names else b""
        if b"purl.oclc.org/ooxml/spreadsheetml" in outline or "xl/workbook.bin" in names:
            kind = "in Strict Open XML" if outline else "a binary workbook (.xlsb)"
            raise InputError(f"{source}: is {kind}; save it as an ordinary Excel workbook (.xlsx)")
        # A program that cannot calculate stores 0 or nothing for each formula, and leaves this request for Excel.
        self._awaits_calculation = bool(re.search(rb'fullCalcOnLoad="(1|true)"', outline))
        self._book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        self.sheet_names = [sheet.title for sheet in self._book.worksheets]
        self.hidden = [sheet.title for sheet in self._book.worksheets if sheet.sheet_state != "visible"]
        extras = {"comments": "comments", "media/": "pictures", "charts/": "charts"}
        self.extras = [words for part, words in extras.items() if f"xl/{part}" in " ".join(names)]

    def rows(self, name: str, source: str, most: int) -> Iterator[Row]:
        """Merged cells are listed after the rows, so the XML is searched for them first."""
        xml = self._archive.read(self._book[name]._worksheet_path)
        refuse_above(source, xml.count(b"<c "), MAX_CELLS, "cells")
        if xml.count(b"<row ") > most:  # the quick test, which also counts rows that only have a style
            filled = sum(b"</v>" in row or b"</is>" in row for row in xml.split(b"<row "))
            refuse_above(source, filled - HEADER_WITHIN, most, "rows")
        areas = [_area(text.decode()) for text in _MERGED.findall(xml)]
        return with_merges(self._parsed(name, xml), areas, source)

    def _parsed(self, name: str, xml: bytes) -> Iterator[Row]:
        book, sheet = self._book, self._book[name]
        parser = _Parser(
            io.BytesIO(xml), sheet._shared_strings, True, book.epoch, book._date_formats, book._timedelta_formats
        )
        format_of = cache(lambda style: ReadOnlyCell(sheet, 1, 1, None, style_id=style or 0).number_format or "")
        for number, cells in parser.parse():
            row: list[str] = []
            for cell in cells:
                at, text = cell["column"] - 1, _text(cell, format_of)
                if "result" in cell and self._lacks_result(cell):
                    text = uncalculated(number, at)
                elif "result" in cell:
                    self._saw_formula(name, cell["result"])
                if text:
                    row += [""] * (at + 1 - len(row))
                    row[at] = text
            yield number, row

    def _lacks_result(self, cell: dict[str, Any]) -> bool:
        if self._awaits_calculation and cell["result"] in ("", "0"):
            return True
        is_empty_text = cell["data_type"] == "str" and cell["result"] == ""
        return cell["value"] is None and not is_empty_text


def _area(text: str) -> Area:
    left, top, right, bottom = (edge or 1 for edge in range_boundaries(text))
    return Area(top, bottom, left - 1, right)


def _text(cell: dict[str, Any], format_of: Callable[[int], str]) -> str:
    value, kind = cell["value"], cell["data_type"]
    if value is None:
        return ""
    if kind == "e":
        return f"{ERROR}{value}"
    if kind == "s" and "_x00" in value:
        value = re.sub(r"\r\n?", "\n", _CONTROL.sub(lambda code: chr(int(code[1], 16)), value))
    return shown(value, format_of(cell["style_id"]) if kind == "n" else "")
