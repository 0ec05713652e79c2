"""Tables and pages as the sheets of a workbook, each of which prints one sheet of A4 wide."""

import io
import math
import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

from dutyalloc.display.blocks import Block, Items, Text
from dutyalloc.display.fitting import Column
from dutyalloc.display.numbers import Number
from dutyalloc.display.paper import wrapped_width
from dutyalloc.display.tables import Table
from dutyalloc.display.worksheet import Cell, RowWorksheet, style_number

# Widths are in letters, and heights in points.
TYPE_SIZE, LINE, TALLEST_ROW = 10, 13, 409
PAGE_WIDTH = 105  # of A4, upright and at full size
WIDEST_UPRIGHT, WIDEST_LYING = 145, 205  # at three quarters of that size
UPRIGHT, LYING = (88, 760), (130, 515)  # the width and height that A4 holds at full size, in a wide font
LEAST_FILL = 0.3  # of a last page; a print that would have less there is shrunk to a page fewer
WIDEST_COLUMN = 32
WIDEST_ON_A_PAGE = (26, 18, 12)  # the first at which the page is no wider than ROOMY
ROOMY = 125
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


class Styles:
    """A workbook's formats, each made once."""

    def __init__(self, book: Any) -> None:
        self.format_of = cache(lambda look: book.add_format(look.properties()))
        self.in_table = cache(self._in_table)

    def number_of(self, look: Look) -> int:
        """What a cell with this look has for its style."""
        return style_number(self.format_of(look))

    def _in_table(self, right: bool, indent: int, pattern: str, bold: bool, faint: bool, shade: str | None) -> int:
        look = Look(pattern, right, indent, bold, shade=shade, ruled=True)
        if faint:
            look = look._replace(colour=GREY, size=TYPE_SIZE - 1)
        return self.number_of(look)


def workbook_of(
    sheets: Sequence[Listing | Page], properties: Mapping[str, Any], hidden_rows: Sequence[tuple[str, ...]] = ()
) -> bytes:
    """The content of an .xlsx file with these sheets, whose names must be legal and distinct, and custom properties.

    `hidden_rows` go on the hidden sheet, below the entries of the drop-downs.
    """
    content = io.BytesIO()
    options = {"in_memory": True, "default_format_properties": {"font_size": TYPE_SIZE}}
    with xlsxwriter.Workbook(content, options) as book:
        for name, value in properties.items():
            book.set_custom_property(name, value)
        styles = Styles(book)
        lists: dict[tuple[str, ...], int] = {}
        worksheets = [book.add_worksheet(sheet.name, RowWorksheet) for sheet in sheets]
        for sheet, worksheet in zip(sheets, worksheets):
            pen = Pen(worksheet, styles)
            if isinstance(sheet, Page):
                _write_page(pen, sheet.blocks)
            else:
                _write_listing(pen, sheet)
                _add_drop_downs(worksheet, sheet, lists)
            worksheet.finish()
        if rows := [*lists, *hidden_rows]:
            _write_hidden(book.add_worksheet(LISTS), rows, styles.format_of(Look()))
    if not all(worksheet.is_saved for worksheet in worksheets):
        raise RuntimeError(f"XlsxWriter {xlsxwriter.__version__} left the workbook's cells out; please report this")
    return content.getvalue()


def _write_hidden(sheet: Any, rows: Sequence[tuple[str, ...]], text_format: Any) -> None:
    sheet.hide()
    for row, entries in enumerate(rows):
        for column, entry in enumerate(entries):
            sheet.write_string(row, column, entry, text_format)


@lru_cache(maxsize=1 << 12)
def _lines(text: str, width: float) -> int:
    if len(text) <= width and "\n" not in text:
        return 1
    return sum(1 if len(line) <= width else len(textwrap.wrap(line, max(int(width), 1))) for line in text.split("\n"))


