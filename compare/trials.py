"""A finished experiment, as DataFrames."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from dutyalloc.cases.score import FEASIBLE, Score
from dutyalloc.compare import overview, statistics
from dutyalloc.compare.experiment import Entry
from dutyalloc.compare.reference import OWN_LEVEL, Reference
from dutyalloc.runs.result import Improvement, Result, relative_gap

FIGURES = ("objective", "leftover", "excess", "violation_pct", "underfill")
BOUND_COLUMNS = ["case", "kind", "value", "leftover", "excess", "level_proven", "seconds", "is_bound", "notes"]


class Trial(NamedTuple):
    entry: Entry
    result: Result


@dataclass(frozen=True, eq=False, repr=False)
class Trials:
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
        return self._summary.copy()

    def overview(self) -> pd.DataFrame:
        """A row for each case and method, with its mean gaps to the record and to the bound, and its rank."""
        return overview.overview(self._runs, self.references)

    def ranks(self) -> pd.DataFrame:
        """A row for each method, best first, with its mean rank and its mean gaps over the cases."""
        return overview.ranks(self.overview())

    def tests(self) -> pd.DataFrame:
        """A row for each pair of methods, on each case and across cases."""
        return self._tests.copy()

    def bounds(self) -> pd.DataFrame:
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
        until = math.inf if ended or checkpoint is None else checkpoint
        history = [at for at in result.history if at.seconds <= until and result.status != "failed"]
        score, status = result.score if history else None, result.status
        if not ended:
            score = history[-1].score if history else None
            if not result.error:
                status = "time_limit" if score else "no_solution"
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
            "gap": gap(reference.bound) if reference.level_proven else math.nan,
            "lp_bound": at_level(reference.bound_of("lp")),
            "lp_gap": gap(reference.bound_of("lp")) if reference.level_proven else math.nan,
            "strong_bound": at_level(reference.bound_of("strong")),
            "gap_to_best": gap(reference.best_found),
            "gap_to_known": gap(reference.best_known),
            "success": success,
            "best": success and gap(reference.best_found) <= 1e-12,
            "status": status,
            "iterations": result.iterations if ended else None,
            "time_to_feasible": next((at.seconds for at in history if at.score.level == FEASIBLE), math.nan),
            "time_to_target": next((at.seconds for at in history if on_target(at.score)), math.nan),
            "primal_integral": primal_integral(history, reference, horizon),
            "checkpoint": math.nan if checkpoint is None else checkpoint,
            "error": result.error,
            "host": result.machine.get("host", ""),
            "gap_to_record": reference.gap_to_record(score.objective) if score and success else math.nan,
            "beats_record": score is not None and reference.is_beaten_by(score),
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
