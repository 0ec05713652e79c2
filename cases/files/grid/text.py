"""CSV files and DataFrames as grids."""

from __future__ import annotations

import codecs
import csv
import io
import itertools
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from dutyalloc.cases import libraries
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.grid.tables import HEADER_WITHIN, NOT_A_NUMBER, Grid, Row, as_text, tidy
from dutyalloc.cases.files.headings import Layout
from dutyalloc.cases.files.limits import MAX_FILE_BYTES, refuse_above

if TYPE_CHECKING:
    import pandas as pd

_MARKUP = re.compile(r"(?i)\s*(?:(<\?xml)|<(?:!doctype|!--|(?:html|head|meta|body|style|div|table)\b)|MIME-Version:)")
_GUARDED = re.compile(r"'+[=+\-@]")  # how we, and spreadsheets, keep a name from being run as a formula


def read_bytes(path: Path, most: int = MAX_FILE_BYTES) -> bytes:
    try:
        refuse_above(str(path), path.stat().st_size, most, "bytes")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def first_bytes(path: Path) -> bytes:
    """Enough to tell what kind of file it is."""
    try:
        with path.open("rb") as file:
            return file.read(100)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_text(path: Path) -> tuple[str, list[str]]:
    """A text file's content, and a note if its encoding is a guess."""
    data = read_bytes(path)
    if data.startswith(b"%PDF-"):
        raise InputError(f"{path}: is a PDF; export the table as CSV or as .xlsx")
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


def csv_grid(path: Path, layout: Layout) -> Grid:
    text, notes = read_text(path)
    if markup := _MARKUP.match(text):
        kind = "XML" if markup[1] and "<html" not in text[:1000].lower() else "HTML"
        raise InputError(f"{path}: is {kind}, whatever its name; open it in a spreadsheet program and save it as .xlsx")
    declared = re.match(r'"?sep=(.)"?[^\n]*', text, re.IGNORECASE)
    if declared:
        delimiter, text = declared[1], text[declared.end() :]
    else:
        lines = list(itertools.islice(filter(str.strip, io.StringIO(text[:1_000_000])), 10 * HEADER_WITHIN))
        delimiter = max(",;\t|", key=lambda mark: _fit(lines, mark, layout))
    return Grid(str(path), _csv_rows(path, text, delimiter), decimal_point=delimiter == ",", notes=notes)


def _fit(lines: list[str], mark: str, layout: Layout) -> tuple[int, int]:
    """The headings that a delimiter brings out and, if none is known, how many lines have it."""
    return max((layout.matches(line.split(mark)) for line in lines), default=0), sum(mark in line for line in lines)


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


def frame_grid(name: str, frame: pd.DataFrame) -> Grid:
    """Rows are numbered as in the frame's CSV file: the header is row 1."""
    if not isinstance(frame, libraries.pandas.DataFrame):
        raise InputError(f"{name}: expected a DataFrame, found {type(frame).__name__}")
    if any(frame.index.names):
        frame = frame.reset_index()
    missing = frame.isna().to_numpy()
    body = (
        (index + 2, [NOT_A_NUMBER if gap else as_text(value) for value, gap in zip(values, missing[index])])
        for index, values in enumerate(frame.itertuples(index=False, name=None))
    )
    levels = [[as_text(text) for text in frame.columns.get_level_values(at)] for at in range(frame.columns.nlevels)]
    return Grid(name, itertools.chain([(1, headings) for headings in levels], body))
