"""Every way of saving the sample must give the clean case."""

import datetime as dt
import io
import re
import subprocess

import commands
import openpyxl
import pandas as pd
import pytest
import sample
from sample import ALLOCATION, DUTIES, GROUPS, ROUTES, joined, rows

from dutyalloc import Case, read_allocation, read_case, write_case
from dutyalloc.cases.generate.recipe import TABLE_2

TIME = re.compile(r"(\d+):(\d\d)")


def cellwise(change, delimiter=","):
    return lambda text: joined([[change(cell) for cell in row] for row in rows(text)], delimiter)


def comma(cell):
    return re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", cell)


FILE_FORMS = {
    "byte order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "utf-16 big-endian": lambda text: text.encode("utf-16-be"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "decomposed accents": lambda text: text.replace("ë", "e\u0308").replace("ö", "o\u0308"),
    "semicolons and decimal commas": cellwise(comma, ";"),
    "quoted decimal commas": cellwise(lambda cell: f'"{comma(cell)}"'),
    "tabs": lambda text: text.replace(",", "\t"),
    "sep line": lambda text: "sep=;\r\n" + text.replace(",", ";"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "title": lambda text: "Week 12; Utrecht, all duties\n\n" + text,
    "empty rows": lambda text: "\n,,\n" + text.replace("\n", "\n,,,\n\n"),
    "empty columns": lambda text: joined(["", *row[:1], "", *row[1:], ""] for row in rows(text)),
    "column order": lambda text: joined([*row[1:], row[0]] for row in rows(text)),
    "letter case": lambda text: re.sub(r"(?m)\A.*?(?=route:|$)", lambda header: header[0].upper(), text),
    "spaces": cellwise(lambda cell: f" {cell}\u00a0 "),
}


@pytest.mark.parametrize("form", FILE_FORMS)
def test_file_forms(tmp_path, clean, form):
    change = FILE_FORMS[form]
    case = read_case(sample.write(tmp_path / "case", change(DUTIES), change(GROUPS), change(ROUTES)))
    assert case.fingerprint == clean.fingerprint
    content = change(ALLOCATION)
    (tmp_path / "allocation.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    assert read_allocation(case, tmp_path / "allocation.csv").groups.tolist() == [0, 1, -1, 0]


def headed(text, header):
    return header + text[text.index("\n") :]


def column(text, name, values):
    table = rows(text)
    for row, value in zip(table[1:], values, strict=True):
        row[table[0].index(name)] = value
    return joined(table, ";")


def times(form):
    change = cellwise(lambda cell: form(*map(int, cell.split(":"))) if TIME.fullmatch(cell) else cell)
    return {"duties": change(DUTIES), "groups": change(GROUPS)}


CELL_FORMS = {
    "thesis headings": {
        "duties": headed(
            DUTIES,
            "NS#,Weekday,V/L/N,Duty length,Start time,End time,"
            "%A-work,%Aggression-work,%Double deck-work,Ut-Asd,köln-ah",
        ),
        "groups": headed(GROUPS, "Group name,Type,Mo,Tu,We,Th,Fr,Sa,Su,Start time,End time,Max short"),
    },
    "dutch headings": {
        "duties": headed(
            DUTIES,
            "Dienstnummer,Dag,Soort,Dienstlengte,Begintijd,Eindtijd,"
            "% A-werk,Agressie,Dubbeldekker,Route: Ut-Asd,Köln-Ah",
        ),
        "groups": headed(GROUPS, "Groep,Soort,Ma,Di,Wo,Do,Vr,Za,Zo,Begin,Einde,Max kort"),
        "routes": headed(ROUTES, "Traject,Gewicht"),
    },
    "english weekdays": {"duties": column(DUTIES, "weekday", ["Monday", "mon", "TUE", "Su"])},
    "dutch weekdays": {"duties": column(DUTIES, "weekday", ["maandag", "ma", "Dinsdag", "zo."])},
    "type words": {
        "duties": column(DUTIES, "type", ["Early", "laat", "Nacht", "v"]),
        "groups": column(GROUPS, "type", ["vroeg", "Late", "both"]),
    },
    "seconds": times(lambda hours, minutes: f"{hours:02}:{minutes:02}:00"),
    "four digits": times(lambda hours, minutes: f"{hours:02}{minutes:02}"),
    "three digits": times(lambda hours, minutes: f"{hours}{minutes:02}"),
    "dots": times(lambda hours, minutes: f"{hours}.{minutes:02}"),
    "past midnight": times(lambda hours, minutes: f"{hours % 24}:{minutes:02}"),
    "am and pm": {"duties": column(DUTIES, "end", ["2:15 PM", "11:00 pm", "1:10 AM", "1:50:00 p.m."])},
    "the day after the first": {"duties": DUTIES.replace("25:10", "1-1-1900 01:10:00")},
    "per cent signs": {"duties": column(DUTIES, "a_work", ["12,5%", "50 %", "0%", "33.3%"])},
    "zeros left out": {"duties": re.sub(r"(?m),0(?=,|$)", ",", DUTIES)},
    "last cells left out": {"duties": re.sub(r"(?m),0(?=,|$)", ",", DUTIES).replace(",\n", "\n")},
    "whole numbers with decimals": {"duties": column(DUTIES, "route:Ut-Asd", ["2.0", "0,00", "1", "3"])},
    "lengths left out": {"duties": column(DUTIES, "length", ["7:30", "", "", ""])},
    "settings as saved by Notepad": {"settings": sample.SETTINGS.replace("\n", "\r\n").encode("utf-16")},
}


@pytest.mark.parametrize("form", CELL_FORMS)
def test_cell_forms(tmp_path, clean, form):
    assert read_case(sample.write(tmp_path / "case", **CELL_FORMS[form])).fingerprint == clean.fingerprint


def fill(sheet, table):
    """As a person would type it: real numbers, times, durations and per cent cells."""
    for row, cells in enumerate(table, 1):
        for at, (heading, text) in enumerate(zip(table[0], cells), 1):
            cell = sheet.cell(row, at, text or None)
            if match := TIME.fullmatch(text):
                cell.value = dt.timedelta(hours=int(match[1]), minutes=int(match[2]))
                cell.number_format = "[h]:mm" if heading == "length" or row % 2 else "h:mm"
            elif re.fullmatch(r"-?[\d.]+", text):
                cell.value = float(text)
                if heading in ("a_work", "aggression", "max_short") or cells[0] == "rules.max_long":
                    cell.value, cell.number_format = float(text) / 100, "0.0%"
                elif text == "007":
                    cell.number_format = "000"


TABLES = {"Duties": rows(DUTIES), "GROUPS ": rows(GROUPS), "routes": rows(ROUTES), "Instellingen": sample.SETTING_ROWS}


def typed_workbook(path, tables=TABLES):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, table in tables.items():
        fill(book.create_sheet(name), table)
    book.save(path)
    return path


def test_a_workbook_with_typed_cells(tmp_path, clean):
    assert read_case(typed_workbook(tmp_path / "case.xlsx")).fingerprint == clean.fingerprint


def test_a_folder_of_workbooks(tmp_path, clean):
    (tmp_path / "case").mkdir()
    for name, table in TABLES.items():
        typed_workbook(tmp_path / "case" / f"{name.strip()}.xlsx", {"Sheet1": table})
    assert read_case(tmp_path / "case").fingerprint == clean.fingerprint


def test_merged_cells_count_for_every_row(tmp_path, clean):
    book = openpyxl.load_workbook(typed_workbook(tmp_path / "case.xlsx"))
    book["Duties"].merge_cells("B2:B3")
    for area in ("A2:A3", "J2:J3", "K2:K3"):
        book["GROUPS "].merge_cells(area)
    book.save(tmp_path / "case.xlsx")
    assert read_case(tmp_path / "case.xlsx").fingerprint == clean.fingerprint


def test_table_2_as_printed(tmp_path):
    lines = ["Group name\tType\tMo\tTu\tWe\tTh\tFr\tSa\tSu\tStart time\tEnd time"]
    for group in TABLE_2:
        for at, (row, places) in enumerate(group.places.items()):
            window = [f"{minutes // 60 % 24}:{minutes % 60:02}" for minutes in (group.start, group.end)]
            last = at == len(group.places) - 1
            lines.append("\t".join(["" if at else group.name, row, *map(str, places), *(window if last else ["", ""])]))
    lines.append("\t".join(["Z", "B", *["100"] * 7, "4:00", "7:00"]))
    case = read_case(sample.write(tmp_path, groups="\n".join(lines)))
    assert case.groups == TABLE_2
    assert any("Z is the thesis's pool" in note for note in case.notes)


def test_data_frames(clean):
    duties = pd.read_csv(io.StringIO(DUTIES), dtype={"duty": str}, keep_default_na=False)
    duties["length"] = pd.to_timedelta(duties["length"] + ":00")
    frames = (pd.read_csv(io.StringIO(text)) for text in (GROUPS, ROUTES))
    settings = {
        "priority": "duties",
        "weights": {"aggression": 2.5},
        "rules": {"max_average_length": "7:45", "max_long": 7.5},
    }
    assert Case.from_frames(duties, *frames, settings).fingerprint == clean.fingerprint


def test_names_stay_text_and_times_pass_midnight(clean, tmp_path):
    assert clean.duties.name == ("007", "7", "NA", "Zoë")
    late = read_case(sample.write(tmp_path, "duty,weekday,type,start,end\na,1,N,0:30,6:00\nb,1,V,3:30,9:00\n"))
    assert (late.duties.start.tolist(), late.duties.end.tolist()) == ([1470, 210], [1800, 540])


def test_convert_loses_nothing(tmp_path):
    duties = joined(
        [*row, *more]
        for row, more in zip(rows(DUTIES), [["pin", "remark"], ["=1+1", "@x"], ["", ""], ["", "b"], ["", "'=c"]])
    )
    first = read_case(sample.write(tmp_path / "first", duties, GROUPS.replace("\nA,", "\n=1+1,")))
    write_case(first, tmp_path / "case.xlsx")
    write_case(read_case(tmp_path / "case.xlsx"), tmp_path / "last")
    last = read_case(tmp_path / "last")
    assert last.fingerprint == first.fingerprint
    for part in ("groups", "settings", "route_penalties", "remarks"):
        assert getattr(last, part) == getattr(first, part)
    assert last.remarks["duties", "0"] == {"remark": "@x"}
    assert not re.search(r"(?m)(^|,)[=@]", (tmp_path / "last" / "duties.csv").read_text("utf-8"))


@pytest.mark.slow
def test_libreoffice_opens_our_workbooks_and_we_read_what_it_saves(tmp_path, clean):
    office = commands.program("soffice", "libreoffice")
    named = read_case(sample.write(tmp_path / "named", groups=GROUPS.replace("\nA,", "\n=1+1,")))
    write_case(named, tmp_path / "ours.xlsx")
    typed_workbook(tmp_path / "typed.xlsx")
    commands.run("solve", tmp_path / "ours.xlsx", "--method", "lp-round", "--out", tmp_path)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    books = [tmp_path / f"{name}.xlsx" for name in ("ours", "typed", "allocation")]
    subprocess.run(
        [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "saved", *books],
        check=True,
        timeout=200,
    )
    assert read_case(tmp_path / "saved" / "ours.xlsx").fingerprint == named.fingerprint
    assert read_case(tmp_path / "saved" / "typed.xlsx").fingerprint == clean.fingerprint
    assert read_allocation(named, tmp_path / "saved" / "allocation.xlsx") == read_allocation(
        named, tmp_path / "allocation.csv"
    )


def test_lock_files_and_originals_beside_the_tables(tmp_path, clean):
    folder = sample.write(tmp_path / "case")
    for name in ("~$duties.xlsx", "._groups.csv", "duties.ods"):
        (folder / name).write_bytes(b"\0")
    case = read_case(folder)
    assert case.fingerprint == clean.fingerprint
    assert [note.split("/")[-1] for note in case.notes] == ["duties.ods: is not read; duties.csv is"]


def test_a_sheet_with_a_remark_beside_the_table_and_one_empty_last_cell(tmp_path, clean):
    book = openpyxl.load_workbook(typed_workbook(tmp_path / "case.xlsx"))
    book["Duties"]["N3"], book["Duties"]["K2"] = "ask Anna", None
    book.save(tmp_path / "case.xlsx")
    case = read_case(tmp_path / "case.xlsx")
    assert case.fingerprint == clean.fingerprint
    assert "'column 14'" in case.notes[0]


def test_a_remark_over_several_lines(tmp_path, clean):
    remarks = ["remark", '"one, two,\nthree, four, five"', "", "", ""]
    duties = joined([*row, remark] for row, remark in zip(rows(DUTIES), remarks))
    assert read_case(sample.write(tmp_path / "case", duties)).fingerprint == clean.fingerprint
