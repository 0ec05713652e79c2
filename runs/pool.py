"""Choosing where jobs run: on this machine, or on a cluster."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from dutyalloc.cases.errors import InputError, check_whole
from dutyalloc.runs.child import dismiss_children
from dutyalloc.runs.cluster import open_cluster
from dutyalloc.runs.method import cores
from dutyalloc.runs.workers import Workers

MOST_WORKERS = 4096


def checked_workers(workers: int | None) -> int:
    if workers is not None:
        check_whole("workers", workers, 1)
        if workers > MOST_WORKERS:
            raise InputError(f"workers: expected at most {MOST_WORKERS:,}, found {workers:,}")
    return workers or cores()


@contextmanager
def open_workers(count: int, scheduler: str | None, note: Callable[[str], None]) -> Iterator[Workers]:
    """`count` jobs at a time here or, given a scheduler's address, as many as the cluster has threads."""
    if scheduler is not None:
        with open_cluster(scheduler, note) as workers:
            yield workers
        return
    workers = Workers(ThreadPoolExecutor(count), count, threading.Event())
    try:
        yield workers
    finally:
        workers.cancel.set()
        workers.executor.shutdown(cancel_futures=True)
        dismiss_children()
