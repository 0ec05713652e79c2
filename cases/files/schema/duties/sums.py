"""A duty's values, from those of its pieces."""

from collections.abc import Sequence

import numpy as np

from dutyalloc.cases.files.schema.duties.pieces import Duty
from dutyalloc.cases.files.values import cells, clocks
from dutyalloc.cases.files.values.columns import Columns
from dutyalloc.cases.parts import Array, clock


class Sums:
    """Turns an array by row into one by duty."""

    def __init__(self, found: Sequence[Duty]) -> None:
        self._rows = np.array([piece.row for duty in found for piece in duty.pieces])
        self._firsts = np.cumsum([0, *(len(duty.pieces) for duty in found[:-1])])
        self._minutes = np.array([piece.worked for duty in found for piece in duty.pieces])[:, None]

    def summed(self, values: Array) -> Array:
        return np.add.reduceat(values[self._rows], self._firsts)

    def mean(self, values: Array) -> Array:
        """By the pieces' minutes, and exact where they agree."""
        own = values[self._rows]
        mean = np.add.reduceat(own * self._minutes, self._firsts) / np.add.reduceat(self._minutes, self._firsts)
        return np.clip(mean.round(9), np.minimum.reduceat(own, self._firsts), np.maximum.reduceat(own, self._firsts))


def rooms_of(found: Sequence[Duty]) -> dict[int, clocks.Room]:
    rooms: dict[int, clocks.Room] = {}
    for duty in found:
        span, worked = duty.end - duty.start, sum(piece.worked for piece in duty.pieces)
        rooms |= {piece.row: clocks.Room(span, (span, worked, piece.worked)) for piece in duty.pieces}
    return rooms


def span_text(start: int, end: int) -> str:
    return f"{clock(end - start)} ({clock(start)} to {clock(end)})"


def length_of(columns: Columns, duty: Duty, by_row: Sequence[int | None]) -> int:
    """The sum of its pieces'. A length that its own piece cannot hold is the whole duty's."""
    given = [by_row[piece.row] for piece in duty.pieces]
    too_long = [piece for piece, length in zip(duty.pieces, given) if (length or 0) > piece.end - piece.start]
    if not too_long:
        return sum(length or piece.worked for piece, length in zip(duty.pieces, given))
    piece, length = too_long[0], by_row[too_long[0].row] or 0
    is_of_duty = set(given) - {None} == {length}
    whose, holder = ("duty's span of", duty) if is_of_duty else ("piece's", piece)
    if length > holder.end - holder.start:
        most = span_text(holder.start, holder.end)
        columns.fault(piece.row, "length", f"expected at most the {whose} {most}, found {clock(length)}")
    return length


def pins_of(columns: Columns, found: Sequence[Duty]) -> list[str]:
    by_row, pins = columns.values("pin", cells.name, ""), []
    for duty in found:
        first, *others = sorted({by_row[piece.row] for piece in duty.pieces} - {"", None}) or [""]
        if others:
            columns.fault(
                duty.row, "pin", f"expected one group for all pieces of {duty}, found {first} and {others[0]}"
            )
        pins.append(first)
    return pins
