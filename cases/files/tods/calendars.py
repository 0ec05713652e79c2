"""The dates on which a feed's services run, and its typical week.

Days are ordinals, of which 1 is a Monday: feeds without an end say 9999-12-31, and a date cannot count past that.
"""

import datetime as dt
import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from dutyalloc.cases.files.limits import MAX_CELLS, refuse_above
from dutyalloc.cases.files.tods.records import Cell, Feed, Record

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")

Week = dict[str, tuple[int, ...]]  # a service that runs in it -> its weekdays, where 0 is Monday


@dataclass
class Service:
    period: range = range(0)
    weekdays: Collection[int] = ()
    exceptions: dict[int, bool] = field(default_factory=dict)  # a day -> whether it runs then

    def usually_runs(self, day: int) -> bool:
        return day in self.period and (day - 1) % 7 in self.weekdays

    def runs(self, day: int) -> bool:
        return self.exceptions.get(day, self.usually_runs(day))

    def ends(self) -> list[int]:
        """Days among which are its first and its last."""
        added = [day for day, runs in self.exceptions.items() if runs]
        return [self.period[0], self.period[-1], *added] if self.weekdays else added


class _Rank(NamedTuple):
    """Of a week: the highest is the most typical."""

    weeks_like_it: int
    days_with_runs: int
    fewer_exceptions: int
    duties: int
    earlier: int


def monday_of(day: int) -> int:
    return day - (day - 1) % 7


def date_text(day: int) -> str:
    return dt.date.fromordinal(min(day, dt.date.max.toordinal())).isoformat()


@dataclass
class Calendar:
    source: str
    services: dict[str, Service]

    def week(self, monday: int) -> Week:
        days = {name: tuple(d for d in range(7) if own.runs(monday + d)) for name, own in self.services.items()}
        return {name: weekdays for name, weekdays in days.items() if weekdays}

    def exceptions(self, monday: int) -> list[int]:
        """The days of a week on which a service departs from its usual weekdays, if it has any."""
        regular = [service for service in self.services.values() if service.weekdays]
        days = range(monday, monday + 7)
        return [day for day in days if any(service.runs(day) != service.usually_runs(day) for service in regular)]

    def covered(self) -> str:
        days = [day for service in self.services.values() for day in service.ends()]
        return f"{date_text(min(days))} to {date_text(max(days))}" if days else "no date"

    def typical_monday(self, runs: Mapping[str, int]) -> int | None:
        """Of the week whose services recur most often. `runs` has the number of runs of each service.

        Weeks with under half the duties of the busiest do not count, or one small service without an end would win.
        """
        stretches = self._stretches()
        weeks = {monday: self.week(monday) for monday in stretches}
        duties = {monday: sum(runs[name] * len(days) for name, days in week.items()) for monday, week in weeks.items()}
        recurring = Counter[object]()
        for monday, week in weeks.items():
            recurring[tuple(week.items())] += stretches[monday]

        def rank(monday: int) -> _Rank:
            week = weeks[monday]
            days = set().union(*week.values())
            return _Rank(
                recurring[tuple(week.items())], len(days), -len(self.exceptions(monday)), duties[monday], -monday
            )

        least = max(max(duties.values(), default=0) / 2, 1)
        return max((monday for monday in weeks if duties[monday] >= least), key=rank, default=None)

    def _stretches(self) -> dict[int, int]:
        """A Monday -> how many equal weeks begin with it. Only a date that the calendar names can end such a row."""
        named = {monday_of(day) for service in self.services.values() for day in (*service.ends(), *service.exceptions)}
        mondays = sorted(named | {monday + 7 for monday in named})
        size = 7 * len(mondays) * len(self.services)
        refuse_above(self.source, size, MAX_CELLS, "services x days to compare; choose the week yourself")
        return {monday: (following - monday) // 7 for monday, following in pairwise(mondays)}


def read_calendar(feed: Feed, names: Collection[str]) -> Calendar:
    """Of the named services, as far as the feed knows them."""
    services: dict[str, Service] = {}
    regular = feed.supplemented("calendar", ["service_id"], [*WEEKDAYS, "start_date", "end_date"], only=names)
    for (name,), record in regular.records.items():
        with feed.collecting():
            services[name] = _regular(record)
    dated = feed.supplemented("calendar_dates", ["service_id", "date"], ["exception_type"], only=names)
    for (name, _), record in dated.records.items():
        with feed.collecting():
            is_added = record["exception_type"].one_of("1", "2") == "1"
            services.setdefault(name, Service()).exceptions[_day(record["date"])] = is_added
    return Calendar(feed.source, services)


def _regular(record: Record) -> Service:
    first, last = _day(record["start_date"]), _day(record["end_date"])
    if last < first:
        raise record["end_date"].fault(f"a date from the start_date {record['start_date'].text} on")
    weekdays = [day for day, column in enumerate(WEEKDAYS) if record[column].one_of("0", "1") == "1"]
    return Service(range(first, last + 1), weekdays)


def _day(cell: Cell) -> int:
    try:
        if re.fullmatch(r"\d{8}", cell.text):
            return dt.date.fromisoformat(cell.text).toordinal()
    except ValueError:
        pass
    raise cell.fault("a date as YYYYMMDD")
