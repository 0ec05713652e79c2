"""The sheets of an .xlsx workbook as rows of text, as a person sees them."""

import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.headings import Layout
from dutyalloc.cases.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_UNPACKED_BYTES, refuse_above
from dutyalloc.cases.files.tables import HEADER_WITHIN, MISSING, Row, Table, as_text, table_from_rows

SUFFIXES = (".xlsx", ".xlsm")
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


class Workbook:
    def __init__(self, path: Path, archive: zipfile.ZipFile, book: Any) -> None:
        self._path, self._archive, self._book = path, archive, book
        self.sheet_names: list[str] = [sheet.title for sheet in book.worksheets]
        extras = {"comments": "comments", "media/": "pictures", "charts/": "charts"}
        parts = " ".join(archive.namelist())
        self.left_out = [f"the {words} in {path.name}" for part, words in extras.items() if f"xl/{part}" in parts]

    def table(self, sheet_name: str, layout: Layout) -> Table:
        source = f"{self._path}, sheet {sheet_name}"
        table = table_from_rows(source, self._rows(source, self._book[sheet_name], layout), layout)
        # A sheet is a grid, so unlike in a CSV file a longer or shorter row is no sign of damage.
        rows = [table.headings, *(cells for _, cells in table.rows)]
        width = max(map(len, rows))
        refuse_above(source, len(rows) * width, MAX_CELLS, "cells")
        for cells in rows:
            cells[:] = ["" if cell == MISSING else cell for cell in cells] + [""] * (width - len(cells))
        return table

    def _rows(self, source: str, sheet: Any, layout: Layout) -> Iterator[Row]:
        """openpyxl's streaming reader shows neither merged cells nor formulas, so the XML is searched for them."""
        from openpyxl.utils.cell import range_boundaries

        xml = self._archive.read(sheet._worksheet_path)
        refuse_above(source, xml.count(b"<c "), MAX_CELLS, "cells")
        if xml.count(b"<row ") > layout.most_rows:  # the quick test, which also counts rows that only have a style
            filled = sum(b"</v>" in row or b"</is>" in row for row in xml.split(b"<row "))
            refuse_above(source, filled - HEADER_WITHIN, layout.most_rows, "rows")
        if b"<f" in xml and (formula := _UNCALCULATED.search(xml)):
            raise InputError(
                f"{source}, cell {formula[1].decode()}: a formula without its result; "
                "open the workbook in a spreadsheet program and save it"
            )
        starting = defaultdict(list)
        for area in _MERGED.findall(xml):
            left, top, right, bottom = (edge or 1 for edge in range_boundaries(area.decode()))
            starting[top].append((left - 1, min(right, MAX_COLUMNS), bottom))
        del xml

        sheet.reset_dimensions()  # some programs write wrong ones
        merged: list[tuple[int, int, int, str]] = []
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells = [_shown(cell) for cell in row]
            merged = [area for area in merged if area[2] >= number]
            merged += [(*area, cells[area[0]]) for area in starting[number] if area[0] < len(cells)]
            for first, last, _, text in merged:
                cells += [""] * (last - len(cells))
                cells[first:last] = [text] * (last - first)
            while cells and not cells[-1]:
                cells.pop()
            yield number, cells


def _shown(cell: Any) -> str:
    value = cell.value
    if cell.data_type == "e":
        return f"the error {value}"
    if type(value) in (int, float):
        style = cell.number_format or ""
        if "%" in re.sub(r'"[^"]*"|\\.', "", style):
            return f"{value * 100:.15g}%"
        if re.fullmatch("0+", style) and value == int(value):
            return f"{int(value):0{len(style)}}"
    return as_text(value)


@contextmanager
def open_workbook(path: Path) -> Iterator[Workbook]:
    import openpyxl

    try:
        with zipfile.ZipFile(path) as archive, path.open("rb") as file, warnings.catch_warnings():
            unpacked = sum(member.file_size for member in archive.infolist())
            refuse_above(str(path), unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")
            warnings.simplefilter("ignore")  # about styles and extensions that we do not read
            yield Workbook(path, archive, openpyxl.load_workbook(file, read_only=True, data_only=True))
    except InputError:
        raise
    except Exception as error:  # a damaged file can raise nearly anything from the zip and XML readers
        raise InputError(
            f"{path}: cannot be read as an .xlsx workbook ({error}); save it as one, without a password"
        ) from None
