"""dutyalloc check"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from dutyalloc import check_allocation, diagnose
from dutyalloc.api.arguments import as_earlier
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.earlier import Earlier
from dutyalloc.cases.errors import InputError
from dutyalloc.cli import options
from dutyalloc.cli.terminal import FAILED, print_json, say_notes, score_lines
from dutyalloc.display.tables import plain
from dutyalloc.planner import changes, explanation
from dutyalloc.planner.words import base_prefix, counted, duties_counted, shortcomings
from dutyalloc.totals import over_bases

Checked = tuple[dict[str, Any], list[str]]  # for JSON, and for the terminal


def check(
    case: options.CaseName,
    allocation: Annotated[
        Path | None, Argument(metavar="[ALLOCATION]", help="A .csv or .xlsx file, or a solver's .sol file.")
    ] = None,
    against: Annotated[
        Path | None,
        Option(metavar="OTHER", help="List what has changed since this allocation, which may be last period's."),
    ] = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for each base, without an allocation.")] = 20,
    priority: options.Priority = None,
    weights: options.Weights = None,
    rules: options.Rules = None,
    bases: options.Bases = None,
    json: options.AsJson = False,
) -> None:
    """Say what cannot work in a case, or score an allocation. The exit status is 1 if a rule is or must be broken."""
    if against and not allocation:
        raise InputError("--against needs an allocation to compare with it")
    cases = options.load_cases(case, bases, priority, weights, rules)
    say_notes(base_prefix(base, len(cases)) + note for base in cases for note in base.warnings)
    if allocation:
        others = (
            as_earlier(cases, against, "--against", lambda note: say_notes([note])) if against else [None] * len(cases)
        )
        checked = list(map(_check_allocation, options.load_allocations(cases, allocation), others))
    else:
        checked = [_check_case(base, time_limit) for base in cases]
    found = [
        {"case": base.name, "base": base.base, **data, "notes": [*base.notes, *base.warnings]}
        for base, (data, _) in zip(cases, checked)
    ]
    ok = all(base["ok"] for base in found)
    if json:
        summed = (
            ("objective", "leftover", "excess", "violation_pct", "underfill") if allocation else ("duties", "groups")
        )
        print_json(over_bases(found, summed, ok=ok))
    else:
        print("\n\n".join("\n".join(lines) for _, lines in checked))
    raise Exit(0 if ok else FAILED)


def _check_case(case: Case, time_limit: float) -> Checked:
    findings = diagnose(case, time_limit=time_limit)
    sizes = {"duties": len(case.duties), "groups": len(case.groups), "routes": len(case.routes)}
    words = duties_counted(len(case.duties)), counted(len(case.groups), "group"), counted(len(case.routes), "route")
    lines = [f"{case.name}: {', '.join(words)}"]
    lines += explanation.finding_lines(findings) or ["Every duty can be placed within the labour rules."]
    return {"ok": not findings, **sizes, "findings": [finding.to_dict() for finding in findings]}, lines


def _check_allocation(allocation: Allocation, earlier: Earlier | None) -> Checked:
    data = check_allocation(allocation) | (changes.against(earlier, allocation) if earlier else {})
    lines = [allocation.case.name, *score_lines(allocation.score), *explanation.as_lines(allocation)]
    if data["hard_faults"]:
        lines += ["Broken hard rules:", *(f"  {fault}" for fault in data["hard_faults"])]
    if data["ok"] and data["leftover"]:
        lines.append(f"No rule is broken, but there are {shortcomings(allocation.score, len(allocation.groups))}.")
    elif data["ok"]:
        lines.append("No rule is broken.")
    return data, [*lines, *(_changes(earlier, allocation) if earlier else [])]


def _changes(earlier: Earlier, allocation: Allocation) -> list[str]:
    lines, tables = [""], changes.tables(earlier, allocation)
    if earlier.is_of_this_case:
        other = Allocation(allocation.case, earlier.home)
        lines.append(f"The other allocation has the objective {other.score.objective:,.2f} {other.score.level}.")
        tables = tables and [tables[-1], changes.won_and_lost_table(allocation, other)]
    lines.append(changes.summary(earlier.changes(allocation)) if tables else "No duty has moved.")
    return lines + ["\n" + plain(table).rstrip() for table in tables]
