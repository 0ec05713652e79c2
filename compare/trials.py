"""A finished experiment, as DataFrames."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from dutyalloc.compare import overview, statistics
from dutyalloc.compare.reference import OWN_LEVEL, Reference
from dutyalloc.compare.snapshots import Trial, row, snapshots
from dutyalloc.runs.result import Result

BOUND_COLUMNS = ["case", "kind", "value", "leftover", "excess", "level_proven", "seconds", "is_bound", "notes"]


@dataclass(frozen=True, eq=False, repr=False)
class Trials:
    trials: list[Trial]
    references: list[Reference]
    target_gap: float = 0.05
    interrupted: bool = False

    @property
    def results(self) -> list[Result]:
        """Every run, with its allocation and its history."""
        return [trial.result for trial in self.trials]

    def trials_of(self, reference: Reference) -> list[Trial]:
        """The runs on the case of one of `references`, each with the entry that says how it was run."""
        return [trial for trial in self.trials if trial.result.case is reference.case]

    def to_frame(self) -> pd.DataFrame:
        """A row for each run, and one more for each of its checkpoints."""
        return self._with_grid(self._runs)

    def summary(self) -> pd.DataFrame:
        """A row for each case and method. Objectives are averaged over the runs at the best level only."""
        return self._with_grid(self._summary)

    def overview(self) -> pd.DataFrame:
        """A row for each case and method, with its distance from the record and the bound, and its rank."""
        return self._overview.copy()

    def ranks(self) -> pd.DataFrame:
        """A row for each method, best first, with its mean rank and its mean gaps over the cases."""
        return self._with_grid(overview.ranks(self._overview))

    def tests(self) -> pd.DataFrame:
        """A row for each pair of methods, on each case and across cases."""
        return self._tests.copy()

    def bounds(self) -> pd.DataFrame:
        """A row for each lower bound on each case, with the level at which it holds."""
        rows: list[list[Any]] = []
        for reference in self.references:
            name = reference.case.name
            for bound in reference.bounds:
                figures = bound.value, bound.leftover, bound.excess, bound.level_proven, bound.seconds
                rows.append([name, bound.kind, *figures, True, "; ".join(bound.notes)])
            if own := reference.own_level:
                level, note = (round(own["leftover"], 5), round(own["excess"], 5)), "no allocation may reach this level"
                rows.append([name, OWN_LEVEL, own["value"], *level, False, own["seconds"], False, note])
        return pd.DataFrame(rows, columns=BOUND_COLUMNS).astype({"value": float})

    @cached_property
    def _summary(self) -> pd.DataFrame:
        return statistics.summary(self._runs)

    @cached_property
    def _tests(self) -> pd.DataFrame:
        priorities = {reference.case.name: reference.case.settings.priority for reference in self.references}
        return statistics.pairwise_tests(self._runs, priorities, overview.parts_of(self._overview))

    @cached_property
    def _overview(self) -> pd.DataFrame:
        return self._with_grid(overview.overview(self._runs, self.references))

    @cached_property
    def _runs(self) -> pd.DataFrame:
        frame = pd.DataFrame([own for reference in self.references for own in self._rows(reference)])
        return frame.astype(dict.fromkeys(("leftover", "iterations", "nodes"), "Int64")) if len(frame) else frame

    def _rows(self, reference: Reference) -> Iterator[dict[str, Any]]:
        trials = self.trials_of(reference)
        horizon = max((entry.stop.time_limit or result.seconds for entry, result in trials), default=0)
        for snapshot in snapshots(trials):
            yield row(snapshot, reference, self.target_gap, horizon)

    def _with_grid(self, frame: pd.DataFrame) -> pd.DataFrame:
        """A last column for each parameter that spans a grid, as "parameter:NAME" if another column has its name."""
        points = {snapshot.label: snapshot.entry.grid for snapshot in snapshots(self.trials)}
        frame = frame.copy()
        for name in dict.fromkeys(name for point in points.values() for name in point):
            column = f"parameter:{name}" if name in [*frame, "format_version"] else name
            frame[column] = [points[label].get(name) for label in frame["method"]]
        return frame
