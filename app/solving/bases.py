"""Solving one base or many, on the cores of this machine or on a cluster."""

import heapq
import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.models.bounds.kinds import quick_bound
from dutyalloc.models.counting import level_floor
from dutyalloc.runs.method import Job, Method
from dutyalloc.runs.pool import checked_workers, open_workers
from dutyalloc.runs.result import Result
from dutyalloc.runs.signals import interruptible
from dutyalloc.runs.stop import Stop, Target
from dutyalloc.runs.watcher import Watcher
from dutyalloc.runs.workers import Workers
from dutyalloc.solving.assistance import assisted
from dutyalloc.solving.seeds import best_of_seeds

SEED_STRIDE = 1_000_003  # between the seeds of one solve's workers, so that those of nearby solves differ
OVERHEAD = 0.1  # seconds that handing a base to a process and back takes, at the most
LATE = 1.1  # times the limit, and a second
START_UP = 2.0  # seconds for a process to load the kernels


@dataclass(frozen=True)
class Base:
    """One base of a solve: its case, the method for it, and where that starts."""

    case: Case
    method: Method
    start: Allocation | None = None
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Request:
    """What all bases of a solve share. Without any rule in `stop`, the method's own apply."""

    stop: Stop
    seed: int
    workers: int | None
    scheduler: str | None


class _Planned(NamedTuple):
    base: int
    job: Job


class Solve:
    """Bases become jobs, one for each seed; the jobs run side by side; and each base keeps its best result."""

    def __init__(self, bases: Sequence[Base], request: Request, watcher: Watcher) -> None:
        self._bases = bases
        self._request = request
        self._watcher = watcher
        self._method = bases[0].method  # the others differ only in what they know of their base
        self._time_limit = (request.stop or self._method.default_stop).time_limit
        self._unreachable = [_is_out_of_reach(request.stop, base.case) for base in bases]

    def run(self, finish: Callable[[list[Result], threading.Event], list[Result]]) -> list[Result]:
        """A result for each base. `finish` gets them, to save them, while a signal still only asks us to wind up."""
        request = self._request
        count = checked_workers(request.workers)
        if not all(self._stop(index).is_sure_to_end for index in range(len(self._bases))):
            self._watcher.note("without a time limit this runs until it reaches its goal, or until Ctrl-C")
        if self._in_threads:
            assisted(self._method, bound_cores=0).prepare()
        with open_workers(count, request.scheduler, self._watcher.note) as pool, interruptible() as interrupted:
            by_base = self._perform(self._plan(pool.slots), pool, interrupted)
            results = [self._result(index, own, interrupted.is_set()) for index, own in enumerate(by_base)]
            return finish(results, interrupted)

    @property
    def _in_threads(self) -> bool:
        """One base's seeds share this process: kernels release the GIL, and threads start at once."""
        return self._request.scheduler is None and len(self._bases) == 1

    def _stop(self, index: int) -> Stop:
        if self._request.stop and not self._unreachable[index]:
            return self._request.stop
        return self._method.default_stop

    def _plan(self, slots: int) -> list[_Planned]:
        """The largest base comes first. A base's cores go to more seeds, or else to its one job."""
        request = self._request
        cores = max((request.workers or slots) // len(self._bases), 1)
        seeds = cores if self._method.independent_seeds else 1
        threads = 1 if self._method.independent_seeds or request.scheduler else cores
        bound_cores = 1 if request.scheduler else cores

        sizes = [len(base.case.duties) for base in self._bases]
        largest_first = sorted(range(len(sizes)), key=lambda index: -sizes[index])
        turns = [(index, turn) for index in largest_first for turn in range(seeds)]
        shares = time_shares([sizes[index] for index, _ in turns], self._time_limit or 1, slots)

        planned = []
        for (index, turn), seconds in zip(turns, shares):
            base = self._bases[index]
            method = assisted(base.method, bound_cores if turn == 0 else 0)
            stop = replace(self._stop(index), time_limit=seconds) if self._time_limit else self._stop(index)
            seed = request.seed + SEED_STRIDE * turn
            planned.append(_Planned(index, Job(base.case, method, stop, seed, threads, base.start)))
        return planned

    def _perform(self, planned: list[_Planned], pool: Workers, interrupted: threading.Event) -> list[list[Result]]:
        """Each base's results. A seed that reaches the goal ends the others, unless the run is to repeat."""

        def submit_here(job: Job) -> Any:
            return pool.executor.submit(job.perform, pool.cancel.is_set, lambda best, _: watcher.improved(best.score))

        watcher = self._watcher
        stop = self._request.stop
        jobs = [job for _, job in planned]
        by_base: list[list[Result]] = [[] for _ in self._bases]
        watcher.started(len(jobs), self._time_limit)
        for number, result in pool.results(jobs, interrupted, submit_here if self._in_threads else None):
            by_base[planned[number].base].append(result)
            watcher.finished(result)
            if len(self._bases) == 1 and not stop.iterations and _reached_goal(result, stop):
                pool.cancel.set()
        return by_base

    def _result(self, index: int, results: list[Result], interrupted: bool) -> Result:
        base = self._bases[index]
        notes = [*base.case.warnings, *base.notes]
        if self._unreachable[index]:
            notes.append("no allocation reaches that goal, so the default stop rule applies")
        if not results:
            return Result(base.case, base.method.name, self._request.seed, "interrupted", notes=tuple(notes))
        best = best_of_seeds(base.case, results, interrupted)
        notes += best.notes
        if self._time_limit and best.seconds > LATE * self._time_limit + 1:
            notes.append(
                f"this took {best.seconds:.1f} s, past its time limit, as set-up and scoring are not cut short"
            )
        return replace(best, seed=self._request.seed, notes=tuple(dict.fromkeys(notes)))


def _is_out_of_reach(stop: Stop, case: Case) -> bool:
    """Whether only a goal would end the run, and no allocation can reach it."""
    if not stop or stop.is_sure_to_end:
        return False
    goal = stop.target if stop.target and not stop.first_feasible else Target(math.inf)
    floor = level_floor(case)
    if goal.level == floor:
        return goal.objective < (quick_bound(case, floor).value or 0)
    return not floor.reaches(goal.level, case.settings.priority)


def _reached_goal(result: Result, stop: Stop) -> bool:
    return result.status == "optimal" or (result.score is not None and stop.is_met_by(result.score))


def time_shares(sizes: Sequence[int], seconds: float, slots: int) -> list[float]:
    """Seconds for jobs of these sizes, such that all end within `seconds` on so many slots, the largest first."""
    if len(sizes) <= slots:
        return [seconds] * len(sizes)
    queues = [(0, slot, 0) for slot in range(slots)]  # each has its total size, its slot and its number of jobs
    for size in sorted(sizes, reverse=True):
        load, slot, jobs = heapq.heappop(queues)
        heapq.heappush(queues, (load + size, slot, jobs + 1))
    heaviest = max(load for load, _, _ in queues)
    longest = max(jobs for _, _, jobs in queues)
    usable = max(seconds - START_UP - OVERHEAD * longest, seconds / 2)
    return [usable * size / heaviest for size in sizes]
