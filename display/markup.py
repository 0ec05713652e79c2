"""A table as HTML that a phone can scroll and a printer can fit. A template would be slow at so many cells."""

from collections.abc import Sequence
from functools import lru_cache
from html import escape

from dutyalloc.display.fitting import Column
from dutyalloc.display.paper import LONGEST_WORD, longest_word, narrowest, panels
from dutyalloc.display.tables import Table

PADDING = 1.5  # of a cell, in letters
PAGE = 135  # letters across a sheet of paper, in the smallest type that is still legible


def table_html(table: Table) -> str:
    columns = table.columns
    widths = [narrowest(column, names_rows=column.index == 0 and table.keys > 0) for column in columns]
    return "\n".join(
        _panel(table, [columns[at] for at in panel], [widths[at] for at in panel])
        for panel in panels([width + PADDING for width in widths], table.keys, PAGE)
    )


def _panel(table: Table, columns: Sequence[Column], widths: Sequence[int]) -> str:
    """The style sheet chooses the size of type on paper by `--letters`."""
    kinds = ["number" if column.numeric else "" for column in columns]
    headings = (
        f'<th{_class(kind, column.header)} style="min-width:{0.9 * width:.3g}ch">{escape(column.header)}</th>'
        for column, kind, width in zip(columns, kinds, widths)
    )
    letters = sum(widths) + PADDING * len(widths)
    lines = [
        f'<div class="scroll{" keyed" if table.keys else ""}"><table style="--letters:{letters:g}">',
        f"<thead><tr>{''.join(headings)}</tr></thead><tbody>",
    ]
    for row, cells in enumerate(table.rows):
        style = ' class="bold"' if row in table.bold else ' class="faint"' if row in table.faint else ""
        own = [
            _cell(cells[at.index], kind, (row, at.index) in table.bold_cells, table.shades.get((row, at.index)))
            for at, kind in zip(columns, kinds)
        ]
        lines.append(f"<tr{style}{' data-ruled' if row in table.ruled else ''}>{''.join(own)}</tr>")
    return "\n".join([*lines, "</tbody></table></div>"])


def _class(kind: str, text: str) -> str:
    names = f"{kind} long".strip() if longest_word(text) > LONGEST_WORD else kind
    return f' class="{names}"' if names else ""


@lru_cache(maxsize=1 << 14)
def _cell(text: str, kind: str, is_bold: bool, shade: str | None) -> str:
    content = escape(text).replace("\n", "<br>")
    style = f' style="background:{shade}"' if shade else ""
    return f"<td{_class(kind, text)}{style}>{f'<strong>{content}</strong>' if is_bold else content}</td>"
