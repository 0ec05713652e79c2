"""Writing files whole or not at all, with users' text kept as text."""

import csv
import io
import itertools
import json
import os
import re
import tempfile
import uuid
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.parts import DAY, clock

FORMAT_VERSION = 1  # of every result that we write
Rows = Iterable[Sequence[Any]]


class Minutes(int):
    """A time or a length: H:MM in a CSV file, and a real time cell in a workbook."""


class OutputError(OSError):
    """A file could not be written. What was there before is whole."""


def prepare_folder(folder: Path, names: Iterable[str] = (), inputs: Iterable[Path] = ()) -> None:
    """Make sure now, before any work is done, that the named files can be written and are no inputs."""
    inputs = [path for path in inputs if path.exists()]
    for target in (folder / name for name in names):
        if target.is_dir():
            raise InputError(f"{target}: is a folder, so the file cannot be written")
        if target.exists() and any(target.samefile(path) for path in inputs):
            raise InputError(f"{target}: is an input, and would be overwritten; choose another place for the output")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder):
            pass
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None


def write_files(contents: Mapping[Path, str | bytes]) -> None:
    """Write all to the side first and only then rename, so that a full disk leaves the old set whole."""
    drafts = {path: path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part") for path in contents}
    try:
        for path, content in contents.items():
            with drafts[path].open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise OutputError(f"{path}: could not be written: {error.strerror}") from None
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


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


def _sheet_titles(wanted: Iterable[str]) -> list[str]:
    """Legal and distinct."""
    titles: dict[str, str] = {}
    for name in wanted:
        title = stem = re.sub(r"[\[\]:*?/\\']", "_", name)[:31]
        for number in itertools.count(2):
            if title.casefold() not in titles:
                break
            title = f"{stem[:24]} ({number})"
        titles[title.casefold()] = title
    return list(titles.values())


def workbook_bytes(sheets: Sequence[tuple[str, Rows]]) -> bytes:
    """A sheet for each table, with a frozen bold header. XlsxWriter is several times quicker at this than openpyxl."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        book.set_custom_property("format_version", FORMAT_VERSION)
        text, time = book.add_format({"num_format": "@"}), book.add_format({"num_format": "[h]:mm"})
        bold = book.add_format({"num_format": "@", "bold": True})
        for title, (header, *rows) in zip(_sheet_titles(name for name, _ in sheets), (table for _, table in sheets)):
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