class Pen:
    """Writes a sheet from the top down. It sets the rows' heights, as not every program fits them to their text."""

    def __init__(self, sheet: RowWorksheet, styles: Styles) -> None:
        self.sheet = sheet
        self._styles = styles
        self.widths: Sequence[float] = ()
        self.row = 0
        self.height = 0.0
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

    def fit_to_paper(self) -> None:
        """Has what is written so far print one page wide, without a last page that is nearly empty."""
        is_lying = sum(self.widths) > WIDEST_UPRIGHT
        width, height = LYING if is_lying else UPRIGHT
        pages = self.height * min(width / sum(self.widths), 1) / height
        self.sheet.fit_to_pages(1, max(math.ceil(pages - LEAST_FILL), 1))

    def next_row(self, height: float = LINE, cells: Sequence[Cell] = ()) -> None:
        """Writes a row of this height, by default an empty one."""
        if cells or height != LINE:
            self.sheet.add_row(self.row, cells, min(height, TALLEST_ROW))
        self.row += 1
        self.height += height

    def sentence(self, text: str, look: Look) -> None:
        """Writes a text across all columns."""
        last_column = len(self.widths) - 1
        if last_column > 0:
            self.sheet.merge_range(self.row, 0, self.row, last_column, "")
        style = self._styles.number_of(look)
        scale = look.size / TYPE_SIZE
        room = sum(self.widths) / scale * (1 if look.bold else LETTERS_PER_DIGIT)
        height = _lines(text, room) * math.ceil(LINE * scale)
        self.next_row(height, [(text, style), *[(None, style)] * last_column])

    def table(self, table: Table, turned: bool = False, filters: bool = False) -> None:
        """`turned` has the headings of numbers read upwards. `filters` leaves a line under them for the buttons."""
        looks = [Look(right=right, indent=0 if right else 1, ruled=True) for right in table.numeric]
        looks[0] = looks[0]._replace(indent=0)
        rooms = [width - 1 - look.indent for width, look in zip(self.widths, looks)]
        self._header(table.header, looks, rooms, turned, filters)
        for row in range(len(table.rows)):
            self._table_row(table, row, looks, rooms)

    def _header(
        self, header: Sequence[str], looks: Sequence[Look], rooms: Sequence[float], turned: bool, filters: bool
    ) -> None:
        lines = 1.0
        cells: list[Cell] = []
        for heading, look, room in zip(header, looks, rooms):
            look = look._replace(bold=True, shade="#e9eef4", turned=turned and look.right)
            cells.append((heading, self._styles.number_of(look)))
            lines = max(lines, len(heading) / 2 if look.turned else _lines(heading, room))
        self.next_row((lines + filters) * LINE, cells)

    def _table_row(self, table: Table, row: int, looks: Sequence[Look], rooms: Sequence[float]) -> None:
        row_is_bold = row in table.bold
        faint = row in table.faint
        lines = 1
        cells: list[Cell] = []
        value: str | float | None
        for column, (text, look) in enumerate(zip(table.rows[row], looks)):
            if isinstance(text, Number):
                value = text.value
                pattern = text.pattern
            elif text:
                value = text
                pattern = "@" if len(text) < 256 else SENTENCE.pattern
                lines = max(lines, _lines(text, rooms[column]))
            else:
                value = None
                pattern = "@"
            place = row, column
            bold = row_is_bold or place in table.bold_cells
            style = self._styles.in_table(look.right, look.indent, pattern, bold, faint, table.shades.get(place))
            cells.append((value, style))
        self.next_row(lines * LINE, cells)


def _width(column: Column, widest: int, with_header: bool = True) -> float:
    """Without wrapping, up to `widest`; a heading may wrap."""
    lines = "\n".join(column.cells).split("\n")
    longest = max(map(len, lines))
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
    pen.fit_to_paper()


def _add_drop_downs(sheet: Any, listing: Listing, lists: dict[tuple[str, ...], int]) -> None:
    """Each refers to a row of the hidden sheet: a list in the rule itself could have no comma and 255 letters only."""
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


def _shared_widths(tables: Sequence[Table], widest: int) -> list[float]:
    widths = [0.0] * max((len(table.header) for table in tables), default=1)
    for table in tables:
        for column in table.columns:
            widths[column.index] = max(widths[column.index], _width(column, widest))
    return widths


def _page_widths(tables: Sequence[Table]) -> list[float]:
    """The tables share the sheet's columns, the narrowest of which are widened to fill the paper."""
    for widest in WIDEST_ON_A_PAGE:
        widths = _shared_widths(tables, widest)
        if sum(widths) <= ROOMY:
            break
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
    pen.fit_to_paper()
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
