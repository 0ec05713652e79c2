"""A comparison's folder. Nothing in it is replaced but what the same experiment wrote there."""

import csv
import hashlib
import io
import json
from collections.abc import Mapping
from pathlib import Path

from dutyalloc.cases.errors import listing
from dutyalloc.cases.files.writing.holding import holding
from dutyalloc.cases.files.writing.output import json_text
from dutyalloc.cases.files.writing.saving import free_names, prepare_folder, write_files
from dutyalloc.runs.watcher import Watcher

FRAMES = ("runs.csv", "summary.csv", "bounds.csv", "tests.csv", "overview.csv", "ranks.csv")
FILES = (*FRAMES, "tables.md", "tables.tex", "report.html")
FIGURES = "figures"
CHECKSUMS = ".written.json"  # among the figures; it tells our files from those that the user made or edited


def prepare(folder: Path) -> None:
    prepare_folder(folder, FILES)
    prepare_folder(folder / FIGURES, [CHECKSUMS])


def save(folder: Path, tables: Mapping[str, str], figures: Mapping[str, bytes], watcher: Watcher) -> None:
    """All or nothing. Both mappings are by the name of the file."""
    with holding(folder):
        _replace(folder, tables, figures, watcher)


def _replace(folder: Path, tables: Mapping[str, str], figures: Mapping[str, bytes], watcher: Watcher) -> None:
    prepare_folder(folder / FIGURES, figures)
    contents: dict[Path, str | bytes] = {folder / name: text for name, text in tables.items()}
    contents |= {folder / FIGURES / name: picture for name, picture in figures.items()}
    there, written = [path for path in contents if path.exists()], _written(folder)
    if (folder / "runs.csv").exists() and not _has_all_runs(tables["runs.csv"], folder / "runs.csv"):
        outdated = [path for path in sorted((folder / FIGURES).iterdir()) if path.name in written and path not in there]
        what, kept = "another experiment's tables", free_names([*there, *outdated], "earlier")
    else:
        edited = [path for path in there if not _is_ours(path, folder, written)]
        what, kept = "files that no comparison wrote as they are", free_names(edited, "earlier")
    checksums = {path.name: _checksum(content) for path, content in contents.items()}
    contents[folder / FIGURES / CHECKSUMS] = json_text(checksums)
    write_files(contents, kept)
    if kept:
        names = listing(path.relative_to(folder).as_posix() for path in kept.values())
        watcher.note(f"{folder} had {what}, which are kept as {names}")


def _checksum(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


def _written(folder: Path) -> dict[str, str]:
    try:
        return dict(json.loads((folder / FIGURES / CHECKSUMS).read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        return {}


def _is_ours(path: Path, folder: Path, written: Mapping[str, str]) -> bool:
    """The first release wrote no checksums, and no figures."""
    if written or path.parent != folder:
        return written.get(path.name) == _checksum(path.read_bytes())
    if path.name in FRAMES and b"format_version" not in path.read_bytes().partition(b"\n")[0]:
        return False
    return (folder / "runs.csv").exists()


def _has_all_runs(new: str, old: Path) -> bool:
    def runs(text: str) -> set[tuple[str, ...]]:
        rows = csv.DictReader(io.StringIO(text))
        return {(row["case"], row["method"], row["seed"], row["seconds"]) for row in rows if not row["error"]}

    try:
        return runs(old.read_text("utf-8")) <= runs(new)
    except (OSError, ValueError, KeyError, csv.Error):
        return False
