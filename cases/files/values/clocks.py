"""What the bare numbers among times and lengths stand for. 450 could be 4:50 or 7:30, so the whole column decides."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

from dutyalloc.cases.files.grid.tables import is_empty
from dutyalloc.cases.files.values import cells
from dutyalloc.cases.files.values.cells import BARE, DAYS, H_MM, HMM, HOURS, MINUTES, READINGS, bare_minutes
from dutyalloc.cases.files.values.columns import Columns
from dutyalloc.cases.parts import clock

TYPING_ERRORS = 0.2  # the share of a column's values that may fail a reading, which then still stands
MANY_ENDINGS = 7  # so many different ones, all under 60, are no chance
_WRITTEN = {HMM: re.compile(r"\d{1,2}[0-5]\d"), H_MM: re.compile(r"\d{1,2}[.,][0-5]\d")}


class Room(NamedTuple):
    """What a row's times say about its length."""

    most: int
    exact: Collection[int]  # its lengths without an unpaid break


def times(columns: Columns, names: Sequence[str], given: str | None) -> tuple[dict[str, list[int | None]], str]:
    """These columns in minutes, or None where blank, and the reading of their bare numbers.

    `given` is None where no setting applies.
    """
    texts = {text for name in names for text in columns.texts(name) if not (is_empty(text) or cells.is_blank(text))}
    bare = sorted(filter(BARE.fullmatch, texts))
    readings = _for_times(bare, not any(":" in text for text in texts))
    reading = given or _settled(columns, names, readings, "" if given is None else "times_in")
    has_dates = any(all(cells.date_and_time(text)) for text in texts)

    def parse(text: str) -> int:
        is_midnight = has_dates and bool(text) and not cells.date_and_time(text)[1]
        return 0 if is_midnight else cells.time(text, reading)

    found = {name: columns.values(name, lambda text: parse(text) if text in texts else None, None) for name in names}
    return found, reading


def lengths(columns: Columns, rooms: Mapping[int, Room], given: str, of_times: str) -> tuple[list[int | None], str]:
    """The same for the column of lengths. `rooms` is by row."""
    texts = columns.texts("length")
    bare = {row: text for row, text in enumerate(texts) if BARE.fullmatch(text)}
    if not bare or any(":" in text for text in texts):
        readings = [of_times if of_times in _WRITTEN else ""]
    else:
        readings = _for_lengths(bare, rooms, of_times)
    reading = given or _settled(columns, ["length"], readings, "lengths_in")

    def parse(text: str) -> int:
        try:
            return cells.duration(text, reading)
        except ValueError as error:
            has_choice = BARE.fullmatch(text) and not given and bare_minutes(text, reading) is None
            raise ValueError(
                f"{error}{' (lengths_in in the settings says how to read it)' if has_choice else ''}"
            ) from None

    return columns.values("length", parse, None), reading


def _mostly_fits(bare: Collection[str], reading: str, spared: int = 0) -> bool:
    misfits = sum(bare_minutes(text, reading) is None for text in bare)
    return misfits <= spared or misfits < TYPING_ERRORS * len(bare)


def _endings(bare: Collection[str]) -> set[int]:
    return {minutes % 60 for text in bare if (minutes := bare_minutes(text, H_MM)) is not None}


def _for_times(bare: Sequence[str], all_are_bare: bool) -> list[str]:
    """Times of day are hours and minutes, if they can be. A spreadsheet's 6.5 may have been 6.50, though."""
    largest = max(map(cells.number, bare), default=0)
    if all_are_bare and largest < 2 and any(len(text) > 4 for text in bare):
        return [DAYS]
    if any(map(_WRITTEN[HMM].fullmatch, bare)) and _mostly_fits(bare, HMM, spared=1):
        return [HMM]
    if any(map(_WRITTEN[H_MM].fullmatch, bare)) and _mostly_fits(bare, H_MM, spared=1):
        endings = _endings(bare)
        is_on_the_clock = endings - {0, 25, 50} and all(minutes % 5 == 0 for minutes in endings)
        if is_on_the_clock or len(endings) >= MANY_ENDINGS or not any(re.search(r"[.,]\d$", text) for text in bare):
            return [H_MM]
    if not all_are_bare:
        return [""]
    possible = [DAYS] if largest < 2 else [HOURS, H_MM] if largest < 48 else [MINUTES]
    return [reading for reading in possible if all(bare_minutes(text, reading) is not None for text in bare)]


def _for_lengths(bare: Mapping[int, str], rooms: Mapping[int, Room], of_times: str) -> list[str]:
    """A length is within its duty's span, and often all of it."""
    texts, rows = set(bare.values()), [row for row in bare if row in rooms]
    largest = max(map(cells.number, texts))
    possible = [DAYS, HOURS] if largest < 1 else [H_MM, HOURS] if largest <= 24 else [HMM, MINUTES]
    minutes = {reading: {text: bare_minutes(text, reading) for text in texts} for reading in possible}

    def count(reading: str, test: Callable[[int, Room], bool]) -> int:
        return sum(bool(own := minutes[reading][bare[row]]) and test(own or 0, rooms[row]) for row in rows)

    misfits = {reading: len(rows) - count(reading, lambda own, room: own <= room.most) for reading in possible}
    exact = {reading: count(reading, lambda own, room: own in room.exact) for reading in possible}
    # One length above its span is a fault in that row, and no reason to read all the others in another way.
    fitting = [reading for reading in possible if misfits[reading] <= TYPING_ERRORS * len(rows)] or possible[:1]
    if len(fitting) == 1:
        return fitting
    first, second = fitting
    if max(exact.values()) > 2 * min(exact.values()):
        return [max(exact, key=exact.__getitem__)]
    if any(bare_minutes(text, first) is None for text in texts) and not misfits[second] and of_times != H_MM:
        return [second]
    hours = {own // 60 for own in minutes[first].values() if own}
    is_on_the_clock = first in _WRITTEN and len(_endings(texts)) >= MANY_ENDINGS and len(hours) > 1
    return [first] if is_on_the_clock or first == of_times != HMM else fitting


def _settled(columns: Columns, names: Sequence[str], readings: Sequence[str], setting: str) -> str:
    """The one reading, with a note. Where two remain, a fault names both. `setting` is the one that chooses, if any."""
    bare = [(row, name, text) for name in names for row, text in enumerate(columns.texts(name)) if BARE.fullmatch(text)]
    for row, name, text in bare if len(readings) > 1 else ():
        if len({bare_minutes(text, reading) for reading in readings} - {None}) > 1:
            both = ", or ".join(_as_read(text, reading) for reading in reversed(readings))
            lines = " or ".join(f'{setting} = "{reading}"' for reading in reversed(readings))
            cure = f"add {lines} to the settings" if setting else "write it as H:MM"
            columns.fault(row, name, f"{text!r} could be {both}; {cure}")
            return readings[0]
    reading = readings[0] if readings else ""
    examples = [text for *_, text in bare[:200] if bare_minutes(text, reading) is not None]
    if examples:
        example = min(examples, key=lambda text: text.endswith("00"))
        what, cure = "lengths" if "length" in names else "times", f"; {setting} in the settings changes that"
        columns.note(f"{what} such as {example} are read as {_as_read(example, reading)}{cure if setting else ''}")
    return reading


def _as_read(text: str, reading: str) -> str:
    return f"{READINGS[reading]}, so {clock(bare_minutes(text, reading) or 0)}"
