"""Rows become pieces of work: each a stretch of time, told by one row or by several."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from dutyalloc.cases.errors import listing
from dutyalloc.cases.files.grid.tables import is_empty
from dutyalloc.cases.files.headings import MOST_PIECES, piece_column
from dutyalloc.cases.files.layout.fates import TOTAL, labelled
from dutyalloc.cases.files.values.columns import Columns
from dutyalloc.cases.parts import DAY, DAYS, clock

LONGEST_IN_ORDER = 18 * 60  # pieces that span more than this by the clock are tried across midnight
Times = Mapping[str, Sequence[int | None]]  # by column and row


class Piece(NamedTuple):
    row: int
    start: int
    end: int
    worked: int  # less than end - start if the row has a second piece
    more: tuple[int, ...] = ()  # the other rows that tell of it
    is_bracket: bool = False  # its start is in one row, and its end in another

    @property
    def rows(self) -> tuple[int, ...]:
        return self.row, *self.more

    @property
    def times(self) -> tuple[int, int]:
        return self.start, self.end


@dataclass
class Duty:
    """Its pieces are in the order of time. If it `has_whole`, the first stands for all the others."""

    base: str
    name: str
    weekday: int
    pieces: list[Piece]
    has_whole: bool = False

    def __post_init__(self) -> None:
        self.row, self.start = self.pieces[0].row, self.pieces[0].start
        self.end = max(piece.end for piece in self.pieces)
        self.rows = [row for piece in self.pieces for row in piece.rows]

    @property
    def counted(self) -> list[Piece]:
        """The pieces that make up its length. Those that do not fill the whole are only events within it."""
        if not self.has_whole:
            return self.pieces
        whole, *others = self.pieces
        return others if hull(others) == whole.times and not whole.is_bracket else [whole]

    def worked(self, given: Mapping[int, int] | None = None) -> int:
        """Minutes, each counted once. `given` has the lengths that are stated, by each piece's first row."""
        total, reached = 0, self.start
        for piece in self.counted:
            own = (given and given.get(piece.row)) or piece.worked
            total += max(own - max(reached - piece.start, 0), 0)
            reached = max(reached, piece.end)
        return total

    def __str__(self) -> str:
        return f"duty {self.name} on {DAYS[self.weekday].title()}"


def hull(pieces: Sequence[Piece]) -> tuple[int, int]:
    """The earliest start and the latest end."""
    return min(piece.start for piece in pieces), max(piece.end for piece in pieces)


def span_text(start: int, end: int) -> str:
    return f"{clock(end - start)} ({clock(start)} to {clock(end)})"


def later_columns(columns: Columns) -> list[tuple[str, str]]:
    pairs = [(piece_column("start", number), piece_column("end", number)) for number in range(2, MOST_PIECES + 1)]
    return [pair for pair in pairs if not columns.positions.keys().isdisjoint(pair)]


def continue_rows(columns: Columns) -> set[int]:
    """A row with no name or type of its own belongs to the duty above it, and so does its total. Gives those rows."""
    at, rows, continued = columns.positions, [row for _, row in columns.table.rows], list[int]()
    types, starts = columns.texts("type"), set[str]()  # those of the duty above
    for index, (above, row) in enumerate(itertools.pairwise(rows), 1):
        name, starts = row[at["duty"]], {above[at["start"]], *starts}
        is_same_table = columns.table.source_of(index) == columns.table.source_of(index - 1)
        is_same_day = is_empty(row[at["weekday"]]) or row[at["weekday"]] == above[at["weekday"]]
        is_same_duty = is_empty(name) or (name == above[at["duty"]] and is_empty(row[at["weekday"]]))
        is_its_total = row[at["end"]] == above[at["end"]] and row[at["start"]] in starts and labelled(name) == TOTAL
        is_its_total = is_its_total and not labelled(above[at["duty"]])
        if is_same_day and is_same_table and (is_its_total or (is_same_duty and is_empty(types[index]))):
            continued.append(index)
            for column in at.keys() & {"base", "duty", "weekday"}:
                row[at[column]] = above[at[column]]
        if row[at["duty"]] != above[at["duty"]] or len(starts) > 100:
            starts = set()
    if continued:
        names = listing(map(columns.row_name, continued), 5)
        columns.note(f"rows without a name or a day are read as pieces of the duty above: {names}")
    return set(continued)


def row_pieces(columns: Columns, times: Times) -> dict[int, Piece]:
    """For each row with a start and an end. A row that ends when it starts has no length so far."""
    later, pieces, inside = later_columns(columns), {}, []
    for row, (start, end) in enumerate(zip(times["start"], times["end"])):
        if start is None or end is None:
            continue
        worked = end - start if end >= start else (end - start) % DAY or DAY
        end = start + worked
        for first, last in later:
            begins, ends = times[first][row], times[last][row]
            if begins is None or ends is None:
                if begins != ends:
                    columns.fault(
                        row, first if begins is None else last, f"expected both {first} and {last}, or neither"
                    )
            elif ends - start > DAY:
                columns.fault(row, last, f"expected at most 24 hours, found {span_text(start, ends)}")
            elif (begins - start) % DAY + (ends - begins) % DAY <= end - start:
                inside += [row] if begins != ends else []
            elif begins != ends:
                worked += (ends - begins) % DAY
                end += (begins - end) % DAY + (ends - begins) % DAY
        pieces[row] = Piece(row, start, end, worked)
    if inside:
        columns.note(
            f"a later piece lies between start and end, as in {columns.row_name(inside[0])}, so it adds nothing"
        )
    return pieces


def in_order(pieces: Iterable[Piece]) -> list[Piece]:
    """By their starts, each before those that it holds. The longest pause is taken to lie outside the duty."""
    ordered = sorted(pieces, key=_by_time)
    start, end = hull(ordered)
    if end - start <= LONGEST_IN_ORDER:
        return ordered
    gaps, reached = [], start
    for piece in ordered:
        gaps.append(piece.start - reached)
        reached = max(reached, piece.end)
    if max(gaps) <= max(DAY - (end - start), 0):
        return ordered
    cut = gaps.index(max(gaps))
    next_day = [piece._replace(start=piece.start + DAY, end=piece.end + DAY) for piece in ordered[:cut]]
    return sorted(ordered[cut:] + next_day, key=_by_time)


def _by_time(piece: Piece) -> tuple[int, bool, int]:
    return piece.start, piece.end > piece.start, -piece.end
