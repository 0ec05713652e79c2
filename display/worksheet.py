"""A worksheet that takes a whole row at a time.

XlsxWriter checks, stores and escapes every cell by itself, which is most of the time that a large plan takes to write.
Here a row becomes XML at once, and XlsxWriter does all else. That takes four of its private names: `_write_rows`, `fh`,
`_get_shared_string_index` and `_get_xf_index`. No other file of ours uses any.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

LONGEST_TEXT = 32_767  # that Excel takes in a cell
POINTS_PER_PIXEL = 0.75

Cell = tuple[str | float | None, int]  # a value, or None for a blank, and what `style_number` gives for its format


def style_number(cell_format: Any) -> int:
    """The number by which cells refer to one of the workbook's formats."""
    return int(cell_format._get_xf_index())


@cache
def _column_names(count: int) -> list[str]:
    return [xl_col_to_name(column) for column in range(count)]


class RowWorksheet(Worksheet):  # type: ignore[misc]
    """Only what `add_row` is given ends up in its cells."""

    def __init__(self) -> None:
        super().__init__()
        self.is_saved = False
        self._xml_rows: list[str] = []
        self._last_row = 0
        self._last_column = 0

    def add_row(self, row: int, cells: Sequence[Cell], height: float) -> None:
        """Fills a row from its first column. Rows count from 0 and must come in order; the height is in points."""
        label = str(row + 1)
        whole_pixels = round(height / POINTS_PER_PIXEL)
        xml = [f'<row r="{label}" ht="{whole_pixels * POINTS_PER_PIXEL:g}" customHeight="1">']
        for column, (value, style) in zip(_column_names(len(cells)), cells):
            if value is None:
                xml.append(f'<c r="{column}{label}" s="{style}"/>')
            elif isinstance(value, str):
                index = self.str_table._get_shared_string_index(value[:LONGEST_TEXT])
                xml.append(f'<c r="{column}{label}" s="{style}" t="s"><v>{index}</v></c>')
            else:
                xml.append(f'<c r="{column}{label}" s="{style}"><v>{value:.16G}</v></c>')
        xml.append("</row>")
        self._xml_rows.append("".join(xml))
        self._last_row = row
        self._last_column = max(self._last_column, len(cells) - 1)

    def finish(self) -> None:
        """Tells XlsxWriter the corners of what was added, which readers take for the sheet's size."""
        self.write_number(0, 0, 0)
        self.write_number(self._last_row, self._last_column, 0)

    def _write_rows(self) -> None:
        self.fh.writelines(self._xml_rows)
        self.is_saved = True
