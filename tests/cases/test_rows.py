"""Every row is accounted for, the rows of one duty make that duty, and a time keeps its day."""

import commands
import pytest
from exports import lines, read, write

from dutyalloc import InputError, read_case

BY_POSITION = '[columns]\nduty = "column 1"\nstart = "column 2"\nend = "column 3"\n'

# Each has a sheet, its duties, and words from a note.
READ = {
    "signing on and off in different rows": (
        "Duty,Day,Sign on,Trip,Sign off\n8,Thu,6:05,a,\n8,Thu,,b,\n8,Thu,,c,14:10\n9,Thu,15:00,d,\n9,Thu,,e,0:20",
        ["8 4 V 6:05-14:10 8:05", "9 4 L 15:00-24:20 9:20"],
        "made of several rows",
    ),
    "a row for the whole above its pieces": (
        "duty,day,part,start,end,length\n8,2,whole,6:00,15:00,8:00\n8,2,1,6:00,10:00,4:00\n8,2,2,11:00,15:00,4:00",
        ["8 2 V 6:00-15:00 8:00"],
        "made of several rows",
    ),
    "a row for the whole below its pieces": (
        "duty,day,part,start,end,length\n8,2,1,6:00,10:00,4:00\n8,2,2,11:00,15:00,4:00\n8,2,all,6:00,15:00,8:00",
        ["8 2 V 6:00-15:00 8:00"],
        "made of several rows",
    ),
    "a row for each break": (
        "duty,day,start,end,length,break from,break to\n8,1,6:00,14:30,7:40,9:00,9:30\n8,1,6:00,14:30,7:40,12:00,12:20",
        ["8 1 V 6:00-14:30 7:40"],
        "each minute counted once",
    ),
    "two people under one name": (
        "duty,day,role,start,end\n8,1,driver,6:00,14:00\n8,1,guard,6:00,14:00",
        ["8 1 V 6:00-14:00 8:00", "8 (2) 1 V 6:00-14:00 8:00"],
        "'role' tells them apart",
    ),
    "a figure for the day": (
        "duty,day,start,end\n8,1,0.06:20,0.14:00\n9,1,0.17:30,1.01:40",
        ["8 1 V 6:20-14:00 7:40", "9 1 L 17:30-25:40 8:10"],
        "is read as days",
    ),
    "the small hours, where the night after is written past 24": (
        "duty,day,start,end\n8,Fri,1:45,9:30\n9,Fri,24:15,31:00",
        ["8 4 N 25:45-33:30 7:45", "9 5 N 24:15-31:00 6:45"],
        "on the morning of their weekday",
    ),
    "the small hours, where nothing says so": (
        "duty,day,start,end\n8,Fri,1:45,9:30\n9,Fri,6:00,14:00",
        ["8 5 N 25:45-33:30 7:45", "9 5 V 6:00-14:00 8:00"],
        "in the night after their weekday",
    ),
    "dates in columns beside the times": (
        "duty,day,start date,start,end date,end\n8,Tue,2026-03-03,1:45,2026-03-03,9:30\n"
        "9,Tue,2026-03-03,22:00,2026-03-04,6:00",
        ["8 1 N 25:45-33:30 7:45", "9 2 N 22:00-30:00 8:00"],
        "on the morning of their weekday",
    ),
    "dates that say when the duties run": (
        "duty,day,start date,start,end date,end\n8,Mon,2026-03-02,1:45,2026-03-06,9:30\n"
        "9,Tue,2026-03-02,6:00,2026-03-06,14:00",
        ["8 1 N 25:45-33:30 7:45", "9 2 V 6:00-14:00 8:00"],
        "in the night after their weekday",
    ),
    "a roster with pm once, where that leaves no doubt": (
        "Week,Mon,Tue\n1,31 6:00-2:00pm,32 1:00pm-9:00pm",
        ["31 1 V 6:00-14:00 8:00", "32 2 L 13:00-21:00 8:00"],
        "is read as a roster",
    ),
    "a roster": (
        "Week,Mon,Tue,Wed,Thu,Fri,Sat,Sun\n1,31 6:00-14:00,31 6:00-14:00,off,,,,\n2,R,R,,,,40 15:00-23:30,R",
        ["31 1 V 6:00-14:00 8:00", "31 2 V 6:00-14:00 8:00", "40 6 L 15:00-23:30 8:30"],
        "is read as a roster",
    ),
    "a roster with columns for on and off": (
        "Week,Mon,,Tue,\n,On,Off,On,Off\n1,6:00,14:00,7:00,15:00\n2,,,15:00,23:00",
        ["1 1 V 6:00-14:00 8:00", "1 2 V 7:00-15:00 8:00", "2 2 L 15:00-23:00 8:00"],
        "is read as a roster",
    ),
}


