"""The strong bound in a thread beside a method, so that the gap narrows from both sides."""

import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from dutyalloc.cases.score import Level
from dutyalloc.models.bounds.pooled import ceiling, tree_for
from dutyalloc.runs.child import describe
from dutyalloc.runs.result import Bound
from dutyalloc.runs.run import Run

LOOK_AGAIN = 0.05  # seconds
HEAD_START = 0.1  # of the time: it is ahead of its share by that much, and so has ended before the run does


@contextmanager
def bounding_beside(run: Run, share: float) -> Iterator[None]:
    """It sleeps so as to use that share of a core."""
    ended = threading.Event()
    with ThreadPoolExecutor(1) as thread:
        working = thread.submit(_work, run, share, ended)
        try:
            yield
        finally:
            ended.set()
        if error := working.exception():  # such as a lack of memory, which should not cost the allocation
            run.note(f"the bound was cut short: {describe(error)}")


def _level(run: Run) -> Level | None:
    """A gap is only shown at a level that is proven."""
    best = run.best
    return best.score.level if best and best.score.level.reaches(run.floor, best.score.priority) else None


def _work(run: Run, share: float, ended: threading.Event) -> None:
    began, spent_before, limit = time.perf_counter(), time.thread_time(), run.stop.time_limit and run.remaining
    allowed = share * limit if limit else float("inf")

    def give_up() -> bool:
        spent = time.thread_time() - spent_before
        early = spent / share - HEAD_START * (limit or 0) - (time.perf_counter() - began)
        return ended.wait(early if early > LOOK_AGAIN else 0) or spent > allowed

    while (level := _level(run)) is None:
        if ended.wait(LOOK_AGAIN):
            return
    tree = None if give_up() else tree_for(run.case, level)
    while tree and not tree.is_finished and not give_up():
        tree.advance(give_up, ceiling(run, level))
        run.prove(Bound(tree.bound, *level, False, "strong", run.elapsed))
