"""Tables and pages as the sheets of a workbook, each of which prints one sheet of A4 wide."""

import io
import math
import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

from dutyalloc.display.blocks import Block, Items, Text
from dutyalloc.display.fitting import Column
from dutyalloc.display.numbers import Number
from dutyalloc.display.paper import wrapped_width
from dutyalloc.display.tables import Table

# Widths are in letters, and heights in points.
TYPE_SIZE, LINE, TALLEST_ROW = 10, 13, 409
PAGE_WIDTH = 105  # of A4, upright and at full size
WIDEST_UPRIGHT, WIDEST_LYING = 145, 205  # at three quarters of that size
PAGE_HEIGHT = 1040  # likewise
WIDEST_COLUMN, WIDEST_ON_A_PAGE = 32, 26
LETTERS_PER_DIGIT = 1.12  # in a sentence; a column's width counts digits
A4 = 9
LISTS = "Lists"  # the hidden sheet with the entries of the drop-downs
GREY, RED = "#566070", "#a02020"


@dataclass
class Listing:
    """One table from the first row, with its header frozen, and repeated on paper."""

    name: str
    table: Table
    filters: bool = True
    choices: Mapping[int, Sequence[tuple[str, ...]]] = field(default_factory=dict)  # column -> each row's drop-down
    not_a_choice: str = ""  # the warning for anything else


@dataclass
class Page:
    """Text and tables below each other. The print ends at the first table that is not for paper."""

    name: str
    blocks: Sequence[Block]


class Look(NamedTuple):
    pattern: str = "@"  # text is never a formula, and 007 stays 007 when it is retyped
    right: bool = False
    indent: int = 0
    bold: bool = False
    colour: str = "#000000"
    shade: str | None = None
    size: int = TYPE_SIZE
    ruled: bool = False
    turned: bool = False

    def properties(self) -> dict[str, Any]:
        own = {"num_format": self.pattern, "text_wrap": self.pattern in ("@", "General"), "bold": self.bold}
        own |= {"font_color": self.colour, "font_size": self.size, "align": "right" if self.right else "left"}
        own |= {"rotation": 90, "valign": "bottom"} if self.turned else {"indent": self.indent, "valign": "top"}
        if self.shade:
            own["bg_color"] = self.shade
        return own | ({"bottom": 1, "bottom_color": "#d0d5dc"} if self.ruled else {})


SENTENCE = Look("General")  # Excel shows a long sentence as ### in a cell that is formatted as text
LOOKS = {
    "title": SENTENCE._replace(bold=True, size=15),
    "heading": SENTENCE._replace(bold=True, size=11, colour="#0b63b6"),
    "lead": SENTENCE._replace(bold=True),
    "plain": SENTENCE,
    "note": SENTENCE._replace(colour=GREY, size=9),
}


def workbook_of(sheets: Sequence[Listing | Page], properties: Mapping[str, Any]) -> bytes:
    """The sheets' names must be legal and distinct."""
    import xlsxwriter

    content = io.BytesIO()
    options = {"in_memory": True, "default_format_properties": {"font_size": TYPE_SIZE}}
    with xlsxwriter.Workbook(content, options) as book:
        for name, value in properties.items():
            book.set_custom_property(name, value)
        formats = cache(lambda look: book.add_format(look.properties()))
        lists: dict[tuple[str, ...], int] = {}
        for sheet in sheets:
            pen = Pen(book.add_worksheet(sheet.name), formats)
            if isinstance(sheet, Page):
                _write_page(pen, sheet.blocks)
            else:
                _write_listing(pen, sheet)
                _add_drop_downs(pen.sheet, sheet, lists)
        if lists:
            hidden = book.add_worksheet(LISTS)
            hidden.hide()
            for entries, row in lists.items():
                for column, entry in enumerate(entries):
                    hidden.write_string(row, column, entry, formats(Look()))
    return content.getvalue()


def _lines(text: str, width: float) -> int:
    if len(text) <= width and "\n" not in text:
        return 1
    return sum(1 if len(line) <= width else len(textwrap.wrap(line, max(int(width), 1))) for line in text.split("\n"))


