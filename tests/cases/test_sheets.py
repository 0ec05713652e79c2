"""Duty sheets as planners save them: what is read, what is said about it, and what is refused."""

import datetime as dt
import subprocess
import tomllib

import commands
import pytest
from exports import GROUPS, lines, read, workbook, write

from dutyalloc import InputError, read_allocation, read_case, write_case
from dutyalloc.cases.files.values import days

HEAD = "duty,weekday,type,start,end"
DAY_SHEET = "duty,start,end\n1,6:00,14:00\n"
ONE = "1 1 V 6:00-14:00 8:00"


def notes(case):
    return "\n".join(case.notes)


def weekdays(case):
    return "".join(str(day + 1) for day in case.duties.weekday)


READ = {
    "German": (
        "Dienst;Tag;Dienstart;Beginn;Ende;Arbeitszeit\n1;Mi;Früh;6:00;14:00;7:30\n2;Sa-So;Spätdienst;14:00;22:00;",
        ["1 3 V 6:00-14:00 7:30", "2 6 L 14:00-22:00 8:00", "2 7 L 14:00-22:00 8:00"],
        None,
    ),
    "F and S": (f"{HEAD}\n1,1,F,6:00,14:00\n2,1,S,14:00,22:00", [ONE, "2 1 L 14:00-22:00 8:00"], "'S' is read as late"),
    "likely headings": ("Run,Days,Sign on,Sign off\n1,Mon,6:00,14:00", [ONE], "'Sign on' is read as start"),
    "our heading wins": (f"{HEAD},report,Ende\n1,1,V,6:00,14:00,5:50,14:10", [ONE], "not used: 'report', 'Ende'"),
    "no type": (
        "duty,day,start,end\na,1,10:59,18:00\nb,1,11:00,26:30\nc,1,20:00,2:31\nd,1,0:30,6:00\ne,1,3:00,9:00",
        [
            "a 1 V 10:59-18:00 7:01",
            "b 1 L 11:00-26:30 15:30",
            "c 1 N 20:00-26:31 6:31",
            "d 1 N 24:30-30:00 5:30",
            "e 1 V 3:00-9:00 6:00",
        ],
        "5 of the duties have no type",
    ),
    "another kind of type": (f"{HEAD}\n1,1,straight,6:00,14:00", [ONE], "such as 'straight'"),
    "E is evening": (f"{HEAD}\n1,1,E,15:00,23:00", ["1 1 L 15:00-23:00 8:00"], "'E' is read as late"),
    "E is early": (f"{HEAD}\n1,1,E,6:00,14:00", [ONE], "'E' is read as early"),
    "SO beside Sun": (
        f"{HEAD}\n1,SO,V,6:00,14:00\n1,Sun,V,6:00,14:00",
        ["1 6 V 6:00-14:00 8:00", "1 7 V 6:00-14:00 8:00"],
        "'SO' is read as Saturdays only",
    ),
    "SO beside SA": (
        f"{HEAD}\n1,SO,V,6:00,14:00\n1,SA,V,6:00,14:00",
        ["1 7 V 6:00-14:00 8:00", "1 6 V 6:00-14:00 8:00"],
        "'SO' is read as Sunday",
    ),
    "dates that one order keeps in a week": (
        f"{HEAD}\n1,03/02/2026,V,6:00,14:00\n1,03/03/2026,V,6:00,14:00",
        [ONE, "1 2 V 6:00-14:00 8:00"],
        "from Monday 02 March 2026",
    ),
    "dates in the times": (
        "duty,start,end\n1,2026-03-02 06:00,2026-03-02 14:00\n2,2026-03-04T00:30,2026-03-04T08:00",
        [ONE, "2 2 N 24:30-32:00 7:30"],
        "dates are read as weekdays",
    ),
    "a row for each piece": (
        f"{HEAD},line\n1,1,V,15:00,18:30,7\n1,1,V,6:00,9:30,7/X2",
        ["1 1 V 6:00-18:30 7:00 7*2 X2*1"],
        "duty 1 on Mon: row 3, row 2",
    ),
    "pieces across midnight": (
        "duty,day,start,end\n1,1,0:40,5:00\n1,1,20:00,23:50",
        ["1 1 N 20:00-29:00 8:10"],
        "several rows",
    ),
    "the length of each piece": (
        f"{HEAD},length\n1,1,V,6:00,9:00,2:50\n1,1,V,10:00,14:00,",
        ["1 1 V 6:00-14:00 6:50"],
        None,
    ),
    "the duty's length on each piece": (
        f"{HEAD},length\n1,1,V,6:00,9:00,7:20\n1,1,V,10:00,14:00,7:20",
        ["1 1 V 6:00-14:00 7:20"],
        None,
    ),
    "the name on the first piece only": (
        f"{HEAD}\n1,1,V,6:00,9:00\n,,,10:00,14:00",
        ["1 1 V 6:00-14:00 7:00"],
        "row 3",
    ),
    "a second piece in the row": (
        "duty,day,Start 1,End 1,Line 1,Start 2,End 2,Line 2\n1,1,6:00,14:00,7,-,-,\n2,1,19:00,23:30,7,0:15,3:00,8",
        [f"{ONE} 7*1", "2 1 N 19:00-27:00 7:15 7*1 8*1"],
        None,
    ),
    "a second piece within the span": (f"{HEAD},start 2,end 2\n1,1,V,6:00,14:00,11:00,14:00", [ONE], "adds nothing"),
    "lists of lines": (
        f'{HEAD},routes\n1,1,V,6:00,14:00,"7, x2 + X2; Airport Link; 15 16"',
        [f"{ONE} 15*1 16*1 7*1 Airport Link*1 x2*2"],
        "'routes' is read as routes",
    ),
    "lines beside their counts": (f"{HEAD},line,route:8\n1,1,V,6:00,14:00,7,3", [f"{ONE} 8*3"], "not used: 'line'"),
    "totals and a footer": (
        f"{HEAD},length\n1,1,V,6:00,14:00,8:00\nTotal,1,,,,8:00\n,,,,,8:00\nPrinted 2 March,,,Page 1 of 1",
        [ONE],
        "row 3 ('Total 1 8:00'), 4 ('8:00'), 5 ('Printed 2 March Page 1 of 1')",
    ),
    "a duty named Total": (f"{HEAD}\nTotal,1,V,6:00,14:00", ["Total 1 V 6:00-14:00 8:00"], None),
    "a row of units": (f"{HEAD}\nno.,,V/L/N,hh:mm,hh:mm\n1,1,V,6:00,14:00", [ONE], "row 2"),
    "a repeated header": (f"{HEAD}\n1,1,V,6:00,14:00\n{HEAD}\n2,1,V,6:00,14:00", [ONE, f"2{ONE[1:]}"], None),
    "a second, fuller header": (
        f"{HEAD}\n1,1,V,6:00,14:00\n\nlength,end,start,weekday,duty,type\n7:00,14:00,6:00,1,2,V",
        [ONE, "2 1 V 6:00-14:00 7:00"],
        "no column for length",
    ),
    "a header of two rows": (
        "Duty,Day,Piece 1,,Piece 2,,Routes,\n,,Start,End,Start,End,7,X2\n1,1,6:00,9:00,10:00,14:00,2,1",
        ["1 1 V 6:00-14:00 7:00 7*2 X2*1"],
        None,
    ),
    "times and places under one heading": (
        "Duty,Day,Start,,End,\n,,Time,Place,Time,Place\n1,1,6:00,Ut,14:00,Asd",
        [ONE],
        "'Start Place', 'End Place'",
    ),
    "a heading on both of its rows": (
        f"{HEAD},routes,routes\n{HEAD},route:X,Y\n1,1,V,6:00,14:00,2,3",
        [f"{ONE} X*2 Y*3"],
        None,
    ),
    "the same header with more": (
        f"{HEAD}\n1,1,V,6:00,14:00\n{HEAD},line\n2,1,V,6:00,14:00,7",
        [ONE, f"2{ONE[1:]} 7*1"],
        None,
    ),
    "captions": (
        "Monday\nduty,start,end\n1,6:00,14:00\nSaturday duties\nduty,start,end\n1,7:00,14:00\nSun\n1,8:00,14:00",
        [ONE, "1 6 V 7:00-14:00 7:00", "1 7 V 8:00-14:00 6:00"],
        "'Saturday duties' is read as Sat",
    ),
    "cells beyond the header": (f"{HEAD}\n1,1,V,6:00,14:00,4:10,3:05", [ONE], "'column 6', 'column 7'"),
    "minutes that fill a span": (
        f"{HEAD},length\n1,1,V,0600,1400,450\n2,1,V,0700,1530,510",
        ["1 1 V 6:00-14:00 7:30", "2 1 V 7:00-15:30 8:30"],
        "450 are read as minutes, so 7:30",
    ),
    "too many for minutes": (
        f"{HEAD},length\n1,1,V,600,1400,730",
        ["1 1 V 6:00-14:00 7:30"],
        "730 are read as hours and",
    ),
    "no hours and minutes": (
        f"{HEAD},length\n1,1,V,0600,1400,465",
        ["1 1 V 6:00-14:00 7:45"],
        "465 are read as minutes",
    ),
    "too long for hours and minutes": (
        f"{HEAD},length\n1,1,V,6:00,13:45,7.50",
        ["1 1 V 6:00-13:45 7:30"],
        "7.50 are read as decimal hours",
    ),
    "lengths like the times": (
        f"{HEAD},length\n1,1,V,6.00,14.15,7.30",
        ["1 1 V 6:00-14:15 7:30"],
        "7.30 are read as hours",
    ),
    "decimal lengths beside such times": (
        f"{HEAD},length\n1,1,V,6.00,14.15,7.75",
        ["1 1 V 6:00-14:15 7:45"],
        "7.75 are read as decimal hours",
    ),
    "times that lost their zeros": (f"{HEAD}\n1,1,V,6.3,14.15", ["1 1 V 6:30-14:15 7:45"], "hours and minutes"),
    "decimal times": (f"{HEAD}\n1,1,V,6.75,14.83", ["1 1 V 6:45-14:50 8:05"], "decimal hours"),
    "parts of a day": (f"{HEAD}\n1,1,V,0.25,0.583333333", [ONE], "parts of a day"),
    "American times": (
        "run,day,report,finish\n1,1,530A,1:30p\n2,1,6 PM,1230X\n3,1,noon,midnight",
        ["1 1 V 5:30-13:30 8:00", "2 1 L 18:00-24:30 6:30", "3 1 L 12:00-24:00 12:00"],
        None,
    ),
    "a mark for the next day": (f"{HEAD}\n1,1,N,0:30+1,8:00 (+1)", ["1 1 N 24:30-32:00 7:30"], None),
    "pasted times": (f"{HEAD}\n1,1,N,22\xa0:\xa000,6:00\xa0Next\xa0Day", ["1 1 N 22:00-30:00 8:00"], None),
    "dates in other forms": (
        f"{HEAD}\n1,02/03/26,V,6:00,14:00\n1,Tue 3 Mar 2026,V,6:00,14:00\n1,04-Mar-26,V,6:00,14:00",
        [ONE, "1 2 V 6:00-14:00 8:00", "1 3 V 6:00-14:00 8:00"],
        None,
    ),
    "dated pieces across midnight": (
        "duty,start,end\n1,2026-03-02 20:00,2026-03-02 23:50\n1,2026-03-03 00:30,2026-03-03 04:00",
        ["1 1 N 20:00-28:00 7:20"],
        None,
    ),
    "the same with a column of dates": (
        "duty,date,start,end\n1,2026-03-09,0:30,4:00\n1,2026-03-08,20:00,23:50\n1,2026-03-09,4:30,5:00",
        ["1 7 N 20:00-29:00 7:50"],
        None,
    ),
    "headings that repeat for each piece": (
        ",,First half,,Second half,\nDuty,Day,Start,Finish,Start,Finish\n1,1,6:00,9:00,10:00,14:00",
        ["1 1 V 6:00-14:00 7:00"],
        "'Finish' is read as end 2",
    ),
    "ordinals": (
        "Duty,Day,First start,First finish,2nd start,2nd finish\n1,1,6:00,9:00,10:00,14:00",
        ["1 1 V 6:00-14:00 7:00"],
        None,
    ),
    "the place before the time": (
        "Dienst;Tag;Beginn;;Ende;\n;;Ort;Zeit;Ort;Zeit\n1;1;Hbf;6:00;ZOB;14:00",
        [ONE],
        "1 and 2",
    ),
    "two columns that could be the start": (f"{HEAD},Sign on\n1,1,V,6:00,14:00,5:50", [ONE], 'add start = "Sign on"'),
    "a day on the first of its rows": (
        "day,duty,start,end\nMon,1,6:00,14:00\n,2,6:00,14:00\nSat,1,6:00,14:00\n,2,6:00,14:00",
        [ONE, f"2{ONE[1:]}", "1 6 V 6:00-14:00 8:00", "2 6 V 6:00-14:00 8:00"],
        "that of the row above",
    ),
    "subtotals": ("run,day,start,end\n1,Mon,6:00,14:00\nRun total,,,8:00\nMonday total,Mon,,8:00", [ONE], "row 3"),
    "a name that begins like a total": (
        "Monday\nduty,start,end\nSOM 1,6:00,14:00\nEarliest/latest,6:00,14:00",
        [f"SOM {ONE}"],
        "row 4 ('Earliest",
    ),
    "E beside L": (
        f"{HEAD}\n1,1,E,6:00,14:00\n2,1,E,14:00,20:00\n3,1,L,15:00,23:00",
        [ONE, "2 1 V 14:00-20:00 6:00", "3 1 L 15:00-23:00 8:00"],
        None,
    ),
    "extra columns that only look like ours": (
        f"{HEAD},start 2,end 2,Lenkzeit,Betriebshof\n1,1,V,6:00,14:00,Ut,Asd,ja,Nord\n2,1,V,6:00,14:00,Ut,Asd,ja,Süd",
        [ONE, f"2{ONE[1:]}"],
        "not used: 'Betriebshof', 'start 2', 'end 2', 'Lenkzeit'",
    ),
    "a lone numbered line": (f"{HEAD},Line 1\n1,1,V,6:00,14:00,3", [ONE], "not used: 'Line 1'"),
    "Routes above their own headings": (
        f",,,,,Routes,,\n{HEAD},route:A,route:B,km\n1,1,V,6:00,14:00,1,2,120",
        [f"{ONE} A*1 B*2"],
        "not used: 'km'",
    ),
    "implausible spans": (
        f"{HEAD}\nflex,1,V,7:00,7:00\n2,1,V,9:00,5:00",
        ["flex 1 V 7:00-31:00 24:00", "2 1 V 9:00-29:00 20:00"],
        "row 2, flex, lasts 24:00 (7:00 to 31:00); row 3, 2, lasts 20:00",
    ),
}


