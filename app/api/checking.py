"""What cannot work in a case, and what an allocation breaks."""

from dataclasses import asdict
from typing import Any

from dutyalloc.api.arguments import Before, Source, as_case, as_earlier
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.errors import check_positive
from dutyalloc.planner.diagnosis import causes, reading
from dutyalloc.planner.diagnosis.crew_cures import cure_crowding
from dutyalloc.planner.diagnosis.finding import Finding
from dutyalloc.planner.output import changes, explanation, rostered
from dutyalloc.planner.output.differences import differences
from dutyalloc.planner.output.since import Since
from dutyalloc.rosters.roster import Roster, roster_of
from dutyalloc.runs.result import Result, allocation_of

CURE_SECONDS = 3  # at most, for trying narrower windows on groups that are crowded


def diagnose(case: Source, *, time_limit: float = 20) -> list[Finding]:
    """Why the case cannot be met, and what cures it: each finding has a `kind`, a `problem` and a `cure`.

    The list is empty only if an allocation was found that places every duty within the rules.
    """
    check_positive("time_limit", time_limit)
    return causes.diagnose(as_case(case), time_limit)


def check_case(case: Source, *, time_limit: float = 20) -> dict[str, Any]:
    """All that `check CASE` prints, with the keys of its `--json`.

    `read` has the duties by type and weekday, the range of their times, and what each table's rows were taken for.
    `notes` says how the files were read, and `findings` is what `diagnose` gives. `ok` is true if there are none.
    """
    case = as_case(case)
    findings = diagnose(case, time_limit=time_limit)
    return {
        "case": case.name,
        "base": case.base,
        "ok": not findings,
        "duties": len(case.duties),
        "groups": len(case.groups),
        "routes": len(case.routes),
        "read": reading.summary_data(case),
        "findings": [finding.to_dict() for finding in findings],
        "notes": [*case.notes, *case.warnings],
    }


def check_allocation(allocation: Allocation | Result | Roster, *, against: Before | None = None) -> dict[str, Any]:
    """All that `check CASE ALLOCATION` prints, with the keys of its `--json`.

    That is the score, each broken rule, why duties are left over, and how far the groups differ.
    For a roster, or a result that has one, it adds every breach and the discomfort.
    `against` is an earlier allocation, result or file, and adds what has changed since. That is the duties that are
    `new`, `gone`, `changed` and `moved`, the `earlier_objective`, and the `causes` of the difference from it.
    """
    roster = roster_of(allocation)
    allocation = allocation_of(allocation, "allocation")
    score, faults = allocation.score, allocation.hard_faults
    case = allocation.case
    found: dict[str, Any] = {"case": case.name, "base": case.base}
    found |= {"ok": not (faults or score.excess), **asdict(score), "hard_faults": faults}
    found |= explanation.as_data(allocation)
    found["findings"] = [finding.to_dict() for finding in cure_crowding(allocation, CURE_SECONDS)]
    found["differences"] = list(differences(allocation).items)
    found["underfilled"] = explanation.underfilled(allocation)
    found["notes"] = [*case.notes, *case.warnings]
    if roster:
        found |= roster.to_dict() | rostered.as_data(roster) | {"ok": found["ok"] and not roster.breaches}
    if against is not None:
        (earlier,) = as_earlier([case], against, "against")
        found |= changes.against(Since(earlier, allocation))
    return found
