"""The strong bound in a thread of its own while a method runs, so that the gap narrows from both sides."""

import math
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

from dutyalloc.cases.score import Level
from dutyalloc.models import bounds
from dutyalloc.models.bounds.kinds import upper_bound
from dutyalloc.runs.child import describe
from dutyalloc.runs.result import Bound
from dutyalloc.runs.run import Run

LOOK_AGAIN = 0.05  # seconds
HEAD_START = 0.1  # of the time: the thread is ahead of its share by that much, and so has ended before the run does


@contextmanager
def concurrent_bound(run: Run, share: float) -> Iterator[None]:
    """Within this context a thread proves bounds to the run. It sleeps so as to use that share of a core."""
    ended = threading.Event()
    with ThreadPoolExecutor(1) as thread:
        working = thread.submit(_work, run, share, ended)
        try:
            yield
        finally:
            ended.set()
        if error := working.exception():  # such as a lack of memory, which should not cost the allocation
            run.note(f"the bound was cut short: {describe(error)}")


def _proven_level(run: Run) -> Level | None:
    """A gap is only shown at a level that is proven."""
    best = run.best
    if best is None or not best.score.level.reaches(run.floor, best.score.priority):
        return None
    return best.score.level


def _work(run: Run, share: float, ended: threading.Event) -> None:
    began = time.perf_counter()
    spent_before = time.thread_time()
    seconds = run.remaining if run.stop.time_limit else 0
    allowed = share * seconds if seconds else math.inf

    def give_up() -> bool:
        spent = time.thread_time() - spent_before
        due = began + spent / share - HEAD_START * seconds
        early = due - time.perf_counter()
        has_ended = ended.wait(early if early > LOOK_AGAIN else 0)
        return has_ended or spent > allowed

    while (level := _proven_level(run)) is None:
        if ended.wait(LOOK_AGAIN):
            return
    tree = None if give_up() else bounds.tree_for(run.case, level)
    while tree and not tree.is_finished and not give_up():
        tree.advance(give_up, upper_bound(run, level))
        run.prove(Bound(tree.bound, *level, False, "strong", run.elapsed))
