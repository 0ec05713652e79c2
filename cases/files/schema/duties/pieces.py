"""Rows become duties: one row may be for several weekdays, and several rows may be the pieces of one duty."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from dutyalloc.cases.errors import listing
from dutyalloc.cases.files.grid.tables import Repeated, is_empty
from dutyalloc.cases.files.headings import MOST_PIECES, piece_column
from dutyalloc.cases.files.limits import MAX_DUTIES, refuse_above
from dutyalloc.cases.files.values.columns import Columns
from dutyalloc.cases.files.values.dates import date_readings
from dutyalloc.cases.files.values.days import Days
from dutyalloc.cases.parts import DAY, DAYS

LONGEST_IN_ORDER = 18 * 60  # pieces that span more than this by the clock are tried across midnight
LONGEST_NIGHT_BREAK = 4 * 60  # between dated pieces of one duty, across midnight


class Piece(NamedTuple):
    """One row."""

    row: int
    start: int
    end: int
    worked: int  # less than end - start if the row has a second piece


@dataclass
class Duty:
    base: str
    name: str
    weekday: int
    pieces: list[Piece]  # in the order of time

    @property
    def row(self) -> int:
        return self.pieces[0].row

    @property
    def start(self) -> int:
        return self.pieces[0].start

    @property
    def end(self) -> int:
        return self.pieces[-1].end

    def __str__(self) -> str:
        return f"duty {self.name} on {DAYS[self.weekday].title()}"


def later_columns(columns: Columns) -> list[tuple[str, str]]:
    pairs = [(piece_column("start", number), piece_column("end", number)) for number in range(2, MOST_PIECES + 1)]
    return [pair for pair in pairs if not columns.positions.keys().isdisjoint(pair)]


def continue_rows(columns: Columns) -> None:
    """A row with times, but with no name or type of its own, is one more piece of the duty above it."""
    at, rows, continued = columns.positions, [row for _, row in columns.table.rows], []
    types = columns.texts("type")
    for index in range(1, len(rows)):
        row, above = rows[index], rows[index - 1]
        is_same_table = columns.table.source_of(index) == columns.table.source_of(index - 1)
        is_same_day = is_empty(row[at["weekday"]]) or row[at["weekday"]] == above[at["weekday"]]
        is_same_duty = is_empty(row[at["duty"]]) or (
            row[at["duty"]] == above[at["duty"]] and is_empty(row[at["weekday"]])
        )
        if is_same_duty and is_same_day and is_same_table and is_empty(types[index]):
            continued.append(columns.row_name(index))
            for column in at.keys() & {"base", "duty", "weekday"}:
                row[at[column]] = above[at[column]]
    if continued:
        columns.note(f"rows without a name or a day are read as pieces of the duty above: {listing(continued, 5)}")


def row_pieces(columns: Columns, times: Mapping[str, Sequence[int | None]]) -> dict[int, Piece]:
    """For each row without a fault in its times. A row that ends when it starts has no length so far."""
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


def join_nights(
    columns: Columns, names: Sequence[object], weekdays: list[Days | None], pieces: Mapping[int, Piece]
) -> None:
    """A piece after midnight bears the next date, but belongs to the day on which its duty began."""
    texts, dated = columns.texts("weekday"), defaultdict(list)
    dates = set(filter(date_readings, set(texts)))
    for row, piece in pieces.items():
        if texts[row] in dates and (own := weekdays[row]):
            dated[names[row]].append((own[0] * DAY + piece.start, own[0] * DAY + piece.end, row))
    for rows in map(sorted, dated.values()):
        for (_, end, above), (start, _, row) in pairwise([rows[-1], *rows]):
            if (start - end) % (7 * DAY) <= LONGEST_NIGHT_BREAK:
                weekdays[row] = weekdays[above]


def count_merged_once(columns: Columns, found: Sequence[Duty]) -> None:
    """An amount in a cell that is merged over a duty's pieces is the whole duty's."""
    added_up = [at for name, at in columns.positions.items() if name.startswith(("route", "measure:", "driving_time"))]
    for rows in ({piece.row for piece in duty.pieces} for duty in found if len(duty.pieces) > 1):
        for cells in (columns.table.rows[row][1] for row in rows if row - 1 in rows):
            for at in added_up:
                cells[at] = "" if isinstance(cells[at], Repeated) else cells[at]


def duties_of(
    columns: Columns,
    names: Sequence[tuple[str | None, str | None]],
    weekdays: Sequence[Days | None],
    pieces: Mapping[int, Piece],
) -> list[Duty]:
    """`names` has each row's base and duty."""
    found: dict[tuple[str, str, int], list[Piece]] = defaultdict(list)
    for row, piece in pieces.items():
        base, name = names[row]
        if base is not None and name is not None:
            for day in weekdays[row] or ():
                found[base, name, day].append(piece)
        refuse_above(columns.table.source, len(found), MAX_DUTIES, "duties")
    duties = [Duty(*key, _in_order(own)) for key, own in found.items()]
    for duty in duties:
        for before, after in pairwise(duty.pieces):
            are_apart = columns.table.source_of(before.row) != columns.table.source_of(after.row)
            if after.start < before.end or before[1:] == after[1:] or are_apart:
                refuse_as_duplicate(columns, duty, before.row, after.row)
    return duties


def refuse_as_duplicate(columns: Columns, duty: Duty, *rows: int) -> None:
    columns.fault(max(rows), "duty", f"{duty} is a duplicate of {columns.row_name(min(rows), max(rows))}")


def _in_order(pieces: list[Piece]) -> list[Piece]:
    if len(pieces) == 1:
        (piece,) = pieces
        return [piece if piece.worked else piece._replace(end=piece.end + DAY, worked=DAY)]
    pieces = sorted(pieces, key=lambda piece: (piece.start, piece.end))
    gaps = [after.start - before.end for before, after in pairwise(pieces)]
    span = pieces[-1].end - pieces[0].start
    if span <= LONGEST_IN_ORDER or max(gaps) <= DAY - span:
        return pieces
    cut = gaps.index(max(gaps)) + 1
    next_day = [piece._replace(start=piece.start + DAY, end=piece.end + DAY) for piece in pieces[:cut]]
    return sorted(pieces[cut:] + next_day, key=lambda piece: (piece.start, piece.end))
