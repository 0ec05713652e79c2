"""Allocating duties."""

import threading
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from dutyalloc.api.arguments import ONE_BASE_SUFFIXES, Before, Source, as_case, as_cases, as_earlier, read_allocations
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.earlier import Earlier
from dutyalloc.cases.errors import InputError, check_whole
from dutyalloc.cases.score import Score
from dutyalloc.planner.output.loading import loading_writers
from dutyalloc.planner.output.plan import prepare_plan, write_plan
from dutyalloc.runs.compile_note import noting_compiles
from dutyalloc.runs.method import Function
from dutyalloc.runs.result import Result
from dutyalloc.runs.stop import Stop, Target
from dutyalloc.runs.watcher import Watcher
from dutyalloc.solving.bases import Request, Solve
from dutyalloc.solving.methods import default_method, resolve, with_every_parameter
from dutyalloc.solving.replanning import check_can_replan, replanning_base, without_limit
from dutyalloc.solving.rostering import Rostering, on_own_case
from dutyalloc.solving.starts import WarmStart, start_file, started_bases

Goal = float | Score | Allocation | Result | tuple[float, int, float] | None

REPEATING = "a count of iterations must repeat, so the method is tabu; on the clock the default is hybrid"


def solve(
    case: Source,
    method: str | Function | None = None,
    *,
    warm_start: WarmStart = None,
    keep: Before | Sequence[Before] | None = None,
    max_moves: int | str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    no_improvement: int | None = None,
    first_feasible: bool = False,
    target: Goal = None,
    seed: int = 0,
    workers: int | None = None,
    priority: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    progress: Watcher | None = None,
    roster: bool = False,
) -> Result:
    """Allocate one base's duties. Gives a `Result`, with the best allocation found and its score.

    - `method` is a name, `a+b`, or a callable `method(case, run)`; `parameters` are the method's own. The default
      is "hybrid", or "tabu" under `iterations` or `no_improvement`, which must repeat.
    - `warm_start` is what the method begins from: "lp", a method, an allocation, a result or an allocation's file.
    - `keep` is an earlier allocation, a result or a file, of which at most `max_moves` duties leave their group: a
      number, or a percentage such as "10%", the default. If the best level takes more, as few as can be do.
    - The first of `time_limit` (seconds), `iterations`, `no_improvement`, `first_feasible` and `target` that is met
      ends the solve. So does Ctrl-C, with the best allocation so far and the status "interrupted".
    - `workers` is the number of cores, by default all, and `scheduler` the address of a Dask cluster.
    - `priority`, "rules" or "duties", takes the place of the case's own.
    - `out` is a folder for `write_plan`, which is checked before the search. `progress` hears how it is going.
    - With `roster`, the result's `roster` has each group's cyclic roster. That takes 15% of the time limit, and may
      exchange duties between groups to mend a breach.
    """
    (result,) = solve_bases(
        [as_case(case)],
        method,
        warm_start=warm_start,
        keep=keep,
        max_moves=max_moves,
        time_limit=time_limit,
        iterations=iterations,
        no_improvement=no_improvement,
        first_feasible=first_feasible,
        target=target,
        seed=seed,
        workers=workers,
        priority=priority,
        parameters=parameters,
        scheduler=scheduler,
        out=out,
        progress=progress,
        roster=roster,
    )
    return result


def solve_bases(
    cases: Source | Sequence[Source],
    method: str | Function | None = None,
    *,
    warm_start: WarmStart = None,
    keep: Before | Sequence[Before] | None = None,
    max_moves: int | str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    no_improvement: int | None = None,
    first_feasible: bool = False,
    target: Goal = None,
    seed: int = 0,
    workers: int | None = None,
    priority: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
    out: str | Path | None = None,
    progress: Watcher | None = None,
    roster: bool = False,
) -> list[Result]:
    """As `solve`, with a result for each base. `time_limit` is for all together; other limits are for each."""
    check_whole("seed", seed, 0)
    stop = Stop(time_limit, iterations, no_improvement, first_feasible, None if target is None else Target.of(target))
    request = Request(stop, seed, workers, scheduler)
    watcher = progress or Watcher()
    base_cases = as_cases(cases, priority)
    if method is None:
        method = default_method(stop)
        if stop.must_repeat:
            watcher.note(REPEATING)
    resolved = with_every_parameter(resolve(method, parameters))

    earlier: list[Earlier] = []
    if keep is None:
        if max_moves is not None:
            raise InputError("max_moves needs an earlier allocation to keep")
        input_file = start_file(warm_start)
        if input_file and input_file.suffix.lower() in ONE_BASE_SUFFIXES:
            (warm_start,) = read_allocations(base_cases, input_file)
        bases = started_bases(base_cases, resolved, warm_start)
    else:
        if warm_start is not None:
            raise InputError("the allocation to keep is the start, so there can be no warm start too")
        check_can_replan(resolved)
        input_file = Path(keep) if isinstance(keep, str | Path) else None
        earlier = as_earlier(base_cases, keep, "keep", watcher.note)
        bases = [replanning_base(case, resolved, own, max_moves) for case, own in zip(base_cases, earlier)]
    if out:
        prepare_plan(base_cases, Path(out), [input_file] if input_file else [], roster)
    rostering = Rostering(request, bases[0].method.default_stop, watcher) if roster else None

    def finish(results: list[Result], interrupted: threading.Event) -> list[Result]:
        if rostering:
            results = rostering.run(results, interrupted)
        if earlier:
            results = list(map(on_own_case, map(without_limit, results, base_cases, earlier)))
        if out:
            write_plan(results, out, progress=watcher)
        return results

    with noting_compiles(watcher.note), loading_writers(len(bases)) if out else nullcontext():
        return Solve(bases, rostering.request if rostering else request, watcher).run(finish)
