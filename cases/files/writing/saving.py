"""Writing a set of files whole or not at all, and never over what cannot be made again."""

import itertools
import os
import uuid
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.writing.holding import holding

IN_USE = "close it if it is open in another program, such as Excel"


class OutputError(OSError):
    """A file could not be written. What was there before is whole."""


def prepare_folder(folder: Path, names: Iterable[str] = (), inputs: Iterable[Path] = ()) -> None:
    """Make sure now, before any work is done, that the named files can be written and are no inputs."""
    inputs = [path for path in inputs if path.exists()]
    with holding(folder):
        for target in (folder / name for name in names):
            if target.is_dir():
                raise InputError(f"{target}: is a folder, so the file cannot be written")
            if target.exists() and any(target.samefile(path) for path in inputs):
                raise InputError(
                    f"{target}: is an input, and would be overwritten; choose another place for the output"
                )
            if target.exists():
                _refuse_if_in_use(target)


def _refuse_if_in_use(target: Path) -> None:
    """Windows refuses to open or rename such a file. Elsewhere, only the program's lock file tells."""
    for lock in (f"~${target.name}", f".~lock.{target.name}#"):
        if target.with_name(lock).exists():
            raise InputError(f"{target}: is open in a spreadsheet program; close it, or remove {lock} if it is not")
    try:
        target.open("r+b").close()
        os.replace(target, target)
    except OSError as error:
        raise InputError(f"{target}: cannot be replaced: {error.strerror}; {IN_USE}") from None


def _hidden(path: Path, kind: str) -> Path:
    return path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.{kind}")


def free_names(paths: Collection[Path], word: str) -> dict[Path, Path]:
    """A name beside each, such as runs.earlier-1.csv, with one number for them all."""
    for number in itertools.count(1):
        names = {path: path.with_name(f"{path.stem}.{word}-{number}{path.suffix}") for path in paths}
        if not any(name.exists() for name in names.values()):
            break
    return names


def write_files(contents: Mapping[Path, str | bytes], keep: Mapping[Path, Path] | None = None) -> None:
    """All or none, under signals and beside other runs. `keep` gives old files a name to stay under.

    A caller that looks at the old files first does both while `holding` their folder.
    """
    try:
        with holding(Path(os.path.commonpath([path.parent for path in contents]))):
            _replace(contents, keep or {})
    except InputError as error:  # the folder was good when the work began
        raise OutputError(str(error)) from None


def _replace(contents: Mapping[Path, str | bytes], keep: Mapping[Path, Path]) -> None:
    """All old files make way before a new one comes, and the first comes last.

    So even a power cut leaves no mixed set, and no part of one that passes for the whole.
    """
    renamed: list[tuple[Path, Path]] = []
    drafts = {path: _hidden(path, "part") for path in contents}
    # A single file is simply replaced, which needs no way back.
    aside = {path: _hidden(path, "old") for path in contents if len(contents) > 1 and path.exists()} | dict(keep)
    try:
        for path, content in contents.items():
            with drafts[path].open("xb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
        for path, old in aside.items():
            os.replace(path, old)
            renamed.append((path, old))
        for path, draft in reversed(drafts.items()):
            os.replace(draft, path)
            renamed.append((draft, path))
    except BaseException as error:
        for source, target in reversed(renamed):
            with suppress(OSError):
                os.replace(target, source)
        if isinstance(error, OSError):
            advice = f"; {IN_USE}" if isinstance(error, PermissionError) else ""
            raise OutputError(f"{path}: could not be written: {error.strerror}{advice}") from None
        raise
    else:
        _remove(old for path, old in aside.items() if path not in keep)
    finally:
        _remove(drafts.values())


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()
