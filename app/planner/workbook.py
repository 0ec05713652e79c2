"""allocation.xlsx: an overview, all duties with their group, and a sheet for each group."""

from collections.abc import Sequence
from typing import Any

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.files.output import FORMAT_VERSION, Minutes, workbook_bytes
from dutyalloc.cases.files.write import Record, as_rows, duty_records
from dutyalloc.cases.parts import CATEGORIES, DAYS
from dutyalloc.planner import changes
from dutyalloc.planner.diagnosis import findings_for
from dutyalloc.planner.explanation import broken_rules, finding_lines, leftover_reasons, underfilled
from dutyalloc.planner.shares import MINUTES, Share, main_terms, share_of
from dutyalloc.planner.words import RULE_NAMES, base_prefix, level_caution, proven_gap
from dutyalloc.runs.result import Result

HOW_TO_EDIT = (
    "To move a duty, change its group on the sheet Allocation; an empty group means left over. "
    "No other sheet is read back."
)
OPTIONAL = ("base", *CATEGORIES, "pin", "needs", "reason")  # columns
DECIMALS = {"leftover": 0, "excess": 6, "objective": 2, "bound": 2, "gap %": 2}


def _rounded(value: float | None, decimals: int) -> float | None:
    return None if value is None else round(value, decimals)


def _overview(results: Sequence[Result]) -> list[list[Any]]:
    header = ["base", "duties", "groups", *DECIMALS, "status", "underfill"]
    rows: list[list[Any]] = [header]
    for result in results:
        case, figures = result.case, result.to_dict()
        figures["gap %"] = None if result.gap is None else 100 * result.gap
        numbers = [_rounded(figures[key], decimals) for key, decimals in DECIMALS.items()]
        rows.append(
            [case.base or case.name, len(case.duties), len(case.groups), *numbers, result.status, figures["underfill"]]
        )
    rows.append([])
    for result in results:
        lines = list(filter(None, [level_caution(result), proven_gap(result)]))
        if result.allocation:
            lines += changes.limit_lines(result)
            lines += [str(rule["text"]) for rule in broken_rules(result.allocation)]
            lines += underfilled(result.allocation)
            lines += [line.lstrip("- ") for line in finding_lines(findings_for(result))]
        rows += [[base_prefix(result.case, len(results)) + line] for line in lines]
    notes = dict.fromkeys(note for result in results for note in (*result.case.notes, *result.notes))
    return [*rows, *([f"Note: {note}"] for note in notes), [], [HOW_TO_EDIT], [f"Format version {FORMAT_VERSION}"]]


def _share_cell(share: Share, group: int) -> tuple[str, float]:
    value = float(share.of_groups[group])
    if share.unit.startswith("%"):
        return f"{share.name} %", round(value, 1)
    return f"{share.name} per duty", Minutes(round(value)) if share.unit == MINUTES else round(value, 2)


def _group_records(allocation: Allocation) -> list[Record]:
    parts, shares = allocation.parts, [share_of(allocation, term) for term in main_terms(allocation)]
    return [
        {"base": allocation.case.base, "group": group.name, "duties": size}
        | dict(_share_cell(share, index) for share in shares)
        | {RULE_NAMES[0]: Minutes(round(parts.rule_totals[index, 0] / size)) if size else None}
        | dict(zip(RULE_NAMES[1:], parts.rule_totals[index, 1:].tolist()))
        | {"unfairness": round(float(parts.unfairness[index]), 2), "excess": round(float(parts.excess[index].sum()), 6)}
        | {"underfill": int(parts.underfill[index])}
        for index, (group, size) in enumerate(zip(allocation.case.groups, parts.size.tolist()))
    ]


def _changes_sheet(results: Sequence[Result], with_base: bool) -> list[tuple[str, list[list[Any]]]]:
    records = []
    for result in results:
        if result.replanning and result.allocation:
            table = changes.duties_table(result.replanning.earlier.changes(result.allocation), result.allocation)
            records += [
                {"base": result.case.base if with_base else ""} | dict(zip(table.header, row)) for row in table.rows
            ]
    return [("Changes", as_rows(records, ("base",)))] if records else []


def workbook(results: Sequence[Result], with_base: bool) -> bytes:
    groups, every, own_sheets = [], [], []
    for result in results:
        if (allocation := result.allocation) is None:
            continue
        case, reasons = allocation.case, leftover_reasons(allocation, findings_for(result))
        groups += _group_records(allocation)
        members: dict[str, list[Record]] = {group.name: [] for group in case.groups}
        for index, (record, group) in enumerate(zip(duty_records(case, with_routes=False), allocation.group_names())):
            record |= {"weekday": DAYS[case.duties.weekday[index]].title(), "base": case.base if with_base else ""}
            del record["driving_time"]
            every.append({key: record[key] for key in ("base", "duty", "weekday")} | {"group": group} | record)
            every[-1]["reason"] = reasons.get(index)
            members.get(group, []).append({key: value for key, value in record.items() if key not in ("base", "pin")})
        for name, records in members.items():
            records.sort(key=lambda record: (DAYS.index(record["weekday"].lower()), record["start"]))
            own_sheets.append(
                (f"{case.base if with_base else 'Group'} {name}", as_rows(records, OPTIONAL) if records else [["duty"]])
            )
    return workbook_bytes(
        [
            ("Overview", _overview(results)),
            ("Allocation", as_rows(every, OPTIONAL)),
            ("Shares", as_rows(groups, ("base",))),
            *_changes_sheet(results, with_base),
            *own_sheets,
        ]
    )
