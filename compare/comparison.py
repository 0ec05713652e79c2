"""What a comparison gives its user: the frames of its trials, and its files."""

from pathlib import Path

import pandas as pd

from dutyalloc.cases.files.writing.output import FORMAT_VERSION, csv_text
from dutyalloc.compare import output, report, tables
from dutyalloc.compare.figures import figure_files
from dutyalloc.compare.trials import Trials
from dutyalloc.display.tables import plain
from dutyalloc.runs.watcher import Watcher

# For each of `output.FRAMES`: the column that `format_version` follows, as it did when they were released.
LAST_RELEASED = ("beats_record", "failed", "notes", "effect", "sets", "gap_to_bound")


class Comparison(Trials):
    """What `benchmark` and `run_experiment` give: every run, and DataFrames, tables and files that sum them up."""

    def write(self, folder: str | Path, progress: Watcher | None = None) -> None:
        """Write the frames as CSV, the tables as Markdown and LaTeX, report.html, and each figure as SVG and PDF.

        Files that are there already stay, under other names, unless a comparison of some of these runs wrote them.
        """
        folder = Path(folder)
        output.prepare(folder)
        frames = self.to_frame(), self.summary(), self.bounds(), self.tests(), self.overview(), self.ranks()
        every = tables.all_tables(self)
        by_case = {r: report.case_plots(self, r) if self.trials_of(r) else [] for r in self.references}
        profiles = report.profile_plots(self)
        texts = {
            **dict(zip(output.FRAMES, map(_as_csv, frames, LAST_RELEASED), strict=True)),
            "tables.md": tables.markdown(every),
            "tables.tex": tables.latex(every),
            "report.html": report.page(self, every, by_case, profiles),
        }
        output.save(folder, texts, figure_files(by_case, profiles), progress or Watcher())

    def to_text(self) -> str:
        """The tables as the command prints them: the standings, and what they rest on."""
        return "\n".join(map(plain, tables.for_terminal(self)))

    def __repr__(self) -> str:
        return f"<Comparison: {len(self.trials)} runs on {len(self.references)} cases>"

    def _repr_html_(self) -> str:
        return self.summary().to_html(index=False)


def _as_csv(frame: pd.DataFrame, last_released: str) -> str:
    frame = frame.astype(object)
    columns = list(frame.columns)
    frame.insert(columns.index(last_released) + 1 if columns else 0, "format_version", FORMAT_VERSION)
    return csv_text([list(frame.columns), *frame.where(frame.notna(), None).itertuples(index=False, name=None)])
