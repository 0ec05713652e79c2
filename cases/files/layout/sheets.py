"""A CSV file or one sheet of a workbook: anything that may hold a table."""

import itertools
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from dutyalloc.cases.errors import InputError, listing
from dutyalloc.cases.files.grid import books
from dutyalloc.cases.files.grid.books.book import Book
from dutyalloc.cases.files.grid.tables import HEADER_WITHIN, RECALCULATE, Grid, Row, Table
from dutyalloc.cases.files.grid.text import csv_grid, first_bytes, read_bytes
from dutyalloc.cases.files.headings import Layout, folded
from dutyalloc.cases.files.layout import header
from dutyalloc.cases.files.layout.blocks import read_table
from dutyalloc.cases.files.layout.fates import filled_rows
from dutyalloc.cases.files.limits import MAX_UNPACKED_BYTES

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
OTHER_BOOK_SUFFIXES = (".xls", ".ods")
BOOK_SUFFIXES = (".xlsx", ".xlsm", *OTHER_BOOK_SUFFIXES)
_ZIP = b"PK\x03\x04"
_XLS = (b"\xd0\xcf\x11\xe0", b"\x09\x08", b"\x09\x04\x06\x00", b"\x09\x02\x06\x00")  # and its forms before 1995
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
        if not self.book:
            return csv_grid(self.path, layout)
        notes = [f"{self}: is hidden, but is read"] if self.is_hidden else []
        return Grid(str(self), self._rows(self.book, layout, notes), is_sheet=True, notes=notes)

    def top(self, layout: Layout) -> list[Row]:
        """Its first rows, among which a header would be."""
        return list(itertools.islice(filled_rows(self.grid(layout)), HEADER_WITHIN))

    def _rows(self, book: Book, layout: Layout, notes: list[str]) -> Iterator[Row]:
        with _reading(self.path):
            rows = book.rows(self.name, str(self), layout.most_rows)
        while True:
            with _reading(self.path):
                some = list(itertools.islice(rows, 100))
            if not some:
                break
            yield from some
        if book.has_only_zeros.get(self.name):  # LibreOffice keeps the zeros of a program that cannot calculate
            notes.append(f"{self}: every formula gives 0; if that is wrong, {RECALCULATE}")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions that we do not read
            yield
    except InputError:
        raise
    except Exception as error:  # a damaged file can raise nearly anything from the zip and XML readers
        kind = f"an {path.suffix.lower()}" if path.suffix.lower() in BOOK_SUFFIXES else "a"
        raise InputError(f"{path}: cannot be read as {kind} workbook ({error}); save it again as .xlsx") from None


def _open_book(path: Path) -> Book | None:
    """By its first bytes, as programs save one format under another's name. None if it is no workbook."""
    head = first_bytes(path)
    if not head.startswith((_ZIP, *_XLS)):
        return None
    data = read_bytes(path, MAX_UNPACKED_BYTES)
    with _reading(path):
        if not head.startswith(_ZIP):
            if "EncryptedPackage".encode("utf-16-le") in data:
                raise InputError(f"{path}: has a password; save it without one")
            return books.Xls(data, str(path))
        is_ods = b"opendocument" in head or (b"content.xml" in data and b"xl/workbook" not in data)
        return books.Ods(data, str(path)) if is_ods else books.Xlsx(data, str(path))


def sheets_of(path: Path) -> list[Sheet]:
    """A text file is one sheet."""
    if not (book := _open_book(path)):
        return [Sheet(path)]
    if not book.sheet_names:
        raise InputError(f"{path}: has no sheet")
    return [Sheet(path, book, name) for name in book.sheet_names]


def unread(sheets: list[Sheet], read: list[Sheet]) -> list[str]:
    """What a file holds besides the sheets that were read."""
    file, book = sheets[0].path.name, sheets[0].book
    others = [f"the sheet {sheet.name!r} of {file}" for sheet in sheets if sheet not in read]
    return others + [f"the {words} in {file}" for words in (book.extras if book else ())]


def _is_headed(sheet: Sheet, layout: Layout) -> bool:
    with suppress(InputError):
        top = [cells for _, cells in sheet.top(layout)]
        return bool(top) and len(header.required_in(header.find(top, layout)[2], layout)) > len(layout.required) / 2
    return False


def read_file(path: Path, layout: Layout) -> Table:
    """A file that holds one table. Of a workbook: the sheet with its name, or else its headings; a hidden one last."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    sheets = sheets_of(path)
    named = [sheet for sheet in sheets if folded(sheet.name) in layout.names]
    ranked = sorted(sheets, key=lambda sheet: (sheet.is_hidden, sheet not in named))
    read = next((sheet for sheet in ranked if len(sheets) == 1 or sheet in named or _is_headed(sheet, layout)), None)
    if read is None:
        raise InputError(f"{path}: expected a sheet named {layout.names[0]}, or one with {', '.join(layout.required)}")
    table = read_table(read.grid(layout), layout)
    table.left_out += unread(sheets, [read])
    if read not in named and len(sheets) > 1:
        others = listing(repr(sheet.name) + " (hidden)" * sheet.is_hidden for sheet in sheets if sheet is not read)
        table.notes.append(f"{path}: only its sheet {read.name!r} is read, and not {others}")
    return table
