"""Finding a case's tables in a folder, a workbook, a feed or the bundle."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from dutyalloc.cases.errors import InputError, suggestion
from dutyalloc.cases.files.grid.tables import Grid, Table
from dutyalloc.cases.files.headings import ALLOCATION, DUTIES, GROUPS, MEASURES, ROUTES, SETTINGS, Layout, folded
from dutyalloc.cases.files.layout.blocks import read_table
from dutyalloc.cases.files.layout.sheets import (
    BOOK_SUFFIXES,
    OTHER_BOOK_SUFFIXES,
    TEXT_SUFFIXES,
    Sheet,
    read_file,
    sheets_of,
    unread,
)
from dutyalloc.cases.files.schema.duties.finding import Finder
from dutyalloc.cases.files.schema.hints import Hints
from dutyalloc.cases.files.tods.archives import is_zip
from dutyalloc.cases.files.tods.feed import is_feed, is_timetable
from dutyalloc.cases.files.tods.read import read_feed
from dutyalloc.cases.files.values import days

BUNDLE = Path(__file__).parents[1] / "data"
PARTS = (DUTIES, GROUPS, ROUTES, MEASURES, SETTINGS)
_PART_OF = {name: layout.names[0] for layout in PARTS for name in layout.names}
_TABLE_SUFFIXES = (*TEXT_SUFFIXES, *BOOK_SUFFIXES)


@dataclass
class Parts:
    """How to load each of a case's tables. The three lists are whole once the duties are loaded."""

    duties: Callable[[Layout, Hints], Table]
    others: dict[str, Callable[[Layout], Any]]  # by the table's name; settings may also be a path or a mapping
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)


def bundled_names() -> list[str]:
    return sorted(folder.name for folder in BUNDLE.iterdir() if folder.is_dir())


def locate(source: str | Path) -> Path:
    """A path that exists wins over a bundled name."""
    path = Path(source).expanduser()
    if str(source) and path.exists():
        return path
    if str(source) in bundled_names():
        return BUNDLE / source
    raise InputError(
        f"{source}: no such folder, workbook or bundled case{suggestion(str(source), bundled_names())}; "
        "`dutyalloc cases` lists the bundled ones"
    )


def input_files(path: Path) -> list[Path]:
    """The files that have the name of one of a case's tables. An original gives way to what was made of it."""
    if not path.is_dir():
        return [path]
    named = [file for file in _visible(path) if _part(file.stem) and not file.is_dir()]
    best = {_part(file.stem): _remoteness(file) for file in sorted(named, key=_remoteness, reverse=True)}
    return [file for file in named if _remoteness(file) == best[_part(file.stem)]]


def _remoteness(file: Path) -> int:
    """From the formats that we write."""
    suffix = file.suffix.lower()
    return 1 if suffix in OTHER_BOOK_SUFFIXES else 0 if suffix in (*_TABLE_SUFFIXES, ".toml") else 2


def _part(name: str) -> str | None:
    return _PART_OF.get(folded(name))


def _visible(folder: Path) -> list[Path]:
    """Without the lock files and shadows that Excel and macOS put beside a file."""
    return sorted(file for file in folder.iterdir() if not file.name.startswith((".", "~")))


def _is_output(name: str) -> bool:
    return folded(name).startswith(ALLOCATION.names)


def open_parts(path: Path, week: dt.date | None) -> Parts:
    named = input_files(path) if path.is_dir() else []
    tables = [file for file in named if file.suffix.lower() in (*_TABLE_SUFFIXES, ".toml")]
    if not any(_part(file.stem) == "duties" for file in tables) and (is_feed(path) or is_timetable(path)):
        named = [file for file in tables if file.suffix.lower() != ".txt"]  # routes.txt is the feed's own
        return Parts(partial(_feed_table, path, week), _loaders(path, named), files=[*named, path])
    if week:
        raise InputError(f"{path}: is no TODS feed, as it has no run_events.txt, so a week cannot be chosen")
    if is_zip(path) and path.is_file():
        raise InputError(f"{path}: expected a folder with duties.csv and groups.csv, a workbook, or a TODS feed")
    return _Folder(path, named).parts


def _feed_table(path: Path, week: dt.date | None, layout: Layout, _: Hints) -> Table:
    feed = read_feed(path, week)
    table = read_table(Grid(feed.source, [(1, feed.headings), *feed.rows], notes=feed.notes), layout)
    table.fates = feed.fates
    return table


