"""Rosters after a solve, within the one time limit, and the checks before any roster is built."""

import threading
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dutyalloc import rosters
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.parts import DAYS
from dutyalloc.rosters.roster import Roster, making_of
from dutyalloc.runs.pool import checked_workers
from dutyalloc.runs.result import Result
from dutyalloc.runs.stop import Stop
from dutyalloc.runs.watcher import Watcher
from dutyalloc.solving.bases import Request

USUAL_SECONDS = 10.0  # for rosters, if no rule is sure to end their search
ROSTER_SHARE = 0.15  # of a solve's time limit
REPEATING_ITERATIONS = 100  # for each group, after a solve that must repeat


def sure_to_end(stop: Stop) -> Stop:
    """With the usual time limit, if a goal alone might never end the search."""
    return stop if stop.is_sure_to_end else replace(stop, time_limit=USUAL_SECONDS)


def refuse_overfull(allocation: Allocation) -> None:
    """No roster holds more duties on a weekday than its group has people."""
    case = allocation.case
    faults = []
    for index, group in enumerate(case.groups):
        by_day = np.bincount(case.duties.weekday[allocation.groups == index], minlength=7)
        faults += [
            f"{case.name}: no roster holds the {count} duties of group {group.name} on {day.title()}, as its crew is "
            f"{group.crew} and a person works one duty a day"
            for day, count in zip(DAYS, by_day)
            if count > (group.crew or count)
        ]
    if faults:
        raise InputError(*faults)


class Rostering:
    """The second step of a solve. It sets a part of the time aside, and `request` is what the first step gets."""

    def __init__(self, request: Request, default_stop: Stop, watcher: Watcher) -> None:
        self._stop = request.stop or default_stop
        self._watcher = watcher
        self.request = request
        if self._stop.time_limit:
            seconds = self._stop.time_limit - self._set_aside
            self.request = replace(request, stop=replace(self._stop, time_limit=seconds))
        rosters.load_kernels()
        self._began = time.perf_counter()

    @property
    def _set_aside(self) -> float:
        return ROSTER_SHARE * self._stop.time_limit if self._stop.time_limit else USUAL_SECONDS

    def _own_stop(self, seconds_taken: float) -> Stop:
        """Rosters get what the solve has left of the time, within reason; after a goal, they go for no breach."""
        stop = self._stop
        seconds = None
        if stop.time_limit:
            longest = max(self._set_aside, USUAL_SECONDS)
            seconds = min(max(stop.time_limit - seconds_taken, self._set_aside), longest)
        iterations = REPEATING_ITERATIONS if stop.must_repeat else None
        return sure_to_end(Stop(seconds, iterations, first_feasible=stop.first_feasible))

    def run(self, results: Sequence[Result], interrupted: threading.Event) -> list[Result]:
        """The results with their rosters."""
        stop = self._own_stop(time.perf_counter() - self._began)
        workers = checked_workers(None if self.request.scheduler else self.request.workers)
        builder = rosters.Builder(
            stop, self.request.seed, workers, interrupted.is_set, self._watcher.note, may_exchange=True
        )
        allocations = [result.allocation for result in results if result.allocation]
        built = iter(builder.build(allocations) if allocations else [])
        return [_with_roster(result, next(built)) if result.allocation else result for result in results]


def _with_roster(result: Result, roster: Roster) -> Result:
    making = making_of(roster)
    status = result.status
    notes = result.notes
    if making.exchanges:
        assert result.score is not None
        objectives = f"from {result.score.objective:,.2f} to {roster.allocation.score.objective:,.2f}"
        exchanges = "an exchange" if making.exchanges == 1 else f"{making.exchanges} exchanges"
        notes += (f"{exchanges} between groups mended breaches in the rosters, and took the unfairness {objectives}",)
        status = "stopped" if status == "optimal" else status
    return replace(
        result,
        allocation=roster.allocation,
        roster=roster,
        status="interrupted" if making.status == "interrupted" else status,
        seconds=result.seconds + making.seconds,
        notes=notes,
    )


def on_own_case(result: Result) -> Result:
    """With the roster on the result's allocation, once that has been put on a case without a limit on moves."""
    if result.roster is None or result.allocation is None:
        return result
    return replace(result, roster=Roster(result.allocation, result.roster.weeks, making_of(result.roster)))
