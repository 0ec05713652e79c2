"""TODS feeds of our own making, with the duties worked out by hand."""

import datetime as dt
import io
import random
import zipfile
from collections import Counter

import commands
import pytest
import sweeps
from oracle import hhmm

from dutyalloc import InputError, read_case
from dutyalloc.cases.files.tods import archives, calendars, records
from dutyalloc.cases.files.tods import read as tods
from dutyalloc.cases.files.tods.feed import is_feed
from dutyalloc.cases.files.tods.read import read_feed

CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
EVENTS = "service_id,run_id,start_time,end_time\n"

# Six weeks from Monday 3 March 2025. The first Wednesday is a holiday.
GTFS = {
    "calendar.txt": f"""{CALENDAR}\
work,1,1,1,1,1,0,0,20250303,20250413
rest,0,0,0,0,0,1,0,20250303,20250413
gone,1,1,1,1,1,1,1,20250303,20250413
""",
    "calendar_dates.txt": """\
service_id,date,exception_type
work,20250305,2
rest,20250305,1
work,20250311,2
""",
    "routes.txt": """\
route_id,route_short_name,route_long_name
r9,9,"Quay, north side"
r10,ten,Hospital
x1,X,Airport
x2,X,Fair
old,O,Mill
""",
    "trips.txt": """\
route_id,service_id,trip_id
r9,work,a
r9,work,b
r10,work,c
r10,work,d
r9,work,moved
r9,work,cut
x1,rest,e
old,rest,f
""",
    "stop_times.txt": b"\xff\0 is never read",
}
TODS = {
    "calendar_supplement.txt": """\
service_id,friday,saturday,sunday,monday,tuesday,wednesday,thursday,start_date,end_date,TODS_delete
rest,,,1,,,,,,,
owl,1,0,0,0,0,0,0,20250303,20250413,
gone,,,,,,,,,,1
""",
    "calendar_dates_supplement.txt": """\
service_id,date,exception_type,TODS_delete
work,20250311,,1
fair,20250329,1,
""",
    "routes_supplement.txt": """\
route_id,route_short_name,TODS_delete
r10,10,
old,,1
n,Owl,
""",
    "trips_supplement.txt": """\
trip_id,route_id,TODS_trip_type,TODS_delete
out,r9,pull-out,
moved,r10,,
cut,,,1
late,n,,
""",
    "run_events.txt": """\
service_id,run_id,event_sequence,piece_id,event_type,trip_id,start_time,start_mid_trip,end_time,end_mid_trip
work,01,1,  ,sign on,     ,05:40:00, ,05:40:00,
work,01,2,p1,drive  ,out  ,05:50:00,2,06:00:00,2
work,01,3,p1,drive  ,a    ,06:00:00,2,08:00:00,2
work,01,4,p1,drive  ,b    ,08:10:00,2,09:15:00,1
work,02,1,p1,drive  ,b    ,09:15:00,1,10:00:00,2
work,02,2,p1,drive  ,cut  ,10:00:00,2,11:00:00,2
work,02,3,  ,meal   ,     ,11:00:00, ,11:30:00,
work,02,5,p2,drive  ,c    ,15:00:00,1,16:20:00,2
work,02,4,p2,ride   ,c    ,14:00:00,2,15:00:00,1
work,01,5,  ,meal   ,     ,09:15:00, ,10:00:00,
work,01,6,p2,drive  ,d    ,10:00:00,2,11:30:00,2
work,01,7,p2,drive  ,moved,11:40:00,2,13:05:00,2
owl ,02,1,  ,on call,     ,21:30:00, ,29:10:00,
owl ,02,2,  ,drive  ,late ,24:15:00,2,25:45:00,2
rest,01,1,  ,drive  ,e    , 7:00:45,2,10:00:00,2
rest,01,2,  ,drive  ,f    ,10:30:00,2,12:00:00,2
rest,01,3,  ,drive  ,lost ,12:30:00,2,14:29:10,2
rest,03,1,  ,phone  ,     ,12:00:10, ,12:00:10,
fair,04,1,  ,guide  ,     ,10:00:00, ,16:00:00,
gone,05,1,  ,guide  ,     ,10:00:00, ,16:00:00,
""",
}
FEED = GTFS | TODS

