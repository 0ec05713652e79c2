"""A duty's values, from those of its rows."""

from collections.abc import Iterator, Sequence

import numpy as np

from dutyalloc.cases.files.grid.tables import Repeated
from dutyalloc.cases.files.schema.duties.pieces import Duty, span_text
from dutyalloc.cases.files.values import cells, clocks
from dutyalloc.cases.files.values.columns import Columns
from dutyalloc.cases.parts import Array, clock

LEAST_PAID = 1 / 4  # of its time; a shorter length beside a duty's times is more likely a break's


def _firsts(sizes: Sequence[int]) -> Array:
    return np.cumsum([0, *sizes])[:-1]


class Sums:
    """Turns an array by row into one by duty. A value for the whole duty counts in place of its pieces'."""

    def __init__(self, found: Sequence[Duty]) -> None:
        pieces = [piece for duty in found for piece in duty.pieces]
        self._rows = np.array([row for duty in found for row in duty.rows], np.int64)
        self._sizes = [1 + len(piece.more) for piece in pieces]
        self._firsts = _firsts([len(duty.pieces) for duty in found])
        self._wholes = np.flatnonzero([duty.has_whole for duty in found])
        self._minutes = np.array([piece.worked for piece in pieces], np.int64)[:, None]
        self._minutes[self._firsts[self._wholes]] = 0

    def by_piece(self, values: Array, are_shares: bool = False) -> Array:
        """The rows of one piece add up, unless the column repeats itself in all pieces, as it does per break."""
        own = values[self._rows]
        if len(own) == len(self._sizes):
            return own
        firsts, table = _firsts(self._sizes), own if own.ndim > 1 else own[:, None]
        most = np.maximum.reduceat(table, firsts)
        repeats = (table == np.repeat(most, self._sizes, axis=0)).all(axis=1) | ~table.any(axis=1)
        if repeats.all():
            return most.reshape(len(firsts), *own.shape[1:])
        total = np.add.reduceat(own, firsts)
        return total / np.array(self._sizes)[:, None] if are_shares else total

    def _or_whole(self, of_pieces: Array, own: Array) -> Array:
        whole = own[self._firsts[self._wholes]]
        of_pieces[self._wholes] = np.where(whole != 0, whole, of_pieces[self._wholes])
        return of_pieces

    def summed(self, values: Array) -> Array:
        own = self.by_piece(values)
        return self._or_whole(np.add.reduceat(own, self._firsts), own)

    def mean(self, values: Array) -> Array:
        """By the pieces' minutes, and exact where they agree."""
        own, firsts = self.by_piece(values, are_shares=True), self._firsts
        mean = np.add.reduceat(own * self._minutes, firsts) / np.maximum(np.add.reduceat(self._minutes, firsts), 1)
        least, most = np.minimum.reduceat(own, firsts), np.maximum.reduceat(own, firsts)
        return self._or_whole(np.clip(mean.round(9), least, most), own)


def count_merged_once(columns: Columns, found: Sequence[Duty]) -> None:
    """An amount in a cell that is merged over a duty's rows is the whole duty's."""
    added_up = [at for name, at in columns.positions.items() if name.startswith(("route", "measure:", "driving_time"))]
    for rows in (set(duty.rows) for duty in found if len(duty.rows) > 1):
        for texts in (columns.table.rows[row][1] for row in rows if row - 1 in rows):
            for at in added_up:
                texts[at] = "" if isinstance(texts[at], Repeated) else texts[at]


def rooms_of(found: Sequence[Duty]) -> dict[int, clocks.Room]:
    rooms: dict[int, clocks.Room] = {}
    for duty in found:
        span, worked = duty.end - duty.start, duty.worked()
        rooms |= {row: clocks.Room(span, (span, worked, piece.worked)) for piece in duty.pieces for row in piece.rows}
    return rooms


def lengths_of(columns: Columns, found: Sequence[Duty], sums: Sums, by_row: Sequence[int | None]) -> Iterator[int]:
    """For each duty."""
    by_piece = iter(sums.by_piece(np.array([length or 0 for length in by_row])).tolist())
    for duty in found:
        yield _length(columns, duty, {piece.row: length for piece, length in zip(duty.pieces, by_piece) if length})


def _length(columns: Columns, duty: Duty, given: dict[int, int]) -> int:
    """The sum of its pieces'. A length that its own piece cannot hold is the whole duty's."""
    pieces = duty.pieces[:1] if duty.has_whole and duty.row in given else duty.counted
    for piece in (piece for piece in pieces if piece.row in given):
        length, is_whole = given[piece.row], duty.has_whole and piece is duty.pieces[0]
        if (is_whole or piece.more) and length < LEAST_PAID * piece.worked:
            times = span_text(piece.start, piece.end)
            columns.fault(piece.row, "length", f"expected the length of the work in {times}, found {clock(length)}")
        if is_whole or length > piece.end - piece.start:
            is_of_duty = is_whole or set(given.values()) == {length}
            whose, holder = ("duty's span of", duty) if is_of_duty else ("piece's", piece)
            if length > holder.end - holder.start:
                most = span_text(holder.start, holder.end)
                columns.fault(piece.row, "length", f"expected at most the {whose} {most}, found {clock(length)}")
            return length
    return duty.worked(given)


def pins_of(columns: Columns, found: Sequence[Duty]) -> list[str]:
    by_row, pins = columns.values("pin", cells.name, ""), []
    for duty in found:
        first, *others = sorted({by_row[row] for row in duty.rows} - {"", None}) or [""]
        if others:
            columns.fault(
                duty.row, "pin", f"expected one group for all pieces of {duty}, found {first} and {others[0]}"
            )
        pins.append(first)
    return pins
