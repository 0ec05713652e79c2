"""A table read column by column, with all of its faults collected."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from typing import Any

from dutyalloc.cases.errors import InputError, listing, suggestion
from dutyalloc.cases.files import cells
from dutyalloc.cases.files.headings import Layout, prefixed
from dutyalloc.cases.files.tables import DATE, MISSING, NOT_A_NUMBER, Table, is_empty
from dutyalloc.cases.parts import BUILT_IN_MEASURES

REQUIRED: Any = object()
SPELLED_OUT = 20  # faults per column; the rest are listed by row number


def _in_column(heading: str) -> str:
    return f", column {heading}" if heading else ""


class Columns:
    """Values come back as lists with an entry per row, and None where the cell has a fault.

    `listed` turns on the columns of routes and measures, and has the names in their own tables, by kind.
    """

    def __init__(self, table: Table, layout: Layout, listed: Mapping[str, Collection[str]] | None = None) -> None:
        self.table, self.notes = table, list(table.notes)
        self.positions: dict[str, int] = {}
        self.unknown: dict[str, int] = {}
        self._faults: list[tuple[int, str, str]] = []
        self._takes_terms = listed is not None
        self._listed = {(kind, name.casefold()): name for kind, names in (listed or {}).items() for name in names}
        self._find_columns(layout)
        width = len(table.headings)
        for index, (_, row) in enumerate(table.rows):
            if len(row) > width and not all(map(is_empty, row[width:])):
                self.fault(index, "", f"has {len(row)} cells, but the header has {width}; is a separator in a cell?")

    def _term_column(self, heading: str) -> str | None:
        """A listed name may go without its prefix, unless it is built in. A measure must be listed."""
        if found := prefixed(heading):
            kind, name = found
            spelled = self._listed.get((kind, name.casefold()), name if kind == "route" else None)
            return spelled and f"{kind}:{spelled}"
        if route := self._listed.get(("route", heading.casefold())):
            return f"route:{route}"
        measure = self._listed.get(("measure", heading.casefold()))
        return f"measure:{measure}" if measure and measure not in BUILT_IN_MEASURES else None

    def named(self, kind: str) -> list[str]:
        """The routes or the measures that have a column."""
        return [column.partition(":")[2] for column in self.positions if column.startswith(f"{kind}:")]

    def _find_columns(self, layout: Layout) -> None:
        source, faults = self.table.source, []
        for position, heading in enumerate(self.table.headings):
            column = layout.column(heading) or (self._term_column(heading) if self._takes_terms else None)
            if column is None:
                if heading or not all(is_empty(row[position]) for _, row in self.table.rows):
                    taken = not heading or heading in self.unknown
                    self.unknown[f"{heading} column {position + 1}".strip() if taken else heading] = position
            elif column in self.positions:
                first = self.table.headings[self.positions[column]]
                faults.append(f"{source}: the columns {first!r} and {heading!r} both mean {column}; keep one")
            else:
                self.positions[column] = position
        for column in layout.required:
            if column not in self.positions:
                near = suggestion(column, self.unknown).replace("did you mean", "is it")
                faults.append(f"{source}: expected a column {column!r} in the header{near}")
        if faults:
            raise InputError(*faults)
        self._expected = [name for name in (*layout.columns, *self._listed.values()) if name not in self.positions]

    def __len__(self) -> int:
        return len(self.table.rows)

    def note_unknown(self) -> None:
        if self.unknown:
            named = ", ".join(f"{heading!r}{suggestion(heading, self._expected)}" for heading in self.unknown)
            if self._takes_terms and any(map(prefixed, self.unknown)):
                named += "; a measure is shared only if the measures table lists it"
            elif self._takes_terms:
                named += "; a route's column is headed route:NAME, or listed in the routes table"
            self.notes.append(f"{self.table.source}: unknown columns are not used: {named}")

    def remarks(self, index: int) -> dict[str, str]:
        row = self.table.rows[index][1]
        return {
            heading: "" if is_empty(row[at]) else row[at].removeprefix(DATE) for heading, at in self.unknown.items()
        }

    def texts(self, column: str) -> list[str]:
        position = self.positions.get(column)
        return [""] * len(self) if position is None else [row[position] for _, row in self.table.rows]

    def values(self, column: str, parse: Callable[[str], Any], default: Any = REQUIRED) -> list[Any]:
        texts, parsed, faults = self.texts(column), {}, {}
        for text in set(texts):
            try:
                if not is_empty(text):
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
        if faults:
            for index, text in enumerate(texts):
                if text in faults:
                    self.fault(index, column, faults[text])
        return [parsed.get(text) for text in texts]

    def time_style(self) -> dict[str, Any]:
        """Whether this table writes 630 or 6.30, as its start and end columns show."""
        texts = {*self.texts("start"), *self.texts("end")}
        style = {"compact": cells.COMPACT_TIME, "dotted": cells.DOTTED_TIME}
        examples = {name: max(filter(form.fullmatch, texts), default="") for name, form in style.items()}
        for example in filter(None, examples.values()):
            self.notes.append(f"{self.table.source}: times and lengths such as {example} are read as hours and minutes")
        return {name: bool(example) for name, example in examples.items()}

    def row_number(self, index: int) -> int:
        return self.table.rows[index][0]

    def fault(self, index: int, column: str, message: str) -> None:
        heading = self.table.headings[self.positions[column]] if column in self.positions else column
        self._faults.append((self.row_number(index), heading, message))

    def refuse_repeats(self, keys: list[tuple[Any, ...]], column: str, name: Callable[[int], str]) -> None:
        first: dict[tuple[Any, ...], int] = {}
        for index, key in enumerate(keys):
            if None not in key and first.setdefault(key, index) != index:
                self.fault(index, column, f"{name(index)} is a duplicate of row {self.row_number(first[key])}")

    def faults(self) -> list[str]:
        lines, rows = [], defaultdict(list)
        for row, heading, message in sorted(self._faults, key=lambda fault: fault[0]):
            rows[heading].append(row)
            if len(rows[heading]) <= SPELLED_OUT:
                lines.append(f"{self.table.source}, row {row}{_in_column(heading)}: {message}")
        for heading, numbers in rows.items():
            if more := numbers[SPELLED_OUT:]:
                lines.append(f"{self.table.source}{_in_column(heading)}: more faults in rows {listing(more, 200)}")
        return lines

    def raise_faults(self) -> None:
        if self._faults:
            raise InputError(*self.faults())
