"""A table read column by column, with all of its faults collected."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

from dutyalloc.cases.errors import InputError, listing, suggestion
from dutyalloc.cases.files.grid.tables import DATE, MISSING, NOT_A_NUMBER, UNCALCULATED, Table, is_empty, no_result
from dutyalloc.cases.files.headings import GERMAN, LIKELY, USUAL, Layout, prefixed

REQUIRED: Any = object()
SPELLED_OUT = 20  # faults per column; the rest are listed by row number


def _in_column(heading: str) -> str:
    return f", column {heading.removeprefix('column ')}" if heading else ""


def header_faults(table: Table, required: tuple[str, ...]) -> list[str]:
    faults = [f"{table.source}, {no_result(text)}" for text in table.headings if text.startswith(UNCALCULATED)]
    for position, (heading, column) in enumerate(zip(table.headings, table.meanings)):
        if column and (first := table.meanings.index(column)) < position:
            faults.append(f"{table.source}: the columns {table.headings[first]!r} and {heading!r} both mean {column}")
    unknown = [heading for heading, column in zip(table.headings, table.meanings) if not column]
    for column in required:
        if column not in table.meanings:
            near = suggestion(column, unknown).replace("did you mean", "is it")
            faults.append(f"{table.source}: expected a column {column!r} in the header{near}")
    return faults


class Columns:
    """Values come back as lists with an entry per row, and None where the cell has a fault."""

    def __init__(self, table: Table, layout: Layout) -> None:
        if faults := header_faults(table, layout.required):
            raise InputError(*faults)
        self.table, self.notes, self._layout = table, list(table.notes), layout
        self.positions = {column: position for position, column in enumerate(table.meanings) if column}
        self.unknown: dict[str, int] = {}
        self._faults: dict[tuple[int, str, str], None] = {}
        for position, (heading, column) in enumerate(zip(table.headings, table.meanings)):
            if not column and (heading or not all(map(is_empty, table.texts(position)))):
                self._add_unknown(position)
            elif column and self._rank(column) == LIKELY:
                self.note(f"the column {heading!r} is read as {column}")
        width = len(table.headings) - table.added
        for index, (_, row) in enumerate(table.rows):
            if (found := len(row) - table.added) > width:
                self.fault(index, "", f"has {found} cells, but the header has {width}; is a separator in a cell?")

    def _rank(self, column: str) -> int:
        """How its heading is known."""
        at = self.positions[column]
        rank, meaning = (
            self._layout.ranked(f"column {at + 1}") or self._layout.ranked(self.table.headings[at]) or (USUAL, column)
        )
        return rank if meaning == column else LIKELY

    def _add_unknown(self, position: int) -> None:
        """Under a name that a converted case will not take for one of our columns."""
        heading = self.table.headings[position]
        rank, column = self._layout.plain.ranked(heading) or (None, "")
        if rank == USUAL or self._layout.turns_off(column) or not heading or heading in self.unknown:
            heading = f"{heading} column {position + 1}".strip()
        self.unknown[heading] = position

    def set_aside(self, column: str, why: str) -> None:
        position = self.positions.pop(column)
        subject = f"the column {self.table.headings[position]!r}"
        self.notes = [note for note in self.notes if not note.endswith(f"{subject} is read as {column}")]
        self.note(f"{subject} {why}, so it is not read as {column}")
        self._add_unknown(position)

    def named(self, kind: str) -> list[str]:
        """The routes or the measures that have a column."""
        return [column.partition(":")[2] for column in self.positions if column.startswith(f"{kind}:")]

    def __len__(self) -> int:
        return len(self.table.rows)

    def note(self, text: str) -> None:
        if (note := f"{self.table.source}: {text}") not in self.notes:
            self.notes.append(note)

    def note_unknown(self) -> None:
        if not self.unknown:
            return
        listed = [name for names in self._layout.listed.values() for name in names]
        expected = [name for name in (*self._layout.columns, *listed) if name not in self.positions]
        named = ", ".join(f"{heading!r}{suggestion(heading, expected)}" for heading in self.unknown)
        if self._layout.has_duties and any(map(prefixed, self.unknown)):
            named += "; a measure is shared only if the measures table lists it"
        elif self._layout.has_duties:
            named += "; a route's column is headed route:NAME, or listed in the routes table"
        self.note(f"unknown columns are not used: {named}")

    def remarks(self, index: int) -> dict[str, str]:
        row = self.table.rows[index][1]
        return {
            heading: "" if is_empty(row[at]) else row[at].removeprefix(DATE) for heading, at in self.unknown.items()
        }

    def texts(self, column: str) -> list[str]:
        return self.table.texts(self.positions[column]) if column in self.positions else [""] * len(self)

    def values(self, column: str, parse: Callable[[str], Any], default: Any = REQUIRED) -> list[Any]:
        texts, parsed, faults = self.texts(column), {}, {}
        lacks_results = False
        for text in set(texts):
            try:
                if text.startswith(UNCALCULATED):
                    lacks_results = True
                elif not is_empty(text):
                    parsed[text] = parse(text)
                elif default is REQUIRED:
                    parse("")  # for its message
                    raise ValueError("a value")
                elif text == NOT_A_NUMBER and default == 0:
                    raise ValueError("a number (use fillna(0) where that is meant)")
                else:
                    parsed[text] = default
            except ValueError as error:
                found = {"": "an empty cell", MISSING: "an empty cell", NOT_A_NUMBER: "NaN"}.get(text, repr(text[:60]))
                faults[text] = f"expected {error}, found {found}"
        for index, text in enumerate(texts if lacks_results else ()):
            if text.startswith(UNCALCULATED):
                self.fault(index, column, no_result(text))
        if faults:
            is_guessed = self._layout.has_duties and column in self.positions and self._rank(column) >= GERMAN
            has_values, cure = any(value != default for value in parsed.values()), ""
            if is_guessed and default is not REQUIRED and column not in self._layout.required:
                if not has_values:
                    self.set_aside(column, f"has nothing that we can read ({faults[min(faults)]})")
                    return [default] * len(texts)
                cure = (
                    ""
                    if column == "type"
                    else f' (to leave this column out, add "{column}" = "" under [columns] in the settings)'
                )
            elif is_guessed and column in ("start", "end") and not has_values:
                cure = (
                    f' (if another column has the times, add {column} = "its heading" under [columns] in the settings)'
                )
            for index, text in enumerate(texts):
                if text in faults:
                    self.fault(index, column, faults[text] + cure)
        return [parsed.get(text) for text in texts]

    def row_number(self, index: int) -> int:
        return self.table.rows[index][0]

    def row_name(self, index: int, seen_from: int | None = None) -> str:
        """With its file or sheet, where that is not plain."""
        source = self.table.source_of(index)
        is_plain = source == (self.table.source if seen_from is None else self.table.source_of(seen_from))
        return f"row {self.row_number(index)}" + ("" if is_plain else f" of {source}")

    def fault(self, index: int, column: str, message: str) -> None:
        heading = self.table.headings[self.positions[column]] if column in self.positions else column
        self._faults[index, heading, message] = None

    def refuse_repeats(self, keys: list[tuple[Any, ...]], column: str, name: Callable[[int], str]) -> None:
        first: dict[tuple[Any, ...], int] = {}
        for index, key in enumerate(keys):
            if None not in key and first.setdefault(key, index) != index:
                self.fault(index, column, f"{name(index)} is a duplicate of row {self.row_number(first[key])}")

    def faults(self) -> list[str]:
        lines, rows = [], defaultdict(list)
        for index, heading, message in sorted(self._faults, key=lambda fault: fault[0]):
            source, row = self.table.source_of(index), self.row_number(index)
            rows[source, heading].append(row)
            if len(rows[source, heading]) <= SPELLED_OUT:
                lines.append(f"{source}, row {row}{_in_column(heading)}: {message}")
        for (source, heading), numbers in rows.items():
            if more := numbers[SPELLED_OUT:]:
                lines.append(f"{source}{_in_column(heading)}: more faults in rows {listing(more, 200)}")
        return lines

    def raise_faults(self) -> None:
        if self._faults:
            raise InputError(*self.faults())
