"""dutyalloc check"""

from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from dutyalloc import check_allocation, check_case, write_plan
from dutyalloc.api.arguments import as_earlier
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.earlier import Earlier
from dutyalloc.cases.errors import InputError
from dutyalloc.cli import options
from dutyalloc.cli.terminal import FAILED, print_json, progress, roster_lines, say_notes, score_lines
from dutyalloc.display.blocks import Block, Text, plain_lines
from dutyalloc.planner.diagnosis import reading
from dutyalloc.planner.diagnosis.finding import Finding
from dutyalloc.planner.output import changes, explanation, rostered, summary
from dutyalloc.planner.output.differences import differences
from dutyalloc.planner.output.plan import FILES, prepare_plan
from dutyalloc.planner.output.since import Since
from dutyalloc.planner.words import base_prefix, counted, duties_counted, standing
from dutyalloc.rosters.roster import Roster, roster_of
from dutyalloc.runs.result import allocation_of, over_bases

SUMMED = (
    *("duties", "groups"),
    *("objective", "leftover", "excess", "violation_pct", "underfill", "crowding"),
    *("breaches", "discomfort"),
)
Checked = tuple[dict[str, Any], list[str]]  # for JSON, and for the terminal


def check(
    case: options.CaseName,
    allocation: Annotated[
        Path | None,
        Argument(metavar="[ALLOCATION]", help="Or a roster: a .csv or .xlsx file, a .sol file or a saved run."),
    ] = None,
    against: Annotated[
        Path | None,
        Option(metavar="EARLIER", help="List what has changed since this allocation, which may be last period's."),
    ] = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for each base, without an allocation.")] = 20,
    priority: options.Priority = None,
    weights: options.Weights = None,
    rules: options.Rules = None,
    wishes: options.Wishes = None,
    bases: options.Bases = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help=f"Write {', '.join(FILES)} for the allocation here.")
    ] = None,
    json: options.AsJson = False,
) -> None:
    """Say what cannot work in a case, or how fair an allocation is, or what a roster breaks.

    The exit status is 1 if a rule is or must be broken.
    """
    if against and not allocation:
        raise InputError("--against needs an allocation to compare with it")
    if out and not allocation:
        raise InputError("--out needs an allocation to write a workbook and a report for")
    cases = options.load_cases(case, bases, priority, weights, rules, wishes)
    say_notes(base_prefix(base, len(cases)) + note for base in cases for note in base.warnings)
    alarm = []
    if allocation:
        given = options.load_plans(cases, allocation, mistakes_matter=True)
        has_rosters = isinstance(given[0], Roster)
        earlier = as_earlier(cases, against, "--against", lambda note: say_notes([note])) if against else None
        if out:
            prepare_plan(cases, out, filter(None, [allocation, against]), has_rosters)
            with progress() as watcher:
                write_plan(given, out, against=earlier, progress=watcher)
        alarm = plain_lines([summary.hard_faults([allocation_of(own, "allocation") for own in given])])
        checked = [_check_allocation(own, before) for own, before in zip_longest(given, earlier or [])]
    else:
        checked = [_check_case(base, time_limit) for base in cases]
    found = [data for data, _ in checked]
    ok = all(base["ok"] for base in found)
    if json:
        print_json(over_bases(found, [key for key in SUMMED if key in found[0]], ok=ok))
    else:
        parts = [alarm, *(lines for _, lines in checked)]
        print("\n\n".join("\n".join(lines) for lines in parts if lines))
    raise Exit(0 if ok else FAILED)


def _check_case(case: Case, time_limit: float) -> Checked:
    data = check_case(case, time_limit=time_limit)
    findings = [Finding(**finding) for finding in data["findings"]]
    words = duties_counted(len(case.duties)), counted(len(case.groups), "group"), counted(len(case.routes), "route")
    lines = [f"{case.name}: {', '.join(words)}", *reading.summary_lines(case)]
    lines += explanation.finding_lines(findings) or ["Every duty can be placed within the labour rules."]
    return data, lines


def _check_allocation(given: Allocation | Roster, earlier: Earlier | None) -> Checked:
    allocation = allocation_of(given, "allocation")
    roster = roster_of(given)
    since = Since(earlier, allocation) if earlier else None
    data = check_allocation(given) | (changes.against(since) if since else {})
    lines = [allocation.case.name, standing(allocation, roster)]
    lines += plain_lines([explanation.broken(allocation)])
    lines += [line for finding in data["findings"] for line in Finding(**finding).lines()]
    lines += plain_lines(rostered.head(roster))
    lines += plain_lines([differences(allocation), *explanation.troubles(allocation)])
    lines += score_lines(allocation.score) + roster_lines(roster)
    return data, lines + plain_lines(_changes(since) if since else [])


def _changes(since: Since) -> list[Block]:
    blocks = [Text(""), *changes.before_and_after(since)]
    duties = changes.duties_table(since)
    return [*blocks, duties] if duties.rows else blocks
