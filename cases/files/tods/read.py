"""One week of a Transit Operational Data Standard feed as a duties table."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from dutyalloc.cases.errors import InputError, listing
from dutyalloc.cases.files.grid.tables import Table
from dutyalloc.cases.files.layout.fates import DUTY, HEADER, LEFT_OUT, PIECE
from dutyalloc.cases.files.limits import MAX_CELLS, MAX_DUTIES, MAX_ROUTES, refuse_above
from dutyalloc.cases.files.schema.hints import Hints
from dutyalloc.cases.files.tods.calendars import Calendar, Week, date_text, monday_of, read_calendar
from dutyalloc.cases.files.tods.feed import EVENTS, open_feed
from dutyalloc.cases.files.tods.lines import read_lines
from dutyalloc.cases.files.tods.records import Cell, Feed
from dutyalloc.cases.files.tods.runs import FeedRun, read_runs
from dutyalloc.cases.parts import DAY, clock

HEADINGS = ("duty", "weekday", "start", "end", "length")
NIGHT_AT = Hints.night_at


class Duty(NamedTuple):
    run: FeedRun
    weekday: int
    start: int
    end: int


def read_feed(path: Path, week: dt.date | None) -> Table:
    """The duties from Monday to Sunday around the date `week`, or of the feed's most typical week."""
    with open_feed(path) as feed:
        source, runs = str(feed.files[EVENTS].path), read_runs(feed)
        calendar = read_calendar(feed, {run.service for run in runs})
        feed.raise_faults()
        if not runs:
            raise InputError(f"{source}: has no runs")
        services = _chosen_week(feed, calendar, runs, week)
        events = sum(len(run.events) for run in runs)
        runs = _worked(feed, runs, calendar, services)
        refuse_above(source, sum(len(services[run.service]) for run in runs), MAX_DUTIES, "duties in one week")
        _refuse_overlong(feed, source, runs)
        lines = read_lines(feed, {trip for run in runs for trip in run.trips})
        feed.raise_faults()
    duties = [_duty(run, weekday) for run in runs for weekday in services[run.service]]
    table = _table(source, duties, lines)
    table.notes += [*feed.notes, *(f"{feed.source}: {note}" for note in _readings(runs, duties))]
    worked = sum(len(run.events) for run in runs)
    table.fates = +Counter({HEADER: 1, DUTY: len(runs), PIECE: worked - len(runs), LEFT_OUT: events - worked})
    return table


def _chosen_week(feed: Feed, calendar: Calendar, runs: Sequence[FeedRun], date: dt.date | None) -> Week:
    per_service = Counter(run.service for run in runs)
    if not calendar.services:
        raise InputError(
            *feed.notes,
            f"{feed.source}: no calendar.txt, calendar_dates.txt or supplement gives the dates of the service "
            f"{listing(per_service, 5)}; put the GTFS that belongs to the feed with it",
        )
    monday = monday_of(date.toordinal()) if date else calendar.typical_monday(per_service)
    if monday is None:
        raise InputError(f"{feed.source}: by its calendar, no run takes place on any date")
    week, dates = calendar.week(monday), f"the week from {date_text(monday)} to {date_text(monday + 6)}"
    if not week:
        raise InputError(f"{feed.source}: has no runs in {dates}; it covers {calendar.covered()}")
    why = "" if date else f", as the most typical of {calendar.covered()}; convert --week DATE takes another"
    feed.notes.append(f"{feed.source}: {dates} is read{why}")
    if exceptions := calendar.exceptions(monday):
        feed.notes.append(f"{feed.source}: the calendar makes an exception on {listing(map(date_text, exceptions))}")
    worked = set().union(*week.values())
    if idle := [date_text(monday + day) for day in range(7) if day not in worked]:
        feed.notes.append(f"{feed.source}: has no runs on {listing(idle)}")
    return week


