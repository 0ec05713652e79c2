"""The two columns that say when a duty is, its weekdays and its type. The whole column settles a doubtful cell."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from dutyalloc.cases.files.grid.tables import UNCALCULATED, is_empty
from dutyalloc.cases.files.headings import folded, name_key
from dutyalloc.cases.files.schema.hints import Hints
from dutyalloc.cases.files.values import cells, days
from dutyalloc.cases.files.values.columns import Columns
from dutyalloc.cases.files.values.dates import date_readings, one_week
from dutyalloc.cases.files.values.days import Days
from dutyalloc.cases.parts import DAY, EARLY, LATE, NIGHT

NOON, EVENING = 12 * 60, 14 * 60  # a duty that starts between them could be of either type


def read_weekdays(columns: Columns, given: Mapping[str, Days]) -> list[Days | None]:
    """By row; none for a row that the settings leave out."""
    texts = sorted(text for text in set(columns.texts("weekday")) if name_key(text) not in given)
    so, week, no_week = days.meaning_of_so(texts), dict[str, dt.date](), ""
    if dates := list(filter(date_readings, texts)):
        try:
            if any(text[:1].isdigit() and text not in dates for text in texts):
                raise ValueError("numbers or dates, but not both (a spreadsheet may have turned 1-5 into a date)")
            week = one_week(dates)
            columns.note(f"the dates are read as weekdays, from {min(week.values()):%A %d %B %Y}")
        except ValueError as error:
            no_week = str(error)
    doubtful = [text for text in texts if "so" in days.words_of(text) and (days.says_so(text) or so != days.SUNDAY)]
    if doubtful and so:
        meaning = "Sunday" if so == days.SUNDAY else "Saturdays only"
        columns.note(f"the SO in {doubtful[0]!r} is read as {meaning}, going by how the other days are written")

    def parse(text: str) -> Days:
        if text and name_key(text) in given:
            return given[name_key(text)]
        if text == "none":
            return ()
        if text in week:
            return (week[text].weekday(),)
        if text in dates:
            raise ValueError(no_week)
        if so is None and text in doubtful:
            raise ValueError(f"one reading, but SO could be Saturday or Sunday ({_add(text, 'sat')})")
        if re.search(r"[^\W\d]", text) and not days.names_days(text):
            raise ValueError(f"{days.EXPECTED} (or {_add(text, 'mon-fri')})")
        return days.weekdays(text, so or days.SUNDAY)

    return columns.values("weekday", parse)


def _add(text: str, example: str) -> str:
    return f'add a line such as "{text[:60]}" = "{example}" under [days] in the settings'


def type_by_times(start: int, end: int, hints: Hints) -> int:
    if (hints.night_at - start) % DAY < end - start:
        return NIGHT
    return EARLY if start < hints.late_from else LATE


def read_types(columns: Columns, starts: Mapping[int, int]) -> tuple[list[int | None], bool]:
    """By row, with None where the times must tell; and whether E is for evening. `starts` are those of the duties."""
    texts = columns.texts("type")
    filled = {text for text in texts if not is_empty(text)}
    if filled and not any(_is_type(text) or text.startswith(UNCALCULATED) for text in filled):
        columns.set_aside("type", f"has no V, L or N, but values such as {min(filled)!r}")
        return [None] * len(columns), False
    by_text: dict[str, list[int]] = defaultdict(list)
    for row, start in starts.items():
        by_text[folded(texts[row])].append(start)
    letters = _letters(by_text, [cells.duty_type(text) for text in filled if _is_type(text) and folded(text) != "e"])
    for text in sorted(text for text in filled if isinstance(letters.get(folded(text)), int)):
        meaning = "early" if letters[folded(text)] == EARLY else "late"
        columns.note(f"the type {text!r} is read as {meaning}, going by its start times and the other types")

    def parse(text: str) -> int:
        try:
            found = letters[folded(text)] if folded(text) in letters else cells.duty_type(text)
        except ValueError as error:
            found = str(error)
        if isinstance(found, str):
            raise ValueError(f'{found} (to have the times decide, add type = "" under [columns] in the settings)')
        return found

    return columns.values("type", parse, None), letters.get("e") == LATE


def _letters(starts: Mapping[str, Sequence[int]], other_types: Sequence[int]) -> dict[str, int | str]:
    """What E and S mean here, or why that is open."""
    found: dict[str, int | str] = {}
    if own := starts.get("e"):
        if min(own) >= NOON:
            found["e"] = LATE
        elif max(own) < EVENING or LATE in other_types:
            found["e"] = EARLY
        else:
            found["e"] = "a type with one reading, but E could be early or evening"
    if own := starts.get("s"):
        is_german = 2 * sum(start >= NOON for start in own) > len(own)
        found["s"] = LATE if is_german else "a type with one reading, but S could be Spätdienst or split"
    return found


def _is_type(text: str) -> bool:
    try:
        cells.duty_type(text)
    except ValueError:
        return False
    return True
