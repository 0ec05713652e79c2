"""What cannot work in a case, and what an allocation breaks."""

from dataclasses import asdict
from typing import Any

from dutyalloc.api.arguments import Source, as_case
from dutyalloc.cases.allocation import Allocation
from dutyalloc.planner import diagnosis, explanation
from dutyalloc.runs.result import Result, allocation_of


def diagnose(case: Source) -> list[diagnosis.Finding]:
    """Why the case cannot be met, and what would cure it: each finding has a `kind`, a `problem` and a `cure`."""
    return diagnosis.diagnose(as_case(case))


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
