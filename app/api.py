"""The public functions."""

from __future__ import annotations

import importlib
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.checks import check_positive
from dutyalloc.cases.errors import InputError, unknown
from dutyalloc.cases.load import read_bases, read_case
from dutyalloc.cases.score import Level, Score
from dutyalloc.compare.experiment import Entry, Experiment, find_experiment, read_experiment, seeds_from
from dutyalloc.methods import Function, compile_level_search, load_highs, resolve
from dutyalloc.models.bounds.kinds import KINDS, bound_at, settle_level
from dutyalloc.models.counting import level_floor
from dutyalloc.runs.pool import checked_workers
from dutyalloc.runs.result import Bound, Result
from dutyalloc.runs.run import Run
from dutyalloc.runs.signals import interruptible
from dutyalloc.runs.stop import Stop, Target
from dutyalloc.runs.watcher import Watcher
from dutyalloc.solving import WarmStart, solve_cases

if TYPE_CHECKING:
    from dutyalloc.compare.comparison import Comparison

Source = Case | str | Path


def _case(source: Source) -> Case:
    if not isinstance(source, Source):
        raise InputError(f"expected a Case, a path or a bundled case's name, found {type(source).__name__}")
    return source if isinstance(source, Case) else read_case(source)


def _cases(sources: Source | Sequence[Source]) -> list[Case]:
    sources = [sources] if isinstance(sources, Source) else sources
    return [
        case
        for source in sources
        for case in (read_bases(source) if isinstance(source, str | Path) else [_case(source)])
    ]


def solve_bases(
    cases: Source | Sequence[Source],
    method: str | Function = "tabu",
    *,
    warm_start: WarmStart = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    no_improvement: int | None = None,
    first_feasible: bool = False,
    target: float | Score | tuple[float, int, float] | None = None,
    seed: int = 0,
    workers: int | None = None,
    priority: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
) -> list[Result]:
    """A result for each base. `time_limit` is for all of them together; the other stop rules are for each.

    `method` is a name, `a+b`, or a callable `method(case, run)`; `parameters` are the method's own.
    `warm_start` is "lp", a method, an allocation or its file. `workers` is the number of cores, by default all.
    Ctrl-C ends the solve with the best allocation so far and the status "interrupted".
    """
    stop = Stop(time_limit, iterations, no_improvement, first_feasible, None if target is None else Target.of(target))
    chosen = [case.with_settings(priority=priority) if priority else case for case in _cases(cases)]
    if not chosen:
        raise InputError("expected at least one case")
    return solve_cases(chosen, method, parameters, warm_start, stop, seed, workers, scheduler, Watcher())


def solve(case: Source, method: str | Function = "tabu", **options: Any) -> Result:
    """Allocate one base's duties. The options are those of `solve_bases`."""
    return solve_bases([_case(case)], method, **options)[0]


def find_best_level(case: Case, run: Run) -> Level:
    """By a quick search and then, if that is not provably the best, by the integer model in half of the time."""
    from dutyalloc.heuristics.level import best_level_found

    best_level_found(case, run.part(Stop(time_limit=max(run.remaining / 4, 1e-3))))
    settle_level(case, run, run.remaining / 2)
    if run.best is None:
        raise KeyboardInterrupt
    if not run.level_is_proven:
        run.note(f"the level {run.best.score.level} is the best found, and is not proven best")
    return run.best.score.level


def prepare_bound(kind: str, with_level: bool) -> None:
    """Load and compile, before the clock starts."""
    if kind not in KINDS:
        raise InputError(unknown("kind of bound", kind, KINDS))
    importlib.import_module("scipy.optimize")
    if kind != "quick":
        load_highs()
    if with_level:
        compile_level_search()


def lower_bound(
    case: Source,
    kind: str = "lp",
    *,
    at: Score | Allocation | Result | None = None,
    time_limit: float = 60,
    priority: str | None = None,
) -> Bound:
    """A bound on the objective, of kind "lp", "strong" or "quick", at the case's best level or at the level of `at`."""
    case = _case(case)
    case = case.with_settings(priority=priority) if priority else case
    check_positive("time_limit", time_limit)
    score = at.score if isinstance(at, Allocation | Result) else at
    if at is not None and not isinstance(score, Score):
        raise InputError(f"at: expected a score, an allocation or a result that has one, found {at!r}")
    if isinstance(at, Allocation) and at.hard_faults:
        raise InputError(*(f"the allocation breaks a hard rule: {fault}" for fault in at.hard_faults))
    prepare_bound(kind, with_level=score is None)
    with interruptible() as interrupted:
        run = Run(case, Stop(time_limit), cancelled=interrupted.is_set)
        if score is None:
            level, proven = find_best_level(case, run), run.level_is_proven
        else:
            level, proven = score.level, score.level.reaches(level_floor(case), case.settings.priority)
        bound = bound_at(case, level, proven, kind, run)
    if interrupted.is_set():
        raise KeyboardInterrupt
    return bound


def plan_comparison(
    cases: Sequence[Case],
    methods: Sequence[str | Function] | Mapping[str, str | Function],
    runs: int,
    stop: Stop,
    **options: Any,
) -> Experiment:
    if isinstance(methods, str):
        methods = methods.split(",")
    resolved = [resolve(method) for method in (methods.values() if isinstance(methods, Mapping) else methods)]
    labels = list(methods) if isinstance(methods, Mapping) else [method.name for method in resolved]
    entries = [Entry(label, method, stop, seeds_from(runs)) for label, method in zip(labels, resolved)]
    if options.get("bound_time_limit") is None:
        options["bound_time_limit"] = max(stop.time_limit or 0, 20)
    return Experiment(cases, entries, **options)


def benchmark(
    cases: Source | Sequence[Source],
    methods: Sequence[str | Function] | Mapping[str, str | Function] = ("mip", "tabu"),
    *,
    runs: int = 5,
    time_limit: float | None = None,
    iterations: int | None = None,
    bounds: Sequence[str] = ("lp", "strong"),
    bound_time_limit: float | None = None,
    workers: int | None = None,
    out: str | Path | None = None,
    scheduler: str | None = None,
) -> Comparison:
    """Run each method with the seeds 1 to `runs` on each case, each run on one core, for 10 s unless told otherwise.

    A mapping of methods gives them labels. With `out`, runs are saved and resumed there, and the tables written.
    """
    from dutyalloc.compare.running import run_experiment as run

    stop = Stop(time_limit, iterations) or Stop(time_limit=10)
    experiment = plan_comparison(_cases(cases), methods, runs, stop, bounds=bounds, bound_time_limit=bound_time_limit)
    return run(experiment, checked_workers(workers), Path(out) if out else None, scheduler, Watcher())


def run_experiment(
    experiment: str | Path,
    *,
    scale: float = 1.0,
    workers: int | None = None,
    out: str | Path | None = None,
    scheduler: str | None = None,
) -> Comparison:
    """Run an experiment's TOML file, or a bundled experiment. `scale` multiplies its time limits."""
    from dutyalloc.compare.running import run_experiment as run

    planned = read_experiment(find_experiment(str(experiment)) or Path(experiment), resolve).scaled(scale)
    return run(planned, checked_workers(workers), Path(out) if out else None, scheduler, Watcher())
