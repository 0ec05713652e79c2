"""The strong bound in a thread of its own while a method runs, so that the gap narrows from both sides."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import NamedTuple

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


class _Scope(NamedTuple):
    """The allocations that a bound is for."""

    level: Level
    most_moves: int | None


def _scope(run: Run) -> _Scope | None:
    """None until the level is proven, as no gap is shown before.

    Where the best allocation is above a limit on moves, its own moves are the limit. No later one has more.
    """
    best = run.best
    if best is None or not best.score.level.reaches(run.floor, best.score.priority):
        return None
    keep = run.case.keep
    most_moves = keep.most + best.score.extra_moves if keep else None
    return _Scope(best.score.level, most_moves)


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

    done = None
    while not give_up():
        scope = _scope(run)
        if scope is not None and scope != done:
            _bound_scope(run, scope, give_up)
            done = scope
        else:
            ended.wait(LOOK_AGAIN)


def _bound_scope(run: Run, scope: _Scope, give_up: Callable[[], bool]) -> None:
    """Until the tree is finished, or the best allocation needs fewer moves than the scope allows."""

    def is_over() -> bool:
        return give_up() or _scope(run) != scope

    tree = bounds.tree_for(run.case, scope.level, scope.most_moves)
    while tree and not tree.is_finished and not is_over():
        tree.advance(is_over, upper_bound(run, scope.level))
        known = run.bound
        if known is None or tree.bound > (known.value or 0):
            run.prove(Bound(tree.bound, *scope.level, False, "strong", run.elapsed))
