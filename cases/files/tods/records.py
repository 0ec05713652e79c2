"""The rows of a feed's files, with their supplements applied. Each cell knows where it stands, for its faults."""

import csv
import io
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.grid.tables import tidy
from dutyalloc.cases.files.limits import MAX_CELLS, MAX_FILE_BYTES, refuse_above
from dutyalloc.cases.files.tods.archives import File, Unpacker

DELETE = "TODS_delete"
MOST_FAULTS = 20


class Cell(NamedTuple):
    text: str
    source: str
    row: int
    column: str

    def fault(self, expected: str) -> InputError:
        found = repr(self.text[:60]) if self.text else "an empty cell"
        return InputError(f"{self.source}, row {self.row}, column {self.column}: expected {expected}, found {found}")

    def filled(self) -> str:
        if not self.text:
            raise self.fault("a value")
        return self.text

    def one_of(self, *allowed: str) -> str:
        if self.text not in allowed:
            raise self.fault(" or ".join(text or "nothing" for text in allowed))
        return self.text


Record = dict[str, Cell]
Key = tuple[str, ...]


class Supplemented(NamedTuple):
    records: dict[Key, Record]
    deleted: set[Key]


@dataclass
class Feed:
    source: str
    files: Mapping[str, File]
    unpacker: Unpacker
    notes: list[str]
    _faults: list[str] = field(default_factory=list)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """A fault ends only this block, so that the feed's faults come together."""
        try:
            yield
        except InputError as error:
            self._faults += error.faults
            if len(self._faults) >= MOST_FAULTS:
                raise InputError(*self._faults, f"{self.source}: is not read any further") from None

    def raise_faults(self) -> None:
        if self._faults:
            raise InputError(*self._faults)

    def records(self, name: str, required: Sequence[str], optional: Sequence[str] = ()) -> Iterator[Record]:
        """A file that is not there has no rows, and an optional column that is not there has empty cells."""
        if name not in self.files:
            return
        source, rows = str(self.files[name].path), self._rows(self.files[name])
        number, header = next(rows, (0, []))
        headings = [heading.lower() for heading in header]
        for column in (*required, *optional) if header else ():
            found = headings.count(column.lower())
            if found > 1 or (not found and column in required):
                raise InputError(f"{source}, row {number}: expected one column {column!r} in the header, found {found}")
        positions = {c: headings.index(c.lower()) for c in (*required, *optional) if c.lower() in headings}
        for number, cells in rows:
            texts = {column: cells[at] for column, at in positions.items() if at < len(cells)}
            yield {column: Cell(texts.get(column, ""), source, number, column) for column in (*required, *optional)}

    def supplemented(
        self,
        name: str,
        key: Sequence[str],
        required: Sequence[str] = (),
        optional: Sequence[str] = (),
        only: Collection[str] | None = None,
    ) -> Supplemented:
        """A GTFS file's rows by their key, or `only` those whose key begins with one of these.

        A row of the supplement deletes the one with its key, or overwrites it where it has values, or is added.
        """
        records = self._by_key(self.records(f"{name}.txt", (*key, *required), optional), key, only)
        changes = self.records(f"{name}_supplement.txt", key, (*required, *optional, DELETE))
        deleted = set()
        for own, change in self._by_key(changes, key, only).items():
            with self.collecting():
                if change[DELETE].one_of("1", "0", "") == "1":
                    records.pop(own, None)
                    deleted.add(own)
                else:
                    given = {column: cell for column, cell in change.items() if cell.text}
                    records[own] = records.get(own, change) | given
        return Supplemented(records, deleted)

    def _by_key(self, records: Iterator[Record], key: Sequence[str], only: Collection[str] | None) -> dict[Key, Record]:
        """A repeated row does no harm unless it says something else."""
        found: dict[Key, Record] = {}
        for record in records:
            if only is None or record[key[0]].text in only:
                first = found.setdefault(tuple(record[column].text for column in key), record)
                for column, cell in record.items():
                    if cell.text != first[column].text:
                        with self.collecting():
                            raise cell.fault(f"the same as in row {first[column].row} of this {' and '.join(key)}")
        return found

    def _rows(self, file: File) -> Iterator[tuple[int, list[str]]]:
        """Those that are not empty, by the line that they begin on."""
        reader = csv.reader(self._lines(file), skipinitialspace=True)
        number, width = 1, 0
        try:
            for row in reader:
                cells = [tidy(cell) for cell in row]
                if reader.line_num > number and _swallows_rows(cells, width):
                    raise csv.Error("a quotation mark opens a cell that runs over several rows")
                if any(cells):
                    width = width or len(cells)
                    if any(cells[width:]):
                        raise csv.Error(f"it has {len(cells)} cells, but the header has {width}")
                    yield number, cells
                number = reader.line_num + 1
        except csv.Error as error:
            raise InputError(*self._faults, f"{file.path}, row {number}: is not valid CSV: {error}") from None

    def _lines(self, file: File) -> Iterator[str]:
        refuse_above(str(file.path), file.size, MAX_FILE_BYTES, "bytes")
        data = self.unpacker.read(file)
        refuse_above(str(file.path), data.count(b",") + max(data.count(b"\n"), data.count(b"\r")), MAX_CELLS, "cells")
        for encoding in () if b"\0" in data else ("utf-8-sig", "cp1252"):
            try:
                data.decode(encoding)
            except UnicodeDecodeError:
                continue
            if encoding == "cp1252":
                self.notes.append(f"{file.path}: is not UTF-8, so it is read as Windows-1252")
            return io.TextIOWrapper(io.BytesIO(data), encoding)
        raise InputError(f"{file.path}: is not text in UTF-8; save it so")


def _swallows_rows(cells: list[str], width: int) -> bool:
    """Whether a later line of a cell has as many commas as a row."""
    return any(line.count(",") >= width - 1 for cell in cells for line in cell.split("\n")[1:])
