"""What becomes of each row that is not empty. No reader passes one over but through the `Ledger`."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from dutyalloc.cases.errors import InputError, listing
from dutyalloc.cases.files.grid.tables import Grid, Row, Table, is_empty
from dutyalloc.cases.files.headings import Layout
from dutyalloc.cases.files.layout import header
from dutyalloc.cases.files.limits import MAX_CELLS, refuse_above
from dutyalloc.cases.files.values import cells
from dutyalloc.cases.parts import DAY, DAYS

# A row that is READ among the duties ends as a DUTY, a further PIECE of one, or LEFT_OUT.
FATES = ("duty", "piece", "roster", "read", "left out", "header", "title", "caption", "total")
DUTY, PIECE, OF_ROSTER, READ, LEFT_OUT, HEADER, TITLE, CAPTION, TOTAL = FATES
USUAL_SPANS = range(2 * 60, 15 * 60)  # of a duty

_TOTAL = re.compile(
    r"(?i)((grand |sub-?|zwischen|gesamt)?(totals?|totaal|sum|summe|gesamt|som)|average|gemiddeld|count|aantal"
    r"|earliest|latest|.* (sub-?)?(totals?|totaal|summe|gesamt))\b"
)
_FOOTER = re.compile(r"(?i)(printed|afgedrukt|gedruckt)\b")
_NUMBERED = re.compile(r"\S*\d\S*")  # as a duty's name is, unlike a footer
_CLOCK = re.compile(r"[0-3]?\d:[0-5]\d(:00)?")


def filled_rows(grid: Grid) -> Iterator[Row]:
    """Those that are not empty."""
    return (row for row in grid.rows if not all(map(is_empty, row[1])))


def text_of(row: Sequence[str]) -> str:
    """A row as one line, with a merged cell's text once."""
    return " ".join(dict.fromkeys(text for text in row if not is_empty(text)))


def labelled(label: str) -> str | None:
    """The fate that a row's first words announce."""
    return TOTAL if _TOTAL.match(label) else CAPTION if _FOOTER.match(label) else None


def fate_of(row: Sequence[str], table: Table, layout: Layout) -> str:
    """Of a row below the table's rows so far. A faulty one is READ too, so that it is refused and not passed over."""
    marks = [column for column in layout.marks if column in table.meanings]
    if not marks or ("start" in layout.marks and "start" not in marks):
        return READ  # the header does not say enough to tell
    valued = {column for column in marks if header.is_value(table.cell(row, column), column)}
    label = next(text for text in row if not is_empty(text))
    if fate := labelled(label):
        return READ if _is_only_named_so(row, table, valued, marks) else fate
    is_more_than_a_label = any(not is_empty(text) and text != label for text in row)
    if (valued and is_more_than_a_label) or _is_of_a_duty(row, table):
        return READ
    return TOTAL if header.is_value(label) and not is_more_than_a_label else CAPTION


def _is_only_named_so(row: Sequence[str], table: Table, valued: set[str], marks: Sequence[str]) -> bool:
    """Whether a row that begins like a total is a true one, as that of a duty named Total."""
    name, weekday = table.cell(row, "duty"), table.cell(row, "weekday")
    if "start" not in marks and weekday.isdecimal():  # in an allocation, where that may be the count of the duties
        is_count = int(weekday[:9]) > len(DAYS) or int(weekday[:9]) == len(table.rows)
        return not is_count or (int(weekday[:9]) <= len(DAYS) and bool(table.cell(row, "group")))
    is_named = bool(name) and (name[-1].isdigit() or not labelled(name))
    is_whole = valued >= set(marks) - {"type"}
    return "type" in valued or (is_whole and ("weekday" in valued or is_named))


def _is_of_a_duty(row: Sequence[str], table: Table) -> bool:
    """Whether a row is one, though it lacks the values of a true row."""
    name, start, end = (table.cell(row, column) for column in ("duty", "start", "end"))
    if "start" not in table.meanings:
        return bool(re.fullmatch(r"\S+|.*\d", name)) and table.cell(row, "group") not in ("", name)
    if "duty" in table.meanings and table.rows and not table.cell(table.rows[-1][1], "end"):
        return name in ("", table.cell(table.rows[-1][1], "duty")) or _is_timed(row, name, start, end)
    return _is_timed(row, name, start, end)


