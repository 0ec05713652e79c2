"""A CSV file or one sheet of a workbook: anything that may hold a table."""

import itertools
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.grid import books
from dutyalloc.cases.files.grid.books.book import Book
from dutyalloc.cases.files.grid.tables import Grid, Row, Table
from dutyalloc.cases.files.grid.text import csv_grid, read_bytes
from dutyalloc.cases.files.headings import Layout, folded
from dutyalloc.cases.files.layout.blocks import read_table
from dutyalloc.cases.files.limits import MAX_UNPACKED_BYTES

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
OTHER_BOOK_SUFFIXES = (".xls", ".ods")
BOOK_SUFFIXES = (".xlsx", ".xlsm", *OTHER_BOOK_SUFFIXES)
_UNNAMED = re.compile(r"(sheet|blad|tabelle|feuil|table)\d*")


@dataclass(frozen=True, eq=False)
class Sheet:
    path: Path
    book: Book | None = None
    name: str = ""

    def __str__(self) -> str:
        return f"{self.path}, sheet {self.name}" if self.book else str(self.path)

    @property
    def names(self) -> list[str]:
        """Its own and its file's, the more telling one first."""
        if not self.book:
            return [self.path.stem]
        is_telling = len(self.book.sheet_names) > 1 and not _UNNAMED.fullmatch(folded(self.name))
        return [self.name, self.path.stem] if is_telling else [self.path.stem, self.name]

    @property
    def own_name(self) -> str:
        """One that the other sheets of its file do not have."""
        return self.name if self.book and len(self.book.sheet_names) > 1 else self.path.stem

    @property
    def is_hidden(self) -> bool:
        return bool(self.book and self.name in self.book.hidden)

    def grid(self, layout: Layout) -> Grid:
        return (
            Grid(str(self), self._rows(self.book, layout), is_sheet=True) if self.book else csv_grid(self.path, layout)
        )

    def _rows(self, book: Book, layout: Layout) -> Iterator[Row]:
        with _reading(self.path):
            rows = book.rows(self.name, str(self), layout.most_rows)
        while True:
            with _reading(self.path):
                some = list(itertools.islice(rows, 100))
            if not some:
                return
            yield from some


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that we do not read
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged file can raise nearly anything from the zip and XML readers
        kind = f"an {path.suffix.lower()} workbook"
        raise InputError(f"{path}: cannot be read as {kind} ({error}); save it as one, without a password") from None


def _open_book(path: Path) -> Book:
    """By its first bytes, as programs save one format under another's name."""
    data = read_bytes(path, MAX_UNPACKED_BYTES)
    with _reading(path):
        if b"opendocument" in data[:100] or (path.suffix.lower() == ".ods" and b"xl/" not in data):
            return books.Ods(data, str(path))
        if path.suffix.lower() == ".xls" and not data.startswith(b"PK"):
            return books.Xls(data, str(path))
        return books.Xlsx(data, str(path))


def sheets_of(path: Path) -> list[Sheet]:
    if path.suffix.lower() not in BOOK_SUFFIXES:
        return [Sheet(path)]
    book = _open_book(path)
    if not book.sheet_names:
        raise InputError(f"{path}: has no sheet")
    return [Sheet(path, book, name) for name in book.sheet_names]


def unread(sheets: list[Sheet], read: list[Sheet]) -> list[str]:
    """What a file holds besides the sheets that were read."""
    file, book = sheets[0].path.name, sheets[0].book
    others = [f"the sheet {sheet.name!r} of {file}" for sheet in sheets if sheet not in read]
    return others + [f"the {words} in {file}" for words in (book.extras if book else ())]


def read_file(path: Path, layout: Layout) -> Table:
    """A file that holds one table: in a workbook, its only sheet or the one with the table's name."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    sheets = sheets_of(path)
    named = [sheet for sheet in sheets if folded(sheet.name) in layout.names]
    read = (named or sheets)[0]
    table = read_table(read.grid(layout), layout)
    table.left_out += unread(sheets, [read])
    if not named and len(sheets) > 1:
        if not any(column in table.meanings for column in layout.required):
            raise InputError(f"{path}: expected a sheet named {layout.names[0]}, or that table on its first sheet")
        table.notes.append(f"{path}: has no sheet {layout.names[0]!r}, so only its first sheet is read")
    return table