@pytest.mark.parametrize("form", READ)
def test_forms(tmp_path, form):
    duties, expected, note = READ[form]
    case = read(tmp_path, duties)
    assert lines(case) == expected
    assert note is None or note in notes(case)
    write_case(case, tmp_path / "clean")
    assert read_case(tmp_path / "clean").fingerprint == case.fingerprint


REFUSED = [
    (f"{HEAD},length\n1,1,V,0600,1400,450", None, "'450' could be minutes, so 7:30, or hours and minutes, so 4:50"),
    (f"{HEAD},length\n1,1,V,6:00,14:00,7.50", None, "'7.50' could be decimal hours, so 7:30, or hours and .* 7:50"),
    (f"{HEAD}\n1,1,V,6.5,14.25", None, "'6.5' could be .* so 6:50, or decimal hours, so 6:30; add times_in"),
    (f"{HEAD}\n1,1,V,6.70,14.15\n2,1,V,6.10,14.20", None, "row 2, column start: expected hours and minutes"),
    (f"{HEAD}\n1,SO,V,6:00,14:00\n2,MO,V,6:00,14:00", None, "SO could be Saturday or Sunday"),
    (f"{HEAD}\n1,1,E,6:00,14:00\n2,1,E,15:00,23:00", None, "E could be early or evening"),
    (f"{HEAD}\n1,1,S,6:00,18:00", None, "S could be Spätdienst or split"),
    (f"{HEAD}\n1,02/03/2026,V,6:00,14:00", None, "could be Monday 02 March or Tuesday 03 February"),
    (f"{HEAD}\n1,2026-03-02,V,6:00,14:00\n2,2026-03-09,V,6:00,14:00", None, "dates within one week"),
    (f"{HEAD}\n1,2026-01-05,V,6:00,14:00\n2,6,V,6:00,14:00", None, "may have turned 1-5 into a date"),
    (f"{HEAD}\n1,School,V,6:00,14:00", None, r'"School" = "mon-fri" under \[days\]'),
    (f"{HEAD}\n1,1,V,6:00,14:00\n1,1,V,6:00,14:00", None, "row 3, column duty: duty 1 on Mon is a duplicate of row 2"),
    (f"{HEAD}\n1,1-5,V,6:00,14:00\n1,Fri,V,13:59,16:00", None, "duty 1 on Fri is a duplicate of row 2"),
    (f"{HEAD},start 2,end 2\n1,1,V,6:00,9:00,10:00,", None, "expected both start 2 and end 2"),
    (f"{HEAD},length\n1,1,V,6:00,9:00,3:30\n1,1,V,10:00,14:00,4:00", None, "at most the piece's 3:00"),
    (f"{HEAD}\n1,1,V,6:00,14:00\n2,1,V,,", None, "row 3, column start: expected a time"),
    (f"{HEAD}\n#N/A,1,V,6:00,14:00", None, "not a spreadsheet's error"),
    (f"{HEAD}\n1,1,V,6:00,14:00", '[columns]\nlength = "wrok"', "has no column 'wrok'"),
    (f"{HEAD}\n1,1,V,6:00,14:00", '[columns]\ninicio = "start"', "our name goes first"),
    (f"{HEAD}\n1,1,V,6:00,14:00", '[days]\nx = "often"', "days.x: expected a weekday"),
    (DAY_SHEET, None, "expected a column 'weekday', or a name that says its days"),
    (f"Valid from Monday\n{DAY_SHEET}", None, "expected a column 'weekday'"),
    (f"Monday\n{DAY_SHEET}2,6:30*,14:30*", None, r"row 4, column start: .* found '6:30\*'"),
    (f"Monday\n{DAY_SHEET}Public holidays\n2,6:00,14:00", None, "the days of the duties below 'Public holidays'"),
    (f"Monday\n{DAY_SHEET}Other depot\n1,15:00,22:00", None, "duty 1 on Mon is a duplicate of row 3"),
    (f"{HEAD}\n1,W,V,6:00,14:00", None, r'"W" = "mon-fri" under \[days\]'),
    (f"{HEAD}\n1,1,V,6:00,14:00\n2,1,V,6:00,14:00\n3,,V,6:00,14:00", None, "row 4, column weekday"),
    ("duty,start,end\n1,2026-03-02 06:00,14:00\n1,2026-03-03 00:30,8:00", None, "duty 1 on Mon is a duplicate"),
    ("Monday\nDienst;Von;Ab;Bis;An\n1;Hbf;6:30;ZOB;14:00", None, 'Hbf.*add start = "its heading"'),
    ("duty,day,start,end,duty,start,end\n1,1,6:00,14:00,2,15:00,22:00", None, "tables side by side"),
]


