"""Checking a saved run: its figures against a fresh score, and its allocation against the same run made again."""

import math
from collections.abc import Mapping
from typing import Any

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, is_number
from dutyalloc.runs.method import Job, Method, machine
from dutyalloc.runs.saved import SavedRun
from dutyalloc.runs.stop import Stop
from dutyalloc.solving.methods import METHODS, resolve, warm_started

MUST_BE_THE_SAME = ("dutyalloc", "cpu", "numba", "numpy", "scipy")  # for a run to repeat to the last digit


def score_faults(saved: SavedRun, allocation: Allocation) -> list[str]:
    """Each broken hard rule, and each of the run's figures that its allocation does not bear out."""
    score = allocation.score
    fresh = {name: getattr(score, name) for name in ("objective", "leftover", "excess")}
    if "underfill" not in saved.content:  # the first release did not count it
        fresh["objective"] -= allocation.case.settings.weights["fill"] * score.underfill
    faults = list(allocation.hard_faults)
    for name, value in fresh.items():
        stated: Any = saved.content.get(name)
        if not is_number(stated) or not math.isclose(stated, value, rel_tol=1e-9, abs_tol=1e-6):
            faults.append(f"its {name} is {value:.10g}, and it says {stated}")
    bound: Any = saved.content.get("bound")
    if is_number(bound) and bound > score.objective * (1 + 1e-9):
        faults.append(f"its bound of {bound} is above its own objective")
    return faults


def repeatable_job(saved: SavedRun, case: Case) -> Job | None:
    """The run's job, if it must give the same allocation here.

    It must be a built-in search that looks at no clock. Code that the file names is never imported or started.
    """
    content = saved.content
    if any(content["machine"].get(fact) != machine().get(fact) for fact in MUST_BE_THE_SAME):
        return None
    try:
        stop = Stop(**content["parameters"]["stop"])
        job = Job(case, _search(content["parameters"]), stop, content["seed"])
    except (InputError, AttributeError, KeyError, TypeError):
        return None
    has_ended_by_itself = content.get("status") in ("stopped", "optimal")
    is_repeatable = stop.must_repeat and not stop.time_limit and has_ended_by_itself
    return job if is_repeatable and job.parameters == content["parameters"] else None


def _search(identity: Mapping[str, Any]) -> Method:
    """Raises KeyError for any but a built-in search, which may start from another."""
    name = identity["method"]
    if not METHODS[name].independent_seeds:
        raise KeyError(name)
    method = resolve(name, identity["parameters"])
    if "warm_start" not in identity:
        return method
    start = _search(identity["warm_start"])
    return warm_started(method, start, start.name)


def replay_faults(job: Job, allocation: Allocation) -> list[str]:
    """Run the job, and say so if it does not give this allocation."""
    job.method.prepare()
    again = job.perform()
    if again.allocation is None:
        return [f"run again, it gives no allocation: {again.error}"]
    if again.allocation.groups.tolist() != allocation.groups.tolist():
        return [f"run again, it gives another allocation, of {again.allocation.score.objective:.10g}"]
    return []
