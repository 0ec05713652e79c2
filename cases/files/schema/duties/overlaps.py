"""Whether rows of one name that overlap are one person's work, going by their times and their other cells."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence

from dutyalloc.cases.files.grid.tables import DATE, Repeated, is_empty
from dutyalloc.cases.files.layout.fates import USUAL_SPANS
from dutyalloc.cases.files.layout.header import CLOCK
from dutyalloc.cases.files.schema.duties.pieces import Piece, hull
from dutyalloc.cases.files.values.columns import Columns

SHORTEST = USUAL_SPANS.start  # anything shorter is a break or an event, and nobody's duty

# What a column that we do not use tells apart, by the words of its heading.
PIECES, PEOPLE, NOTHING, UNKNOWN = range(4)
_WORDS = {
    PIECES: r"\b(piece|parts?\b|spell|half|leg\b|seq|step|event|activit|aktivit|task|taak|trip|journey|rit\b|ritn|break"
    r"|meal|relief|pau[sz]e|block|omloop|umlauf|vehicle|train\b|trein|zug\b|zugn|element|segment|section|abschnitt"
    r"|volg|tätigkeit)|(teil|deel|fahrt|pause)(nr)?\b",
    PEOPLE: r"\b(seat|crew|driver|operator|conduct|guard|person|employee|staff|rol\b|roll?e\b|grade|position|slot"
    r"|chauffeur|machinist|medewerker|functie|fahrer|mitarbeiter|besetzung|funktion)",
    NOTHING: r"\b(remark|notes?\b|comment|versi[oe]|valid|status|opmerking|geldig|bemerkung|gültig)",
}
_WHOLE = re.compile(r"(?i)(all|whole|total|totaal|gesamt|summe?|duty|dienst)( duty)?")


class Overlaps:
    """`continued` has the rows that took their name from above."""

    def __init__(self, columns: Columns, continued: Collection[int]) -> None:
        self._table, self._continued = columns.table, continued
        self._start = columns.positions["start"]
        self._lines = [at for name, at in columns.positions.items() if name.startswith("routes")]
        self._kinds = {at: self._kind(at) for at in columns.unknown.values()}

    def _kind(self, at: int) -> int:
        heading = re.sub(r"(?<=[a-z])(?=[A-Z])|[\d_]", " ", self._table.headings[at]).casefold()
        if (kind := next((kind for kind, words in _WORDS.items() if re.search(words, heading)), None)) is not None:
            return kind
        texts = set(self._table.texts(at))
        is_serial = len(texts) == len(self._table.rows)
        return NOTHING if is_serial or any(re.match(rf"{DATE}|\d+[-/.]\d+[-/.]\d", text) for text in texts) else UNKNOWN

    def _cell(self, row: int, at: int) -> str:
        text = self._table.rows[row][1][at]
        return "" if is_empty(text) else text

    def says_whole(self, row: int) -> bool:
        """As "all" does in a column of parts."""
        return any(_WHOLE.fullmatch(self._cell(row, at)) for at in self._kinds)

    def partings(self, rows: Sequence[int], *kinds: int) -> Iterator[tuple[str, list[list[int]]]]:
        """For each column of these kinds that differs among the rows: its heading, and the rows by its values."""
        for at in (at for at, kind in self._kinds.items() if kind in kinds):
            parts: dict[str, list[int]] = {}
            value = next(filter(None, (self._cell(row, at) for row in rows)), "")
            for row in rows:
                is_as_above = not self._cell(row, at) and (row in self._continued or UNKNOWN not in kinds)
                value = value if is_as_above else self._cell(row, at)
                parts.setdefault(value, []).append(row)
            if len(parts) > 1:
                yield self._table.headings[at] or f"column {at + 1}", list(parts.values())

    def clash(self, pieces: Sequence[Piece]) -> tuple[int, int] | None:
        """Two rows that could as well be two people's. The pieces are `in_order`."""
        times = hull(pieces)
        wholes, others = ([piece for piece in pieces if (piece.times == times) == side] for side in (True, False))
        if wholes and others and hull(others) == times and not any(overlapping(others, SHORTEST)):
            return self.clash(wholes)  # the others fill the whole, so they are its pieces
        has_single = 1 in Counter(piece.times for piece in pieces).values()
        for first, second in overlapping(pieces):
            if not self._go_together(first, second, has_single):
                return first.row, second.row
        return None

    def _go_together(self, first: Piece, second: Piece, has_single: bool) -> bool:
        """`has_single` is whether the duty has a piece that stands once, so that it is no copy of another."""
        differing = [at for at in self._kinds if self._cell(first.row, at) != self._cell(second.row, at)]
        are_pieces = any(self._kinds[at] == PIECES for at in differing)
        is_short = min(first.end, second.end) - second.start < SHORTEST
        if second.end > first.end:
            return are_pieces and is_short
        if first.is_bracket or second.is_bracket:
            return first.is_bracket != second.is_bracket
        if are_pieces or self.says_whole(first.row) != self.says_whole(second.row):
            return True
        if first.times != second.times:
            return is_short and (bool(differing) or second.row in self._continued)
        has_breaks = any(CLOCK.match(self._cell(row, at)) for at in differing for row in (first.row, second.row))
        has_lines = any(self._cell(first.row, at) != self._cell(second.row, at) for at in self._lines)
        return has_single or has_breaks or has_lines or isinstance(self._cell(second.row, self._start), Repeated)


def overlapping(pieces: Sequence[Piece], least: int = 0) -> Iterator[tuple[Piece, Piece]]:
    """Each piece that overlaps an earlier one by at least so many minutes, with the one that reaches furthest."""
    reach = pieces[0]
    for piece in pieces[1:]:
        is_within = piece.start < reach.end or piece.times == reach.times
        if is_within and min(piece.end, reach.end) - piece.start >= least:
            yield reach, piece
        reach = piece if piece.end > reach.end else reach