@pytest.mark.parametrize(("duties", "settings", "message"), REFUSED, ids=[case[2] for case in REFUSED])
def test_refusals(tmp_path, duties, settings, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, duties, settings)


@pytest.mark.parametrize(
    ("duties", "settings", "expected"),
    [
        (f"{HEAD},length\n1,1,V,0600,1400,450", 'lengths_in = "minutes"', "1 1 V 6:00-14:00 7:30"),
        (f"{HEAD},length\n1,1,V,0600,1400,450", 'lengths_in = "hmm"', "1 1 V 6:00-14:00 4:50"),
        (f"{HEAD}\n1,1,V,6.5,14.25", 'times_in = "hours"', "1 1 V 6:30-14:15 7:45"),
        (f"{HEAD}\n1,SO,V,6:00,14:00", '[days]\nSO = "sat"', "1 6 V 6:00-14:00 8:00"),
        (f"{HEAD}\n1,1,V,6:00,14:00\n2,Holiday,V,6:00,14:00", '[days]\nholiday = "none"', ONE),
        (f"{HEAD}\n1,1,L,6:00,14:00", '[columns]\ntype = ""', ONE),
        ("duty,day,start,end\n1,1,6:00,14:00", 'late_from = "6:00"', "1 1 L 6:00-14:00 8:00"),
        ("duty,day,start,end\n1,1,16:00,0:30", 'night_at = "24:00"', "1 1 N 16:00-24:30 8:30"),
        ("duty,day,start,on,end\n1,1,Garage,6:00,14:00", '[columns]\nstart = "On"', ONE),
        ("#,day,time,time\n1,1,6:00,14:00", '[columns]\nduty = "#"\nstart = "column 3"\nend = "column 4"', ONE),
        (f"{HEAD},Svc,n\n1,1,V,6:00,14:00,7,2", '[columns]\nline = "svc"\n"route:X" = "n"', f"{ONE} 7*1 X*2"),
    ],
)
def test_settings_say_how_to_read(tmp_path, duties, settings, expected):
    case = read(tmp_path, duties, settings)
    assert lines(case) == [expected]
    write_case(case, tmp_path / "clean")
    assert read_case(tmp_path / "clean").fingerprint == case.fingerprint