@pytest.mark.parametrize(("sheet", "duties", "note"), READ.values(), ids=READ)
def test_what_is_read(tmp_path, sheet, duties, note):
    case = read(tmp_path, sheet)
    assert sorted(lines(case)) == sorted(duties)
    assert note in "\n".join(case.notes)


REFUSED = {
    "an end on a later date": (
        "duty,start,end\n8,2026-03-02 6:00,2026-03-02 14:00\n9,2026-03-03 7:00,2026-03-04 12:00",
        "at most 24 hours",
    ),
    "words beside the times": ("duty,day,start,end\n8,1,6:00,14:00\n9,,about 7:00,about 15:00", "'about 7:00'"),
    "a duty above the header": ("7,1,5:00,13:00\nduty,day,start,end\n8,1,6:00,14:00", "above the header"),
    "a duty in one cell": ("duty,day,start,end\n8,1,6:00,14:00\n9;1;7:00;15:00", "has a duty's times"),
    "rows that overlap, with nothing to tell why": (
        "duty,day,start,end\n8,1,6:00,14:00\n8,1,9:00,17:00",
        "same_name",
    ),
    "an error in a roster": ("Week,Mon,Tue,Wed\n1,31 6:00-14:00,#REF!,32 7:00-15:00", "#REF!"),
    "a later date in a column of its own": (
        "duty,day,start,end,start date,end date\n8,Mon,6:00,12:40,2026-03-02,2026-03-03\n"
        "9,Mon,6:00,14:00,2026-03-02,2026-03-02",
        "at most 24 hours.* 30:40",
    ),
    **{
        f"a box with {times}": (f"Week,Mon,Tue,Wed\n1,31 6:00-14:00,32 7:00-15:00,33 {times}", f"Wed: .*'33 {times}'")
        for times in ("0600 1400", "0600/1400", "600-1470", "0.17:00-1.01:00", "1:00-9:00pm", "2.30 to 10pm")
    },
}


@pytest.mark.parametrize(("sheet", "words"), REFUSED.values(), ids=REFUSED)
def test_what_is_refused(tmp_path, sheet, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, sheet)


@pytest.mark.parametrize(
    ("choice", "duties"),
    [("pieces", ["8 1 V 6:00-17:00 11:00"]), ("duties", ["8 1 V 6:00-14:00 8:00", "8 (2) 1 V 9:00-17:00 8:00"])],
)
def test_a_setting_says_whose_rows_they_are(tmp_path, choice, duties):
    case = read(tmp_path, "duty,day,start,end\n8,1,6:00,14:00\n8,1,9:00,17:00", f'same_name = "{choice}"')
    assert lines(case) == duties


def test_a_column_of_start_dates_gives_the_very_day(tmp_path):
    sheet = "duty,start date,start,end\n8,2026-03-03,1:45,9:30\n9,2026-03-03,6:00,14:00"
    case = read(tmp_path, sheet, '[columns]\nweekday = "start date"')
    assert lines(case) == ["8 1 N 25:45-33:30 7:45", "9 2 V 6:00-14:00 8:00"]


