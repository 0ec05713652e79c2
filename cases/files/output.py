"""Writing files whole or not at all, with users' text kept as text."""

import csv
import io
import json
import os
import re
import tempfile
import uuid
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from dutyalloc.cases.case import DAY, clock
from dutyalloc.cases.errors import InputError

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


def workbook_bytes(sheets: Sequence[tuple[str, Rows]]) -> bytes:
    """A sheet for each table, with a frozen bold header. Titles are made legal and distinct."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    def cell(value: Any, font: Font | None = None) -> Any:
        if isinstance(value, Minutes):
            made = WriteOnlyCell(sheet, value / DAY)
            made.number_format = "[h]:mm"
        elif isinstance(value, str) and value:
            made = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
            made.data_type, made.number_format = "s", "@"  # never a formula, and 007 stays 007 when retyped
        else:
            return None if value == "" else value
        if font:
            made.font = font
        return made

    book, bold = Workbook(write_only=True), Font(bold=True)
    book.properties.version = str(FORMAT_VERSION)
    taken: set[str] = set()
    try:
        for wanted, table in sheets:
            title = stem = re.sub(r"[\[\]:*?/\\']", "_", wanted)[:31]
            while title.casefold() in taken:
                title = f"{stem[:24]} ({len(taken)})" if title == stem else f"{title[:22]}~{uuid.uuid4().hex[:8]}"
            taken.add(title.casefold())
            sheet, (header, *rows) = book.create_sheet(title), table
            sheet.freeze_panes = "A2"
            for index, heading in enumerate(header):
                texts = [heading, *(row[index] for row in rows[:200] if len(row) == len(header))]
                widest = max((len(text) for text in texts if isinstance(text, str)), default=0)
                sheet.column_dimensions[get_column_letter(index + 1)].width = min(max(widest, 7) + 3, 100)
            sheet.append([cell(heading, bold) for heading in header])
            for row in rows:
                sheet.append([cell(value) for value in row])
        content = io.BytesIO()
        book.save(content)
    except OSError as error:  # openpyxl builds sheets in temporary files
        raise OutputError(f"the workbook could not be made in {tempfile.gettempdir()}: {error.strerror}") from None
    return content.getvalue()
