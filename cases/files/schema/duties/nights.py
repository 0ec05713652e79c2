"""A time keeps its day, whether a date, a day figure or an hour past 24 gives it."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

from dutyalloc.cases.errors import listing
from dutyalloc.cases.files.headings import START_DATE, folded
from dutyalloc.cases.files.schema.duties.joining import as_duplicate
from dutyalloc.cases.files.schema.duties.pieces import Duty, Piece, Times, span_text
from dutyalloc.cases.files.values import cells
from dutyalloc.cases.files.values.columns import Columns
from dutyalloc.cases.files.values.dates import date_readings, nearest_together
from dutyalloc.cases.files.values.days import Days
from dutyalloc.cases.parts import DAY, EARLY, WEEK, clock

DAY_STARTS = 4 * 60  # a late or night duty that starts earlier starts after midnight
LONGEST_NIGHT_BREAK = 4 * 60  # between dated pieces of one duty, across midnight
_START_DATES = ("startdate", "signondate", "begindatum", "startdatum", "beginndatum")
_END_DATES = ("enddate", "finishdate", "signoffdate", "einddatum", "enddatum", "endedatum")
Dates = Mapping[str, Sequence[dt.date | None]]  # by column and row


def keep_days(columns: Columns, times: Mapping[str, list[int | None]], weekdays: Sequence[Days | None]) -> set[int]:
    """Makes each time count from the beginning of its row's weekday, where dates say how.

    Gives the rows whose start is known to be on that very day, however early it is.
    """
    starts = columns.texts("start")
    figured = {text for text in set(starts) if cells.day_figure(text) is not None}
    if figured:
        columns.note(f"the first figure in a time such as {min(figured)} is read as days")
    known = {row for row, text in enumerate(starts) if text in figured}
    if dates := _dates(columns, times):
        known |= _from_the_weekday(columns, times, dates, weekdays)
    return known


def _dates(columns: Columns, times: Times) -> Dates:
    """Those in the times' own cells, and under "weekday", "start date" and "end date" those in columns of their own."""
    texts = {name: columns.texts(name) for name in times}
    found = {text: cells.date_and_time(text)[0] for own in texts.values() for text in set(own)}
    ends = [columns.table.texts(at) for heading, at in columns.unknown.items() if folded(heading) in _END_DATES]
    starts = [at for at, heading in enumerate(columns.table.headings) if folded(heading) in _START_DATES]
    has_open_rows = None in times["start"]
    if not (any(found.values()) or starts or ends or has_open_rows):
        return {}
    texts |= {"weekday": columns.texts("weekday"), "end date": ends[0] if ends else [""] * len(columns)}
    texts["start date"] = columns.table.texts(starts[0]) if starts else [""] * len(columns)
    found |= {text: text for text in {*texts["weekday"], *texts["start date"], *texts["end date"]}}
    dates = nearest_together(set(found.values()))
    by_row = {name: [dates.get(found[text]) for text in own] for name, own in texts.items()}
    apart = {(last - first).days for first, last in zip(by_row["start date"], by_row["end date"]) if first and last}
    are_the_duties = apart in ({0}, {0, 1})  # and not the period in which they run
    for edge, counts in (("start", are_the_duties or columns.positions["weekday"] in starts), ("end", are_the_duties)):
        if counts:
            by_row[edge] = [own or beside for own, beside in zip(by_row[edge], by_row[f"{edge} date"])]
    return by_row


def _from_the_weekday(
    columns: Columns, times: Mapping[str, list[int | None]], dates: Dates, weekdays: Sequence[Days | None]
) -> set[int]:
    later = _days_later(columns, times, dates, weekdays)
    began: dt.date | None = None  # the date of the last start
    for row, start in enumerate(times["start"]):
        own, day = {name: dates[name][row] for name in times}, dates["weekday"][row]
        if start is not None:
            began = own["start"] or (day if start >= DAY_STARTS else None)
        apart = dates["end date"][row]
        own["end"] = own["end"] or (
            apart if apart and day and (apart - day).days < 7 else day if start is None else None
        )
        for name, date in own.items():
            if (time := times[name][row]) is not None:
                days = (date - began).days if date and began else 0
                if days < 0:
                    columns.fault(row, name, f"expected no earlier date than the start's, {began}, found {date}")
                times[name][row] = time + DAY * (max(days, 0) + later.get(row, 0))
    return {row for row, days in later.items() if not days}