class Pen:
    """Writes a sheet from the top down. It sets the rows' heights, as not every program fits them to their text."""

    def __init__(self, sheet: Any, formats: Any) -> None:
        self.sheet, self._formats = sheet, formats
        self.widths: Sequence[float] = ()
        self.row, self.height = 0, 0.0
        sheet.set_default_row(LINE)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.set_paper(A4)
        sheet.set_margins(left=0.45, right=0.45, top=0.45, bottom=0.65)
        sheet.set_footer("&L&A&RPage &P of &N")

    def set_widths(self, widths: Sequence[float]) -> None:
        self.widths = widths
        for column, width in enumerate(widths):
            self.sheet.set_column(column, column, width)
        if sum(widths) > WIDEST_UPRIGHT:
            self.sheet.set_landscape()

    def next_row(self, height: float = LINE) -> None:
        if height != LINE:
            self.sheet.set_row(self.row, min(height, TALLEST_ROW))
        self.row, self.height = self.row + 1, self.height + height

    def sentence(self, text: str, look: Look) -> None:
        """Across all columns."""
        if len(self.widths) > 1:
            self.sheet.merge_range(self.row, 0, self.row, len(self.widths) - 1, "", self._formats(look))
        self.sheet.write_string(self.row, 0, text, self._formats(look))
        scale = look.size / TYPE_SIZE
        room = sum(self.widths) / scale * (1 if look.bold else LETTERS_PER_DIGIT)
        self.next_row(_lines(text, room) * math.ceil(LINE * scale))

    def table(self, table: Table, turned: bool = False, filters: bool = False) -> None:
        """`turned` has the headings of numbers read upwards. `filters` leaves a line under them for the buttons."""
        looks = [Look(right=right, indent=0 if right else 1, ruled=True) for right in table.numeric]
        looks[0] = looks[0]._replace(indent=0)
        rooms = [width - 1 - look.indent for width, look in zip(self.widths, looks)]
        self.next_row((self._header(table.header, looks, rooms, turned) + filters) * LINE)

        @cache
        def format_of(column: int, pattern: str, bold: bool, faint: bool, shade: str | None) -> Any:
            own = looks[column]._replace(pattern=pattern, bold=bold, shade=shade)
            return self._formats(own._replace(colour=GREY, size=TYPE_SIZE - 1) if faint else own)

        for row, cells in enumerate(table.rows):
            lines, bold, faint = 1, row in table.bold, row in table.faint
            for column, cell in enumerate(cells):
                marks = bold or (row, column) in table.bold_cells, faint, table.shades.get((row, column))
                if isinstance(cell, Number):
                    self.sheet.write_number(self.row, column, cell.value, format_of(column, cell.pattern, *marks))
                elif cell:
                    pattern = "@" if len(cell) < 256 else SENTENCE.pattern
                    self.sheet.write_string(self.row, column, cell, format_of(column, pattern, *marks))
                    lines = max(lines, _lines(cell, rooms[column]))
                else:
                    self.sheet.write_blank(self.row, column, None, format_of(column, "@", *marks))
            self.next_row(lines * LINE)

    def _header(self, header: Sequence[str], looks: Sequence[Look], rooms: Sequence[float], turned: bool) -> float:
        """Gives the lines that it takes."""
        lines = 1.0
        for column, (heading, look) in enumerate(zip(header, looks)):
            look = look._replace(bold=True, shade="#e9eef4", turned=turned and look.right)
            self.sheet.write_string(self.row, column, heading, self._formats(look))
            lines = max(lines, len(heading) / 2 if look.turned else _lines(heading, rooms[column]))
        return lines


def _width(column: Column, widest: int, with_header: bool = True) -> float:
    """Without wrapping, up to `widest`; a heading may wrap."""
    longest = max((len(line) for cell in set(column.cells) for line in cell.split("\n")), default=0)
    heading = wrapped_width(column.header) if with_header else 0
    return max(longest, heading) + 1.5 if column.numeric else max(min(longest, widest), heading) + 3