def _load_file(path: Path, layout: Layout) -> Table | Path:
    return path if path.suffix.lower() == ".toml" and layout is SETTINGS else read_file(path, layout)


def _loaders(path: Path, named: Sequence[Path]) -> dict[str, Callable[[Layout], Any]]:
    _refuse_twins(path, {file.name: file.stem for file in named})
    return {_PART_OF[folded(file.stem)]: partial(_load_file, file) for file in named}


def _refuse_twins(path: Path, stems: dict[str, str]) -> None:
    first: dict[str | None, str] = {}
    twins = [name for name, stem in stems.items() if first.setdefault(_part(stem), name) != name]
    if twins:
        raise InputError(*(f"{path}: has both {first[_part(stems[name])]} and {name}; keep one" for name in twins))


class _Folder:
    """Any file or sheet that is no other table may hold duties. A lone file counts as a folder with that file."""

    def __init__(self, path: Path, named: list[Path]) -> None:
        self._path, self._read = path, list[Sheet]()
        self.parts = Parts(self._duties, _loaders(path, named), files=list(named))
        self._by_file = {file: sheets_of(file) for file in named if _part(file.stem) == "duties"}
        self._mains = [sheet for sheets in self._by_file.values() for sheet in sheets]
        has_file = bool(self._mains)
        for file in (file for file in (_visible(path) if path.is_dir() else [path]) if file not in named):
            self._add(file, {_part(own.stem): own.name for own in named}, has_file)
        sheets = [sheet for own in self._by_file.values() for sheet in own if not _is_output(sheet.name)]
        tables = [sheet for sheet in sheets if _part(sheet.name) and (sheet in self._mains or not has_file)]
        _refuse_twins(path, {str(sheet) if path.is_dir() else sheet.name: sheet.name for sheet in tables})
        for sheet in tables:
            part = _PART_OF[folded(sheet.name)]
            if part == "duties":
                self._mains = self._mains if sheet.is_hidden and has_file else [sheet]
            elif part not in self.parts.others and (part == "groups" or not has_file):
                self.parts.others[part] = partial(_load_sheet, sheet)
                self._read.append(sheet)
        self._others = [sheet for sheet in sheets if sheet not in (*self._mains, *self._read)]

    def _add(self, file: Path, twins: dict[str | None, str], has_duties: bool) -> None:
        notes, is_table = self.parts.notes, file.is_file() and file.suffix.lower() in _TABLE_SUFFIXES
        if file == self._path:
            self._by_file[file] = sheets_of(file)
        elif _part(file.stem) in twins:
            notes.append(f"{file}: is not read; {twins[_part(file.stem)]} is")
        elif is_table and not _is_output(file.stem):
            try:
                self._by_file[file] = sheets_of(file)
            except InputError as error:
                if days.in_name(file.stem) and not has_duties:
                    raise
                notes.append(f"not read: {error}")
        elif near := suggestion(file.stem, _PART_OF):
            notes.append(f"{file}: is not read{near}")
        elif file.is_file() and days.in_name(file.stem) and not _is_output(file.stem):
            notes.append(f"{file}: is not read, as only CSV files and workbooks can be")
        if file not in self._by_file:
            self.parts.left_out.append(file.name)

    def _duties(self, layout: Layout, hints: Hints) -> Table:
        finder, parts = Finder(self._mains, self._others, layout, hints), self.parts
        table = finder.table()
        if table is None:
            wanted = "file duties.csv or duties.xlsx" if self._path.is_dir() else "sheet named duties"
            raise InputError(f"{self._path}: expected a {wanted}, or one for each type of day", *finder.notes)
        read = [*self._read, *finder.read]
        for file, sheets in self._by_file.items():
            is_used = any(sheet in read for sheet in sheets)
            parts.files += [file] if is_used else []
            parts.left_out += unread(sheets, read) if is_used else [file.name]
            silent = [sheet for sheet in sheets if sheet not in (*read, *finder.noted) and not _is_output(sheet.name)]
            if is_used:
                parts.notes += [
                    f"{file}: the sheet {own.name!r} is not read{suggestion(own.name, _PART_OF)}" for own in silent
                ]
            elif silent and (near := suggestion(file.stem, _PART_OF)):
                parts.notes.append(f"{file}: is not read{near}")
        return table


def _load_sheet(sheet: Sheet, layout: Layout) -> Table:
    return read_table(sheet.grid(layout), layout)
