"""The files in folders and zips, alike. Nothing is unpacked until it is read, and then only within the limits."""

import io
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, NamedTuple

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.limits import MAX_UNPACKED_BYTES, refuse_above

HIDDEN = (".", "~", "__MACOSX")


class File(NamedTuple):
    path: Path  # leads through the zips that it is in
    size: int
    open: Callable[[], IO[bytes]]
    is_packed: bool = False

    @property
    def name(self) -> str:
        return self.path.name.lower()


def is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


def on_disk(path: Path) -> File:
    with _reading(path):
        return File(path, path.stat().st_size, lambda: path.open("rb"))


def entries(folder: Path) -> list[Path]:
    """A folder that may not be listed, such as lost+found, holds nothing for us."""
    try:
        return sorted(entry for entry in folder.iterdir() if not entry.name.startswith(HIDDEN) and entry.exists())
    except OSError:
        return []


def files_in(folder: Path, depth: int) -> Iterator[File]:
    """Down to so many folders below this one."""
    for entry in entries(folder):
        if entry.is_file():
            yield on_disk(entry)
        elif depth:
            yield from files_in(entry, depth - 1)


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # a damaged zip can raise nearly anything
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None


class Unpacker(ExitStack):
    """Keeps zips open, and counts all that comes out of them against one limit."""

    def __init__(self) -> None:
        super().__init__()
        self._unpacked = 0

    def read(self, file: File) -> bytes:
        self._unpacked += file.size * file.is_packed
        refuse_above(str(file.path), self._unpacked, MAX_UNPACKED_BYTES, "bytes when unpacked")
        with _reading(file.path), file.open() as stream:
            return stream.read(file.size)  # no more than it claims to hold

    def members(self, file: File) -> list[File]:
        """The files in a zip, at any depth."""
        with _reading(file.path):
            stream = io.BytesIO(self.read(file)) if file.is_packed else self.enter_context(file.open())
            archive = self.enter_context(zipfile.ZipFile(stream))
        members = []
        for member in archive.infolist():
            parts = [part for part in member.filename.replace("\\", "/").split("/") if part not in ("", ".")]
            if parts and not member.is_dir() and not any(part.startswith(HIDDEN) for part in parts):
                members.append(
                    File(file.path.joinpath(*parts), member.file_size, partial(_open, archive, member), True)
                )
        return members

    def in_zips(self, files: Iterable[File]) -> list[File]:
        """What the zips among these files hold. Zips in those stay closed."""
        return [member for file in files if is_zip(file.path) for member in self.members(file)]


def _open(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> IO[bytes]:
    if member.flag_bits & 1:
        raise ValueError("it has a password; unpack the zip first")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # Python unpacks others without a bound
        raise ValueError("it is packed by an unusual method; unpack the zip first")
    return archive.open(member)
