"""A table of text, and its forms for the terminal and Markdown. In each of them a name stays a name."""

import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from rich.cells import cell_len

from dutyalloc.display.fitting import Column, Space
from dutyalloc.display.numbers import Number

_NUMERIC = re.compile(r"|none|-|(NO|[-+]?[\d,.]+(e[-+]\d+)?( ?%| s| \*)?)( .*\d.*)?")
GUTTER = "  "


@dataclass
class Table:
    title: str
    header: list[str]
    rows: list[list[str]] = field(default_factory=list)
    bold: set[int] = field(default_factory=set)  # of the rows
    notes: list[str] = field(default_factory=list)
    bold_cells: set[tuple[int, int]] = field(default_factory=set)  # each by its row and column
    ruled: set[int] = field(default_factory=set)  # the rows that have a line above them
    keys: int = 1  # so many columns name a row, and are repeated if the table is split
    optional: list[int] = field(default_factory=list)  # the columns that a narrow terminal leaves out, in this order
    faint: set[int] = field(default_factory=set)  # of the rows
    shades: dict[tuple[int, int], str] = field(default_factory=dict)  # a cell's colour, as #rrggbb
    on_paper: bool = True  # or else only to be looked up on a screen

    @property
    def numeric(self) -> list[bool]:
        """Where cells say that they are numbers, a column of names such as 1, 2 and 3 is not taken for one."""
        marked = [Number in map(type, column) for column in zip(*self.rows)]
        if any(marked):
            return marked
        return [all(_NUMERIC.fullmatch(row[column]) for row in self.rows) for column in range(len(self.header))]

    @property
    def columns(self) -> list[Column]:
        return [
            Column(index, header, [row[index] for row in self.rows], numeric)
            for index, (header, numeric) in enumerate(zip(self.header, self.numeric))
        ]

    def is_bold(self, row: int, column: int) -> bool:
        return row in self.bold or (row, column) in self.bold_cells

    def add_heading(self, text: str) -> None:
        """A row that names those below it."""
        self.ruled.add(len(self.rows))
        self.bold.add(len(self.rows))
        self.rows.append([text, *[""] * (len(self.header) - 1)])

    def may_leave_out(self, *headers: str) -> None:
        self.optional += [self.header.index(header) for header in headers]


def plain(table: Table, width: int | None = None) -> str:
    """Within `width`, by default COLUMNS, else the terminal's, else 80. No number is cut to get there."""
    space = Space(width or shutil.get_terminal_size().columns, len(GUTTER), cell_len)
    columns, left_out = table.columns, list[int]()
    for index in table.optional:
        if not space.holds_unwrapped(columns):
            columns = [column for column in columns if column.index != index]
            left_out.append(index)
    notes = list(table.notes)
    if left_out:
        notes.append(f"Not shown at this width: {', '.join(table.header[index] for index in sorted(left_out))}.")
    panels = ("\n".join(_plain_panel(table, panel, space)) for panel in space.panels(columns, table.keys))
    below = [line for note in notes for line in space.wrap(note, space.width)]
    return "\n".join([*space.wrap(table.title, space.width), "\n\n".join(panels), *below]) + "\n"


def _plain_panel(table: Table, columns: Sequence[Column], space: Space) -> Iterator[str]:
    widths = [int(width) for width in space.widths(columns)]

    def line(cells: Iterable[str]) -> str:
        padded = []
        for cell, column, width in zip(cells, columns, widths):
            padding = " " * (width - cell_len(cell))
            padded.append(padding + cell if column.numeric else cell + padding)
        return GUTTER.join(padded).rstrip()

    headers = [space.wrap(column.header, width) for column, width in zip(columns, widths)]
    height = max(map(len, headers))
    yield from map(line, zip(*([""] * (height - len(lines)) + lines for lines in headers)))
    for row in range(len(table.rows)):
        if row == 0 or row in table.ruled:
            yield line("-" * width for width in widths)
        cells = [space.wrap(column.cells[row], width) for column, width in zip(columns, widths)]
        yield from map(line, zip_longest(*cells, fillvalue=""))


def markdown(table: Table) -> str:
    def text(cell: str, bold: bool = False) -> str:
        escaped = re.sub(r"([\\`*_\[\]<>|&~$#])", r"\\\1", " ".join(cell.split()))
        return f"**{escaped}**" if bold and escaped else escaped

    def line(cells: Iterable[str]) -> str:
        return "| " + " | ".join(cells) + " |"

    rule = "|" + "|".join("--:" if right else "---" for right in table.numeric) + "|"
    rows = [
        line(text(cell, table.is_bold(row, column)) for column, cell in enumerate(cells))
        for row, cells in enumerate(table.rows)
    ]
    notes = [f"\n{text(note)}" for note in table.notes]
    return "\n".join([f"## {text(table.title)}", "", line(map(text, table.header)), rule, *rows, *notes]) + "\n"
