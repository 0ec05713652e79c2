"""dutyalloc check"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from dutyalloc import check_allocation, diagnose
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.parts import DAYS
from dutyalloc.cli import options
from dutyalloc.cli.terminal import FAILED, print_json, say_notes, score_lines
from dutyalloc.display.tables import Table, plain
from dutyalloc.planner import explanation
from dutyalloc.planner.words import CATEGORY_NAMES, base_prefix, counted, duties_counted, shortcomings
from dutyalloc.totals import over_bases

Checked = tuple[dict[str, Any], list[str]]  # for JSON, and for the terminal


def check(
    case: options.CaseName,
    allocation: Annotated[
        Path | None, Argument(metavar="[ALLOCATION]", help="A .csv or .xlsx file, or a solver's .sol file.")
    ] = None,
    against: Annotated[
        Path | None, Option(metavar="OTHER", help="List what has changed since this allocation.")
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
        others = options.load_allocations(cases, against) if against else [None] * len(cases)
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


def _check_allocation(allocation: Allocation, other: Allocation | None) -> Checked:
    data = check_allocation(allocation, against=other)
    lines = [allocation.case.name, *score_lines(allocation.score), *explanation.as_lines(allocation)]
    if data["hard_faults"]:
        lines += ["Broken hard rules:", *(f"  {fault}" for fault in data["hard_faults"])]
    if data["ok"] and data["leftover"]:
        lines.append(f"No rule is broken, but there are {shortcomings(allocation.score, len(allocation.groups))}.")
    elif data["ok"]:
        lines.append("No rule is broken.")
    if other:
        lines += ["", f"The other allocation has the objective {other.score.objective:,.2f} {other.score.level}."]
        lines += _changes(data["moved"], data["changes"]) if data["moved"] else ["No duty has moved."]
    return data, lines


def _changes(moved: list[Any], changes: list[Any]) -> list[str]:
    rows = [
        [m["duty"], DAYS[m["weekday"] - 1].title(), m["from"] or "(left over)", m["to"] or "(left over)"] for m in moved
    ]
    header = ["group", "won", "lost", *(f"{name} (min)" for name in CATEGORY_NAMES), "unfairness", "excess"]
    per_group = [
        [name, str(won), str(lost), *(f"{value:+,.0f}" for value in figures), f"{excess:+.3g}"]
        for name, won, lost, *figures, excess in (change.values() for change in changes)
    ]
    tables = (
        Table("Duties that moved", ["duty", "weekday", "from", "to"], rows, keys=2),
        Table("What each group won or lost", header, per_group),
    )
    return ["\n" + plain(table).rstrip() for table in tables]
