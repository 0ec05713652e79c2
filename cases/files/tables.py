"""The one table reader: a CSV file, a sheet or a DataFrame becomes numbered rows of text."""

from __future__ import annotations

import codecs
import csv
import datetime as dt
import io
import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.headings import Layout
from dutyalloc.cases.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_FILE_BYTES, refuse_above

if TYPE_CHECKING:
    import pandas as pd

Row = tuple[int, list[str]]

HEADER_WITHIN = 30  # rows that are not empty
DATE = "the date "  # before a date cell's text, so that it passes for no name, time or number
MISSING = "\0"  # pads a row that ends before the header does
NOT_A_NUMBER = "\0NaN"  # a DataFrame's NaN, which is an empty cell in some columns and a fault in others
_GUARDED = re.compile(r"'+[=+\-@]")  # how we, and spreadsheets, keep a name from being run as a formula


@dataclass
class Table:
    source: str
    headings: list[str]
    rows: list[Row]
    decimal_point: bool = True  # False where "1.500" may mean fifteen hundred
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # what its file holds besides


def is_empty(cell: str) -> bool:
    return cell in ("", MISSING, NOT_A_NUMBER)


@lru_cache(maxsize=4096)
def tidy(text: str) -> str:
    return unicodedata.normalize("NFC", text.replace("\ufeff", "").replace("\u200b", "").strip())


def as_text(value: Any) -> str:
    """A typed cell or setting as the text that a CSV file would hold."""
    if isinstance(value, str):
        return tidy(value)
    if value is None:
        return ""
    if isinstance(value, dt.datetime):
        # Spreadsheets keep 25:10 as the day after their first.
        origin = dt.datetime(1904, 1, 1) if value.year == 1904 else dt.datetime(1899, 12, 31)
        if value.year not in (1899, 1900, 1904):
            return DATE + value.replace(tzinfo=None).isoformat(" ").removesuffix(" 00:00:00")
        value = value - origin
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value.replace(tzinfo=None)) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    if isinstance(value, float | np.floating):
        return f"{value:.15g}" if isinstance(value, float) else str(value).removesuffix(".0")
    return str(value)


def table_from_rows(source: str, rows: Iterable[Row], layout: Layout) -> Table:
    """Find the header, skip empty rows, and stop as soon as the table is too large."""
    filled = ((number, cells) for number, cells in rows if not all(map(is_empty, cells)))
    top = list(itertools.islice(filled, HEADER_WITHIN))
    if not top:
        raise InputError(f"{source}: is empty; expected a header with {', '.join(layout.required)}")
    at = max(range(len(top)), key=lambda index: layout.matches(top[index][1]))
    table = Table(source, top[at][1], [])
    refuse_above(source, len(table.headings), MAX_COLUMNS, "columns")
    if at:
        table.notes.append(f"{source}: what stands above the header in row {top[at][0]} is taken as a title")
        table.left_out.append(f"the title in {source}")
    width = len(table.headings)
    for number, cells in itertools.chain(top[at + 1 :], filled):
        table.rows.append((number, cells + [MISSING] * (width - len(cells))))
        refuse_above(source, len(table.rows), layout.most_rows, "rows")
        refuse_above(source, len(table.rows) * width, MAX_CELLS, "cells")
    return table


def read_bytes(path: Path) -> bytes:
    try:
        refuse_above(str(path), path.stat().st_size, MAX_FILE_BYTES, "bytes")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_text(path: Path) -> tuple[str, list[str]]:
    """A text file's content, and a note if its encoding is a guess."""
    data = read_bytes(path)
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif 0 in data[:2]:
        encodings = ["utf-16-le" if data[0] else "utf-16-be"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and (mixed := re.search(rb"\xc3[\x80-\xbf]", data)):
            line = data.count(b"\n", 0, mixed.start()) + 1
            raise InputError(f"{path}: line {line} is in UTF-8, but other parts are not; save it again as UTF-8")
        if "\0" not in text:
            guess = [f"{path}: is not UTF-8, so it is read as Windows-1252"] if encoding == "cp1252" else []
            return re.sub(r"\r+\n?", "\n", text.rstrip("\x1a")), guess
    raise InputError(f"{path}: is not text in UTF-8, UTF-16 or Windows-1252; save it as CSV or as .xlsx")


def read_csv(path: Path, layout: Layout) -> Table:
    text, notes = read_text(path)
    declared = re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE)
    if declared:
        delimiter, text = declared[1], text[declared.end() :]
    else:
        lines = list(itertools.islice(filter(str.strip, io.StringIO(text[:1_000_000])), 10 * HEADER_WITHIN))
        delimiter = max(",;\t|", key=lambda mark: max((layout.matches(line.split(mark)) for line in lines), default=0))
    table = table_from_rows(str(path), _csv_rows(path, text, delimiter), layout)
    table.decimal_point = delimiter == ","
    table.notes += notes
    return table


def _csv_rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    first, widest = 1, 2
    try:
        for cells in reader:
            widest = max(widest, len(cells))
            later = (line for cell in cells for line in cell.split("\n")[1:]) if reader.line_num > first > 1 else ()
            if any(line.count(delimiter) >= widest - 1 for line in later):
                raise csv.Error("a quotation mark opens a cell that runs over several rows")
            yield first, [_unguarded(cell) for cell in cells]
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {first}: is not valid CSV: {error}") from None


@lru_cache(maxsize=4096)
def _unguarded(cell: str) -> str:
    cell = tidy(cell)
    return cell[1:] if _GUARDED.match(cell) else cell


def read_frame(name: str, frame: pd.DataFrame, layout: Layout) -> Table:
    """Rows are numbered as in the frame's CSV file: the header is row 1."""
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name}: expected a DataFrame, found {type(frame).__name__}")
    if any(frame.index.names):
        frame = frame.reset_index()
    missing = frame.isna().to_numpy()
    body = (
        (index + 2, [NOT_A_NUMBER if gap else as_text(value) for value, gap in zip(values, missing[index])])
        for index, values in enumerate(frame.itertuples(index=False, name=None))
    )
    return table_from_rows(name, itertools.chain([(1, [as_text(h) for h in frame.columns])], body), layout)