def test_the_lines_in_the_error_cure_it(tmp_path):
    export = "Horaire 2026\nservice;prise;départ;arrivée;fin;amplitude;travail\n"
    export += "A1;5:50;6:00;13:50;14:00;8:10;7:30\nA2;17:00;17:10;0:50;1:00;8:00;7:20\n"
    with pytest.raises(InputError) as caught:
        read(tmp_path, semaine_csv=export)
    settings = caught.value.faults[-1].partition("\n")[2]
    expected = {"duty": "service", "start": "prise", "end": "fin", "length": "travail"}
    assert tomllib.loads(settings) == {"columns": expected, "days": {"semaine": "mon-fri"}}
    assert lines(read(tmp_path, settings=settings))[4:6] == ["A1 5 V 5:50-14:00 7:30", "A2 1 L 17:00-25:00 7:20"]


@pytest.mark.parametrize(
    ("export", "expected"),
    [
        ("Job,On,Off,Place,Place\n1,6:00,14:00,Ut,Asd", "1 6 V 6:00-14:00 8:00"),
        ("Job,On,Off,Place,Place\n1,600,1400,Ut,Asd", "1 6 V 6:00-14:00 8:00"),
        ("Duty,On,Off,On,Off\n1,6:00,9:00,10:00,14:00", "1 6 V 6:00-14:00 7:00"),
        ("Duty,Start,Start,End,End\n1,5:50,6:00,14:00,14:10", "1 6 V 5:50-14:10 8:20"),
        ("Duty,Sign on,Start,Finish,Sign off\n1,5:50,6:00,14:00,14:10", "1 6 V 5:50-14:10 8:20"),
    ],
)
def test_the_lines_in_the_error_name_the_right_columns(tmp_path, export, expected):
    with pytest.raises(InputError) as caught:
        read(tmp_path, sat_csv=export)
    assert lines(read(tmp_path, settings=caught.value.faults[-1].partition("\n")[2])) == [expected]