def test_every_column_of_routes_counts(tmp_path):
    sheet = "duty,day,start,end,First,Second,Third\n8,1,6:00,14:00,4,11,4\n9,1,7:00,15:00,11,,"
    case = read(tmp_path, sheet, '[columns]\nroutes = ["First", "Second", "Third"]')
    assert lines(case) == ["8 1 V 6:00-14:00 8:00 11*1 4*2", "9 1 V 7:00-15:00 8:00 11*1"]


def test_columns_by_position_need_no_header(tmp_path):
    case = read(tmp_path, None, BY_POSITION, monday_csv="8,6:00,14:00\n9,7:00,15:00")
    assert lines(case) == ["8 1 V 6:00-14:00 8:00", "9 1 V 7:00-15:00 8:00"]


def test_columns_by_position_keep_their_captions(tmp_path):
    sheet = "Mondays,,\nNo,A,B\n8,6:00,14:00\nFridays,,\nNo,A,B\n8,7:00,15:00"
    assert lines(read(tmp_path, sheet, BY_POSITION)) == ["8 1 V 6:00-14:00 8:00", "8 5 V 7:00-15:00 8:00"]


def test_by_position_a_row_with_words_beside_its_times_is_no_header(tmp_path):
    with pytest.raises(InputError, match=r"'ca\. 7:00'"):
        read(tmp_path, None, BY_POSITION, monday_csv="No,A,B\n8,6:00,14:00\nspare,ca. 7:00,ca. 15:00")


def test_a_timetable_in_the_workbook_is_passed_over_with_a_note(tmp_path):
    sheets = {
        "Sunday duties": [["duty", "start", "end"], ["8", "6:00", "14:00"]],
        "Sunday timetable": [
            ["Stop", "a", "b", "c"],
            ["Mill", "6:10", "6:30", "6:50"],
            ["Quay", "6:18", "6:38", "6:58"],
        ],
    }
    case = read(tmp_path, export_xlsx=sheets)
    assert lines(case) == ["8 7 V 6:00-14:00 8:00"]
    assert "Sunday timetable: has no table of duties" in "\n".join(case.notes)


def test_a_timetable_feed_without_runs_is_called_that(tmp_path):
    feed = {
        "stops.txt": "stop_id,stop_name\n1,Mill",
        "routes.txt": "route_id,route_short_name\nr,4",
        "trips.txt": "route_id,service_id,trip_id\nr,s,t",
        "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence\nt,6:00:00,6:00:00,1,1",
    }
    with pytest.raises(InputError, match=r"run_events\.txt"):
        read_case(write(tmp_path, feed))


def test_a_run_whose_events_repeat_a_number_is_one_duty(tmp_path):
    feed = {
        "calendar.txt": "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
        "s,1,0,0,0,0,0,0,20260302,20260329",
        "run_events.txt": "service_id,run_id,event_sequence,event_type,start_time,end_time\n"
        "s,8,1,work,6:00:00,10:00:00\ns,8,2,work,10:00:00,14:00:00\ns,8,2,work,10:00:00,14:00:00",
    }
    assert lines(read_case(write(tmp_path, feed))) == ["8 1 V 6:00-14:00 8:00"]


def test_check_counts_the_rows_by_their_fate(tmp_path):
    sheet = "Winter\nduty,day,start,end\n8,1,6:00,10:00\n8,1,11:00,14:00\n\n9,1,7:00,15:00\nPage 1\nTotal,2"
    folder = write(tmp_path, {"duties.csv": sheet})
    rows = commands.run_json("check", folder)["read"]["rows"]["duties"]
    assert rows == {"duty": 2, "piece": 1, "header": 1, "title": 1, "caption": 1, "total": 1}
    assert "What the rows were taken for" in commands.run("check", folder).stdout
