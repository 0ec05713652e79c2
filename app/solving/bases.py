"""Solving one base or many, on the cores of this machine or on a cluster."""

import heapq
import math
import threading
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.models.bounds.kinds import quick_bound
from dutyalloc.models.counting import level_floor
from dutyalloc.runs.method import Job, Method
from dutyalloc.runs.pool import checked_workers, open_workers
from dutyalloc.runs.result import Bound, Result, Status
from dutyalloc.runs.signals import interruptible
from dutyalloc.runs.stop import Stop, Target
from dutyalloc.runs.watcher import Watcher
from dutyalloc.runs.workers import Workers
from dutyalloc.solving.assistance import assisted
from dutyalloc.solving.starts import WarmStart, started_method, starts_for

SEED_STRIDE = 1_000_003  # between the seeds of one solve's workers, so that those of nearby solves differ
OVERHEAD = 0.1  # seconds that handing a base to a process and back takes, at the most
LATE = 1.1  # times the limit, and a second
START_UP = 2.0  # seconds for a process to load the kernels


@dataclass(frozen=True)
class Request:
    method: Method
    warm_start: WarmStart
    stop: Stop
    seed: int
    workers: int | None
    scheduler: str | None


@dataclass(eq=False)
class Base:
    """One base's part in a solve."""

    case: Case
    start: Allocation | None
    stop: Stop
    notes: list[str]
    results: list[Result] = field(default_factory=list)  # one for each of its seeds


def solve_cases(
    cases: Sequence[Case], request: Request, watcher: Watcher, finish: Callable[[list[Result]], list[Result]]
) -> list[Result]:
    """`finish` gets the results, to save them, while a signal still only asks us to wind up."""
    request = replace(request, method=started_method(request.method, request.warm_start))
    count, bases = checked_workers(request.workers), _bases(cases, request)
    if not all(base.stop.is_sure_to_end for base in bases):
        watcher.note("without a time limit this runs until it reaches its goal, or until Ctrl-C")
    if _in_threads(bases, request):
        assisted(request.method, 0).prepare()
    with open_workers(count, request.scheduler, watcher.note) as pool, interruptible() as interrupted:
        jobs = _plan_jobs(bases, request, pool.slots)
        _run_jobs(jobs, request, pool, interrupted, watcher)
        return finish([_merged(base, request, interrupted.is_set()) for base in bases])


def _bases(cases: Sequence[Case], request: Request) -> list[Base]:
    bases = []
    for case, start in zip(cases, starts_for(cases, request.warm_start)):
        stop, notes = _ending(case, request.method, request.stop)
        bases.append(Base(case, start.allocation, stop, [*case.warnings, *start.notes, *notes]))
    return bases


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


def _in_threads(bases: Collection[Base], request: Request) -> bool:
    """One base's seeds share this process: kernels release the GIL, and threads start at once and share the case."""
    return request.scheduler is None and len(bases) == 1


def _time_limit(request: Request) -> float | None:
    return (request.stop or request.method.default_stop).time_limit


def _plan_jobs(bases: Sequence[Base], request: Request, slots: int) -> list[tuple[Base, Job]]:
    """The largest base first. A base's cores go to more seeds, or else to its one job."""
    method, limit = request.method, _time_limit(request)
    cores = max((request.workers or slots) // len(bases), 1)
    seeds = cores if method.independent_seeds else 1
    threads = 1 if method.independent_seeds or request.scheduler else cores
    turns = [(base, turn) for base in sorted(bases, key=lambda base: -len(base.case.duties)) for turn in range(seeds)]
    shares = time_shares([len(base.case.duties) for base, _ in turns], limit or 1, slots)
    jobs = []
    for (base, turn), share in zip(turns, shares):
        stop = replace(base.stop, time_limit=share) if limit else base.stop
        seed = request.seed + SEED_STRIDE * turn
        bound_cores = 0 if turn else 1 if request.scheduler else cores
        jobs.append((base, Job(base.case, assisted(method, bound_cores), stop, seed, threads, base.start)))
    return jobs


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


def _run_jobs(
    planned: list[tuple[Base, Job]], request: Request, pool: Workers, interrupted: threading.Event, watcher: Watcher
) -> None:
    """Each result goes to its base. A seed that reaches the goal ends the others, unless the run is to repeat."""

    def submit_here(job: Job) -> Any:
        return pool.executor.submit(job.perform, pool.cancel.is_set, lambda best, _: watcher.improved(best.score))

    bases, jobs = zip(*planned)
    submit = submit_here if _in_threads(set(bases), request) else None
    watcher.started(len(jobs), _time_limit(request))
    for index, result in pool.results(jobs, interrupted, submit):
        bases[index].results.append(result)
        watcher.finished(result)
        if len(set(bases)) == 1 and not request.stop.iterations and _reached_goal(result, request.stop):
            pool.cancel.set()


def _reached_goal(result: Result, stop: Stop) -> bool:
    return result.status == "optimal" or (result.score is not None and stop.is_met_by(result.score))


def _merged(base: Base, request: Request, interrupted: bool) -> Result:
    """The best of a base's seeds, with the best bound that any of them has at its level."""
    results = sorted(base.results, key=lambda result: result.seed)
    if not results:
        return Result(base.case, request.method.name, request.seed, "interrupted", notes=tuple(base.notes))
    best = min(results, key=lambda result: result.score.rank if result.score else (math.inf,))
    notes = base.notes + [note for result in results for note in result.notes]
    notes += [f"seed {result.seed} failed: {result.error}" for result in results if result.error and result is not best]
    best = replace(best, case=base.case, seed=request.seed, level_proven=_level_is_proven(best, results))
    best = replace(best, bound=_best_bound(best, results))
    seconds, limit = max(result.seconds for result in results), _time_limit(request)
    if limit and seconds > LATE * limit + 1:
        notes.append(f"this took {seconds:.1f} s, past its time limit, as set-up and scoring are not cut short")
    return replace(
        best,
        status=_status(best, results, interrupted),
        seconds=seconds,
        notes=tuple(dict.fromkeys(notes)),
    )


def _level_is_proven(best: Result, results: Sequence[Result]) -> bool:
    proofs = [result.score.level for result in results if result.score and result.level_proven]
    floors = [level_floor(best.case), *proofs]
    return best.score is not None and any(best.score.level.equals(floor) for floor in floors)


def _best_bound(best: Result, results: Sequence[Result]) -> Bound | None:
    if (score := best.score) is None:
        return None
    bounds = [result.bound for result in results if result.bound and result.bound.gap(score) is not None]
    bounds = [bound for bound in bounds if not bound.is_refuted_by(score)] or [quick_bound(best.case, score.level)]
    highest = max(bounds, key=lambda bound: bound.value or 0)
    return replace(highest, level_proven=best.level_proven)


def _status(best: Result, results: Sequence[Result], interrupted: bool) -> Status:
    closed = best.status != "failed" and best.score and best.bound and best.bound.closes(best.score)
    if closed or best.status == "optimal":
        return "optimal"
    if interrupted and any(result.status == "interrupted" for result in results):
        return "interrupted"
    return "stopped" if best.status == "interrupted" else best.status  # by another seed that reached the goal
