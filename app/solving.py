"""Solving one base or many, on the cores of this machine or on a cluster."""

import heapq
import importlib
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.checks import check_whole
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.allocations import AllocationFile
from dutyalloc.cases.load import start_from
from dutyalloc.cases.placement import mended
from dutyalloc.methods import METHODS, Function, resolve, warm_started
from dutyalloc.models.bounds.kinds import quick_bound
from dutyalloc.models.counting import level_floor
from dutyalloc.runs.method import Job, Method
from dutyalloc.runs.pool import checked_workers, open_workers
from dutyalloc.runs.result import Result
from dutyalloc.runs.run import Run
from dutyalloc.runs.signals import interruptible
from dutyalloc.runs.stop import Stop, Target
from dutyalloc.runs.watcher import Watcher

SEED_STRIDE = 1_000_003  # between the seeds of one solve's workers, so that those of nearby solves differ
OVERHEAD = 0.1  # seconds that handing a base to a process and back takes, at the most
START_UP = 2.0  # seconds for a process to load the kernels

WarmStart = str | Path | Allocation | Function | None


@dataclass(frozen=True)
class WithQuickBound:
    """The method, after a quick bound at the level that it hopes to reach, so that it can stop at a closed gap."""

    function: Function

    def __call__(self, case: Case, run: Run) -> None:
        hurry = run.elapsed + run.remaining / 4
        run.prove(quick_bound(case, level_floor(case), lambda: run.elapsed > hurry))
        if (answer := self.function(case, run)) is not None:
            run.report(answer)


def _starts(
    cases: Sequence[Case], method: Method, given: WarmStart
) -> tuple[Method, list[tuple[Allocation | None, list[str]]]]:
    """The method with any method that starts it, and for each base an allocation to start from, with notes."""
    if isinstance(given, Allocation):
        return method, [_adopted(case, given) for case in cases]
    if callable(given) or (isinstance(given, str) and given in (*METHODS, "lp")):
        start = resolve(given)
        method = warm_started(method, start, given if isinstance(given, str) else start.name)
    elif given is not None:
        if not isinstance(given, str | os.PathLike) or not Path(given).is_file():
            raise InputError(f"warm start: expected lp, a method's name or an allocation's file, found {str(given)!r}")
        file = AllocationFile.read(given)
        return method, [start_from(file, case) for case in cases]
    return method, [(None, []) for _ in cases]


def _adopted(case: Case, given: Allocation) -> tuple[Allocation, list[str]]:
    if given.case.fingerprint != case.fingerprint:
        return start_from(AllocationFile.from_frame(given.to_frame()), case)
    if given.hard_faults:
        return Allocation(case, mended(case, given.groups)), [f"the start is repaired: {given.hard_faults[0]}"]
    return Allocation(case, given.groups), []


def _ending(case: Case, method: Method, stop: Stop) -> tuple[Stop, list[str]]:
    """The user's stop rules or else the method's, which also stand in for a goal that is provably out of reach."""
    if not stop:
        return method.default_stop, []
    if not stop.is_sure_to_end:
        floor, goal = level_floor(case), stop.target if stop.target and not stop.first_feasible else Target(math.inf)
        too_low = goal.level == floor and goal.objective < (quick_bound(case, floor).value or 0)
        if too_low or not floor.reaches(goal.level, case.settings.priority):
            return method.default_stop, ["no allocation reaches that goal, so the default stop rule applies"]
    return stop, []


def time_shares(sizes: Sequence[int], seconds: float, slots: int) -> list[float]:
    """Each job's time, by its size, such that all end in time when the largest start first."""
    if len(sizes) <= slots:
        return [seconds] * len(sizes)
    queues = [(0, slot, list[int]()) for slot in range(slots)]
    for index in sorted(range(len(sizes)), key=lambda index: -sizes[index]):
        load, slot, queue = heapq.heappop(queues)
        heapq.heappush(queues, (load + sizes[index], slot, [*queue, index]))
    usable = max(seconds - START_UP - OVERHEAD * max(len(queue) for *_, queue in queues), seconds / 2)
    return [usable * size / max(load for load, *_ in queues) for size in sizes]


