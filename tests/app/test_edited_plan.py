"""A workbook and a report for any allocation: editing, checking, and before and after."""

import datetime as dt
import json
from dataclasses import replace

import commands
import numpy as np
import openpyxl
import pytest
import sample

from dutyalloc import Allocation, InputError, Result, generate, read_allocation, write_case, write_plan
from dutyalloc.cases.best_known import best_known
from dutyalloc.cases.placement import most_placed


def check(*arguments, status=0):
    return commands.run("check", *arguments, status=status).stdout


def minutes(count):
    return dt.timedelta(minutes=int(count))


def lines(sheet):
    return [row[0] for row in sheet.values if row[0]]


def table_under(sheet, *header):
    """The rows below that header, as far as they have more than one cell."""
    rows = [list(row) for row in sheet.values]
    tables = []
    for at in (at for at, row in enumerate(rows) if row[: len(header)] == list(header)):
        for row in rows[at + 1 :]:
            if not any(cell is not None for cell in row[1:]):
                break
            tables.append(dict(zip(rows[at], row)))
    return tables


def drop_downs(book):
    """By row of the sheet Allocation."""
    found = {}
    for rule in book["Allocation"].data_validations.dataValidation:
        sheet, cells = rule.formula1.split("!")
        entries = [cell.value for cell in np.ravel(book[sheet][cells]) if cell.value]
        found |= {row: (column, entries) for area in rule.sqref.ranges for row, column in area.cells}
    return found


@pytest.fixture(scope="module")
def record(roosendaal):
    return best_known(roosendaal)


FAULT = "Duty NA on Tue (18:30-1:10 next day) is outside the window of group A (6:30-23:30)."


@pytest.fixture
def bad_edit(clean, tmp_path):
    """An edit that breaks a hard rule: its file, the folder that check writes for it, and what check prints."""
    case, old, new, out = tmp_path / "clean", tmp_path / "old.csv", tmp_path / "new.csv", tmp_path / "out"
    old.write_text(sample.ALLOCATION, "utf-8")
    new.write_text(sample.ALLOCATION.replace("NA,2,", "NA,2,A"), "utf-8")
    return new, out, commands.run("check", case, new, "--against", old, "--out", out, status=1).stdout


def test_an_edit_that_breaks_a_hard_rule_is_written_out_and_shown_first(clean, bad_edit):
    new, out, printed = bad_edit
    assert printed.splitlines()[:2] == ["Broken hard rules:", f"  {FAULT}"]
    assert lines(openpyxl.load_workbook(out / "allocation.xlsx")["Overview"])[1:3] == [
        "Broken hard rules",
        f"• {FAULT}",
    ]
    assert "score" not in printed
    written = json.loads((out / "result.json").read_text())
    assert len(written["hard_faults"]) == 1 and (written["gap"], written["level_proven"]) == (None, False)
    assert read_allocation(clean, out / "allocation.xlsx") == read_allocation(clean, new)


def test_the_report_shows_a_broken_hard_rule_first(bad_edit, browse):
    _, out, _ = bad_edit
    text = browse(out / "report.html").locator("body").inner_text()
    assert [line for line in text.splitlines() if line][1:3] == ["Broken hard rules", FAULT]
    assert "What each group won and lost" in text and "do not compare" in text
    assert "score" not in text and "at the very most" not in text and text.count("objective") == 1


def test_a_pin_in_the_plan_and_a_renamed_sheet_are_pointed_out(tiny, tmp_path):
    write_plan(best_known(tiny), tmp_path)
    book = openpyxl.load_workbook(tmp_path / "allocation.xlsx")
    sheet, last = book["Allocation"], book["Allocation"].max_column + 1
    sheet.cell(1, last, "pin"), sheet.cell(2, last, "1")
    book.save(tmp_path / "pinned.xlsx")
    assert "pins count only in the case" in commands.run("check", "tiny", tmp_path / "pinned.xlsx").stderr
    sheet.title = "Mine"
    book.save(tmp_path / "renamed.xlsx")
    assert "only its sheet 'Mine' is read" in commands.run("check", "tiny", tmp_path / "renamed.xlsx").stderr
    assert read_allocation(tiny, tmp_path / "renamed.xlsx").groups.tolist() == best_known(tiny).groups.tolist()
    book.remove(sheet)
    book.save(tmp_path / "without.xlsx")
    with pytest.raises(InputError, match="expected a sheet named allocation"):
        read_allocation(tiny, tmp_path / "without.xlsx")