EARLY = "5:40", "13:05", "7:25", {"9": 2, "10": 2}
SPLIT = "9:15", "16:20", "4:35", {"9": 1, "10": 1}  # 7:05, less 11:30 to 14:00
WEEKEND = "7:00", "14:30", "7:30", {"x1": 1}
USUAL_WEEK = {
    **{("01", day): EARLY for day in (1, 2, 3, 4, 5)},
    **{("02", day): SPLIT for day in (1, 2, 3, 4)},
    ("02 (work)", 5): SPLIT,
    ("02 (owl)", 5): ("21:30", "29:10", "7:40", {"Owl": 1}),
    ("01", 6): WEEKEND,
    ("01", 7): WEEKEND,
}


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def under(folder, files):
    return {f"{folder}/{name}": content for name, content in files.items()}


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def duties_in(table):
    assert table.headings[:5] == ["duty", "weekday", "start", "end", "length"]
    lines, found = [heading.removeprefix("route:") for heading in table.headings[5:]], {}
    for _, (name, weekday, start, end, length, *counts) in table.rows:
        used = {line: int(count) for line, count in zip(lines, counts, strict=True) if count != "0"}
        found[name, int(weekday)] = start, end, length, used
    assert len(found) == len(table.rows)
    return found


def says(table, *words):
    return any(all(word in note for word in words) for note in table.notes)


@pytest.fixture
def read(tmp_path):
    return lambda files, week=None: read_feed(write(tmp_path / "feed", files), week and dt.date.fromisoformat(week))


def changed(name, old, new):
    assert old in FEED[name]
    return FEED | {name: FEED[name].replace(old, new, 1)}


def test_runs_become_the_duties_of_a_usual_week(read):
    table = read(FEED)
    assert duties_in(table) == USUAL_WEEK
    assert table.headings[5:] == ["route:9", "route:10", "route:Owl", "route:x1"]
    assert [number for number, _ in table.rows] == [2] * 5 + [6] * 5 + [14, 16, 16]
    assert table.source.endswith("run_events.txt")


def test_all_that_is_left_out_or_decided_has_a_note(read):
    expected = [
        ("2025-03-10 to 2025-03-16", "typical of 2025-03-03 to 2025-04-13"),
        ("in no calendar", "1 of gone"),
        ("do not run in that week", "1 of fair"),
        ("last no time", "03 (rest)"),
        ("deleted by the supplement", ": cut"),
        ("a route that the supplement deletes", ": f"),
        ("not in trips.txt", ": lost"),
        ("'pull-out'", ": out"),
        ("go by their route_id", ": x1"),
        ("no paid time", "between pieces", "as in 02 (work)"),
        ("seconds", "in 01 (rest)"),
        ("share a run_id", ": 02"),
    ]
    table = read(FEED)
    assert [words for words in expected if not says(table, *words)] == []
    assert len(table.notes) == len(expected)


def test_any_date_chooses_its_week_with_its_exceptions(read):
    holiday = read(FEED, "2025-03-09")
    assert duties_in(holiday) == {key: duty for key, duty in USUAL_WEEK.items() if key[1] != 3} | {("01", 3): WEEKEND}
    assert says(holiday, "an exception on 2025-03-05")
    assert duties_in(read(FEED, "2025-03-24")) == USUAL_WEEK | {("04", 6): ("10:00", "16:00", "6:00", {})}


def test_a_week_without_runs_names_the_feed_s_dates(read):
    with pytest.raises(InputError, match="from 2025-04-14 to 2025-04-20; it covers 2025-03-03 to 2025-04-13"):
        read(FEED, "2025-04-15")