def _days_later(columns: Columns, times: Times, dates: Dates, weekdays: Sequence[Days | None]) -> dict[int, int]:
    """How many days each start's date is after its weekday. None count if they could be a spreadsheet's padding.

    Nor do they if they are the days on which the duties are listed, as a night that ends on its start's date shows.
    """
    rows = {row: (date, days) for row, (date, days) in enumerate(zip(dates["start"], weekdays)) if date and days}
    if columns.table.headed("weekday") == [START_DATE]:
        return dict.fromkeys(rows, 0)
    later = {row: (date.weekday() - days[0]) % 7 if len(days) == 1 else -1 for row, (date, days) in rows.items()}
    counts = Counter(later.values())
    nights = (row for row in rows if 0 < (times["end"][row] or 0) < (times["start"][row] or 0))
    are_true = counts.keys() <= {0, 1} and counts[0] >= counts[1]
    return later if are_true and not any(dates["end"][row] == dates["start"][row] for row in nights) else {}


def join_nights(
    columns: Columns, names: Sequence[object], weekdays: list[Days | None], times: Times, pieces: Mapping[int, Piece]
) -> None:
    """A row after midnight bears the next date, but belongs to the day on which its duty began."""
    texts, dated = columns.texts("weekday"), defaultdict(list)
    dates = set(filter(date_readings, set(texts)))
    for row, own in enumerate(weekdays if dates else ()):
        if texts[row] in dates and own and row in pieces:
            dated[names[row]].append((own[0] * DAY + pieces[row].start, own[0] * DAY + pieces[row].end, row))
        elif texts[row] in dates and row and names[row] == names[row - 1]:
            is_its_end = times["start"][row] is None and times["end"][row - 1] is None
            weekdays[row] = weekdays[row - 1] if is_its_end else own
    for rows in map(sorted, dated.values()):
        _, reached, above = max(rows, key=lambda own: own[1])
        reached -= WEEK
        for start, end, row in rows:
            if end <= reached or 0 <= start - reached <= LONGEST_NIGHT_BREAK:
                weekdays[row] = weekdays[above]
            if end > reached:
                reached, above = end, row


def shifts(
    columns: Columns, found: Sequence[Duty], kinds: Sequence[int], untyped: Sequence[bool], known: Collection[int]
) -> list[int]:
    """A day, for each late or night duty that starts in the small hours: a case counts those to the day just ended.

    That is the duty's own weekday, unless its time is `known` to be on the morning of it, or the table would have
    written 25:20 for the night after.
    """
    late = next((duty for duty in found if duty.start > DAY), None)
    own_shifts, moved, kept = list[int](), list[Duty](), list[Duty]()
    for duty, kind, is_untyped in zip(found, kinds, untyped):
        own_shifts.append(shift := DAY * (kind != EARLY and duty.start < DAY_STARTS))
        if not 0 < duty.end - duty.start <= DAY or duty.end + shift >= 2 * DAY:
            span = span_text(duty.start + shift, duty.end + shift)
            columns.fault(duty.pieces[-1].row, "end", f"expected at most 24 hours, ending before 48:00, found {span}")
        if shift and ((late and is_untyped) or any(row in known for row in duty.rows)):
            moved.append(duty)
        elif shift and is_untyped:
            kept.append(duty)
    if kept:
        columns.note(f"read as starting in the night after their weekday: {_starts(kept)}")
    if moved:
        why = f", as the night after is written like {clock(late.start)}" if late else ""
        columns.note(
            f"read as starting on the morning of their weekday{why}, and so as night duties of the day before: "
            + _starts(moved)
        )
        _to_the_day_before(columns, found, moved)
    return own_shifts


def _starts(duties: Sequence[Duty]) -> str:
    return listing((f"{duty} at {clock(duty.start)}" for duty in duties), 5)


def _to_the_day_before(columns: Columns, found: Sequence[Duty], moved: Sequence[Duty]) -> None:
    for duty in moved:
        duty.weekday = (duty.weekday - 1) % 7
    first: dict[tuple[str, str, int], Duty] = {}
    for duty in found:
        if (other := first.setdefault((duty.base, duty.name, duty.weekday), duty)) is not duty:
            columns.fault(*as_duplicate(columns, duty, other.row, duty.row))
