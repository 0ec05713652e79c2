"""What cannot work in a case, and what an allocation breaks."""

from dataclasses import asdict
from typing import Any

from dutyalloc.api.arguments import Source, as_case
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.checks import check_positive
from dutyalloc.planner import diagnosis, explanation
from dutyalloc.planner.finding import Finding
from dutyalloc.runs.result import Result, allocation_of


def diagnose(case: Source, *, time_limit: float = 20) -> list[Finding]:
    """Why the case cannot be met, and what cures it: each finding has a `kind`, a `problem` and a `cure`.

    The list is empty only if an allocation was found that places every duty within the rules.
    """
    check_positive("time_limit", time_limit)
    return diagnosis.diagnose(as_case(case), time_limit)


def check_allocation(allocation: Allocation | Result, *, against: Allocation | Result | None = None) -> dict[str, Any]:
    """The score, each broken rule and why duties are left over, with the keys of `check --json`.

    `against` is another allocation of the same duties and groups, and adds what has changed since.
    """
    allocation = allocation_of(allocation, "allocation")
    score, faults = allocation.score, allocation.hard_faults
    found = {"ok": not (faults or score.excess), **asdict(score), "hard_faults": faults}
    found |= explanation.as_data(allocation)
    if against is not None:
        other = allocation_of(against, "against")
        if other.case is not allocation.case:
            other = Allocation.from_frame(allocation.case, other.to_frame())
        found["against"] = asdict(other.score)
        found["moved"] = explanation.moved(allocation, other)
        found["changes"] = explanation.won_and_lost(allocation, other)
    return found