def dated(days):
    return "service_id,date,exception_type\n" + "".join(f"a,202503{day:02},1\n" for day in days)


@pytest.mark.parametrize(
    ("calendar", "dates", "monday"),
    [
        ("a,1,1,1,1,1,1,1,20250305,20250318", "", "2025-03-10"),  # the only whole week
        ("a,1,1,1,1,1,0,0,20250303,20250316\nb,1,1,1,1,1,0,0,20250317,20250406", "", "2025-03-17"),  # the longer season
        ("a,1,1,1,1,1,0,0,20250303,20250330\nb,0,0,0,0,0,0,1,20250101,99991231", "", "2025-03-03"),  # b alone is not it
        (
            "a,1,1,1,1,1,0,0,20250303,20250316\nb,1,0,0,0,0,0,0,20240101,20240101",
            dated([]) + "b,20250304,1",
            "2025-03-10",
        ),
        ("", dated([3, 4, 6, 7, 10, 11, 12, 13, 14]), "2025-03-10"),  # dates alone, and a day off
        ("a,1,1,1,1,1,1,1,99991227,99991231", "", "9999-12-27"),
    ],
)
def test_the_week_by_default(read, calendar, dates, monday):
    events = EVENTS + "a,1,8:00,16:00\nb,2,8:00,16:00\n"
    table = read({"run_events.txt": events, "calendar.txt": CALENDAR + calendar, "calendar_dates.txt": dates})
    assert says(table, f"the week from {monday}")


def test_a_run_in_the_first_hours_of_its_day_belongs_to_the_night_before(read):
    events = EVENTS + "a,night,1:30:00,9:00:00\na,early,3:30:00,9:00:00\n"
    table = read({"run_events.txt": events, "calendar.txt": CALENDAR + "a,1,0,0,0,0,0,0,20250303,20250309"})
    assert duties_in(table) == {
        ("night", 7): ("25:30", "33:00", "7:30", {}),
        ("early", 1): ("3:30", "9:00", "5:30", {}),
    }
    assert says(table, "weekday before", "night (a)")


def test_no_two_routes_get_one_name(read):
    routes = "route_id,route_short_name\nr9,7\nr10,\nx1,r10\nn,x1\n"
    table = read(FEED | {"routes.txt": routes, "routes_supplement.txt": "route_id\n"})
    assert table.headings[5:] == ["route:7", "route:n", "route:old", "route:r10", "route:x1"]


def test_without_trips_there_are_duties_but_no_lines(read):
    table = read({name: text for name, text in FEED.items() if not name.startswith(("trips", "routes"))})
    assert duties_in(table) == {key: (*duty[:3], {}) for key, duty in USUAL_WEEK.items()}
    assert says(table, "need the GTFS's trips.txt")


def test_several_jobs_get_a_note(read):
    assert says(read(changed("run_events.txt", "event_type", "job_type")), "job_type", "drive, meal")


SHIPPED = {
    "a zip": {"feed.zip": zipped(FEED)},
    "a zip of a folder": {"feed.ZIP": zipped(under("export", FEED) | {"__MACOSX/export/run_events.txt": "\0"})},
    "a zip with backslashes": {"feed.zip": zipped({f"export\\{name}": text for name, text in FEED.items()})},
    "one folder down": under("feed/export", FEED),
    "the GTFS in a subfolder": under("feed", TODS | under("public", GTFS)),
    "both in subfolders": under("feed", under("tods", TODS) | under("public", GTFS)),
    "the GTFS in a zip": under("feed", TODS | {"public.zip": zipped(GTFS)}),
    "the GTFS in an inner zip": {"feed.zip": zipped(TODS | {"public.zip": zipped(under("gtfs", GTFS))})},
    "two zips in a folder": under("feed", {"tods.zip": zipped(TODS), "public.zip": zipped(GTFS)}),
    "two zips in a zip": {"feed.zip": zipped({"tods.zip": zipped(TODS), "public.zip": zipped(GTFS)})},
    "zips side by side": {"feed.zip": zipped(TODS), "public.zip": zipped(GTFS), "other.zip": zipped(FEED), "x.zip": ""},
    "folders side by side": under("feed", TODS) | under("city-GTFS", GTFS),
    "within the GTFS's folder": under("feed", TODS) | GTFS,
}