@pytest.mark.parametrize(
    ("name", "above", "between", "expected"),
    [
        ("duties", "Monday", "Route 46A Saturday", "16"),
        ("duties", "Monday", "Saturday (from 5 January 2026)", "16"),
        ("duties", "Monday\nWinter", "Saturday\nGarage: North", "16"),
        ("weekend", "Saturday duties", "Sunday duties", "67"),
        ("weekend", "Saturday 7 March 2026", "Sunday 8 March 2026", "67"),
        ("sat", "", "Sunday", "67"),
        ("sat", "", "Finishes later on Fridays", "66"),
        ("sat", "Monday 2 March 2026", "Monday 2 March 2026", "66"),
        ("sat", "", "Printed Monday 2 March", "66"),
    ],
)
def test_captions_and_the_name(tmp_path, name, above, between, expected):
    export = f"{above}\n{DAY_SHEET}{between}\nduty,start,end\n2,6:00,14:00"
    assert weekdays(read_case(write(tmp_path, {f"{name}.csv": export}))) == expected


def test_a_day_in_a_row_may_be_an_exception_to_the_name(tmp_path):
    case = read(tmp_path, weekend_csv="duty,day,start,end\n1,Sun,6:00,14:00\n2,,6:00,14:00")
    assert weekdays(case) == "767" and "rows without a weekday are read as Sat, Sun" in notes(case)


