"""A first allocation, and from it the best level that a quick search can find."""

from collections.abc import Callable

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.placement import mended, most_placed
from dutyalloc.cases.repair import repaired
from dutyalloc.cases.score import Level
from dutyalloc.heuristics.kernels import level
from dutyalloc.heuristics.state import Search
from dutyalloc.heuristics.tuning import LEVEL
from dutyalloc.models.counting import level_floor
from dutyalloc.runs.run import Run


def best_level_found(case: Case, run: Run) -> Search:
    """A search that stands at the best level found, which has been reported."""
    floor = level_floor(case)
    run.prove_level(floor)
    start = most_placed(case, run.seed) if run.start is None else run.start.groups
    search = Search(case, start, run.seed)
    if not search.best_level.reaches(floor, case.settings.priority):
        if run.start is not None and run.start.score.leftover:
            search.go_to(mended(case, start))
        run.report(search.current)
        limit = 0 if run.stop.iterations else run.stop.time_limit or 0

        def has_time() -> bool:
            return run.elapsed < began + LEVEL.share_of_time * limit

        began = run.elapsed
        # Under "rules", breaking none with fewer duties is sure to work, so all are tried only if that can work.
        if case.settings.priority == "duties" or floor.leftover == search.current.score.leftover:
            _improve(search, floor, run, has_time)
        if case.settings.priority == "rules":
            search.go_to(min(repaired(search.current), repaired(search.best), key=_rank).groups)
            began = run.elapsed
            _improve(search, floor, run, has_time)
    search.go_to(search.best.groups)
    run.report(search.best)
    return search


def _rank(allocation: Allocation) -> tuple[float, ...]:
    return allocation.score.rank


def _improve(search: Search, floor: Level, run: Run, has_time: Callable[[], bool]) -> None:
    tries, idle, priority = LEVEL.tries_per_duty * len(search.case.duties), 0, search.case.settings.priority
    while idle < LEVEL.patience or has_time():
        before = search.best_level
        for temperature in np.geomspace(LEVEL.hottest, LEVEL.coldest, LEVEL.steps):
            if search.best_level.reaches(floor, priority) or run.cancelled() or not run.remaining:
                return
            level.search(search.problem, search.state, tries * (1 + idle // 2), temperature, *floor)
        idle = idle + 1 if search.best_level == before else 0
        idle = min(idle, 4 * LEVEL.patience)
