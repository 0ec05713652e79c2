"""A method with all that is needed to run it, and one run of it."""

import importlib
import json
import os
import platform
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.version import build, commit
from dutyalloc.runs.child import describe
from dutyalloc.runs.result import Improvement, Replanning, Result
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop

LIBRARIES = ("numpy", "scipy", "numba", "pulp", "highspy", "ortools")

Function = Callable[[Case, Run], Any]
MethodName = str | Function | list[str]  # what a user may give as a method; a list is a program's command


@dataclass(frozen=True)
class Method:
    """A function `method(case, run)`, with what a solve or a comparison must know about it."""

    name: str
    function: Function
    default_stop: Stop = field(default_factory=lambda: Stop(time_limit=10))
    preparations: tuple[Callable[[], object], ...] = ()  # compiling and loading, before the clock starts
    independent_seeds: bool = False  # whether more cores are best spent on more seeds
    identity: Mapping[str, Any] = field(default_factory=dict)  # its parameters: saved runs must match them
    searches_level: bool = False  # whether it begins with the level search, which a solve backs up with HiGHS
    compared_stop: Stop | None = None  # the default in an experiment, if that differs: it is in the keys of saved runs
    facts: Callable[[], Mapping[str, str]] = dict  # what its runs record beside the machine: a solver's version
    sources: Mapping[str, str] = field(default_factory=dict)  # checksums of a user's files that it imports or starts

    def prepare(self) -> None:
        importlib.import_module("scipy.sparse.csgraph")  # for first allocations, which every method needs
        for preparation in self.preparations:
            preparation()


@dataclass(frozen=True)
class Job:
    case: Case
    method: Method
    stop: Stop
    seed: int = 0
    workers: int = 1
    start: Allocation | None = None

    @property
    def parameters(self) -> dict[str, Any]:
        """The method's parameters and the stop rules in force, as plain data."""
        stop = {key: value for key, value in asdict(self.stop).items() if value not in (None, False)}
        stop |= {"time_limit": float(self.stop.time_limit)} if self.stop.time_limit else {}
        return dict(json.loads(json.dumps({**self.method.identity, "stop": stop}, default=repr)))

    def failed(self, reason: str, seconds: float = 0.0) -> Result:
        return Result(
            self.case, self.method.name, self.seed, "failed", seconds=seconds, error=reason, machine=machine()
        )

    def perform(
        self,
        cancelled: Callable[[], bool] = lambda: False,
        on_improvement: Callable[[Allocation, Improvement], None] | None = None,
    ) -> Result:
        """Run here and now. An error in the method gives a failed result, which keeps what was found."""
        run = Run(self.case, self.stop, self.seed, self.workers, on_improvement, cancelled)
        error = ""
        replanning = None
        try:
            if self.start is not None:
                run.start = self.start
                run.report(self.start)
            answer = self.method.function(self.case, run)
            if isinstance(answer, Replanning):
                replanning = answer
            elif answer is not None:
                run.report(answer)
        except Exception as raised:
            error = describe(raised)
        return Result(
            case=self.case,
            method=self.method.name,
            seed=self.seed,
            status="failed" if error else run.status,
            allocation=run.best,
            seconds=run.elapsed,
            iterations=run.iterations,
            bound=run.bound,
            history=tuple(run.history),
            notes=tuple(run.notes),
            error=error,
            machine={**machine(), **self.method.facts()},
            parameters=self.parameters,
            extra=run.extra,
            level_proven=run.level_is_proven,
            replanning=replanning,
            solver_history=tuple(run.solver_history),
        )


def cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


@cache
def machine() -> dict[str, str]:
    """Where a run took place, and with what."""
    facts = {"host": platform.node(), "cpu": platform.machine(), "python": platform.python_version()}
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        facts["cpu"] = next(line for line in lines if line.startswith("model name")).partition(":")[2].strip()
    facts["dutyalloc"] = build()
    if known := commit():
        facts["commit"] = known
    for library in LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            facts[library] = metadata.version(library)
    return facts
