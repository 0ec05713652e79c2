"""Finding the files of a TODS feed and of its GTFS, in the ways that they are shipped."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dutyalloc.cases.errors import InputError, listing
from dutyalloc.cases.files.tods.archives import File, Unpacker, entries, files_in, is_zip, on_disk
from dutyalloc.cases.files.tods.records import Feed

EVENTS = "run_events.txt"
GTFS = ("trips.txt", "calendar.txt", "calendar_dates.txt")  # by which a folder is known to hold it


def is_feed(path: Path) -> bool:
    """A zip that cannot be opened counts as one, so that reading it says what is wrong."""
    try:
        with Unpacker() as unpacker:
            return bool(_folders_with(EVENTS, _with_events(path, unpacker)))
    except InputError:
        return is_zip(path) and path.is_file()


def is_timetable(path: Path) -> bool:
    """Whether a folder or a zip is a GTFS, whose routes.txt is no table of ours."""
    with Unpacker() as unpacker:
        return {"trips.txt", "routes.txt"} <= {file.name for file in _listed(path, 0, unpacker)}


@contextmanager
def open_feed(path: Path) -> Iterator[Feed]:
    with Unpacker() as unpacker:
        files, notes = _with_events(path, unpacker), list[str]()
        home = _nearest(path, _folders_with(EVENTS, files), "TODS feed", notes)
        if home is None:
            raise InputError(
                f"{path}: expected a folder or a zip with {EVENTS}, which has the runs; a timetable has none"
            )
        own = {file.name: file for file in files if file.path.parent == home}
        if "runs_pieces.txt" in own:
            raise InputError(f"{home}: has runs_pieces.txt, so it is of version 1 of the standard; expected version 2")
        gtfs = {} if "trips.txt" in own else _gtfs_elsewhere(path, home, unpacker, notes)
        yield Feed(str(path), gtfs | own, unpacker, notes)


def _listed(path: Path, depth: int, unpacker: Unpacker) -> list[File]:
    return unpacker.members(on_disk(path)) if is_zip(path) and path.is_file() else list(files_in(path, depth))


def _with_events(path: Path, unpacker: Unpacker) -> list[File]:
    """Inner zips are opened only if they are needed."""
    files = _listed(path, 1, unpacker)
    return files if _folders_with(EVENTS, files) else unpacker.in_zips(files)


def _folders_with(name: str, files: list[File]) -> set[Path]:
    return {file.path.parent for file in files if file.name == name}


def _nearest(path: Path, folders: set[Path], what: str, notes: list[str]) -> Path | None:
    """The one that lies least deep."""
    if not folders:
        return None
    first, *others = sorted(folders, key=lambda folder: (len(folder.parts), folder))
    if others and len(others[0].parts) == len(first.parts):
        raise InputError(f"{path}: more than one {what} could be meant: {listing([first, *others])}; keep one")
    if others:
        notes.append(f"{path}: the {what} in {listing(others)} is not read; that in {first} is")
    return first


def _gtfs_elsewhere(path: Path, home: Path, unpacker: Unpacker, notes: list[str]) -> dict[str, File]:
    for files in _further_and_further(path, unpacker, notes):
        feeds = _folders_with(EVENTS, files)
        folders = {file.path.parent for file in files if file.name in GTFS} - feeds - {home}
        if folder := _nearest(path, folders, "GTFS", notes):
            notes.append(f"{path}: the GTFS is read from {folder}")
            return {file.name: file for file in files if file.path.parent == folder}
    return {}


def _further_and_further(path: Path, unpacker: Unpacker, notes: list[str]) -> Iterator[list[File]]:
    """The feed's folders, its inner zips, and then what lies beside it."""
    inside = _listed(path, 2, unpacker)
    yield inside
    yield unpacker.in_zips(inside)
    path, beside = path.resolve(), list[File]()
    for entry in entries(path.parent):
        try:
            if entry.name.lower() in (*GTFS, "routes.txt", EVENTS):
                beside.append(on_disk(entry))
            elif entry != path and (is_zip(entry) or "gtfs" in entry.name.lower()):
                beside += _listed(entry, 0, unpacker)
        except InputError as error:  # it may have nothing to do with the feed
            notes += error.faults
    yield beside
