"""Finding the header among the first rows of a grid. It may take two of them."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest

from dutyalloc.cases.files.grid.tables import DATE, is_empty
from dutyalloc.cases.files.headings import DUTIES, ROUTES, Layout, folded, prefixed
from dutyalloc.cases.files.values import cells, days

_FIGURES = re.compile(rf"(?:{DATE})?[-+]?\d[\d\s.,:/hT+-]*(?:[ap]\.?m\.?|u|uur|uhr|%)?|\d+u\d+|the error #.*", re.I)
CLOCK = re.compile(r"\d\d?:[0-5]\d")
_MARKED_TIME = re.compile(r"(?i)\W?\d\d?[:.]?[0-5]\d.{0,5}|noon|midnight")  # such as 06:30*
_TIME_WORDS = ("time", "tijd", "zeit", "uhrzeit")


@lru_cache(maxsize=4096)
def is_value(text: str, column: str | None = None) -> bool:
    """Whether a cell is figures, or a day or type in such a column, as no heading or footer is."""
    if column == "type":
        return cells.is_type(text)
    if _FIGURES.fullmatch(text) or (column in ("start", "end") and _MARKED_TIME.fullmatch(text)):
        return True
    return column == "weekday" and days.names_days(text) and not DUTIES.column(text)


def required_in(row: Sequence[str], layout: Layout) -> set[str | None]:
    return set(layout.meanings(row)).intersection(layout.required)


def find(top: Sequence[Sequence[str]], layout: Layout) -> tuple[int, int, list[str]]:
    """The header's first row, the row after its last, and its headings."""
    best = max(top, key=lambda row: (layout.matches(row), len({text for text in row if text and not is_value(text)})))
    needed = required_in(best, layout)
    at = next(
        at for at, row in enumerate(top) if row is best or (len(needed) > 1 and required_in(row, layout) >= needed)
    )
    if headings := with_second_row(top[at], top[at + 1 : at + 2], layout):
        return at, at + 2, headings
    if at and not _is_title(top[at - 1]):
        headings = _joined(top[at - 1], top[at], layout)
        if _worth(headings, layout)[:3] > _worth(top[at], layout)[:3]:
            return at - 1, at + 1, headings
    return at, at + 1, list(top[at])


def _is_title(row: Sequence[str]) -> bool:
    return all(is_empty(text) or text == row[0] for text in row)


def with_second_row(row: Sequence[str], following: Sequence[Sequence[str]], layout: Layout) -> list[str] | None:
    """The headings of both, if the next row belongs to the header and adds to it."""
    if not following or not layout.marks or _is_title(following[0]) or any(map(CLOCK.match, following[0])):
        return None
    if any(
        column in layout.marks and is_value(text, column) for column, text in zip(layout.meanings(row), following[0])
    ):
        return None
    headings = _joined(row, following[0], layout)
    gains = slice(-1 if any(map(is_value, following[0])) else None)  # any row of figures makes the headings distinct
    return headings if _worth(headings, layout)[gains] > _worth(row, layout)[gains] else None


def _worth(headings: Sequence[str], layout: Layout) -> tuple[int, ...]:
    known = list(filter(None, layout.meanings(headings)))
    repeats, terms = len(known) - len(set(known)), sum(bool(prefixed(column)) for column in known)
    return len(required_in(headings, layout)), -repeats, terms, len(known), len(set(headings) - {""})


def _joined(upper: Sequence[str], lower: Sequence[str], layout: Layout) -> list[str]:
    """A heading that spans columns stands in the first of them only, once it is saved as CSV."""
    pairs, spanning = list[tuple[str, str]](), ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        above, below = ("" if is_empty(text) else text for text in (above, below))
        pairs.append((above or (spanning if below else ""), below))
        spanning = pairs[-1][0] if below and below != above and not prefixed(below) else ""
    counts = Counter(text for pair in pairs for text in set(pair))
    return [_heading(above, below, counts, layout) for above, below in pairs]


def _heading(above: str, below: str, counts: Counter[str], layout: Layout) -> str:
    if above == below or not (above and below):
        return above or below
    names_routes = folded(above) in ROUTES.names or layout.column(above) == "routes"
    if layout.has_duties and names_routes and counts[above] > 1 and not layout.column(below):
        return f"route:{below}"
    alone = [text for text in (below, above) if counts[text] == 1] + [above] * (folded(below) in _TIME_WORDS)
    return next((text for text in (f"{above} {below}", *alone) if layout.column(text)), f"{above} {below}")
