"""Finding the header among the first rows of a grid. It may take two of them."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import chain, repeat, takewhile, zip_longest

from dutyalloc.cases.files.grid.tables import DATE, ERROR, UNCALCULATED, is_empty
from dutyalloc.cases.files.headings import DUTIES, ROUTES, Layout, folded, prefixed
from dutyalloc.cases.files.values import cells, days

_FIGURES = re.compile(
    rf"(?:{DATE})?[-+]?\d[\d\s.,:/hT+-]*(?:[ap]\.?m\.?|u|uur|uhr|%)?|\d+u\d+|({ERROR}|{UNCALCULATED}).*", re.I
)
CLOCK = re.compile(r"\d\d?:[0-5]\d")
_MARKED_TIME = re.compile(r"(?i)\W?\d\d?[:.]?[0-5]\d.{0,5}|noon|midnight")  # such as 06:30*
_TIME = re.compile(r"(?i)(?<![\d.:])[0-3]?\d[:.hu][0-5]\d(?!\.?\d)|^[0-2]?\d[0-5]\d[apx]?$|\b\d\d? ?[ap]m\b")
_TIME_WORDS = ("time", "tijd", "zeit", "uhrzeit")


@lru_cache(maxsize=4096)
def is_value(text: str, column: str | None = None) -> bool:
    """Whether a cell is figures, or a day or type in such a column, as no heading or footer is."""
    if column == "type":
        return cells.is_type(text)
    if _FIGURES.fullmatch(text) or (column in ("start", "end") and _MARKED_TIME.fullmatch(text)):
        return True
    return column == "weekday" and days.names_days(text) and not DUTIES.column(text)


@lru_cache(maxsize=4096)
def has_time(text: str) -> bool:
    """Whether a cell has something like a time in it, whatever stands beside that."""
    return bool(_TIME.search(text))


def required_in(row: Sequence[str], layout: Layout) -> set[str | None]:
    return set(layout.meanings(row)).intersection(layout.required)


def is_further(row: Sequence[str], headings: Sequence[str], layout: Layout) -> bool:
    """Whether a row is another header. A column's position in the settings does not make it one."""
    own = zip(row, layout.meanings(row), chain(headings, repeat("")))
    named = {column for text, column, above in own if text and (text == above or layout.column(text))}
    return len(named.intersection(layout.required)) >= max(len(required_in(headings, layout)) - 1, 2)


def _words(row: Sequence[str]) -> set[str]:
    return {text for text in row if not is_empty(text) and not is_value(text)}


def _times(row: Sequence[str], layout: Layout) -> int:
    """In the columns for the start and the end, if the settings say where those are."""
    known = [text for at, text in enumerate(row) if layout.by_position.get(at) in ("start", "end")]
    return sum(map(has_time, known or row))


def _could_be_headers(top: Sequence[Sequence[str]], layout: Layout) -> Sequence[Sequence[str]]:
    """Without headings that we know, a header can only be a row of words above the first duty."""
    if not layout.has_duties or any(layout.matches(_words(row)) > 1 for row in top):
        return top
    above = list(takewhile(lambda row: _times(row, layout) < 2, top))
    if len(above) == len(top):
        return top
    is_placed = bool({"start", "end"} & set(layout.by_position.values()))
    return [row for row in above if len(_words(row)) > 1 and not (is_placed and _times(row, layout))]


def find(top: Sequence[Sequence[str]], layout: Layout) -> tuple[int, int, list[str]]:
    """The header's first row, the row after its last, and its headings. Where there is none, columns have numbers."""
    if not (rows := _could_be_headers(top, layout)):
        return 0, 0, [f"column {at + 1}" for at in range(max(map(len, top)))]
    best = max(rows, key=lambda row: (layout.matches(row), len(_words(row))))
    needed = set(map(layout.column, best)).intersection(layout.required)
    at = next(
        at for at, row in enumerate(top) if row is best or (len(needed) > 1 and needed <= set(map(layout.column, row)))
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
    for column, text in zip(layout.meanings(row), following[0]):
        if column in layout.marks and (is_value(text, column) or (column in ("start", "end") and has_time(text))):
            return None
    if layout.has_duties and days.in_name(following[0][0]) and not layout.column(following[0][0]):
        return None  # a caption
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
