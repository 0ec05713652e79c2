"""JSON, CSV and workbooks, with users' text kept as text."""

import csv
import io
import itertools
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dutyalloc.cases import libraries
from dutyalloc.cases.parts import DAY, clock

FORMAT_VERSION = 1  # of every result that we write
Rows = Iterable[Sequence[Any]]


class Minutes(int):
    """A time or a length: H:MM in a CSV file, and a real time cell in a workbook."""


def json_text(content: Any) -> str:
    return json.dumps(content, allow_nan=False) + "\n"


def result_json(figures: Mapping[str, Any]) -> str:
    return json_text({"format_version": FORMAT_VERSION, **figures})


def csv_text(rows: Rows) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_csv_cell(cell) for cell in row] for row in rows)
    return text.getvalue()


def _csv_cell(value: Any) -> Any:
    if isinstance(value, Minutes):
        return clock(value)
    if isinstance(value, float):
        return "" if value != value else repr(float(value)).removesuffix(".0")
    if isinstance(value, str) and re.match(r"'*[=+\-@]", value) and not re.fullmatch(r"[+-]\d*", value):
        return "'" + value  # or a spreadsheet would run it; our reader takes the mark off again
    return value


def _cut(text: str, units: int) -> str:
    """Excel counts in UTF-16, where an emoji is two."""
    return text.encode("utf-16-le", "replace")[: 2 * units].decode("utf-16-le", "ignore")


def sheet_titles(wanted: Iterable[str]) -> list[str]:
    """Legal and distinct."""
    titles: dict[str, str] = {}
    for name in wanted:
        title = stem = _cut(re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", name), 31)
        for number in itertools.count(2):
            if title.upper().casefold() not in titles:
                break
            title = f"{_cut(stem, 24)} ({number})"
        titles[title.upper().casefold()] = title
    return list(titles.values())


def workbook_bytes(sheets: Sequence[tuple[str, Rows]]) -> bytes:
    """A sheet for each table, with a frozen bold header. XlsxWriter is several times quicker at this than openpyxl."""
    content = io.BytesIO()
    with libraries.xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_custom_property("format_version", FORMAT_VERSION)
        text, time = book.add_format({"num_format": "@"}), book.add_format({"num_format": "[h]:mm"})
        bold = book.add_format({"num_format": "@", "bold": True})
        for title, (header, *rows) in zip(sheet_titles(name for name, _ in sheets), (table for _, table in sheets)):
            sheet = book.add_worksheet(title)
            sheet.freeze_panes(1, 0)
            for column, values in enumerate(zip(header, *(row for row in rows[:200] if len(row) == len(header)))):
                widest = max((len(value) for value in values if isinstance(value, str)), default=0)
                sheet.set_column(column, column, min(max(widest, 7) + 3, 100))
            for number, row in enumerate([header, *rows]):
                for column, value in enumerate(row):
                    if isinstance(value, Minutes):
                        sheet.write_number(number, column, value / DAY, time)
                    elif isinstance(value, str) and value:  # never a formula, and 007 stays 007 when it is retyped
                        sheet.write_string(number, column, value, text if number else bold)
                    elif value not in (None, ""):
                        sheet.write_number(number, column, value)
    return content.getvalue()
