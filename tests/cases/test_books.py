"""Workbooks: a cell is what a person sees in it, an unknown one is never 0, and a file is what its bytes say."""

import datetime as dt
import re
import shutil
import subprocess
import tracemalloc

import commands
import openpyxl
import pytest
import xlsxwriter
from books import ods, ods_cell, ods_row, rewritten, xls
from exports import GROUPS, lines, workbook, write
from sample import rows

from dutyalloc import InputError, read_allocation, read_case
from dutyalloc.cases.files.grid import books

HEAD = ["duty", "weekday", "start", "end"]
DUTY = ["1", "1", "6:00", "14:00"]
ONE = "1 1 V 6:00-14:00 8:00"
TEXT = "duty\tweekday\tstart\tend\n1\t1\t6:00\t14:00\n"


@pytest.fixture
def folder(tmp_path):
    return write(tmp_path / "case", {})


def notes(case):
    return "\n".join(case.notes)


def by_xlsxwriter(path, table, **results):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(table):
            sheet.write_row(number, 0, row)
        for cell, result in results.items():
            sheet.write_formula(cell, "=1+1", None, result)
    return path


def with_formulas(kind, path, table):
    """A cell "=" is a formula that was never calculated."""
    path = path.with_suffix(kind.partition(" ")[0])
    typed = [[cell.replace("=", "=1+1") for cell in row] for row in table]
    if kind == ".xls":
        return xls(path, table)
    if kind == ".ods":
        formula = ods_cell('table:formula="of:=1+1"')
        return ods(path, {"S": [[cell.replace("=", formula) for cell in row] for row in table]})
    if kind == ".xlsx with zeros":
        return by_xlsxwriter(path, typed)
    rewritten(workbook(path, {"S": typed}), lambda xml: xml.replace('fullCalcOnLoad="1"', ""))
    if kind == ".xlsx as text":
        return rewritten(path, lambda xml: re.sub(r"><f>1\+1</f><v ?(/>|></v>)", ' t="str"><f>1+1</f>', xml))
    if kind == ".xlsx with a prefix":
        return rewritten(path, prefixed)
    return path


def prefixed(xml):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x=") if "<sheetData" in xml else xml


KINDS = [".xlsx", ".xlsx with zeros", ".xlsx as text", ".xlsx with a prefix", ".ods", ".xls"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("name", "table", "cell"),
    [
        ("duties", [[*HEAD, "route:X"], [*DUTY, "="]], "E2"),
        ("duties", [[*HEAD, "type"], [*DUTY, "="]], "E2"),
        ("duties", [[*HEAD, "Dauer"], [*DUTY, "="]], "E2"),
        ("duties", [[*HEAD, "="], [*DUTY, "2"]], "E1"),
        ("duties", [HEAD, DUTY, ["="] * 4], "C3"),
        ("groups", rows(GROUPS.replace("B,9", "B,=")), "C2"),
        ("routes", [["route", "penalty"], ["X", "="]], "B2"),
    ],
)
def test_a_formula_without_its_result_is_refused(tmp_path, kind, name, table, cell):
    folder = write(tmp_path, {"duties.csv": TEXT, f"{name}.csv": None})
    with_formulas(kind, folder / name, table)
    with pytest.raises(InputError, match=f"cell {cell}: a formula without its result"):
        read_case(folder)


@pytest.mark.parametrize("kind", KINDS)
def test_but_not_where_its_value_does_not_matter(folder, kind):
    with_formulas(kind, folder / "duties", [[*HEAD, "route:X", "check"], [*DUTY, "2", "="], ["Total", "", "", "", "="]])
    assert lines(read_case(folder)) == [f"{ONE} X*2"]


def test_a_stored_result_counts(folder):
    table = [[*HEAD, "route:X", "route:Y"], DUTY]
    by_xlsxwriter(folder / "duties.xlsx", table, E2=2)
    assert lines(read_case(folder)) == [f"{ONE} X*2"]
    by_xlsxwriter(folder / "duties.xlsx", table, E2=0, F2=0)
    rewritten(folder / "duties.xlsx", lambda xml: xml.replace('fullCalcOnLoad="1"', ""))
    case = read_case(folder)
    assert lines(case) == [ONE] and "every formula gives 0" in notes(case)