def test_each_sheet_gets_its_own_line_in_the_error(tmp_path):
    sheet = [["duty", "start", "end"], [1, "6:00", "14:00"]]
    with pytest.raises(InputError) as caught:
        read(tmp_path, monday_xlsx={"Sheet1": sheet, "Sheet2": sheet, "Sat": sheet})
    assert set(tomllib.loads(caught.value.faults[-1].partition("\n")[2])["days"]) == {"Sheet1", "Sheet2"}


def test_a_table_of_bare_times_is_not_passed_over_in_silence(tmp_path):
    case = read(tmp_path, sat_csv=DAY_SHEET, extra_csv="Job,On,Off\nA,1400,2200")
    assert "extra.csv: looks like duties" in notes(case)


def test_an_amount_that_is_merged_over_pieces_counts_once(tmp_path):
    rows = [["duty", "start", "end", "route:X"], [1, "6:00", "9:00", 3], [1, "10:00", "14:00"], [2, "6:00", "14:00"]]
    case = read(tmp_path, mon_xlsx={"Sheet1": [*rows, "D2:D4"]})
    assert lines(case) == ["1 1 V 6:00-14:00 7:00 X*3", "2 1 V 6:00-14:00 8:00 X*3"]


def test_two_likely_headings_are_not_chosen_between(tmp_path):
    with pytest.raises(InputError, match=r'(?s)both mean end.*end = "signoff"'):
        read(tmp_path, "duty,day,report,finish,signoff\n1,1,6:00,13:40,14:00")


def test_a_column_that_could_be_the_length_is_pointed_out(tmp_path):
    case = read(tmp_path, f"{HEAD},paid\n1,1,V,6:00,14:00,7:30")
    assert lines(case) == [ONE]
    assert 'length = "paid"' in notes(case)


@pytest.mark.parametrize(
    ("expected", "texts"),
    [
        ("12345", "Mon-Fri|ma-vr|1-5|12345|M-F|Mo – Fr|ma t/m vr|Monday to Friday|Mo.-Fr.|weekdays|1111100|MTWTF--|SX"),
        ("67", "Sat/Sun|za+zo|Sa, So|6-7|67|weekend|Saturdays and Sundays|.....67|NNNNNYY"),
        ("1234567", "daily|täglich|Mo-So|1-7"),
        ("1567", "Fri-Mon"),
        ("135", "M/W/F"),
        ("1235", "Mon-Wed, Fri|1-3,5|1235|Mon-Tue-Wed-Fri"),
        ("", "0|8|-1|51|T|W|So/F|M-S|0000000|Mon-Fri school|1-8"),
    ],
)
def test_days_in_a_cell(expected, texts):
    for text in texts.split("|"):
        found = days.weekdays(text) if days.names_days(text) else ()
        assert "".join(str(day + 1) for day in found) == expected, text


