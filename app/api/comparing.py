"""Methods head to head."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from dutyalloc import compare
from dutyalloc.api.arguments import Source, as_cases
from dutyalloc.compare.experiment import Entry, Experiment, find_experiment, read_experiment, seeds_from
from dutyalloc.compare.notes import case_notes
from dutyalloc.runs.compile_note import noting_compiles
from dutyalloc.runs.method import Function
from dutyalloc.runs.pool import checked_workers
from dutyalloc.runs.stop import Stop
from dutyalloc.runs.watcher import Watcher
from dutyalloc.solving.methods import resolve

if TYPE_CHECKING:
    from dutyalloc.compare.comparison import Comparison

LEAST_BOUND_TIME = 20  # seconds, unless the caller says otherwise


def benchmark(
    cases: Source | Sequence[Source],
    methods: Sequence[str | Function] | Mapping[str, str | Function] = ("mip", "tabu"),
    *,
    runs: int = 5,
    time_limit: float | None = None,
    iterations: int | None = None,
    bounds: Sequence[str] = ("lp", "strong"),
    bound_time_limit: float | None = None,
    scale: float = 1.0,
    workers: int | None = None,
    out: str | Path | None = None,
    scheduler: str | None = None,
    progress: Watcher | None = None,
) -> Comparison:
    """Run each method with the seeds 1 to `runs` on each case, each run on one core, for 10 s unless told otherwise.

    A mapping of methods gives them labels. With `out`, runs are saved and resumed there, and the tables written.
    """
    stop = Stop(time_limit, iterations) or Stop(time_limit=10)
    if isinstance(methods, str):
        methods = methods.split(",")
    resolved = [resolve(method) for method in (methods.values() if isinstance(methods, Mapping) else methods)]
    labels = list(methods) if isinstance(methods, Mapping) else [method.name for method in resolved]
    entries = [Entry(label, method, stop, seeds_from(runs)) for label, method in zip(labels, resolved)]
    if bound_time_limit is None:
        bound_time_limit = max(stop.time_limit or 0, LEAST_BOUND_TIME)
    planned = Experiment(as_cases(cases), entries, bounds, bound_time_limit)
    return _run(planned.scaled(scale), workers, out, scheduler, progress)


def run_experiment(
    experiment: str | Path,
    *,
    bounds: Sequence[str] | None = None,
    bound_time_limit: float | None = None,
    scale: float = 1.0,
    workers: int | None = None,
    out: str | Path | None = None,
    scheduler: str | None = None,
    progress: Watcher | None = None,
) -> Comparison:
    """Run an experiment's TOML file, or a bundled experiment. `scale` multiplies its time limits."""
    planned = read_experiment(find_experiment(str(experiment)) or Path(experiment), resolve)
    if bounds is not None:
        planned = replace(planned, bounds=bounds)
    if bound_time_limit is not None:
        planned = replace(planned, bound_time_limit=bound_time_limit)
    return _run(planned.scaled(scale), workers, out, scheduler, progress)


def _run(
    planned: Experiment, workers: int | None, out: str | Path | None, scheduler: str | None, progress: Watcher | None
) -> Comparison:
    watcher = progress or Watcher()
    for note in case_notes(planned.cases):
        watcher.note(note)
    with noting_compiles(watcher.note):
        return compare.run_experiment(planned, checked_workers(workers), Path(out) if out else None, scheduler, watcher)
