"""A run as it stood at a checkpoint or at its end, and its row in runs.csv."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from dutyalloc.cases.best_known import over_record
from dutyalloc.cases.score import FEASIBLE, Score
from dutyalloc.compare.design import Entry
from dutyalloc.compare.reference import Reference
from dutyalloc.runs.result import Improvement, Result, relative_gap

FIGURES = ("objective", "leftover", "excess", "violation_pct", "underfill")


class Trial(NamedTuple):
    entry: Entry
    result: Result


@dataclass(frozen=True)
class Snapshot:
    entry: Entry
    result: Result
    checkpoint: float | None  # seconds; None for the end of the run

    @property
    def label(self) -> str:
        return self.entry.label if self.checkpoint is None else f"{self.entry.label} at {self.checkpoint:g} s"

    @property
    def until(self) -> float:
        """The last second that counts; infinite if the run had ended by the checkpoint."""
        is_cut = self.checkpoint is not None and self.checkpoint < self.result.seconds
        return self.checkpoint if is_cut and self.checkpoint else math.inf

    @property
    def has_ended(self) -> bool:
        return self.until == math.inf

    @cached_property
    def history(self) -> list[Improvement]:
        """Nothing that a failed run found counts."""
        if self.result.status == "failed":
            return []
        return [at for at in self.result.history if at.seconds <= self.until]

    @property
    def score(self) -> Score | None:
        if not self.history:
            return None
        return self.result.score if self.has_ended else self.history[-1].score

    @property
    def status(self) -> str:
        if self.has_ended or self.result.error:
            return self.result.status
        return "time_limit" if self.score else "no_solution"


def snapshots(trials: Sequence[Trial]) -> Iterator[Snapshot]:
    """Of one case's runs: method by method, and each method's checkpoints before its ends."""
    for label, entry in {entry.label: entry for entry, _ in trials}.items():
        times = [seconds for seconds in entry.checkpoints if seconds < (entry.stop.time_limit or math.inf)]
        for checkpoint in [*times, None]:
            yield from (Snapshot(*trial, checkpoint) for trial in trials if trial.entry.label == label)


def row(snapshot: Snapshot, reference: Reference, target_gap: float, horizon: float) -> dict[str, Any]:
    """The columns stand in the order in which they were released. `horizon` is the case's longest time limit."""
    entry = snapshot.entry
    result = snapshot.result
    score = snapshot.score
    history = snapshot.history
    success = score is not None and score.level == reference.level
    record = reference.record_objective

    def at_level(value: float | None) -> float:
        return value if success and value is not None else math.nan

    def gap(value: float | None) -> float:
        return relative_gap(score.objective, value) if score and success and value is not None else math.nan

    def on_target(found: Score) -> bool:
        if entry.stop.target:
            return entry.stop.target.met_by(found)
        return gap_to_known(found, reference) <= target_gap

    return {
        "case": reference.case.name,
        "method": snapshot.label,
        "seed": result.seed,
        "seconds": min(result.seconds, snapshot.until),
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
        "status": snapshot.status,
        "iterations": result.iterations if snapshot.has_ended else None,
        "time_to_feasible": next((at.seconds for at in history if at.score.level == FEASIBLE), math.nan),
        "time_to_target": next((at.seconds for at in history if on_target(at.score)), math.nan),
        "primal_integral": primal_integral(history, reference, horizon),
        "checkpoint": _or_missing(snapshot.checkpoint),
        "error": result.error,
        "host": result.machine.get("host", ""),
        "gap_to_record": reference.gap_to_record(score.objective) if score and success else math.nan,
        "beats_record": score is not None and reference.is_beaten_by(score),
        **_solver_figures(snapshot),
        "cpu_seconds": _or_missing(result.cpu_seconds if snapshot.has_ended else None),
        "over_record": over_record(score.objective, record) if score and success and record is not None else math.nan,
        "horizon": horizon,
        "published": entry.is_published,
    }


def _or_missing(value: float | None) -> float:
    return math.nan if value is None else value


def _solver_figures(snapshot: Snapshot) -> dict[str, float]:
    """What the solver of `mip` or `cpsat` had proven by itself."""
    states = [state for state in snapshot.result.solver_history if state.seconds <= snapshot.until]
    bound = states[-1].bound if states else None
    score = snapshot.score
    return {
        "solver_bound": _or_missing(bound),
        "solver_gap": relative_gap(score.objective, bound) if score and bound is not None else math.nan,
        "nodes": states[-1].nodes if states else math.nan,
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