@pytest.mark.parametrize(
    ("expected", "names"),
    [
        ("12345", "M-F_DUTIES_Z1|Mon-Fri|duties-mon-fri-2026|Diensten ma-vr|mon_to_fri|Weekday runs|1-5|WeekdayDuties"),
        ("7", "duties_sunday_and_holidays|SUN_2|Sonntag|zo|2026-03-08"),
        ("67", "Sat_Sun|Sat & Sun|sat-and-sun|weekend"),
        ("", "Sheet1|duties 2|3|Do not use|Mon_Fri|except Saturday|summary|plan F|satellite|Good Friday"),
    ],
)
def test_days_in_a_name(expected, names):
    for name in names.split("|"):
        assert "".join(str(day + 1) for day in days.in_name(name)) == expected, name


def test_a_file_for_each_type_of_day(tmp_path):
    other = DAY_SHEET.replace("start", "Sign-on").replace(",", ";")
    case = read(tmp_path, sat_csv=other, school_csv=DAY_SHEET, settings='[days]\n"school.csv" = ["mon", "wed"]')
    assert weekdays(case) == "136"
    assert {file.name for file in case.sources} == {"sat.csv", "school.csv", "groups.csv", "settings.toml"}


def test_a_fault_names_its_own_file(tmp_path):
    with pytest.raises(InputError, match=r"sun\.csv, row 2, column end: expected a time"):
        read(tmp_path, sat_csv=DAY_SHEET, sun_csv=DAY_SHEET.replace("14:00", "late"))


def test_the_same_duty_in_two_files_is_no_pair_of_pieces(tmp_path):
    with pytest.raises(InputError, match=r"duty 1 on Fri is a duplicate of row 2 of .*weekdays\.csv"):
        read(tmp_path, weekdays_csv=DAY_SHEET, fri_csv="duty,start,end\n1,15:00,18:00")


def test_an_old_export_beside_the_new_one_is_the_first_suspect(tmp_path):
    with pytest.raises(InputError, match=r"sat.*\.csv; if one of the two is an old export, take it out; .*same_name"):
        read(tmp_path, sat_csv=DAY_SHEET, saturday_csv=DAY_SHEET)


def test_beside_the_duties_only_their_missing_days_are_read(tmp_path):
    duties = f"{HEAD}\n1,1,V,6:00,14:00\n"
    case = read(tmp_path, duties, sat_csv=DAY_SHEET, weekdays_csv=DAY_SHEET, old_csv=duties, allocation_csv=duties)
    assert weekdays(case) == "16"
    assert "weekdays.csv: looks like duties, but is not read" in notes(case)
    assert "old.csv: looks like duties, but is not read" in notes(case)
    assert "allocation" not in notes(case)


def test_their_workbook_beside_our_groups(tmp_path):
    sheet = [["Duty", "On", "Off"], [1, dt.time(6), dt.time(14)]]
    book = {"Cover": [["Winter"]], "Sun": sheet, "Mon-Thu": sheet, "Christmas": sheet, "Fri": [["no service"]]}
    settings = '[columns]\nstart = "on"\nend = "off"\n[days]\nchristmas = "none"'
    case = read(tmp_path, settings=settings, winter_xlsx=book)
    assert weekdays(case) == "12347"
    for note in ("'Cover' is not read", "Christmas: is left out", "Fri: has no table of duties"):
        assert note in notes(case)
    with pytest.raises(InputError, match=r'\[days\]\n"Christmas" = '):
        read(tmp_path, settings=settings.partition("[days]")[0])


def at(day, hour, style="hh:mm"):
    return dt.datetime(2026, 3, day, hour), style


AS_IT_LOOKS = {
    "Mon-Tue": [
        ["Winter timetable"],
        ["duty", "start", "end", "A-work", "routes"],
        [None, None, None, None, "X", "Y"],
        [(7, "000"), (6.3, "0.00"), (14, "0.00"), (0.125, "0.0%"), 2, None, None, "check"],
        ["Total", None, None, None, 2],
        *("A1:F1", "A2:A3", "B2:B3", "C2:C3", "D2:D3", "E2:F2", "A5:D5"),
    ],
    "dated": [
        ["duty", "date", "start", "end", "length"],
        ["a", at(7, 0, "dddd"), at(7, 16), at(8, 0), (dt.timedelta(hours=3), "[mm]")],
        [None, None, dt.time(0, 30), (dt.timedelta(hours=3), "[h]:mm")],
        "A2:A3",
    ],
    "groups": [line.split(",") for line in GROUPS.replace(",9,0:00", ",,0:00").splitlines()],
    "settings": [["setting", "value"], ["days.Mon-Tue", "mon"]],
}


