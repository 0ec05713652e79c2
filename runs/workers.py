"""Where jobs run: on this machine or on a Dask cluster, both behind the standard executor interface."""

import pickle
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import cloudpickle

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.version import build
from dutyalloc.runs.child import ChildFailed, Line, child
from dutyalloc.runs.cpu import cpu_seconds
from dutyalloc.runs.method import Job, machine
from dutyalloc.runs.result import Result

WINDING_UP = 5.0  # seconds that a cancelled job gets to hand in its best


class ClusterError(RuntimeError):
    """The cluster cannot be used, or was lost."""


def _perform(packed: bytes, line: Line) -> Result:
    """In a child process that does nothing else, so that all of its processor time is the job's."""
    job: Job = pickle.loads(packed)
    job.method.prepare()
    before = cpu_seconds()
    line.tell("started")
    result = job.perform(line.cancelled)
    return replace(result, cpu_seconds=round(cpu_seconds() - before, 2))


def run_apart(
    packed: bytes, seconds: float, wanted_build: str, cancel: Any
) -> Result | tuple[str, float, dict[str, str]]:
    """Run a job in a child process, so that neither a crash nor an overrun can hold up the others.

    Gives the result, or why there is none.
    """
    if build() != wanted_build:
        raise ClusterError(f"the worker on {machine()['host']} has dutyalloc {build()}, and we have {wanted_build}")
    if cancel.is_set():
        return "", 0.0, machine()
    started: list[float] = []
    cancelled_at, next_look = None, 0.0

    def give_up() -> bool:
        nonlocal cancelled_at, next_look
        now = time.monotonic()
        if cancelled_at is None and now >= next_look:  # on a cluster, each look is a message
            next_look = now + 0.25
            if cancel.is_set():
                cancelled_at = now if started else now - WINDING_UP
                process.cancel()
        return (cancelled_at is not None and now > cancelled_at + WINDING_UP) or (
            bool(started) and now > started[0] + seconds
        )

    with child() as process:
        try:
            result: Result | None = process.call(
                partial(_perform, packed), lambda _: started.append(time.monotonic()), give_up
            )
            reason = (
                "" if cancelled_at is not None else f"overran its time limit, and was stopped after {seconds:.1f} s"
            )
        except ChildFailed as error:
            result, reason = None, str(error)
    return result or (reason, time.monotonic() - started[0] if started else 0.0, machine())


@dataclass
class Workers:
    executor: Executor
    slots: int  # jobs that run at once
    cancel: Any  # an event that all jobs can see
    check: Callable[[], None] = lambda: None

    def submit_apart(self, job: Job) -> Future[Any]:
        try:
            packed = cloudpickle.dumps(job)
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(f"the method {job.method.name} cannot be sent to another process: {error}") from None
        limit = job.stop.time_limit or float("inf")
        return self.executor.submit(
            run_apart, packed, 1.1 * limit + 2 + len(job.case.duties) / 2000, build(), self.cancel
        )

    def results(
        self, jobs: Sequence[Job], interrupted: threading.Event, submit: Callable[[Job], Future[Any]] | None = None
    ) -> Iterator[tuple[int, Result]]:
        """Each job's index and result, as they finish. After an interrupt, jobs that had not begun give none."""
        waiting = {(submit or self.submit_apart)(job): index for index, job in enumerate(jobs)}
        winding_up = False
        while waiting:
            done = wait(waiting, timeout=0.1, return_when=FIRST_COMPLETED).done
            self.check()
            if interrupted.is_set() and not winding_up:
                winding_up, deadline = True, time.monotonic() + 2 * WINDING_UP
                self.cancel.set()
            for future in sorted(done, key=waiting.__getitem__):
                index = waiting.pop(future)
                if result := _outcome(jobs[index], future):
                    yield index, result
            if winding_up and time.monotonic() > deadline:  # as on a cluster without workers
                return


def _outcome(job: Job, future: Future[Any]) -> Result | None:
    if future.cancelled():
        raise ClusterError("the connection to the scheduler was lost")
    error = future.exception()
    if type(error).__name__ == "KilledWorker":
        return job.failed("every worker that ran it died")
    if isinstance(error, ModuleNotFoundError):
        raise ClusterError(f"a worker lacks this version of dutyalloc: {error}")
    outcome = future.result()
    if isinstance(outcome, Result):
        return outcome
    reason, seconds, where = outcome
    return replace(job.failed(reason, seconds), machine=where) if reason else None