def _worked(feed: Feed, runs: Sequence[FeedRun], calendar: Calendar, week: Week) -> list[FeedRun]:
    """The runs that are duties in this week. The others get a note."""
    unknown = Counter(run.service for run in runs if run.service not in calendar.services)
    resting = Counter(run.service for run in runs if run.service in calendar.services and run.service not in week)
    for why, services in {"are in no calendar": unknown, "do not run in that week": resting}.items():
        if services:
            counted = listing(f"{count:,} of {service}" for service, count in services.items())
            feed.notes.append(f"{feed.source}: the runs of services that {why} are left out: {counted}")
    running = [run for run in runs if run.service in week]
    if empty := [run for run in running if not run.lasts]:
        feed.notes.append(f"{feed.source}: runs that last no time are left out: {listing(empty, 5)}")
    if len(empty) == len(running):
        raise InputError(f"{feed.source}: no run of that week lasts any time: {listing(empty, 5)}")
    return [run for run in running if run.lasts]


def _is_of_the_night_before(run: FeedRun) -> bool:
    """A case has no night duty in the first hours of its weekday: it counts those to the day that has just ended."""
    return run.start <= NIGHT_AT < run.end


def _duty(run: FeedRun, weekday: int) -> Duty:
    if _is_of_the_night_before(run):
        return Duty(run, (weekday - 1) % 7, run.start + DAY, run.end + DAY)
    return Duty(run, weekday, run.start, run.end)


def _refuse_overlong(feed: Feed, source: str, runs: Sequence[FeedRun]) -> None:
    for run in runs:
        if run.end - run.start > DAY or _duty(run, 0).end >= 2 * DAY:
            last = Cell(clock(run.end), source, max(run.events, key=lambda event: event.end).row, "end_time")
            with feed.collecting():
                raise last.fault(f"run {run} to end within 24 hours of {clock(run.start)}, and by the next day's end")


def _shared_names(duties: Sequence[Duty]) -> set[tuple[str, int]]:
    """Each run_id and weekday that several services have."""
    return {key for key, count in Counter((duty.run.name, duty.weekday) for duty in duties).items() if count > 1}


def _table(source: str, duties: Sequence[Duty], lines: Mapping[str, str]) -> Table:
    routes = sorted(set(lines.values()), key=_in_counting_order)
    refuse_above(source, len(routes), MAX_ROUTES, "routes")
    refuse_above(source, len(duties) * (len(HEADINGS) + len(routes)), MAX_CELLS, "cells in one week")
    shared, rows = _shared_names(duties), []
    for run, weekday, start, end in duties:
        name = str(run) if (run.name, weekday) in shared else run.name
        counts = {line: str(count) for line, count in Counter(lines.get(trip) for trip in run.trips).items()}
        cells = [name, str(weekday + 1), clock(start), clock(end), clock(run.length)]
        rows.append((run.events[0].row, cells + [counts.get(route, "0") for route in routes]))
    return Table(source, [*HEADINGS, *(f"route:{route}" for route in routes)], rows)


def _in_counting_order(name: str) -> tuple[str, str]:
    """Line 9 comes before line 10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name), name


def _readings(runs: Sequence[FeedRun], duties: Sequence[Duty]) -> list[str]:
    """What had to be decided, where a case asks more than the standard tells."""
    notes = ["the standard has no paid time, so a duty's length is from its run's first event to its last"]
    if split := [run for run in runs if run.length < run.end - run.start]:
        notes[0] += f", less the time between pieces that has no event, as in {listing(split, 5)}"
    if rounded := [run for run in runs if any(event.start % 60 or event.end % 60 for event in run.events)]:
        notes.append(f"times with seconds are rounded, a start down and an end up, in {listing(rounded, 5)}")
    if moved := [run for run in runs if _is_of_the_night_before(run)]:
        notes.append(
            f"runs that are at work at {clock(NIGHT_AT)} in the morning of their service's day are night duties of "
            f"the weekday before, with times past 24:00: {listing(moved, 5)}"
        )
    if shared := sorted({name for name, _ in _shared_names(duties)}):
        notes.append(f"where services share a run_id on one day, the duty's name has both: {listing(shared, 5)}")
    if len(jobs := sorted({event.job for run in runs for event in run.events} - {""})) > 1:
        notes.append(f"the runs of every job_type are in one case: {listing(jobs)}")
    return notes