@pytest.mark.slow
def test_formulas_that_libreoffice_calculated(tmp_path):
    table = [[*HEAD, "route:X", "route:Y", "route:Z"], [*DUTY, "=1+1", '=IF(1,"",1)', "=1-1"]]
    office, book = commands.program("soffice", "libreoffice"), workbook(tmp_path / "duties.xlsx", {"S": table})
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    for kind in ("xlsx", "xls", "ods"):
        folder = write(tmp_path / kind, {})
        subprocess.run([office, profile, "--headless", "--convert-to", kind, "--outdir", folder, book], check=True)
        case = read_case(folder)
        assert lines(case) == [f"{ONE} X*2"] and "formula" not in notes(case).replace(str(tmp_path), ""), kind


@pytest.mark.parametrize(
    ("style", "expected"), [("0.0%", 50), ('0.0"%"', 0.5), (r"0.0\%", 0.5), ("0.0_%", 0.5), ("[$%]0.0", 0.5)]
)
def test_only_a_true_per_cent_format_multiplies(folder, style, expected):
    workbook(folder / "duties.xlsx", {"S": [[*HEAD, "a_work"], [*DUTY, (0.5, style)]]})
    assert read_case(folder).duties.percent[0, 0] == expected


def test_cells_of_an_ods(folder):
    def typed(kind, value, seen):
        return ods_cell(f'office:value-type="{kind}" office:{"date-" * (kind == "date")}value="{value}"', seen)

    name = ods_cell("", 'A<text:s text:c="2"/><text:span>b</text:span>c')
    name = name.replace("<text:p>", "<office:annotation><text:p>ask Jo</text:p></office:annotation><text:p>")
    shares = typed("float", 25, "25.0%"), typed("float", 0.5, "0,5 %"), typed("percentage", 0.5, "50%")
    duty = [name, "1", "16:00", typed("date", "1899-12-31", "00:00"), *shares]
    ods(folder / "duties.ods", {"S": [[*HEAD, "a_work", "aggression", "double_deck"], duty, ods_row([], 10**6)]})
    case = read_case(folder)
    assert lines(case) == ["A  bc 1 L 16:00-24:00 8:00"] and case.duties.percent.tolist() == [[25, 0.5, 50]]
    assert "the comments in duties.ods" in case.left_out


def test_a_line_break_is_no_part_of_a_name(folder):
    by_xlsxwriter(folder / "duties.xlsx", [[*HEAD, "Line\r\n"], ["1\r", *DUTY[1:], "7\r\nX_x0041_"]])
    assert lines(read_case(folder)) == [f"{ONE} 7*1 X_x0041_*1"]


def test_an_xls_with_a_date_in_a_local_format(folder):
    xls(folder / "duties.xls", [HEAD, ["1", (dt.date(2026, 3, 2) - dt.date(1899, 12, 30)).days, *DUTY[2:]]])
    assert lines(read_case(folder)) == [ONE]


def test_a_far_cell_without_a_value_costs_nothing(folder):
    book = openpyxl.load_workbook(workbook(folder / "duties.xlsx", {"S": [HEAD, DUTY]}))
    for row in (2, 1_000_000):
        book["S"].cell(row, 16_384).number_format = "0.0"
    book.save(folder / "duties.xlsx")
    parsed = books.Xlsx((folder / "duties.xlsx").read_bytes(), "")
    tracemalloc.start()
    found = list(parsed.rows("S", "", 10))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found == [(1, HEAD), (2, DUTY)] and peak < 8 * 16_384


def test_limits_hold_before_an_ods_is_expanded(folder):
    merged = ods_cell('table:number-columns-spanned="4000" table:number-rows-spanned="80000"', "x")
    wide = ods_cell('table:number-columns-repeated="6000"', "x")
    for row, message in [([merged], "20,000,000 cells"), (ods_row(DUTY, 10**9), "100,000 rows"), ([wide], "columns")]:
        ods(folder / "duties.ods", {"S": [HEAD, DUTY, row]})
        with pytest.raises(InputError, match=f"limit of .*{message}"):
            read_case(folder)
        ods(folder / "duties.ods", {"other": [row], "duties": [HEAD, DUTY]})
        assert lines(read_case(folder)) == [ONE]


