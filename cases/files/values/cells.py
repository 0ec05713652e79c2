"""What a cell's text means. Each parser raises ValueError with what it expected."""

import math
import re
from fractions import Fraction

from dutyalloc.cases.files.grid.tables import DATE, ERROR
from dutyalloc.cases.files.headings import folded
from dutyalloc.cases.files.limits import MAX_AMOUNT, MAX_COUNT, MAX_WEIGHT
from dutyalloc.cases.parts import ANY, DAY, EARLY, LATE, NIGHT

_TYPE_WORDS = {
    EARLY: "v e f early morning vroeg vroege vroegedienst ochtend früh frueh frühdienst frühschicht",
    LATE: "l s late afternoon evening laat latedienst avond spät spaet spätdienst spätschicht",
    NIGHT: "n night nacht nachtdienst nightshift nachtschicht",
    ANY: "b both any beide alle",
}
_TYPES = {word: kind for kind, words in _TYPE_WORDS.items() for word in words.split()}
_NEXT_DAY = re.compile(r"(?:0?1[-/.]0?1[-/.]1900|1900-01-01)[ T]+")  # 25:10, saved by a spreadsheet
_CLOCK = re.compile(r"(\d{1,2}) ?[:uh] ?([0-5]\d)(?::00(?:[.,]0+)?)?\s*(?:u|uur|uhr)?", re.IGNORECASE)
# As in American run cuts, where X is for after midnight.
_TWELVE_HOURS = re.compile(r"(?i)(0?[1-9]|1[0-2])(?: ?[:.uh]? ?([0-5]\d)(?::00(?:[.,]0+)?)?)?\s*([apx])\.?(?:m\.?)?")
_NAMED_TIMES = {"noon": DAY // 2, "midnight": DAY}
_DAY_AFTER = re.compile(r"(?i)(\d\d?:\d\d) ?(?:\+1?|\(\+1\)|next day)")
_WITH_DAYS = re.compile(r"(?i)(\d)(?:\.| ?d(?:ays?)?,? ?)(\d\d?:\d\d(?::\d\d)?)")  # 1.01:15, or 1 day, 1:15:00
_DATED = re.compile(rf"(?:{DATE})?(\d{{4}}-\d\d-\d\d|\d\d?[-/.]\d\d?[-/.]\d{{4}})(?:[ T]+(.+))?")
_SHEET_ERROR = re.compile(r"#(N/?A|NV|N/B|[A-Z/0]{3,7}[!?]|#+)")
A_TIME = "a time in whole minutes, such as 6:30 or 25:10"
BARE = re.compile(r"(\d{1,4})(?:[.,](\d{1,20}))?")

# What a bare number may stand for, by the setting's word for it.
HMM, H_MM, HOURS, MINUTES, DAYS = "hmm", "h.mm", "hours", "minutes", "days"
READINGS = {
    HMM: "hours and minutes",
    H_MM: "hours and minutes",
    HOURS: "decimal hours",
    MINUTES: "minutes",
    DAYS: "parts of a day",
}


def is_dash(text: str) -> bool:
    """What people write for none."""
    return text in ("-", "--", "–", "—", "--:--")


def is_blank(text: str) -> bool:
    """What stands in a cell that does not apply. Where a number is needed, only a dash is 0: the others are unknown."""
    return is_dash(text) or text.casefold() in ("", "nan", "n/a")


def name(text: str) -> str:
    if text.startswith((DATE, ERROR)):
        raise ValueError("a name; format the cell as text and type it again")
    if _SHEET_ERROR.fullmatch(text):
        raise ValueError("a name, and not a spreadsheet's error")
    if len(text) > 200 or re.search(r"[\x00-\x1f\x7f\ufffe\uffff]", text):
        raise ValueError("a name of at most 200 characters, on one line")
    return text


def names(text: str) -> frozenset[str]:
    """A list with commas."""
    return frozenset(name(" ".join(part.split())) for part in text.split(",")) - {""}


def number(text: str, expected: str = "a number") -> Fraction:
    """With a decimal point or comma, and thousands marks where both appear."""
    text = re.sub(r"(?<=\d)[ \u00a0\u202f'](?=\d{3})", "", text.replace("\u2212", "-"))
    if re.fullmatch(r"[+-]?\d{1,3}(\.\d{3})+,\d+|[+-]?\d{1,3}(\.\d{3}){2,}", text):
        text = text.replace(".", "")
    elif re.fullmatch(r"[+-]?\d{1,3}(,\d{3})+\.\d+|[+-]?\d{1,3}(,\d{3}){2,}", text):
        text = text.replace(",", "")
    text = text.replace(",", ".")
    if not re.fullmatch(r"[+-]?(\d{1,30}\.?\d{0,30}|\.\d{1,30})([eE][+-]?\d{1,2})?", text):
        raise ValueError(expected)
    return Fraction(text)


def count(text: str) -> int:
    return whole(text, 0, MAX_COUNT)


def whole(text: str, least: int, most: int) -> int:
    """A whole number within these limits."""
    expected = f"a whole number from {least} to {most:,}"
    value = number(text, expected)
    if value.denominator != 1 or not least <= value <= most:
        raise ValueError(expected)
    return int(value)


def percentage(text: str) -> Fraction:
    expected = "a percentage from 0 to 100"
    value = number(text.removesuffix("%").rstrip(), expected)
    if not 0 <= value <= 100:
        raise ValueError(expected)
    return value


def share_limit(text: str) -> Fraction:
    value = percentage(text)
    if (value * 10_000).denominator != 1:  # finer limits are beyond the solvers' tolerances
        raise ValueError("a percentage with at most four decimals")
    return value


def penalty(text: str, decimal_point: bool = True) -> float:
    marks = "," if decimal_point else ".,"
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}[{marks}]\d{{3}}", text):
        raise ValueError("a number without a thousands mark, or with other than three decimals: this could be either")
    value = float(number(text))
    if math.fabs(value) > MAX_WEIGHT:
        raise ValueError(f"a number no larger than {MAX_WEIGHT:,}")
    return value


