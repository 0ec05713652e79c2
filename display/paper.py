"""How narrow a table can be, in letters, and cutting one up that no sheet of paper would hold."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from dutyalloc.display.fitting import Column
from dutyalloc.display.tables import Table

LONGEST_WORD = 28  # a longer one may be broken
WIDEST_COLUMN = 60
LINES = 2.5  # that a text would fill without the space that is lost at their ends; so it takes four at most
_WORDS = re.compile(r"[^\s–]+–?")


@lru_cache(maxsize=1 << 12)
def longest_word(text: str) -> int:
    return max(map(len, _WORDS.findall(text)), default=0)


@lru_cache(maxsize=1 << 12)
def wrapped_width(text: str) -> int:
    return min(max(min(longest_word(text), LONGEST_WORD), math.ceil(len(text) / LINES)), WIDEST_COLUMN)


def narrowest(column: Column, names_rows: bool = False) -> int:
    """Numbers stay on one line, and so do the names of rows, unless they are very long."""
    longest = max(map(len, column.cells), default=0)
    if not column.numeric and not (names_rows and longest <= LONGEST_WORD):
        longest = max(map(wrapped_width, set(column.cells)), default=0)
    return max(longest, wrapped_width(column.header))


def panels(widths: Sequence[float], keys: int, room: float) -> list[list[int]]:
    """The columns of each, about evenly filled. Each begins with the first `keys` columns."""
    room -= sum(widths[:keys])
    rest = widths[keys:]
    if sum(rest) <= room or room <= 0:
        return [list(range(len(widths)))]
    even = sum(rest) / math.ceil(sum(rest) / room)
    found: list[list[int]] = []
    filled = math.inf
    for column, width in enumerate(rest, keys):
        if filled >= even or filled + width > room:
            found.append(list(range(keys)))
            filled = 0
        found[-1].append(column)
        filled += width
    return found


def with_columns(table: Table, columns: Sequence[int]) -> Table:
    if len(columns) == len(table.header):
        return table
    place = {column: at for at, column in enumerate(columns)}
    return replace(
        table,
        header=[table.header[column] for column in columns],
        rows=[[row[column] for column in columns] for row in table.rows],
        bold_cells={(row, place[column]) for row, column in table.bold_cells if column in place},
        shades={(row, place[column]): shade for (row, column), shade in table.shades.items() if column in place},
        optional=[place[column] for column in table.optional if column in place],
    )