def test_check_overwrites_no_input_and_a_solve_no_checked_edit(tiny, tmp_path):
    write_plan(plan := best_known(tiny), tmp_path / "plan")
    (tmp_path / "copy.csv").write_bytes((own := tmp_path / "plan" / "allocation.csv").read_bytes())
    for arguments in ([own], [tmp_path / "copy.csv", "--against", own]):
        assert "is an input" in commands.run("check", "tiny", *arguments, "--out", tmp_path / "plan", status=2).stderr
    with pytest.raises(InputError, match="is an input"):
        write_plan(plan, tmp_path / "plan", against=own)
    assert "needs an allocation" in commands.run("check", "tiny", "--out", tmp_path / "plan", status=2).stderr
    assert "no rule is broken" in check("tiny", tmp_path / "copy.csv", "--out", tmp_path / "plan")
    assert len(list((tmp_path / "plan").iterdir())) == 4
    assert 0 < json.loads((tmp_path / "plan" / "result.json").read_text())["gap"] < 1
    write_plan(Result(tiny, "tabu", 0, "stopped", Allocation(tiny, most_placed(tiny))), tmp_path / "plan")
    assert read_allocation(tiny, tmp_path / "plan" / "allocation.edited-1.xlsx") == plan


def test_several_bases_with_a_fault_in_the_last(tmp_path):
    cases = generate(duties=240, bases=2, routes=5)
    write_case(cases, tmp_path / "railway.xlsx")
    plans = [Allocation(case, most_placed(case)) for case in cases]
    write_plan(plans, tmp_path / "first")
    edited = [plans[0], Allocation(cases[1], [0] * len(cases[1].duties))]
    write_plan(edited, tmp_path / "edited", against=tmp_path / "first" / "allocation.xlsx")
    given = tmp_path / "edited" / "allocation.xlsx", "--against", tmp_path / "first" / "allocation.csv"
    printed = check(tmp_path / "railway.xlsx", *given, "--out", tmp_path / "out", status=1)
    assert printed.startswith("Broken hard rules:\n  B02: ")
    for folder in ("edited", "out"):
        book = openpyxl.load_workbook(tmp_path / folder / "allocation.xlsx")
        assert lines(book["Overview"])[0] == "Broken hard rules"
        assert [row["status"] for row in table_under(book["Overview"], "base")][:2] == ["given", "breaks a hard rule"]
        assert {row["base"] for row in table_under(book["Changes"], "base")} == {"B02"}
        assert {"Routes B01", "Routes B02"} <= set(book.sheetnames)


def test_the_drop_down_has_the_groups_that_admit_the_duty_whatever_their_names(record, tmp_path):
    groups = tuple(replace(group, name=f'{group.name}, "the" {"long " * 20}one') for group in record.case.groups)
    case = replace(record.case, groups=groups)
    write_plan(Allocation(case, record.groups), tmp_path)
    book = openpyxl.load_workbook(tmp_path / "allocation.xlsx")
    admitting = [[group.name for group, admits in zip(groups, row) if admits] for row in case.admits]
    assert drop_downs(book) == {row: (3, names) for row, names in enumerate(admitting, 2)}
    assert len({tuple(names) for names in admitting}) > 2 and max(len("".join(names)) for names in admitting) > 255

    duty = int(case.admits.sum(axis=1).argmax())
    where = record.groups.copy()
    where[duty] = next(index for index in np.flatnonzero(case.admits[duty]) if index != where[duty])
    book["Allocation"][f"C{duty + 2}"] = groups[where[duty]].name
    book.save(tmp_path / "edited.xlsx")
    assert read_allocation(case, tmp_path / "edited.xlsx") == Allocation(case, where)


