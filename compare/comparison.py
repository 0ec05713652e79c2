"""What a comparison gives its user: the frames of its trials, and its files."""

import csv
import io
from pathlib import Path

import pandas as pd

from dutyalloc.cases.files.output import FORMAT_VERSION, csv_text
from dutyalloc.cases.files.saving import free_names, prepare_folder, write_files
from dutyalloc.compare import report, tables
from dutyalloc.compare.trials import Trials
from dutyalloc.display.tables import plain
from dutyalloc.runs.watcher import Watcher

FILES = ("runs.csv", "summary.csv", "bounds.csv", "tests.csv", "tables.md", "tables.tex", "report.html")
MOST_TESTS = 30  # in plain text; the files have them all


class Comparison(Trials):
    def write(self, folder: str | Path, progress: Watcher | None = None) -> None:
        """Write the frames as CSV, the tables as Markdown and LaTeX, and report.html.

        Tables that are there already stay, under other names, unless these have all of their runs.
        """
        folder = Path(folder)
        prepare_folder(folder, FILES)
        frames = (self.to_frame(), self.summary(), self.bounds(), self.tests())
        every = tables.all_tables(self)
        contents = [*map(_as_csv, frames), tables.markdown(every), tables.latex(every), report.page(self)]
        there = [folder / name for name in FILES if (folder / name).exists()]
        kept = {} if _has_all_runs(contents[0], folder / FILES[0]) else free_names(there, "earlier")
        write_files({folder / name: content for name, content in zip(FILES, contents)}, kept)
        if kept and progress:
            names = ", ".join(path.name for path in kept.values())
            progress.note(f"{folder} had another experiment's tables, which are kept as {names}")

    def to_text(self) -> str:
        """The tables as the command prints them."""
        shown = [table for own in tables.case_tables(self).values() for table in own]
        if 0 < len(self.tests()) <= MOST_TESTS:
            shown.append(tables.tests_table(self.tests()))
        return "\n".join(map(plain, shown))

    def __repr__(self) -> str:
        return f"<Comparison: {len(self.trials)} runs on {len(self.references)} cases>"

    def _repr_html_(self) -> str:
        return self.summary().to_html(index=False)


def _has_all_runs(new: str, old: Path) -> bool:
    def runs(text: str) -> set[tuple[str, ...]]:
        rows = csv.DictReader(io.StringIO(text))
        return {(row["case"], row["method"], row["seed"], row["seconds"]) for row in rows if not row["error"]}

    try:
        return runs(old.read_text("utf-8")) <= runs(new)
    except (OSError, ValueError, KeyError, csv.Error):
        return False


def _as_csv(frame: pd.DataFrame) -> str:
    frame = frame.assign(format_version=FORMAT_VERSION).astype(object)
    return csv_text([list(frame.columns), *frame.where(frame.notna(), None).itertuples(index=False, name=None)])
