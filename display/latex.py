"""A table for LaTeX, within the text width of the class `article`, the narrowest in common use."""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache, partial
from itertools import zip_longest
from typing import NamedTuple

from dutyalloc.display.fitting import Column, Space
from dutyalloc.display.tables import Table

PACKAGES = "% Needs the packages longtable and booktabs.\n"
TEXT_WIDTH = 345  # points
BOLD = 1.16  # times as wide
_LETTER_WIDTHS = {"il.,:;!|[]'": 0.58, "fj- ": 0.68, "rst()I": 0.8, "cez": 0.9, "0123456789ago*$/_": 1.0}
_LETTER_WIDTHS |= {"bdhknpquvxy": 1.12, "MW": 2.06}  # in digits; any other letter is taken to be as wide as an m
_WIDTH_OF = {letter: width for letters, width in _LETTER_WIDTHS.items() for letter in letters}
_ESCAPES = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}"}
_ESCAPES |= {">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}", "±": r"$\pm$"}
_ESCAPES |= {mark: "\\" + mark for mark in "&%$#_{}"}


class Type(NamedTuple):
    """In points. The digit is Computer Modern's."""

    size: int
    digit: float
    gutter: float


USUAL_TYPES = Type(9, 4.63, 10), Type(8, 4.26, 8), Type(7, 3.99, 6)
SMALLEST_TYPE = Type(6, 3.67, 5)  # only where it keeps a table in one piece


def _text(cell: str, bold: bool = False) -> str:
    escaped = "".join(_ESCAPES.get(letter, letter) for letter in " ".join(cell.split()))
    return rf"\textbf{{{escaped}}}" if bold and escaped else escaped


@lru_cache(maxsize=4096)
def _digits_wide(text: str) -> float:
    return sum(_WIDTH_OF.get(letter, 1.67) for letter in text)


def _measure(bold: frozenset[str], text: str) -> float:
    return _digits_wide(text) * (BOLD if text in bold else 1)


def _type_and_space(table: Table, columns: Sequence[Column]) -> tuple[Type, Space]:
    """The largest type in which no row is wrapped, or else a small one."""
    cells = [cell for c in columns for row, cell in enumerate(c.cells) if table.is_bold(row, c.index)]
    measure = partial(_measure, frozenset(cells).union(*map(str.split, cells)))
    spaces = {t: Space(TEXT_WIDTH / t.digit, t.gutter / t.digit, measure) for t in (*USUAL_TYPES, SMALLEST_TYPE)}
    small = USUAL_TYPES[-1]
    unwrapped = (t for t in USUAL_TYPES if spaces[t].holds_unwrapped(columns))
    whole = (t for t in (small, SMALLEST_TYPE) if len(spaces[t].panels(columns, table.keys)) == 1)
    chosen = next(unwrapped, None) or next(whole, small)
    return chosen, spaces[chosen]


def latex(table: Table, label: str = "") -> str:
    """Every column is kept: a wide table gets smaller type, then wrapped text, and then is split."""
    columns = table.columns
    (size, _, gutter), space = _type_and_space(table, columns)
    lines = [
        rf"\begingroup\fontsize{{{size}}}{{{size + 2}}}\selectfont",
        rf"\setlength{{\tabcolsep}}{{{gutter / 2:g}pt}}",
        r"\setlength{\LTcapwidth}{\linewidth}\setlength{\LTpost}{4pt}",
    ]
    for number, panel in enumerate(space.panels(columns, table.keys)):
        if number:
            lines.append(r"\addtocounter{table}{-1}")
        lines += _panel(table, panel, space, label, continued=number > 0)
    lines += [rf"{{\raggedright\noindent {_text(note)}\par}}" for note in table.notes]
    return "\n".join([*lines, r"\endgroup\bigskip", ""])


def _line(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _panel(table: Table, columns: Sequence[Column], space: Space, label: str, continued: bool) -> Iterator[str]:
    widths = space.widths(columns)
    headers = [space.wrap(column.header, width) for column, width in zip(columns, widths)]
    height = max(map(len, headers))
    header_lines = zip(*([""] * (height - len(lines)) + lines for lines in headers))
    head = [r"\toprule", *(_line(map(_text, cells)) for cells in header_lines), r"\midrule"]
    again = rf"\caption[]{{{_text(table.title)}, continued.}} \\"
    yield rf"\begin{{longtable}}{{@{{}}{''.join('r' if column.numeric else 'l' for column in columns)}@{{}}}}"
    labelled = rf"\label{{{label}}}" if label else ""
    yield again if continued else rf"\caption{{{_text(table.title)}.}}{labelled} \\"
    yield from [*head, r"\endfirsthead", again, *head, r"\endhead"]
    for row in range(len(table.rows)):
        if row and row in table.ruled:
            yield r"\midrule"
        cells = [
            [_text(line, table.is_bold(row, column.index)) for line in space.wrap(column.cells[row], width)]
            for column, width in zip(columns, widths)
        ]
        yield from map(_line, zip_longest(*cells, fillvalue=""))
    yield from [r"\bottomrule", r"\end{longtable}"]