def test_a_group_s_page_and_the_routes_agree_with_the_allocation(record, tmp_path):
    write_plan(record, tmp_path)
    book, shares, frame = openpyxl.load_workbook(tmp_path / "allocation.xlsx"), record.shares(), record.to_frame()
    by_group = {(row["route"], row["count"]): row for row in table_under(book["Routes"], "route")}
    for index, group in enumerate(record.case.groups):
        sheet, own = book[f"Group {group.name}"], frame[frame["group"] == group.name]
        week = [(cell, day) for row in table_under(sheet, "Mon") for day, cell in enumerate(row.values(), 1) if cell]
        assert {(cell.split("\n")[0], day) for cell, day in week} == set(zip(own["duty"], own["weekday"]))

        wanted = shares[(shares["group"] == group.name) & (shares["kind"] == "route") & (shares["fair"] > 0)]
        wanted = {row.term.removeprefix("route:"): (row.actual, round(row.fair, 1)) for row in wanted.itertuples()}
        routes = table_under(sheet, "route")
        assert {row["route"]: (row["actual"], row["fair"]) for row in routes} == wanted
        assert {
            name: (by_group[name, "actual"][group.name], by_group[name, "fair"][group.name]) for name in wanted
        } == wanted
        distances = [abs(row["difference"]) for row in routes]
        assert distances == sorted(distances, reverse=True) and len(table_under(sheet, "kind")) == 3

        lengths = record.case.duties.length[record.groups == index]
        room = {row["rule"]: row["room"] for row in table_under(sheet, "rule")}
        assert room["duty hours"] == minutes(480 * len(lengths) - lengths.sum())
        assert room["short duties"] == len(lengths) // 20 - (lengths < 300).sum()


def test_against_a_changed_timetable_only_the_moves_are_valued(clean, tmp_path):
    (tmp_path / "march.csv").write_text("duty,weekday,group\n007,1,B\n7,1,C\nold,3,A\nNA,2,\n", "utf-8")
    write_plan(Allocation(clean, [0, 1, -1, 0]), tmp_path / "out", against=tmp_path / "march.csv")
    book = openpyxl.load_workbook(tmp_path / "out" / "allocation.xlsx")
    a, b, c = (list(row.values())[:9] for row in table_under(book["Before and after"], "group", "new", "gone"))
    assert a == ["A", 1, 1, 1, 0, *map(minutes, (450, 56, 0, 180))]
    assert b == ["B", 0, 0, 1, 1, *map(minutes, (30, 184, 49)), "-3:00"]
    assert c[:6] == ["C (gone)", 0, 0, 0, 1, None]
    assert any("is not known" in line for line in lines(book["Before and after"]))
    page = lines(book["Group A"])
    assert {"• New: Zoë on Sun, 9:05-13:50.", "• Gone: old on Wed.", "• Moved in: 007 on Mon from group B."} <= set(
        page
    )
    assert "• The duties that moved changed its routes: Ut-Asd +2." in page


def test_against_the_same_case_each_group_s_unfairness_is_given_before_and_now(clean, tmp_path):
    before, now = Allocation(clean, [1, 1, 1, 0]), Allocation(clean, [0, 1, 1, 0])
    write_plan(now, tmp_path, against=before)
    rows = table_under(openpyxl.load_workbook(tmp_path / "allocation.xlsx")["Before and after"], "group")
    assert [(row["moved in"], row["moved out"], row["duty time (hours)"]) for row in rows] == [
        (1, 0, minutes(450)),
        (0, 1, "-7:30"),
    ]
    for column, side in (("unfairness before", before), ("unfairness now", now)):
        assert [row[column] for row in rows] == side.breakdown()["unfairness"].round().tolist()


def test_more_groups_than_paper_is_wide_get_whole_tables_of_routes(tmp_path):
    case = generate(duties=300, groups=40, routes=3)
    write_plan(Allocation(case, most_placed(case)), tmp_path)
    book = openpyxl.load_workbook(tmp_path / "allocation.xlsx")
    first, second = ([cell.value for cell in book[name][1]] for name in ("Routes", "Routes (2)"))
    assert first[:2] == second[:2] and first[2:] + second[2:-1] == [group.name for group in case.groups]