@pytest.mark.parametrize("form", SHIPPED)
def test_a_feed_as_it_is_shipped(tmp_path, form):
    (path,) = write(tmp_path, SHIPPED[form]).glob("feed*")
    assert is_feed(path)
    assert duties_in(read_feed(path, None)) == USUAL_WEEK


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(",", " , ").replace("\n", " \n\n"),
        lambda text: text.replace("Hospital", '"Hôpital\nNord"').encode("cp1252"),
        lambda text: "\n".join(line.rstrip(",") for line in text.splitlines()),
    ],
)
def test_files_as_they_are_saved(read, saved):
    assert duties_in(read({name: saved(text) for name, text in FEED.items() if isinstance(text, str)})) == USUAL_WEEK


def test_what_is_no_feed(tmp_path):
    write(tmp_path, under("gtfs", GTFS | {"x.zip": "damaged"}) | {"gtfs.zip": zipped(GTFS), "book.xlsx": zipped(FEED)})
    assert not any(is_feed(tmp_path / name) for name in ("gtfs", "gtfs.zip", "book.xlsx", "missing", "missing.zip"))


def with_password(data):
    flags = data.index(b"PK\1\2") + 8
    return data[:flags] + b"\1" + data[flags + 1 :]


@pytest.mark.parametrize(
    ("data", "complaint"),
    [
        (zipped(FEED)[:500], r"feed\.zip: cannot be read"),
        (zipped(FEED, zipfile.ZIP_STORED).replace(b"05:40", b"05:41"), r"run_events\.txt: cannot be read: Bad CRC"),
        (with_password(zipped(FEED)), r"calendar\.txt: cannot be read: it has a password"),
        (zipped(FEED, zipfile.ZIP_BZIP2), "unusual method"),
        (zipped(TODS | {"gtfs.zip": "damaged"}), r"gtfs\.zip: cannot be read"),
        (zipped(under("north", FEED) | under("south", FEED)), "more than one TODS feed.*north.*south"),
        (zipped(TODS | under("may", GTFS) | under("june", GTFS)), "more than one GTFS.*june.*may"),
    ],
    ids=["cut short", "damaged", "password", "bzip2", "inner zip", "two feeds", "two GTFS"],
)
def test_a_zip_that_cannot_be_used(tmp_path, data, complaint):
    path = write(tmp_path, {"feed.zip": data}) / "feed.zip"
    assert is_feed(path)
    with pytest.raises(InputError, match=complaint):
        read_feed(path, None)


@pytest.mark.parametrize(
    ("name", "old", "new", "complaint"),
    [
        ("run_events.txt", "05:50:00", "5.50", "row 3, column start_time: expected a time"),
        ("run_events.txt", "25:45:00", "01:45:00", "row 15, column end_time: expected no earlier time"),
        ("run_events.txt", "25:45:00", "45:45:00", "row 15, column end_time: expected run 02 (owl) to end within 24"),
        ("run_events.txt", "work,02,1", "work,,1", "row 6, column run_id: expected a value"),
        ("run_events.txt", "end_time", "finish", "row 1: expected one column 'end_time'"),
        ("run_events.txt", "sign on", "sign, on,,", "row 2: is not valid CSV: it has 13 cells"),
        ("run_events.txt", "on call", '"on call', "row 14: is not valid CSV: a quotation mark"),
        ("run_events.txt", "meal", "me\0al", "is not text in UTF-8"),
        ("calendar.txt", "20250413", "20250431", "row 2, column end_date: expected a date as YYYYMMDD"),
        ("calendar.txt", "20250413", "20250101", "row 2, column end_date: expected a date from"),
        ("calendar_supplement.txt", "rest,,,1", "rest,,,yes", "row 2, column sunday: expected 0 or 1"),
        ("calendar_supplement.txt", "owl,1,0", "owl,1,", "row 3, column saturday: expected 0 or 1, found an empty"),
        ("calendar_dates.txt", "rest,20250305", "work,20250305", "row 3, column exception_type: expected the same"),
        ("trips.txt", "r10,work,d", ",work,d", "row 5, column route_id: expected a value"),
        ("trips_supplement.txt", "cut,,,1", "cut,,,x", "row 4, column TODS_delete: expected 1 or 0 or nothing"),
    ],
)
def test_a_fault_has_its_place(read, name, old, new, complaint):
    with pytest.raises(InputError) as caught:
        read(changed(name, old, new))
    (fault,) = caught.value.faults
    assert name in fault and complaint in fault