def weight(text: str, decimal_point: bool = True) -> float:
    value = penalty(text, decimal_point)
    if value < 0:
        raise ValueError("a number of 0 or more")
    return value


def amount(text: str, decimal_point: bool = True) -> float:
    """Of a measure: a number, or H:MM as minutes."""
    if hours_and_minutes := re.fullmatch(r"(\d{1,6}):([0-5]\d)(?::00)?", text):
        return 60 * int(hours_and_minutes[1]) + int(hours_and_minutes[2])
    if _NEXT_DAY.match(text):
        return time(text)
    expected = f"a number from 0 to {MAX_AMOUNT:,}, or H:MM"
    if not 0 <= number(text, expected) <= MAX_AMOUNT:
        raise ValueError(expected)
    return penalty(text, decimal_point)


def is_type(text: str) -> bool:
    return folded(text) in _TYPES


def row_type(text: str) -> int:
    if folded(text) not in _TYPES:
        raise ValueError("V (early), L (late), N (night) or B (any)")
    return _TYPES[folded(text)]


def duty_type(text: str) -> int:
    if _TYPES.get(folded(text), ANY) == ANY:
        raise ValueError("V (early), L (late) or N (night)")
    return _TYPES[folded(text)]


def date_and_time(text: str) -> tuple[str, str]:
    """Either may be empty."""
    match = None if _NEXT_DAY.match(text) else _DATED.fullmatch(text)
    return (match[1], match[2] or "") if match else ("", text)


def day_figure(text: str) -> int | None:
    """The days before a time such as 1.01:15."""
    match = _WITH_DAYS.fullmatch(text)
    return int(match[1]) if match else None


def bare_minutes(text: str, reading: str) -> int | None:
    """A bare number under one of the READINGS, if it fits that one."""
    if not (match := BARE.fullmatch(text)):
        return None
    whole, decimals = match[1], match[2] or ""
    if reading in (HMM, H_MM):
        if decimals or (reading == H_MM and len(whole) < 3):
            hours, minutes = int(whole), int(decimals.ljust(2, "0"))
        else:
            hours, minutes = divmod(int(whole), 100)
        return 60 * hours + minutes if minutes < 60 and len(decimals) < 3 and hours < 48 else None
    if not reading or re.fullmatch(r"0\d{3}", text):
        return None
    unit = {HOURS: 60, MINUTES: 1, DAYS: DAY}[reading]
    value = unit * number(text)
    rounding = Fraction(unit, 2 * 10 ** min(max(len(decimals), 2), 6))
    return round(value) if abs(value - round(value)) <= rounding and value < 2 * DAY else None


def time(text: str, reading: str = "") -> int:
    """Minutes. A bare number counts only under a `reading`, and a date before a time is dropped."""
    if next_day := _NEXT_DAY.match(text):
        return DAY + time(text[next_day.end() :], reading)
    clock = " ".join(date_and_time(text)[1].split())  # pasted times may have spaces that do not break
    if (match := _CLOCK.fullmatch(clock)) and int(match[1]) < 48:
        return 60 * int(match[1]) + int(match[2])
    if match := _TWELVE_HOURS.fullmatch(clock):
        return 60 * (int(match[1]) % 12 + 12 * "apx".index(match[3].lower())) + int(match[2] or 0)
    if match := _DAY_AFTER.fullmatch(clock):
        return DAY + time(match[1]) % DAY
    if (match := _WITH_DAYS.fullmatch(clock)) and int(match[1]) < 2 and time(match[2]) < DAY:
        return DAY * int(match[1]) + time(match[2])
    if clock.casefold() in _NAMED_TIMES:
        return _NAMED_TIMES[clock.casefold()]
    minutes = bare_minutes(clock, HMM if re.fullmatch(r"0\d{3}", clock) else reading)
    if minutes is not None:
        return minutes
    if reading and BARE.fullmatch(text):
        raise ValueError(f"{READINGS[reading]}, like the rest of the column")
    if re.fullmatch(r"[\d.,]+", text):
        raise ValueError("hours and minutes such as 7:30; a bare number could be minutes, hours or days")
    raise ValueError(A_TIME)


def duration(text: str, reading: str = "") -> int:
    minutes = time(text, reading)
    if not 0 < minutes <= DAY:
        raise ValueError("a length from 0:01 to 24:00")
    return minutes
