"""allocation.xlsx: an overview, all duties with their group, the base's tables, and a page for each group."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.crews import CREW
from dutyalloc.cases.files.planned import Planned, planned_rows
from dutyalloc.cases.files.writing.output import FORMAT_VERSION, Minutes, sheet_titles
from dutyalloc.cases.files.writing.times import NEXT_DAY, time_of_day
from dutyalloc.cases.files.writing.write import Record, as_rows, duty_records
from dutyalloc.cases.parts import CATEGORIES, DAY, DAYS
from dutyalloc.display.blocks import Block, Text, shortened
from dutyalloc.display.numbers import duration, number, shown_as
from dutyalloc.display.paper import panels, with_columns
from dutyalloc.display.sheets import Listing, Page, workbook_of
from dutyalloc.display.tables import Table
from dutyalloc.planner.diagnosis.causes import findings_for
from dutyalloc.planner.output import changes, rostered, summary
from dutyalloc.planner.output.differences import routes_table
from dutyalloc.planner.output.explanation import OVER, leftover_reasons
from dutyalloc.planner.output.group_page import GroupPage
from dutyalloc.planner.output.shares import MINUTES, Share, main_terms, objective_table, share_of
from dutyalloc.planner.output.summary import Base
from dutyalloc.planner.words import RULE_NAMES
from dutyalloc.runs.result import Result

HOW_TO_EDIT = (
    "To move a duty, change its group on the sheet Allocation; an empty group means left over. The drop-down has the "
    "groups that admit the duty, full or not. Filter that sheet rather than sort it, as Excel leaves drop-downs in "
    "their old rows. Nothing but the groups, and a roster's weeks, is read back, and no other sheet follows an edit: "
    "dutyalloc check with --out makes them anew."
)
HOW_TO_EDIT_ROSTER = (
    "To change a roster, change the duty's week on the sheet Allocation; the grids only show it. To exchange two "
    "duties of one weekday, exchange their weeks. A duty that changes its group needs a week in which that day is free."
)
NOT_ADMITTED = "This group's window, qualifications or places, or a pin, do not admit the duty."
OPTIONAL = ("base", "week", *CATEGORIES, "pin", "needs", "reason")  # columns
MOST_ITEMS = 12  # in a list of the overview
MOST_ROUTE_COLUMNS = 28  # on a sheet, which then prints lying


def workbook_of_plan(bases: Sequence[Base], pages: Sequence[Sequence[GroupPage]], with_base: bool) -> bytes:
    """The file's content, from the bases and their groups' pages. `with_base` names the base in rows and sheets."""
    results = [base.result for base in bases]
    allocations = [result.allocation for result in results if result.allocation]
    shares = [record for allocation in allocations for record in _group_records(allocation)]
    by_group = [(result.case, page) for result, own in zip(results, pages) for page in own]
    sheets: list[Listing | Page] = [
        Page("Overview", _overview(bases)),
        _allocation_sheet(results, with_base),
        Listing("Shares", _table(shares, ["base"])),
        *(sheet for allocation in allocations for sheet in _routes_sheets(allocation, with_base)),
        *_changes_sheets(bases, with_base),
        *(_group_sheet(case, page, with_base) for case, page in by_group),
    ]
    for sheet, title in zip(sheets, sheet_titles(sheet.name for sheet in sheets)):
        sheet.name = title
    planned = [Planned(allocation.case, allocation.groups) for allocation in allocations]
    return workbook_of(sheets, {"format_version": FORMAT_VERSION}, planned_rows(planned))


def _table(records: Sequence[Record], optional: Sequence[str]) -> Table:
    header, *rows = as_rows(records, optional)
    return Table("", header, [[_cell(value) for value in row] for row in rows])


def _cell(value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    if isinstance(value, float):
        return shown_as(str(round(value, 6)), value, "0.0#####")
    return duration(value) if isinstance(value, Minutes) else number(value)


def _time_cell(minutes: int) -> str:
    """It shows 3:00 next day, and holds 27:00 for a formula or a program."""
    return shown_as(time_of_day(minutes), minutes / DAY, f'[<1][h]:mm;h:mm" {NEXT_DAY}"')


def _overview(bases: Sequence[Base]) -> list[Block]:
    results = [base.result for base in bases]
    faults = summary.hard_faults([result.allocation for result in results])
    blocks = list[Block]([faults])
    if len(bases) == 1:
        blocks = [Text(summary.title(bases), "title"), *blocks, *summary.head(results[0], True, MOST_ITEMS)]
        blocks += [objective_table(results[0].allocation)] if results[0].allocation else []
        blocks += [rostered.overview(results[0].roster)] if results[0].roster else []
        blocks.append(summary.origin(results[0]))
    else:
        table = summary.bases_table(results)
        table.title = table.title if faults.items else ""  # so that it begins in the first row
        blocks += [table, Text(summary.UNFAIRNESS, "note")]
        for result in results:
            blocks += [
                Text(result.case.base, "title"),
                *summary.head(result, False, MOST_ITEMS),
                summary.origin(result),
            ]
    blocks = shortened(blocks, MOST_ITEMS, "which the report lists")
    blocks += [summary.notes(bases), Text("How to edit", "heading"), Text(HOW_TO_EDIT)]
    blocks += [Text(HOW_TO_EDIT_ROSTER)] if any(result.roster for result in results) else []
    return [*blocks, Text(f"Format version {FORMAT_VERSION}", "note")]


def _allocation_sheet(results: Sequence[Result], with_base: bool) -> Listing:
    records, choices = [], []
    for result in results:
        if (allocation := result.allocation) is None:
            continue
        case, reasons = allocation.case, leftover_reasons(allocation, findings_for(result))
        names = np.array([group.name for group in case.groups], object)
        choices += [tuple(names[admits]) for admits in case.admits]
        for index, (record, group) in enumerate(zip(duty_records(case, with_routes=False), allocation.group_names())):
            del record["driving_time"]
            record |= {"weekday": DAYS[case.duties.weekday[index]].title(), "base": case.base if with_base else ""}
            record |= {key: _time_cell(record[key]) for key in ("start", "end")}
            week = int(result.roster.weeks[index]) or None if result.roster else None
            records.append(
                {key: record[key] for key in ("base", "duty", "weekday")} | {"group": group, "week": week} | record
            )
            records[-1]["reason"] = reasons.get(index)
    table = _table(records, OPTIONAL)
    column = table.header.index("group")
    table.shades = {(row, column): OVER for row, own in enumerate(choices) if table.rows[row][column] not in own}
    return Listing("Allocation", table, choices={column: choices}, not_a_choice=NOT_ADMITTED)


def _share_cell(share: Share, group: int) -> tuple[str, str]:
    value = float(share.of_groups[group])
    if share.unit.startswith("%"):
        return f"{share.name} %", number(value, 1)
    return f"{share.name} per duty", duration(value) if share.unit == MINUTES else number(value, 2)


def _group_records(allocation: Allocation) -> list[Record]:
    parts, shares = allocation.parts, [share_of(allocation, term) for term in main_terms(allocation)]
    return [
        {"base": allocation.case.base, "group": group.name, "duties": size}
        | dict(_share_cell(share, index) for share in shares)
        | {RULE_NAMES[0]: duration(float(parts.rule_totals[index, 0] / size)) if size else None}
        | dict(zip(RULE_NAMES[1:CREW], parts.rule_totals[index, 1:].tolist()))
        | {"unfairness": number(parts.unfairness[index], 2), "excess": round(float(parts.excess[index].sum()), 6)}
        | {"underfill": int(parts.underfill[index])}
        | ({"crew": group.crew, "crowding": int(parts.excess[index, CREW])} if group.crew else {})
        for index, (group, size) in enumerate(zip(allocation.case.groups, parts.size.tolist()))
    ]


def _routes_sheets(allocation: Allocation, with_base: bool) -> Iterator[Listing]:
    """A base with more groups than paper is wide gets several, each a whole table."""
    table, name = routes_table(allocation), f"Routes {allocation.case.base}" if with_base else "Routes"
    if table.rows:
        for columns in panels([1] * len(table.header), table.keys, MOST_ROUTE_COLUMNS):
            yield Listing(name, with_columns(table, columns), filters=False)


def _changes_sheets(bases: Sequence[Base], with_base: bool) -> Iterator[Listing | Page]:
    blocks, records = list[Block](), []
    for base in bases:
        case = base.result.case
        if base.since:
            blocks += [Text(f"Before and after: {case.name}", "title"), *summary.before_and_after(base)]
            duties = changes.duties_table(base.since)
            records += [{"base": case.base if with_base else ""} | dict(zip(duties.header, row)) for row in duties.rows]
    if blocks:
        yield Page("Before and after", blocks)
    if records:
        yield Listing("Changes", _table(records, ["base"]))


def _group_sheet(case: Case, page: GroupPage, with_base: bool) -> Page:
    title = Text(f"Group {page.group}, {case.name}", "title")
    return Page(f"{case.base if with_base else 'Group'} {page.group}", [title, *page.blocks])