def test_faults_come_together_but_not_without_end(read):
    with pytest.raises(InputError, match=r"(?s)run_events\.txt, row 2.*calendar\.txt, row 2"):
        read(changed("calendar.txt", "work,1", "work,2") | {"run_events.txt": EVENTS + "work,1,x,\nwork,2,8:00,9:00"})
    with pytest.raises(InputError, match="not read any further") as caught:
        read(FEED | {"run_events.txt": EVENTS + "work,1,x,\n" * 500})
    assert len(caught.value.faults) == 21


@pytest.mark.parametrize(
    ("files", "complaint"),
    [
        ({"run_events.txt": TODS["run_events.txt"]}, "dates of the service work, owl"),
        (FEED | {"run_events.txt": EVENTS}, "has no runs"),
        (FEED | {"run_events.txt": EVENTS + "work,1,8:00,8:00"}, "no run of that week lasts any time"),
        (FEED | {"runs_pieces.txt": ""}, "version 1"),
        ({"run_events.txt": EVENTS + "a,1,8:00,9:00", "calendar_dates.txt": dated([]) + "a,20250303,2"}, "on any date"),
        (GTFS, "expected a folder or a zip with run_events.txt"),
    ],
)
def test_a_feed_without_duties(read, files, complaint):
    with pytest.raises(InputError, match=complaint):
        read(files)


@pytest.mark.parametrize(
    ("module", "limit", "value", "what"),
    [
        (tods, "MAX_DUTIES", 12, "duties in one week"),
        (tods, "MAX_ROUTES", 3, "routes"),
        (tods, "MAX_CELLS", 13 * 9 - 1, "cells in one week"),
        (records, "MAX_CELLS", 200, "cells"),
        (records, "MAX_FILE_BYTES", 1000, "bytes"),
        (calendars, "MAX_CELLS", 100, "services x days"),
        (archives, "MAX_UNPACKED_BYTES", 2000, "bytes when unpacked"),  # more than any one file has
    ],
)
def test_the_limits_hold(tmp_path, monkeypatch, module, limit, value, what):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=f"limit of {value:,} {what}"):
        read_feed(write(tmp_path, SHIPPED["the GTFS in an inner zip"]) / "feed.zip", None)


def test_files_that_are_not_needed_count_against_no_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 5000)
    write(tmp_path, {"feed.zip": zipped(FEED | {"stop_times.txt": "0" * 6000})})
    assert duties_in(read_feed(tmp_path / "feed.zip", None)) == USUAL_WEEK