def _is_timed(row: Sequence[str], name: str, start: str, end: str) -> bool:
    """Words beside its times do not make it a caption."""
    times = sum(map(header.has_time, {start, end} - {name}))
    is_filled = len({"", name, start, end}) == 4
    return times == 2 or bool(times and _NUMBERED.fullmatch(name)) or (is_filled and any(map(header.CLOCK.match, row)))


def _has_stray_duty(row: Sequence[str], table: Table, is_above: bool) -> bool:
    """Whether a row has a duty's two times in the wrong place: above the header, beside the table or in one cell."""
    start, end = table.cell(row, "start"), table.cell(row, "end")
    if is_above and start != end and all(map(header.has_time, (start, end))) and not row[0].endswith(":"):
        return True
    fields = [
        (field.strip(' "'), bool(table.headings[at : at + 1] > [""]) and field == text)
        for at, text in enumerate(row)
        for field in re.split(r"[;,\t|]", text)
    ]
    return any(
        (cells.time(second) - cells.time(first)) % DAY in USUAL_SPANS
        for (first, is_headed), (second, is_headed_too) in pairwise(fields)
        if _CLOCK.fullmatch(first) and _CLOCK.fullmatch(second) and not (is_above or (is_headed and is_headed_too))
    )


class Ledger:
    """Counts a grid's rows as they are taken from `rows`, and again as each gets its fate."""

    def __init__(self, grid: Grid, layout: Layout) -> None:
        self._grid, self._layout = grid, layout
        self._taken, self._below, self._size = 0, 0, 0
        self._fates: Counter[str] = Counter()
        self._quoted: dict[str, list[Row]] = {TITLE: [], CAPTION: []}
        self._faults: list[str] = []
        self.rows = self._counted()

    def _counted(self) -> Iterator[Row]:
        for row in filled_rows(self._grid):
            self._taken += 1
            yield row

    def enter(self, row: Row, fate: str, table: Table) -> None:
        """`table` is the one in or at which the row stands. It stops as soon as the grid is too large."""
        source, (number, texts) = self._grid.source, row
        self._fates[fate] += 1
        self._size += max(len(texts), len(table.headings))
        self._below += fate not in (HEADER, TITLE)
        refuse_above(source, self._below, self._layout.most_rows, "rows")
        refuse_above(source, self._size, MAX_CELLS, "cells")
        if fate in (TITLE, CAPTION, TOTAL):
            self._quoted[TITLE if fate == TITLE else CAPTION].append(row)
            is_labelled = labelled(text_of(texts)) is not None
            if self._layout.has_duties and not is_labelled and _has_stray_duty(texts, table, fate == TITLE):
                where = "above the header" if fate == TITLE else "in other columns than the header says"
                self._faults.append(f"{source}, row {number}: {text_of(texts)[:60]!r} has a duty's times, but {where}")

    def close(self, table: Table) -> None:
        """Gives the grid's first table the counts, and notes that quote what is no part of it."""
        source = self._grid.source
        if self._fates.total() != self._taken:
            raise InputError(f"{source}: cannot tell what {self._taken - self._fates.total()} of its rows are")
        if self._faults:
            raise InputError(*self._faults[:20])
        notes = list(self._grid.notes)
        if titles := self._quoted[TITLE]:
            notes.append(f"{source}: what stands above the header is taken as a title: row {_quotes(titles)}")
            table.left_out.append(f"the title in {source}")
        if others := self._quoted[CAPTION]:
            notes.append(f"{source}: taken as totals, captions or footers: row {_quotes(others)}")
            table.left_out.append(f"the totals, captions and footers in {source}")
        table.notes[:0] = notes
        table.fates = self._fates


def _quotes(rows: Sequence[Row]) -> str:
    """Of many, those with a time come first."""
    if len(rows) > 20:
        rows = sorted(rows, key=lambda row: not any(map(header.has_time, row[1])))
    return listing((f"{number} ({text_of(texts)[:40]!r})" for number, texts in rows), 20)
