"""Methods head to head."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from dutyalloc import compare
from dutyalloc.api.arguments import Source, as_cases
from dutyalloc.cases.errors import InputError
from dutyalloc.compare.design import Entry, Experiment
from dutyalloc.compare.experiment import BUNDLE, find_experiment, read_experiment, seeds_from
from dutyalloc.compare.notes import case_notes
from dutyalloc.runs.compile_note import noting_compiles
from dutyalloc.runs.method import MethodName
from dutyalloc.runs.pool import checked_workers
from dutyalloc.runs.stop import Stop
from dutyalloc.runs.watcher import Watcher
from dutyalloc.solving.methods import name_of, resolve

if TYPE_CHECKING:
    from dutyalloc.compare.comparison import Comparison

Methods = Sequence[MethodName] | Mapping[str, MethodName]

LEAST_BOUND_TIME = 20  # seconds, unless the caller says otherwise


def benchmark(
    cases: Source | Sequence[Source],
    methods: Methods = ("mip", "tabu"),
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
    fresh: bool = False,
    published: bool = False,
) -> Comparison:
    """Run each method with the seeds 1 to `runs` on each case, each run on one core, for 10 s unless told otherwise.

    A method is a name such as "tabu" or "mine:function", a function `method(case, run)`, or a program's command as a
    list. A mapping of methods gives them labels.

    With `out`, runs are saved and resumed there, and the tables written;
    `fresh` makes saved runs again. `published` sets our own runs on bundled cases beside these.
    """
    stop = Stop(time_limit, iterations) or Stop(time_limit=10)
    entries = [Entry(label, resolve(method), stop, seeds_from(runs)) for label, method in _labelled(methods).items()]
    if bound_time_limit is None:
        bound_time_limit = max(stop.time_limit or 0, LEAST_BOUND_TIME)
    planned = Experiment(as_cases(cases), entries, bounds, bound_time_limit, published=published)
    return _run(planned.scaled(scale), workers, out, scheduler, progress, fresh)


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
    methods: Methods | None = None,
    cases: str | Sequence[str] | None = None,
    fresh: bool = False,
    published: bool | None = None,
) -> Comparison:
    """Run an experiment's TOML file, or a bundled experiment such as "suite". `scale` multiplies its time limits.

    `methods` take the place of its own, with its seeds and stop rules. Our published runs then stand beside them,
    unless `published` is false. `cases` picks some of its cases by name, or the suite's "tuning" or "testing" half.
    The other arguments are as in `benchmark`.
    """
    path = find_experiment(str(experiment)) or Path(experiment)
    if isinstance(methods, str):
        methods = re.split(",(?! )", methods)  # a label such as "mip, 60 s" stays whole
    labelled = None if methods is None else _labelled(methods)
    planned = read_experiment(path, resolve, labelled, _split(cases) if isinstance(cases, str) else cases)
    if published is None:
        published = planned.published or (methods is not None and path.parent == BUNDLE)
    planned = replace(planned, published=published)
    if bounds is not None:
        planned = replace(planned, bounds=bounds)
    if bound_time_limit is not None:
        planned = replace(planned, bound_time_limit=bound_time_limit)
    return _run(planned.scaled(scale), workers, out, scheduler, progress, fresh)


def _split(names: str) -> list[str]:
    return [name.strip() for name in names.split(",")]


def _labelled(methods: Methods) -> Mapping[str, MethodName]:
    if isinstance(methods, Mapping):
        return methods
    labelled: dict[str, MethodName] = {}
    for method in _split(methods) if isinstance(methods, str) else methods:
        if (label := name_of(method)) in labelled:
            raise InputError(f"each method needs a name of its own, but there are several of {label}")
        labelled[label] = method
    return labelled


def _run(
    planned: Experiment,
    workers: int | None,
    out: str | Path | None,
    scheduler: str | None,
    progress: Watcher | None,
    fresh: bool,
) -> Comparison:
    watcher = progress or Watcher()
    for note in case_notes(planned.cases):
        watcher.note(note)
    folder = Path(out) if out else None
    with noting_compiles(watcher.note):
        return compare.run_experiment(planned, checked_workers(workers), folder, scheduler, watcher, fresh)