def random_feed(draw):
    """Duties, and a feed that has them in the week of 3 March 2025, each fact in any file that can hold it."""
    rows = {name: [] for name in ("calendar", "calendar_dates", "trips")}
    rows |= {f"{name}_supplement": [] for name in rows}
    duties, events = {}, []
    for service in range(draw.randint(1, 4)):
        days, usual = draw.sample(range(1, 8), draw.randint(1, 7)), draw.sample(range(1, 8), draw.randint(0, 7))
        flags = ",".join(str(int(day in usual)) for day in range(1, 8))
        rows[draw.choice(["calendar", "calendar_supplement"])].append(f"s{service},{flags},20250101,20251231")
        for day in sorted(set(days) ^ set(usual)):
            exception = f"s{service},202503{2 + day:02},{1 if day in days else 2}"
            rows[draw.choice(["calendar_dates", "calendar_dates_supplement"])].append(exception)
        for name in (f"{service}-{number}" for number in range(draw.randint(1, 6))):
            start = now = draw.randrange(180, 1440)
            length, counts = 0, Counter()
            for piece in range(draw.randint(1, 3)):
                now += draw.randrange(120) if piece else 0
                for _ in range(draw.randint(1, 4)):
                    trip, line, minutes = f"t{len(events)}", draw.choice("ABCD"), draw.randint(1, 70)
                    overruled = draw.random() < 0.3
                    rows["trips"].append(f"{trip},{'Z' if overruled else line}")
                    rows["trips_supplement"].append(f"{trip},{line if overruled else ''}")
                    events.append(f"s{service},{name},{hhmm(now)}:00,{hhmm(now + minutes)}:00,{piece},{trip}")
                    now, length = now + minutes, length + minutes
                    counts[line] += 1
            duties |= {(name, day): (hhmm(start), hhmm(now), hhmm(length), counts) for day in days}
    headers = {"calendar": CALENDAR, "calendar_dates": dated([]), "trips": "trip_id,route_id\n"}
    files = {f"{name}.txt": headers[name.removesuffix("_supplement")] + "\n".join(own) for name, own in rows.items()}
    draw.shuffle(events)
    return duties, files | {"run_events.txt": EVENTS.replace("\n", ",piece_id,trip_id\n") + "\n".join(events)}


@sweeps.seeds(40, quick=10)
def test_random_duties_read_back(read, seed):
    duties, files = random_feed(random.Random(seed))
    assert duties_in(read({"all.zip": zipped(files)} if seed % 2 else files, f"2025-03-0{3 + seed % 7}")) == duties


def test_a_feed_is_converted_checked_and_solved(tmp_path):
    extra = "".join(f"work,r{at},1,,drive,{'ac'[at % 2]},{1 + at}:00:00,,{8 + at}:30:00,\n" for at in range(20))
    write(tmp_path, {"feed.zip": zipped(FEED | {"run_events.txt": FEED["run_events.txt"] + extra})})
    done = commands.run("convert", "feed.zip", "case", "--week", "2025-03-19", cwd=tmp_path)
    assert "2025-03-17 to 2025-03-23" in done.stderr and "made up" in done.stderr

    case = read_case(tmp_path / "case")
    duties, found, types = case.duties, {}, {}
    for at, key in enumerate(zip(duties.name, duties.weekday + 1)):
        counts = {route: count for route, count in zip(case.routes, duties.counts[at]) if count}
        found[key] = hhmm(duties.start[at]), hhmm(duties.end[at]), hhmm(duties.length[at]), counts
        types[key] = "VLN"[duties.type[at]]
    assert len(found) == len(USUAL_WEEK) + 100 and len(case.groups) == 3
    assert {key: found[key] for key in USUAL_WEEK} == USUAL_WEEK
    assert found["r1", 7] == ("26:00", "33:30", "7:30", {"10": 1}) and ("r1", 5) not in found
    assert found["r2", 5] == ("3:00", "10:30", "7:30", {"9": 1})
    assert [types[key] for key in [("01", 1), ("r12", 1), ("02 (owl)", 5), ("r1", 7)]] == ["V", "L", "N", "N"]

    commands.run("check", "case", cwd=tmp_path)
    solved = commands.run_json("solve", "case", "--first-feasible", cwd=tmp_path)
    assert (solved["leftover"], solved["excess"]) == (0, 0)
