"""The rows with one name and weekday become one duty, or several if they are several people's."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from functools import cached_property

from dutyalloc.cases.errors import listing
from dutyalloc.cases.files.grid.tables import Repeated, is_empty
from dutyalloc.cases.files.limits import MAX_DUTIES, refuse_above
from dutyalloc.cases.files.schema.duties.overlaps import PEOPLE, SHORTEST, UNKNOWN, Overlaps, overlapping
from dutyalloc.cases.files.schema.duties.pieces import (
    LONGEST_IN_ORDER,
    Duty,
    Piece,
    Times,
    hull,
    in_order,
    row_pieces,
    span_text,
)
from dutyalloc.cases.files.schema.hints import AS_DUTIES, AS_PIECES
from dutyalloc.cases.files.values import cells
from dutyalloc.cases.files.values.columns import Columns
from dutyalloc.cases.files.values.days import Days
from dutyalloc.cases.files.values.names import free_name
from dutyalloc.cases.parts import CATEGORIES, DAY

TWO_DUTIES = 12 * 60  # rows with more work than this could be two people's
FOR_DUTIES = f'if they are several people\'s, add same_name = "{AS_DUTIES}" to the settings'
FOR_TWO_TABLES = f"if one of the two is an old export, take it out; {FOR_DUTIES}"
FOR_PIECES = f'if they are one person\'s, add same_name = "{AS_PIECES}" to the settings'
Key = tuple[str, str, int]  # base, name and weekday


class _Unclear(Exception):
    """Its arguments are those of `Columns.fault`."""


def as_duplicate(columns: Columns, duty: Duty, *rows: int, cure: str = "") -> tuple[int, str, str]:
    """The arguments of `Columns.fault`."""
    return max(rows), "duty", f"{duty} is a duplicate of {columns.row_name(min(rows), max(rows))}{cure and '; '}{cure}"


class Joiner:
    """`continued` has the rows that took their name from above, and `same_name` is that setting."""

    def __init__(self, columns: Columns, times: Times, continued: Collection[int], same_name: str) -> None:
        self._columns, self._times, self._continued, self._same_name = columns, times, continued, same_name
        self.pieces = row_pieces(columns, times)
        self._told_by: dict[str, None] = {}  # the headings that told people apart

    @cached_property
    def _overlaps(self) -> Overlaps:
        return Overlaps(self._columns, self._continued)

    def duties(self, names: Sequence[tuple[str | None, str | None]], weekdays: Sequence[Days | None]) -> list[Duty]:
        """`names` has each row's base and duty. Rows that make none get a fault."""
        rows_of: dict[Key, list[int]] = defaultdict(list)
        for row, (base, name) in enumerate(names):
            if base is not None and name is not None:
                for day in weekdays[row] or ():
                    rows_of[base, name, day].append(row)
            refuse_above(self._columns.table.source, len(rows_of), MAX_DUTIES, "duties")
        found, renamed, taken = list[Duty](), list[Duty](), set(rows_of)
        for key, rows in rows_of.items():
            if len(rows) == 1 and rows[0] in self.pieces:
                found.append(Duty(*key, [_lasting(self.pieces[rows[0]])]))
            elif not any(map(self._has_fault, rows)):
                try:
                    people = self._people(key, rows)
                except _Unclear as unclear:
                    self._columns.fault(*unclear.args)
                else:
                    found += people
                    renamed += [_renamed(duty, taken) for duty in people[1:]]
        self._note(found, renamed)
        return found

    def _text(self, row: int, column: str) -> str:
        return self._columns.table.rows[row][1][self._columns.positions[column]]

    def _is_given(self, row: int, column: str) -> bool:
        if column not in self._columns.positions:
            return False
        return not (is_empty(self._text(row, column)) or cells.is_blank(self._text(row, column)))

    def _has_fault(self, row: int) -> bool:
        return any(self._times[edge][row] is None and self._is_given(row, edge) for edge in ("start", "end"))

    def _lacking(self, row: int) -> _Unclear:
        edge = "start" if self._times["start"][row] is None else "end"
        found = "an empty cell" if is_empty(self._text(row, edge)) else repr(self._text(row, edge))
        return _Unclear(row, edge, f"expected {cells.A_TIME}, found {found}")

    def _people(self, key: Key, rows: Sequence[int], may_part: bool = True) -> list[Duty]:
        """A duty for each person."""
        if may_part and self._same_name == AS_DUTIES:
            return [duty for part in self._by_own_names(rows) for duty in self._people(key, part, False)]
        pieces, summary = self._pieces(rows)
        duty, table = self._duty(key, pieces, summary), self._columns.table
        if apart := [row for row in rows if table.source_of(row) != table.source_of(rows[0])]:
            raise _Unclear(*as_duplicate(self._columns, duty, rows[0], apart[0], cure=FOR_TWO_TABLES))
        is_plain = not any(overlapping(pieces)) and not any(piece.is_bracket for piece in pieces)
        if self._same_name == AS_PIECES or (is_plain and duty.worked() <= TWO_DUTIES):
            return [duty]
        clash = self._overlaps.clash(pieces)
        if may_part and (people := self._parted(key, rows, PEOPLE)):
            return people
        if may_part and clash and (people := self._parted(key, rows, PEOPLE, UNKNOWN)):
            return people
        if clash:
            cure = f'{FOR_DUTIES}, or "{AS_PIECES}" if they are one person\'s'
            raise _Unclear(*as_duplicate(self._columns, duty, *clash, cure=cure))
        return [duty]

    def _by_own_names(self, rows: Sequence[int]) -> list[list[int]]:
        parts: list[list[int]] = []
        for row in rows:
            has_own_name = row not in self._continued and not isinstance(self._text(row, "duty"), Repeated)
            if not parts or (has_own_name and self._times["start"][row] is not None):
                parts.append([])
            parts[-1].append(row)
        return parts

    def _parted(self, key: Key, rows: Sequence[int], *kinds: int) -> list[Duty]:
        """By the column that makes the fewest whole duties of the rows; none if no column does."""
        for heading, parts in sorted(self._overlaps.partings(rows, *kinds), key=lambda parting: len(parting[1])):
            with suppress(_Unclear):
                people = [duty for part in parts for duty in self._people(key, part, False)]
                if all(duty.worked() >= SHORTEST for duty in people):
                    self._told_by[repr(heading)] = None
                    return people
        return []

    def _pieces(self, rows: Sequence[int]) -> tuple[list[Piece], int | None]:
        """In order; and the row without times that has the whole duty's amounts, if there is one."""
        brackets, untimed = list[list[int]](), list[int]()
        seen: set[str] = set()  # in the last bracket
        for row in (row for row in rows if row not in self.pieces):
            own = {column for column, minutes in self._times.items() if minutes[row] is not None}
            is_closed = len(seen) == 2
            if own - {"start", "end"}:
                raise self._lacking(row)
            if not own and (is_closed or not brackets):
                untimed.append(row)
                continue
            if not brackets or (is_closed and "start" in own):
                brackets.append([])
                seen = set()
            brackets[-1].append(row)
            seen |= own
        pieces = [self.pieces[row] for row in rows if row in self.pieces] + list(map(self._bracket, brackets))
        if not pieces:
            raise self._lacking(rows[0])
        summary = self._summary(untimed, pieces)
        first, *others = in_order(pieces)
        return [first._replace(more=(*first.more, *(row for row in untimed if row != summary))), *others], summary

    def _bracket(self, rows: Sequence[int]) -> Piece:
        """From its first start to its latest end."""
        starts, ends = (
            {row: time for row in rows if (time := self._times[edge][row]) is not None} for edge in ("start", "end")
        )
        if not (starts and ends):
            raise self._lacking(max(starts | ends))
        first, start = next(iter(starts.items()))
        after = {row: time - start if time >= start else (time - start) % DAY for row, time in (starts | ends).items()}
        last = max(after, key=after.__getitem__)
        if last not in ends or not 0 < after[last] <= LONGEST_IN_ORDER:
            most = f"an end within {LONGEST_IN_ORDER // 60} hours of the start in {self._columns.row_name(first, last)}"
            raise _Unclear(last, "end", f"expected {most}, found {span_text(start, start + after[last])}")
        return Piece(first, start, start + after[last], after[last], tuple(row for row in rows if row != first), True)

    def _summary(self, untimed: Sequence[int], pieces: Sequence[Piece]) -> int | None:
        """It has the duty's length, or stands above pieces without names. Any other amounts could count twice."""
        amounts = [name for name in self._columns.positions if ":" in name] + ["length", "driving_time", *CATEGORIES]
        found = [row for row in untimed if any(self._is_given(row, column) for column in amounts)]
        is_heading = all(piece.row in self._continued for piece in pieces)
        for row in found:
            if row != found[0] or row in self._continued or not (is_heading or self._is_given(row, "length")):
                raise self._lacking(row)
        return found[0] if found else None

    def _duty(self, key: Key, ordered: Sequence[Piece], summary: int | None) -> Duty:
        start, end = hull(ordered)
        if not any(piece.worked for piece in ordered):  # only moments, such as signing on and off
            rows = [row for piece in ordered for row in piece.rows]
            ordered = [_lasting(Piece(rows[0], start, end, end - start, tuple(rows[1:])))]
        pieces = list(self._repeats_once(ordered))
        if summary is not None:
            return Duty(*key, [Piece(summary, *hull(pieces), end - start), *pieces], has_whole=True)
        if not any(holder.times == (start, end) for holder, _ in overlapping(pieces)):
            return Duty(*key, pieces)
        wholes = [piece for piece in pieces if piece.times == (start, end)]
        whole = max(wholes, key=lambda piece: self._overlaps.says_whole(piece.row))
        return Duty(*key, [whole, *(piece for piece in pieces if piece is not whole)], has_whole=True)

    def _repeats_once(self, pieces: Sequence[Piece]) -> Iterator[Piece]:
        """Rows with the same times tell of one piece, as a row for each break does."""
        alike: dict[object, list[Piece]] = defaultdict(list)
        has_repeats = len({piece.times for piece in pieces}) < len(pieces)
        for piece in pieces:
            alike[piece.times, piece.is_bracket, has_repeats and self._overlaps.says_whole(piece.row)].append(piece)
        for first, *others in alike.values():
            yield first._replace(more=(*first.more, *(row for piece in others for row in piece.rows)))

    def _note(self, found: Sequence[Duty], renamed: Sequence[Duty]) -> None:
        def quoted(duties: Sequence[Duty], most: int) -> str:
            return listing(
                (f"{duty}: {listing(map(self._columns.row_name, duty.rows))}" for duty in duties), most, "; "
            )

        note, joined = self._columns.note, [duty for duty in found if len(duty.rows) > 1]
        if joined:
            note(f"{len(joined):,} of the duties are made of several rows, such as {quoted(joined[:1], 1)}")
        if doubtful := [duty for duty in joined if not self._same_name and _could_be_two(duty)]:
            note(
                f"rows that overlap, or have over {TWO_DUTIES // 60} hours of work, are read as one duty, with each "
                f"minute counted once; {FOR_DUTIES}: {quoted(doubtful, 5)}"
            )
        if renamed:
            why = f", as {listing(self._told_by)} tells them apart; {FOR_PIECES}" if self._told_by else ""
            note(f"rows of one name are read as several duties{why}: {quoted(renamed, 5)}")


def _lasting(piece: Piece) -> Piece:
    """A duty that ends when it starts lasts a whole day."""
    return piece if piece.worked else piece._replace(end=piece.end + DAY, worked=DAY)


def _renamed(duty: Duty, taken: set[Key]) -> Duty:
    duty.name = free_name(duty.name, lambda name: (duty.base, name, duty.weekday) in taken)
    taken.add((duty.base, duty.name, duty.weekday))
    return duty


def _could_be_two(duty: Duty) -> bool:
    has_repeats = any(piece.more and not piece.is_bracket for piece in duty.pieces)
    return has_repeats or any(overlapping(duty.pieces)) or duty.worked() > TWO_DUTIES
