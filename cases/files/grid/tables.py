"""A CSV file, a sheet or a DataFrame is first a grid of text, and then a table: a header with its rows."""

import datetime as dt
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

Row = tuple[int, list[str]]

HEADER_WITHIN = 30  # rows that are not empty
DATE = "the date "  # before a date cell's text, so that it passes for no name, time or number
ERROR = "the error "  # before a cell's #REF! and the like
UNCALCULATED = "the uncalculated cell "  # before the address of a formula without its result
RECALCULATE = "open the workbook in a spreadsheet program, have it recalculate all formulas and save it"
MISSING = "\0"  # pads a row that ends before the header does
NOT_A_NUMBER = "\0NaN"  # a DataFrame's NaN, which is an empty cell in some columns and a fault in others


class Repeated(str):
    """The text of a merged cell, in the rows below its first."""


@dataclass(frozen=True)
class Grid:
    source: str
    rows: Iterable[Row]
    decimal_point: bool = True  # False where "1.500" may mean fifteen hundred
    is_sheet: bool = False  # in which, unlike in a CSV file, a longer or shorter row is no sign of damage
    notes: Sequence[str] = ()  # whole once the rows are read


@dataclass
class Table:
    source: str
    headings: list[str]
    rows: list[Row]
    decimal_point: bool = True
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)  # what its file holds besides
    meanings: list[str | None] = field(default_factory=list)  # by heading: our column
    captions: dict[int, list[str]] = field(default_factory=dict)  # a row's index -> the lines of text above it
    sources: list[str] = field(default_factory=list)  # by row, where it is made of several tables
    other_headings: set[str] = field(default_factory=set)  # that those have for the same columns
    added: int = 0  # columns that its file does not have
    fates: Counter[str] = field(default_factory=Counter)  # of its files' rows that are not empty

    def cell(self, row: Sequence[str], meaning: str) -> str:
        """Of a row that need not be one of its own, or as long."""
        at = self.meanings.index(meaning) if meaning in self.meanings else len(row)
        return row[at] if at < len(row) and not is_empty(row[at]) else ""

    def source_of(self, index: int) -> str:
        return self.sources[index] if self.sources else self.source

    def texts(self, position: int) -> list[str]:
        return [row[position] for _, row in self.rows]

    def column(self, meaning: str) -> list[str]:
        return self.texts(self.meanings.index(meaning)) if meaning in self.meanings else [""] * len(self.rows)

    def put(self, meaning: str, heading: str, texts: Sequence[str]) -> None:
        """A new column comes last, so that the others keep their numbers."""
        if meaning not in self.meanings:
            for _, row in self.rows:
                row.insert(len(self.headings), "")
            self.headings.append(heading)
            self.meanings.append(meaning)
            self.added += 1
        at = self.meanings.index(meaning)
        for (_, row), text in zip(self.rows, texts):
            row[at] = text

    def headed(self, column: str) -> list[str]:
        """The headings that mean one of our columns."""
        return [heading for heading, meaning in zip(self.headings, self.meanings) if meaning == column]


def is_empty(cell: str) -> bool:
    return cell in ("", MISSING, NOT_A_NUMBER)


def no_result(cell: str) -> str:
    """The fault of an UNCALCULATED cell."""
    return f"cell {cell.removeprefix(UNCALCULATED)}: a formula without its result; {RECALCULATE}"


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
    elif isinstance(value, dt.date):
        return DATE + value.isoformat()
    if isinstance(value, dt.time):
        value = dt.datetime.combine(dt.date.min, value.replace(tzinfo=None)) - dt.datetime.min
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
    if isinstance(value, float | np.floating):
        return f"{value:.15g}" if isinstance(value, float) else str(value).removesuffix(".0")
    return str(value)