def _best_of(job: Job, results: list[Result], interrupted: bool) -> Result:
    """One base's result from those of its seeds, with the best bound that any of them has at its level."""
    if not results:
        return Result(job.case, job.method.name, job.seed, "interrupted")
    results = sorted(results, key=lambda result: result.seed)
    best = min(results, key=lambda result: (not result.score, result.score.rank if result.score else ()))
    notes = [note for result in results for note in result.notes]
    notes += [f"seed {result.seed} failed: {result.error}" for result in results if result.error and result is not best]
    status, bound, score = best.status, None, best.score
    if score:
        bounds = [result.bound for result in results if result.bound and result.bound.gap(score) is not None]
        bound = max(bounds or [quick_bound(job.case, score.level)], key=lambda bound: bound.value or 0)
        if status != "failed" and bound.closes(score):
            status = "optimal"
    if status == "interrupted" and not interrupted:  # by another seed that reached the goal
        status = "stopped"
    elif interrupted and status != "optimal" and any(result.status == "interrupted" for result in results):
        status = "interrupted"
    seconds = max(result.seconds for result in results)
    return replace(
        best,
        case=job.case,
        seed=job.seed,
        status=status,
        bound=bound,
        seconds=seconds,
        notes=tuple(dict.fromkeys(notes)),
    )


def solve_cases(
    cases: Sequence[Case],
    method_name: str | Function,
    parameters: Mapping[str, Any] | None,
    warm_start: WarmStart,
    stop: Stop,
    seed: int,
    workers: int | None,
    scheduler: str | None,
    watcher: Watcher,
) -> list[Result]:
    check_whole("seed", seed, 0)
    count = checked_workers(workers)
    method, starts = _starts(cases, resolve(method_name, parameters), warm_start)
    endings = [_ending(case, method, stop) for case in cases]
    if not all(ending.is_sure_to_end for ending, _ in endings):
        watcher.note("without a time limit this runs until it reaches its goal, or until Ctrl-C")
    load_optimiser: Callable[[], object] = partial(importlib.import_module, "scipy.optimize")
    preparations = (*method.preparations, load_optimiser)
    proving = replace(method, function=WithQuickBound(method.function), preparations=preparations)
    # One base's seeds share this process: kernels release the GIL, and threads start at once and share the case.
    in_threads = scheduler is None and len(cases) == 1
    if in_threads:
        proving.prepare()

    with open_workers(count, scheduler, watcher.note) as pool, interruptible() as interrupted:
        each = max((workers or pool.slots) // len(cases), 1)
        seeds, threads = (each, 1) if method.independent_seeds else (1, 1 if scheduler else each)
        order = sorted(range(len(cases)), key=lambda index: -len(cases[index].duties))
        turns = [(index, turn) for index in order for turn in range(seeds)]
        limit = stop.time_limit or (None if stop else method.default_stop.time_limit)
        shares = time_shares([len(cases[index].duties) for index, _ in turns], limit or 1, pool.slots)
        jobs = [
            Job(
                cases[index],
                method if turn else proving,
                replace(endings[index][0], time_limit=share) if limit else endings[index][0],
                seed + SEED_STRIDE * turn,
                threads,
                starts[index][0],
            )
            for (index, turn), share in zip(turns, shares)
        ]

        def submit_here(job: Job) -> Any:
            return pool.executor.submit(job.perform, pool.cancel.is_set, lambda best, _: watcher.improved(best.score))

        found: list[list[Result]] = [[] for _ in cases]
        watcher.started(len(jobs), limit)
        for at, result in pool.results(jobs, interrupted, submit_here if in_threads else None):
            found[turns[at][0]].append(result)
            watcher.finished(result)
            if len(cases) == 1 and not stop.iterations and _reached_goal(result, stop):
                pool.cancel.set()

    firsts = {index: job for (index, turn), job in zip(turns, jobs) if not turn}
    results = [_best_of(firsts[index], found[index], interrupted.is_set()) for index in range(len(cases))]
    return [
        replace(result, notes=(*start[1], *ending[1], *result.notes))
        for result, start, ending in zip(results, starts, endings)
    ]


def _reached_goal(result: Result, stop: Stop) -> bool:
    return result.status == "optimal" or (result.score is not None and stop.is_met_by(result.score))
