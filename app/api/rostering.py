"""Building each group's roster, and reading one."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dutyalloc import rosters
from dutyalloc.api.arguments import Source, as_case
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.errors import InputError, check_whole, is_number
from dutyalloc.cases.files.schema.allocations import AllocationFile
from dutyalloc.planner.output.plan import prepare_plan, write_plan
from dutyalloc.rosters.roster import Roster, roster_in, roster_of
from dutyalloc.runs.child import dismiss_children
from dutyalloc.runs.pool import checked_workers
from dutyalloc.runs.result import Result, allocation_of
from dutyalloc.runs.signals import interruptible
from dutyalloc.runs.stop import Stop, Target
from dutyalloc.runs.watcher import Watcher
from dutyalloc.solving.rostering import refuse_overfull, sure_to_end

Plan = Allocation | Result | Roster


def build_rosters(
    allocation: Plan | Sequence[Plan],
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    no_improvement: int | None = None,
    first_feasible: bool = False,
    target: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    out: str | Path | None = None,
    progress: Watcher | None = None,
) -> Any:
    """The `Roster` of an allocation's groups; or, for a list with an allocation for each base, a list of them.

    It has the fewest breaches found, and then the least discomfort. No duty changes its group. Given a roster, the
    search starts from it, and the answer is no worse.
    The first of `time_limit` (seconds for all together), `iterations` and `no_improvement` (for each group),
    `first_feasible` (no breach that could be avoided) and `target` (that, and at most this discomfort) ends the search.
    Without one of the first three it has 10 s. Ctrl-C ends it with the best so far and the status "interrupted".
    `workers` is the number of cores, by default all. `out` is a folder for `write_plan`.
    """
    check_whole("seed", seed, 0)
    if target is not None and not (is_number(target) and target >= 0):
        raise InputError(f"target: expected a discomfort of 0 or more, found {target!r}")
    stop = Stop(time_limit, iterations, no_improvement, first_feasible, None if target is None else Target(target))
    stop = sure_to_end(stop)
    cores = checked_workers(workers)
    watcher = progress or Watcher()
    is_list = isinstance(allocation, list | tuple) and len(allocation) > 0
    given: Any = allocation if is_list else [allocation]
    allocations = [allocation_of(own, "allocation") for own in given]
    for own in allocations:
        refuse_overfull(own)
    if out:
        prepare_plan((own.case for own in allocations), Path(out), with_roster=True)

    rosters.load_kernels()
    watcher.started(1, stop.time_limit)
    with interruptible() as interrupted:
        builder = rosters.Builder(stop, seed, cores, interrupted.is_set, watcher.note)
        built = builder.build([roster_of(own) or start for own, start in zip(given, allocations)])
        dismiss_children()
        if out:
            write_plan(built, out, progress=watcher)
    return built if is_list else built[0]


def read_roster(case: Source, path: str | Path) -> Roster:
    """From a CSV file or a workbook that has each duty's group and week."""
    return roster_in(AllocationFile.read(path), as_case(case))