def _write_listing(pen: Pen, listing: Listing) -> None:
    table, sheet, columns = listing.table, pen.sheet, listing.table.columns
    widths = [_width(column, WIDEST_COLUMN) for column in columns]
    if turned := sum(widths) > WIDEST_LYING:
        widths = [_width(column, WIDEST_COLUMN, with_header=not column.numeric) for column in columns]
    pen.set_widths(widths)
    pen.table(table, turned, listing.filters)
    if listing.filters:
        sheet.autofilter(0, 0, len(table.rows), len(columns) - 1)
    for note in table.notes:
        pen.next_row()
        pen.sentence(note, LOOKS["note"])
    sheet.freeze_panes(1, 0 if listing.filters else table.keys)
    sheet.repeat_rows(0)
    sheet.fit_to_pages(1, 0)


def _add_drop_downs(sheet: Any, listing: Listing, lists: dict[tuple[str, ...], int]) -> None:
    """Each refers to a row of the hidden sheet: a list in the rule itself could have no comma and 255 letters only."""
    from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

    for column, choices in listing.choices.items():
        rows_with = defaultdict(list)
        for row, entries in enumerate(choices, 1):
            rows_with[entries].append(row)
        for entries, rows in rows_with.items():
            at = lists.setdefault(entries, len(lists))
            rule = {"validate": "list", "source": f"={LISTS}!{xl_range_abs(at, 0, at, max(len(entries) - 1, 0))}"}
            rule |= {"error_type": "warning", "error_message": listing.not_a_choice}
            rule["multi_range"] = " ".join(xl_rowcol_to_cell(row, column) for row in rows)
            sheet.data_validation(rows[0], column, rows[0], column, rule)


def _page_widths(tables: Sequence[Table]) -> list[float]:
    """The tables share the sheet's columns, the narrowest of which are widened to fill the paper."""
    widths = [0.0] * max((len(table.header) for table in tables), default=1)
    for table in tables:
        for column in table.columns:
            widths[column.index] = max(widths[column.index], _width(column, WIDEST_ON_A_PAGE))
    least = PAGE_WIDTH / len(widths)
    while least > 1 and sum(max(width, least) for width in widths) > PAGE_WIDTH:
        least -= 0.5
    return [max(width, least) for width in widths]


def _write_page(pen: Pen, blocks: Sequence[Block]) -> None:
    pen.set_widths(_page_widths([block for block in blocks if isinstance(block, Table)]))
    pen.sheet.hide_gridlines(2)
    end = next((at for at, block in enumerate(blocks) if isinstance(block, Table) and not block.on_paper), len(blocks))
    for block in blocks[:end]:
        _write_block(pen, block)
    pen.sheet.print_area(0, 0, pen.row - 1, len(pen.widths) - 1)
    is_one_page = sum(pen.widths) <= WIDEST_UPRIGHT and pen.height <= PAGE_HEIGHT
    pen.sheet.fit_to_pages(1, 1 if is_one_page else 0)
    for block in blocks[end:]:
        _write_block(pen, block)


def _write_block(pen: Pen, block: Block) -> None:
    def heading(text: str, look: Look = LOOKS["heading"]) -> None:
        if pen.row:
            pen.next_row(LINE / 2)
        pen.sentence(text, look)

    if isinstance(block, Text):
        (heading if block.style in ("title", "heading") else pen.sentence)(block.text, LOOKS[block.style])
    elif isinstance(block, Items) and block.items:
        heading(block.title, LOOKS["heading"]._replace(colour=RED) if block.is_alarm else LOOKS["heading"])
        for item in block.items:
            pen.sentence(f"• {item}", SENTENCE._replace(colour=RED) if block.is_alarm else SENTENCE)
    elif isinstance(block, Table):
        if block.title:
            heading(block.title)
        pen.table(block)
        for note in block.notes:
            pen.sentence(note, LOOKS["note"])
