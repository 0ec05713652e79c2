"""Finding a case's tables in a folder, a workbook or the bundle."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from dutyalloc.cases.errors import InputError, suggestion
from dutyalloc.cases.files import sheets
from dutyalloc.cases.files.headings import ALLOCATION, DUTIES, GROUPS, MEASURES, ROUTES, SETTINGS, Layout, folded
from dutyalloc.cases.files.tables import Table, read_csv

BUNDLE = Path(__file__).parents[1] / "data"
PARTS = (DUTIES, GROUPS, ROUTES, MEASURES, SETTINGS)
TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
_PART_NAMES = [name for layout in PARTS for name in layout.names]

Loader = Callable[[], Table | Path]  # a Path is a settings.toml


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
    """The files that reading this case opens."""
    if not path.is_dir():
        return [path]
    suffixes = (*TEXT_SUFFIXES, *sheets.SUFFIXES, ".toml")
    return [file for file in _visible(path) if folded(file.stem) in _PART_NAMES and file.suffix.lower() in suffixes]


def _visible(folder: Path) -> list[Path]:
    """Without the lock files and shadows that Excel and macOS put beside a file."""
    return sorted(file for file in folder.iterdir() if not file.name.startswith((".", "~")))


def read_table(path: Path, layout: Layout) -> Table:
    """A file that holds one table: in a workbook, its only sheet or the one with the table's name."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    if path.suffix.lower() not in sheets.SUFFIXES:
        return read_csv(path, layout)
    with sheets.open_workbook(path) as book:
        named = [name for name in book.sheet_names if folded(name) in layout.names]
        read = (named or book.sheet_names)[0]
        table = book.table(read, layout)
        table.left_out += [f"the sheet {name!r} of {path.name}" for name in book.sheet_names if name != read]
        table.left_out += book.left_out
        if not named and len(book.sheet_names) > 1:
            table.notes.append(f"{path}: has no sheet {layout.names[0]!r}, so only its first sheet is read")
        return table


@contextmanager
def open_parts(path: Path, notes: list[str], left_out: list[str]) -> Iterator[dict[str, Loader]]:
    """A loader for each of a case's tables that is there, settings included. All else goes into `left_out`."""
    if path.is_dir():
        used = input_files(path)
        twins = {folded(file.stem): file.name for file in used}
        for file in (file for file in _visible(path) if file not in used):
            left_out.append(file.name)
            if folded(file.stem) in twins:
                notes.append(f"{file}: is not read; {twins[folded(file.stem)]} is")
            elif folded(file.stem) in _PART_NAMES:
                raise InputError(f"{file}: is of a kind that cannot be read; save it as .csv or .xlsx")
            elif near := suggestion(file.stem, _PART_NAMES):
                notes.append(f"{file}: is not read{near}")
        files = _matched(path, {file.name: file.stem for file in used}, "file")
        yield {layout.names[0]: partial(_load_file, path / name, layout) for layout, name in files}
    elif path.suffix.lower() in sheets.SUFFIXES:
        with sheets.open_workbook(path) as book:
            left_out += [f"the sheet {name!r}" for name in book.sheet_names if folded(name) not in _PART_NAMES]
            left_out += book.left_out
            for name in book.sheet_names:
                if folded(name) not in (*_PART_NAMES, *ALLOCATION.names):
                    notes.append(f"{path}: the sheet {name!r} is not read{suggestion(name, _PART_NAMES)}")
            found = _matched(path, {name: name for name in book.sheet_names}, "sheet")
            yield {layout.names[0]: partial(book.table, name, layout) for layout, name in found}
    else:
        raise InputError(f"{path}: expected a folder with duties.csv and groups.csv, or an .xlsx workbook")


def _load_file(path: Path, layout: Layout) -> Table | Path:
    return path if layout is SETTINGS and path.suffix.lower() == ".toml" else read_table(path, layout)


def _matched(path: Path, stems: dict[str, str], kind: str) -> list[tuple[Layout, str]]:
    matched, faults = [], []
    for layout in PARTS:
        part = layout.names[0]
        names = [name for name, stem in stems.items() if folded(stem) in layout.names]
        if len(names) > 1:
            faults.append(f"{path}: has both {names[0]} and {names[1]}; keep one")
        elif names:
            matched.append((layout, names[0]))
        elif layout in (DUTIES, GROUPS):
            wanted = f"{part}.csv or {part}.xlsx" if kind == "file" else f"named {part}"
            faults.append(f"{path}: expected a {kind} {wanted}")
    if faults:
        raise InputError(*faults)
    return matched
