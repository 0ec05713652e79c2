"""A table of text, and its forms for the terminal, Markdown and LaTeX. In each of them a name stays a name."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

_NUMERIC = re.compile(r"|NO|none|-|[-+]?[\d,.]+( ?%| s| \*)?( .*\d.*)?")
_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}"}
_LATEX |= {">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "]": "{]}", "*": "{*}", "±": r"$\pm$"}
_LATEX |= {mark: "\\" + mark for mark in "&%$#_{}"}


@dataclass
class Table:
    title: str
    header: list[str]
    rows: list[list[str]] = field(default_factory=list)
    bold: set[int] = field(default_factory=set)  # of the rows
    notes: list[str] = field(default_factory=list)

    @property
    def numeric(self) -> list[bool]:
        return [all(_NUMERIC.fullmatch(row[column]) for row in self.rows) for column in range(len(self.header))]


def plain(table: Table) -> str:
    """Never wrapped or cut to the terminal's width, as that could hide digits."""
    widths = [max(map(len, column)) for column in zip(table.header, *table.rows)]
    numeric = table.numeric

    def line(cells: Iterable[str]) -> str:
        return "  ".join(c.rjust(w) if right else c.ljust(w) for c, w, right in zip(cells, widths, numeric)).rstrip()

    rule = line("-" * width for width in widths)
    return "\n".join([table.title, line(table.header), rule, *map(line, table.rows), *table.notes]) + "\n"


def markdown(table: Table) -> str:
    def text(cell: str) -> str:
        return re.sub(r"([\\`*_\[\]<>|&~$#])", r"\\\1", " ".join(cell.split()))

    def line(cells: Iterable[str], bold: bool = False) -> str:
        return "| " + " | ".join(f"**{text(cell)}**" if bold and cell else text(cell) for cell in cells) + " |"

    rule = "|" + "|".join("--:" if right else "---" for right in table.numeric) + "|"
    rows = [line(row, index in table.bold) for index, row in enumerate(table.rows)]
    notes = [f"\n{text(note)}" for note in table.notes]
    return "\n".join([f"## {text(table.title)}", "", line(table.header), rule, *rows, *notes]) + "\n"


def latex(table: Table) -> str:
    def text(cell: str) -> str:
        return "".join(_LATEX.get(letter, letter) for letter in " ".join(cell.split()))

    def line(cells: Iterable[str], bold: bool = False) -> str:
        return " & ".join(rf"\textbf{{{text(cell)}}}" if bold and cell else text(cell) for cell in cells) + r" \\"

    return "\n".join(
        [
            rf"\begin{{longtable}}{{{''.join('r' if right else 'l' for right in table.numeric)}}}",
            rf"\caption{{{text(' '.join([table.title + '.', *table.notes]))}}} \\",
            r"\toprule",
            line(table.header),
            r"\midrule\endhead",
            *(line(row, index in table.bold) for index, row in enumerate(table.rows)),
            r"\bottomrule",
            r"\end{longtable}",
            "",
        ]
    )
