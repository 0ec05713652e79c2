"""How narrow a table can be, in letters, how long a page is, and fitting both to paper."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from dutyalloc.display.blocks import Block, Items, Text
from dutyalloc.display.fitting import Column
from dutyalloc.display.tables import Table

LONGEST_WORD = 28  # a longer one may be broken
WIDEST_COLUMN = 60
LINES = 2.5  # that a text would fill without the space that is lost at their ends; so it takes four at most
PAGE_LINES = 66  # of a table's rows on a page of A4, with some to spare
LINE_LETTERS = 120  # of a sentence
MOST_SPILL = 0.4  # of a page
LEAST_ON_A_PAGE = 18  # lines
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


def printed_lines(block: Block) -> float:
    """About how many lines it takes on paper, where a heading takes two."""
    if isinstance(block, Text):
        return _sentence_lines([block.text])
    if isinstance(block, Items):
        return 2 + _sentence_lines(block.items) if block.items else 0
    if not block.on_paper:
        return 0
    further_lines = sum(max(cell.count("\n") for cell in row) for row in block.rows)
    return 3 + len(block.rows) + 0.85 * further_lines + _sentence_lines(block.notes)


def _sentence_lines(sentences: Sequence[str]) -> int:
    return sum(math.ceil(len(sentence) / LINE_LETTERS) for sentence in sentences)


def zoom(blocks: Sequence[Block]) -> float:
    """The scale that saves a page if the blocks, or only those up to the first table, would spill over a little."""
    first_table = next((at for at, block in enumerate(blocks) if isinstance(block, Table)), 0)
    return min(_without_spill(blocks), _without_spill(blocks[: first_table + 1]))


def _without_spill(blocks: Sequence[Block]) -> float:
    pages = sum(map(printed_lines, blocks)) / PAGE_LINES
    whole = max(math.ceil(pages - MOST_SPILL), 1)
    return round(whole / max(pages, whole), 2)


def split_off_end(blocks: Sequence[Block]) -> tuple[Sequence[Block], Sequence[Block]]:
    """The first blocks, and as many of the last as must stay together for a last page to have enough on it."""
    first = len(blocks)
    while first and sum(map(printed_lines, blocks[first:])) < LEAST_ON_A_PAGE:
        first -= 1
    return blocks[:first], blocks[first:]