@pytest.mark.slow
def test_cells_as_they_look_in_each_format(tmp_path):
    office, book = commands.program("soffice", "libreoffice"), workbook(tmp_path / "case.xlsx", AS_IT_LOOKS)
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    for kind in ("xls", "ods"):
        subprocess.run([office, profile, "--headless", "--convert-to", kind, "--outdir", tmp_path, book], check=True)
    for kind in ("xlsx", "xls", "ods"):
        case = read_case(tmp_path / f"case.{kind}")
        assert lines(case) == ["007 1 V 6:30-14:00 7:30 X*2", "a 6 N 16:00-27:00 5:30"], kind
        assert (case.duties.percent[0, 0], case.groups[0].places) == (12.5, {"B": (9, 9, 9, 9, 9, 9, 0)})


@pytest.mark.parametrize("kind", ["xls", "ods"])
def test_a_damaged_workbook(tmp_path, kind):
    with pytest.raises(InputError, match=f"cannot be read as an .{kind} workbook"):
        read_case(write(tmp_path, {f"duties.{kind}": "PK\x03\x04 and no more"}))


def test_the_other_columns_of_pieces_add_up(tmp_path):
    duties = (
        f"{HEAD},a_work,measure:km,needs,pin,remark\n1,1,V,6:00,8:00,100,20,tram,,x\n1,1,V,9:00,15:00,20,70,bus,A,y"
    )
    case = read(tmp_path, duties, measures_csv="measure,prefer,weight\nkm,equal,1", groups_csv=_with_has("bus, tram"))
    found = case.duties
    assert (found.percent[0, 0], found.measured["km"][0], found.needs_of(0), found.pin[0]) == (
        40,
        90,
        ["bus", "tram"],
        0,
    )
    assert case.remarks["duties", "0"] == {"remark": "x; y"}


def _with_has(names):
    return GROUPS.replace(",end", ",end,has").replace("47:00", f'47:00,"{names}"')


def groups_of(tmp_path, *rows, duties=f"{HEAD}\n1,1,V,6:00,14:00"):
    case = read(tmp_path, duties, groups_csv="\n".join([GROUPS.splitlines()[0], *rows]))
    return {group.name: "".join(group.places) for group in case.groups}


def test_groups_as_typed(tmp_path):
    rest = "1,1,1,1,1,,-,4:00,26:00"
    assert groups_of(tmp_path, f"North,V,{rest}", f"north ,L,{rest}", "Total,,2,2,2,2,2,0,0") == {"North": "VL"}
    assert groups_of(tmp_path, f"A,V,{rest}", f"a,V,{rest}") == {"A": "V", "a": "V"}
    assert groups_of(tmp_path, f"A,E,{rest}") == {"A": "V"}
    assert groups_of(tmp_path, f"A,E,{rest}", duties=f"{HEAD}\n1,1,E,15:00,23:00") == {"A": "L"}
    with pytest.raises(InputError, match="row 3, column group: expected a name, and not a spreadsheet's error"):
        groups_of(tmp_path, f"A,V,{rest}", f"#N/A,L,{rest}")
    with pytest.raises(InputError, match="row 4, column group: expected a group's name"):
        groups_of(tmp_path, f"A,V,{rest}", "South", f",L,{rest}")


def test_names_that_a_spreadsheet_respelled(tmp_path):
    case = read(tmp_path, HEAD + "".join(f"\n{name},1,V,6:00,14:00" for name in ("0041", "100", "07", "007")))
    saved = tmp_path / "saved.csv"
    saved.write_text("duty,weekday,group\n41,1,A\n100.0,1,a\n07,1,\n007,1,A\n")
    assert read_allocation(case, saved).groups.tolist() == [0, 0, -1, 0]
    assert "41 as 0041, 100.0 as 100" in commands.run("check", tmp_path / "case", saved).stderr
    saved.write_text("duty,weekday,group\n41,1,A\n100,1,A\n7,1,\n007,1,A\n")
    with pytest.raises(InputError, match=r"row 4, column duty: .* found duty 7 on Mon"):
        read_allocation(case, saved)


@pytest.mark.parametrize(
    ("row", "count", "message"),
    [
        ("{0},daily,V,6:00,14:00,1", 14_286, "100,000 duties"),
        ("{0},1,V,6:00,14:00,{0}", 5_001, "5,000 routes"),
        ("{0},daily,V,6:00,14:00,{0}", 1_700, "20,000,000 cells"),
    ],
)
def test_limits_hold_for_what_is_expanded(tmp_path, row, count, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, "\n".join([f"{HEAD},line", *map(row.format, range(count))]))
