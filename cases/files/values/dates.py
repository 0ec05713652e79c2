"""Dates, where they stand for the days of one week."""

import datetime as dt
import re
from collections.abc import Collection
from contextlib import suppress

from dutyalloc.cases.files.values import cells

_YEAR_FIRST = re.compile(r"(\d{4})-?(\d\d)-?(\d\d)")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|\d\d)")
_MONTH_NAMES = ("%d %b %Y", "%d %B %Y", "%d %b %y", "%b %d %Y", "%B %d %Y")  # in English
YEARS = range(1905, 2200)  # earlier ones are a spreadsheet's way to hold a time


def _date(year: str, month: str, day: str) -> dt.date | None:
    with suppress(ValueError):
        return dt.date(int(year), int(month), int(day)) if int(year) in YEARS else None
    return None


def date_readings(text: str) -> list[dt.date | None]:
    """With the day first, and with the month first; empty if it is no date."""
    text, found = cells.date_and_time(text)[0] or text, list[dt.date | None]()
    if match := _YEAR_FIRST.fullmatch(text):
        found = [_date(*match.groups())] * 2
    elif match := _YEAR_LAST.fullmatch(text):
        first, mark, second, year = match.groups()
        year = year.rjust(3, "0").rjust(4, "2")
        found = [_date(year, second, first), _date(year, second, first) if mark == "." else _date(year, first, second)]
    elif re.search(r"[a-zA-Z].*\d\d$", text):
        words = " ".join(re.findall(r"\w+", text))
        for form in (day + form for form in _MONTH_NAMES for day in ("", "%a ", "%A ")):
            with suppress(ValueError):
                found = [dt.datetime.strptime(words, form).date()] * 2
    return found if any(found) else []


def one_week(texts: Collection[str]) -> dict[str, dt.date]:
    """The one reading of all these dates that is within a week."""
    readings = zip(*map(date_readings, texts))
    whole = [list(filter(None, dates)) for dates in readings if all(dates)]
    weeks = [dates for dates in whole if (max(dates) - min(dates)).days < 7]
    if not weeks:
        raise ValueError("dates within one week" + (f", not from {min(whole[0])} to {max(whole[0])}" if whole else ""))
    for text, first, second in zip(texts, weeks[0], weeks[-1]):
        if first.weekday() != second.weekday():
            raise ValueError(
                f"a date with one reading, but {text} could be {first:%A %d %B} or {second:%A %d %B} "
                f'(add "{text}" = "{first:%a}" or "{second:%a}" under [days] in the settings)'
            )
    return dict(zip(texts, weeks[0]))


def nearest_together(texts: Collection[str]) -> dict[str, dt.date]:
    """Those that are dates, all with the day first or all with the month first: whichever spreads them less."""
    readings = {text: own for text in texts if (own := date_readings(text))}
    whole = [list(filter(None, dates)) for dates in zip(*readings.values()) if all(dates)]
    return dict(zip(readings, min(whole, key=lambda dates: max(dates) - min(dates), default=[])))
