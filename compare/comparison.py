"""A finished experiment, as DataFrames and as files."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dutyalloc.cases.files.output import FORMAT_VERSION, csv_text, prepare_folder, write_files
from dutyalloc.cases.score import FEASIBLE, Score
from dutyalloc.compare import statistics
from dutyalloc.compare.experiment import Entry
from dutyalloc.compare.reference import OWN_LEVEL, Reference
from dutyalloc.runs.result import Improvement, Result, relative_gap

FILES = ("runs.csv", "summary.csv", "bounds.csv", "tests.csv", "tables.md", "tables.tex", "report.html")
FIGURES = ("objective", "leftover", "excess", "violation_pct")
BOUND_COLUMNS = ["case", "kind", "value", "leftover", "excess", "level_proven", "seconds", "is_bound", "notes"]


class Trial(NamedTuple):
    entry: Entry
    result: Result


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    trials: list[Trial]
    references: list[Reference]
    target_gap: float = 0.05
    interrupted: bool = False

    @property
    def results(self) -> list[Result]:
        return [trial.result for trial in self.trials]

    def trials_of(self, reference: Reference) -> list[Trial]:
        return [trial for trial in self.trials if trial.result.case is reference.case]

    def to_frame(self) -> pd.DataFrame:
        """A row for each run, and one more for each of its checkpoints."""
        return self._runs.copy()

    def summary(self) -> pd.DataFrame:
        """A row for each case and method. Objectives are averaged over the runs at the best level only."""
        return statistics.summary(self._runs)

    def tests(self) -> pd.DataFrame:
        """A row for each pair of methods, on each case and across cases."""
        return self._tests.copy()

    def bounds(self) -> pd.DataFrame:
        rows: list[list[Any]] = []
        for reference in self.references:
            name = reference.case.name
            rows += [
                [
                    name,
                    bound.kind,
                    bound.value,
                    *bound.level,
                    bound.level_proven,
                    bound.seconds,
                    True,
                    "; ".join(bound.notes),
                ]
                for bound in reference.bounds
            ]
            if own := reference.own_level:
                figures = own["value"], round(own["leftover"], 5), round(own["excess"], 5)
                rows.append(
                    [name, OWN_LEVEL, *figures, False, own["seconds"], False, "no allocation may reach this level"]
                )
        return pd.DataFrame(rows, columns=BOUND_COLUMNS).astype({"value": float})

    def write(self, folder: str | Path) -> None:
        from dutyalloc.compare import report, tables

        prepare_folder(Path(folder), FILES)
        frames = (self._runs, self.summary(), self.bounds(), self._tests)
        every = tables.all_tables(self)
        contents = [*map(_as_csv, frames), tables.markdown(every), tables.latex(every), report.page(self)]
        write_files({Path(folder, name): content for name, content in zip(FILES, contents)})

    def __repr__(self) -> str:
        return f"<Comparison: {len(self.trials)} runs on {len(self.references)} cases>"

    @cached_property
    def _tests(self) -> pd.DataFrame:
        priorities = {reference.case.name: reference.case.settings.priority for reference in self.references}
        return statistics.pairwise_tests(self._runs, priorities)

    @cached_property
    def _runs(self) -> pd.DataFrame:
        frame = pd.DataFrame([row for reference in self.references for row in self._rows(reference)])
        return frame.astype({"leftover": "Int64", "iterations": "Int64"}) if len(frame) else frame

    def _rows(self, reference: Reference) -> Iterator[dict[str, Any]]:
        trials = self.trials_of(reference)
        horizon = max((entry.stop.time_limit or result.seconds for entry, result in trials), default=0)
        for entry in {entry.label: entry for entry, _ in trials}.values():
            times = [seconds for seconds in entry.checkpoints if seconds < (entry.stop.time_limit or math.inf)]
            for checkpoint in [*times, None]:
                for trial in trials:
                    if trial.entry is entry:
                        yield self._row(reference, trial, checkpoint, horizon)

    def _row(self, reference: Reference, trial: Trial, checkpoint: float | None, horizon: float) -> dict[str, Any]:
        entry, result = trial
        ended = checkpoint is None or result.seconds <= checkpoint
        history = (
            []
            if result.status == "failed"
            else [at for at in result.history if ended or at.seconds <= (checkpoint or 0)]
        )
        score = (result.score if ended else history[-1].score) if history else None
        success = score is not None and score.level == reference.level

        def at_level(value: float | None) -> float:
            return value if success and value is not None else math.nan

        def gap(value: float | None) -> float:
            return relative_gap(score.objective, value) if score and success and value is not None else math.nan

        def on_target(found: Score) -> bool:
            if entry.stop.target:
                return entry.stop.target.met_by(found)
            return gap_to_known(found, reference) <= self.target_gap

        return {
            "case": reference.case.name,
            "method": entry.label if checkpoint is None else f"{entry.label} at {checkpoint:g} s",
            "seed": result.seed,
            "seconds": result.seconds if ended else checkpoint,
            **{name: getattr(score, name) if score else math.nan for name in FIGURES},
            "bound": at_level(reference.bound),
            "gap": gap(reference.bound),
            "lp_bound": at_level(reference.bound_of("lp")),
            "lp_gap": gap(reference.bound_of("lp")),
            "strong_bound": at_level(reference.bound_of("strong")),
            "gap_to_best": gap(reference.best_found),
            "gap_to_known": gap(reference.best_known),
            "success": success,
            "best": success and gap(reference.best_found) <= 1e-12,
            "status": result.status if ended or result.error else "time_limit" if score else "no_solution",
            "iterations": result.iterations if ended else None,
            "time_to_feasible": next((at.seconds for at in history if at.score.level == FEASIBLE), math.nan),
            "time_to_target": next((at.seconds for at in history if on_target(at.score)), math.nan),
            "primal_integral": primal_integral(history, reference, horizon),
            "checkpoint": math.nan if checkpoint is None else checkpoint,
            "error": result.error,
            "host": result.machine.get("host", ""),
        }


def gap_to_known(score: Score, reference: Reference) -> float:
    """100% for a score at a worse level."""
    if score.level != reference.level or reference.best_known is None:
        return 1.0
    return relative_gap(score.objective, reference.best_known)


def primal_integral(history: list[Improvement], reference: Reference, horizon: float) -> float:
    """The gap to the best known objective, summed over the seconds up to the horizon."""
    times = [0.0, *(min(at.seconds, horizon) for at in history), horizon]
    gaps = [1.0, *(gap_to_known(at.score, reference) for at in history)]
    return sum(gap * (end - begin) for gap, begin, end in zip(gaps, times, times[1:]))


def _as_csv(frame: pd.DataFrame) -> str:
    frame = frame.assign(format_version=FORMAT_VERSION).astype(object)
    return csv_text([list(frame.columns), *frame.where(frame.notna(), None).itertuples(index=False, name=None)])