@pytest.mark.slow
def test_a_long_ods_is_never_held_whole(folder):
    ods(folder / "duties.ods", {"S": [HEAD, *[ods_row(["x"])] * 150_000]})
    tracemalloc.start()
    with pytest.raises(InputError, match="100,000 rows"):
        read_case(folder)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 60e6


def hiding(kind, path, sheets, *hidden):
    if kind == ".ods":
        return ods(path.with_suffix(kind), sheets, hidden)
    book = openpyxl.load_workbook(workbook(path.with_suffix(kind), sheets))
    for name in hidden:
        book[name].sheet_state = "hidden"
    book.save(path.with_suffix(kind))
    return path.with_suffix(kind)


@pytest.mark.parametrize("kind", [".xlsx", ".ods"])
@pytest.mark.parametrize("is_named", [False, True])
def test_a_hidden_sheet_and_a_cover_are_passed_over(tmp_path, kind, is_named):
    def beside_last_year(name, old, new):
        first = name if is_named else "2025"
        return hiding(kind, folder / name, {first: old, "Cover": [["Winter"]], "2026": new}, first)

    folder = write(tmp_path, {"groups.csv": None})
    beside_last_year("duties", [HEAD, ["old", *DUTY[1:]]], [HEAD, DUTY])
    beside_last_year("groups", rows(GROUPS.replace("A,", "old,")), rows(GROUPS))
    head = ["duty", "weekday", "group"]
    plan = beside_last_year("allocation", [head, ["1", "1", ""]], [head, ["1", "1", "A"]])
    case = read_case(folder)
    assert lines(case) == [ONE] and case.groups[0].name == "A" and read_allocation(case, plan).groups.tolist() == [0]
    assert "is hidden, so it is not read" in notes(case) and "(hidden), 'Cover'" in notes(case)


def test_a_hidden_table_is_read_if_there_is_no_other(tmp_path):
    sheets = {"duties": [HEAD, DUTY], "groups": rows(GROUPS)}
    case = read_case(hiding(".xlsx", tmp_path / "case", sheets, "groups"))
    assert case.groups[0].name == "A" and "sheet groups: is hidden, but is read" in notes(case)


@pytest.mark.parametrize("suffix", [".csv", ".xls", ".xlsx", ".ods", ".dat", ""])
def test_a_file_is_what_its_bytes_say(tmp_path, suffix):
    (tmp_path / "text").write_text(TEXT, "utf-16")
    table = [HEAD, DUTY]
    made = [workbook(tmp_path / "a.xlsx", {"S": table}), ods(tmp_path / "b", {"S": table}), xls(tmp_path / "c", table)]
    for file in (tmp_path / "text", *made):
        folder = write(tmp_path / "case", {})
        shutil.copy(file, folder / f"duties{suffix}")
        assert lines(read_case(folder)) == [ONE], file


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"<html><body><table><tr><td>duty", "is HTML"),
        ("\n<TABLE border=1>".encode("utf-16"), "is HTML"),
        (b'<?xml version="1.0"?><Workbook>', "is XML"),
        (b"%PDF-1.7", "is a PDF"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "has a password"),
        (b"\xd0\xcf\x11\xe0", "cannot be read as an .xls workbook"),
        (b"PK\x03\x04", "cannot be read as an .xls workbook"),
    ],
)
def test_what_is_no_table_is_called_what_it_is(folder, content, message):
    (folder / "duties.xls").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_case(folder)


def test_strict_open_xml_is_named(folder):
    usual, strict = "schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml"
    rewritten(workbook(folder / "duties.xlsx", {"S": [HEAD, DUTY]}), lambda xml: xml.replace(usual, strict))
    with pytest.raises(InputError, match="Strict Open XML"):
        read_case(folder)
