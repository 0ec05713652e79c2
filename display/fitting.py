"""Fitting columns into a width: by wrapping headers, then text, and then by splitting them into panels.

A number is never cut. Where not even that is enough, the line is too long.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

NARROWEST_TEXT = 12  # below it, a column of text has a word on each line, and another panel reads better
_UNBREAKABLE = re.compile(r"[-+]?\d[\d.,:]*%?|.")


@dataclass(frozen=True)
class Column:
    index: int  # in its table
    header: str
    cells: Sequence[str]
    numeric: bool


@dataclass(frozen=True)
class Space:
    """A width to fill, the gutter between two columns, and how wide a text is, all in one unit."""

    width: float
    gutter: float
    measure: Callable[[str], float]

    def wrap(self, text: str, width: float) -> list[str]:
        """Lines that end between words, or inside a word that is too long for any line."""
        if self.measure(text) <= width:
            return [text]
        lines: list[str] = []
        for word in text.split():
            if lines and self.measure(f"{lines[-1]} {word}") <= width:
                lines[-1] += f" {word}"
            else:
                lines += self._broken(word, width)
        return lines or [""]

    def _broken(self, word: str, width: float) -> list[str]:
        pieces = [""]
        for part in _UNBREAKABLE.findall(word):
            if pieces[-1] and self.measure(pieces[-1] + part) > width:
                pieces.append("")
            pieces[-1] += part
        return pieces

    def holds(self, widths: Sequence[float]) -> bool:
        return sum(widths) + self.gutter * (len(widths) - 1) <= self.width

    def holds_unwrapped(self, columns: Sequence[Column]) -> bool:
        """Whether every row can stay on one line."""
        return self.holds([self._width(column, math.inf) for column in columns])

    def widths(self, columns: Sequence[Column]) -> list[float]:
        """With as little wrapping as will do."""
        natural = [max(map(self.measure, [column.header, *column.cells])) for column in columns]
        if self.holds(natural):
            return natural
        limits = range(math.ceil(max(natural)), NARROWEST_TEXT - 1, -1)
        for width_of in (self._width, self._width_with_words_broken):
            for limit in (*limits, NARROWEST_TEXT):
                if self.holds(widths := [width_of(column, limit) for column in columns]):
                    return widths
        return widths

    def panels(self, columns: Sequence[Column], keys: int) -> list[list[Column]]:
        """As few as fit, each beginning with the first `keys` columns."""
        labels, rest = list(columns[:keys]), columns[keys:]
        filled = [[*labels, *rest[:1]]]
        for column in rest[1:]:
            if self._holds_wrapped([*filled[-1], column]):
                filled[-1].append(column)
            else:
                filled.append([*labels, column])
        size = max(math.ceil(len(rest) / len(filled)), 1)
        even = [[*labels, *rest[start : start + size]] for start in range(0, len(rest), size)]
        return even if even and all(map(self._holds_wrapped, even)) else filled

    def _holds_wrapped(self, columns: Sequence[Column]) -> bool:
        return self.holds([self._width(column, NARROWEST_TEXT) for column in columns])

    def _widest_line(self, texts: Sequence[str], limit: float) -> float:
        """If they are wrapped at the limit, but only between words."""
        distinct = set(texts)
        longest_word = max((self.measure(word) for text in distinct for word in text.split()), default=0)
        lines = (line for text in distinct for line in self.wrap(text, max(limit, longest_word)))
        return max(map(self.measure, lines), default=0)

    def _width(self, column: Column, limit: float) -> float:
        cells = self._widest_line(column.cells, math.inf if column.numeric else limit)
        return max(cells, self._widest_line([column.header], 0))

    def _width_with_words_broken(self, column: Column, limit: float) -> float:
        lines = self.wrap(column.header, limit)
        for cell in set(column.cells):
            lines += [cell] if column.numeric else self.wrap(cell, limit)
        return max(map(self.measure, lines))
