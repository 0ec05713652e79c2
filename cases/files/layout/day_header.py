"""The header of a roster: a column for each weekday, or several, which may have headings of their own."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from dutyalloc.cases.files.grid.tables import is_empty
from dutyalloc.cases.files.headings import Layout, folded
from dutyalloc.cases.files.layout import header
from dutyalloc.cases.files.layout.fates import text_of
from dutyalloc.cases.files.values import days
from dutyalloc.cases.files.values.dates import date_readings

DAYS_WITHIN = 60  # columns
ON_AND_OFF = {"on": "start", "off": "end"}


class Day(NamedTuple):
    """The columns under one heading, which need not be a weekday."""

    heading: str
    is_weekday: bool
    columns: dict[int, str]  # by position: our column, their heading or nothing

    @property
    def is_headed(self) -> bool:
        """Whether its start and its end have a column each."""
        return {"start", "end"} <= set(self.columns.values())


class DayHeader(NamedTuple):
    rows: int
    labels: list[str]  # the headings before the first weekday
    days: list[Day]  # of all columns


def day_in(heading: str) -> tuple[str, str]:
    """Its days, if it has any, and the rest: "Mon start" has both."""
    words = re.findall(r"[^\W_]+", heading) if len(heading) < 40 else []
    is_date = re.search(r"\d[-/.]\d+[-/.]\d", heading) and date_readings(heading)
    if is_date or (words and all(map(str.isalpha, words)) and days.names_days(heading)):
        return heading, ""
    for day, rest in ((words[:1], words[1:]), (words[-1:], words[:-1])):
        if day and day[0].isalpha() and days.names_days(day[0]):
            return day[0], " ".join(rest)
    return "", "" if is_empty(heading) else heading


def says_days(row: Sequence[str]) -> bool:
    """Whether a row could be such a header."""
    texts = set(row[:DAYS_WITHIN])
    if any(map(header.has_time, texts)):
        return False
    return len({folded(day_in(text)[0]) for text in texts} - {""}) > 1


def day_header(upper: Sequence[str], lower: Sequence[str], layout: Layout) -> DayHeader:
    """That of a row that `says_days`. `lower` is the next, which may belong to it."""
    found = _spans(upper, max(len(upper), len(lower)))
    weekdays = [day for day in found if day.is_weekday]
    below = dict(enumerate(lower))
    first, second = ([below.get(at, "") for at in day.columns] for day in weekdays[:2])
    has_two_rows = first == second and len(set(first) - {""}) > 1 and not any(map(header.has_time, first))
    for day in found:
        theirs = [below.get(at, "") if has_two_rows else text for at, text in day.columns.items()]
        theirs = [ON_AND_OFF.get(folded(text), text) for text in theirs]
        day.columns.update(zip(day.columns, (ours or text for ours, text in zip(layout.meanings(theirs), theirs))))
    labels = map(text_of, zip_longest(upper, lower if has_two_rows else (), fillvalue=""))
    return DayHeader(1 + has_two_rows, list(labels)[: min(weekdays[0].columns)], found)


def _spans(row: Sequence[str], width: int) -> list[Day]:
    """A heading that spans columns may stand in the first of them only. The last day is as wide as the first."""
    found, weekdays = list[Day](), list[Day]()
    for at in range(width):
        day, rest = day_in(row[at] if at < len(row) else "")
        is_full = len(weekdays) > 1 and len(found[-1].columns) >= len(weekdays[0].columns)
        if not found or (day or rest) not in ("", found[-1].heading) or (is_full and not day):
            found.append(Day(day or rest, bool(day), {}))
            weekdays += found[-1:] if day else []
        found[-1].columns[at] = rest if day else ""
    return found
