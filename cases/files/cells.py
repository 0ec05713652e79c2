"""What a cell's text means. Each parser raises ValueError with what it expected."""

import math
import re
from fractions import Fraction

from dutyalloc.cases.files.headings import WEEKDAY_WORDS, folded
from dutyalloc.cases.files.limits import MAX_AMOUNT, MAX_COUNT, MAX_WEIGHT
from dutyalloc.cases.parts import ANY, DAY, EARLY, LATE, NIGHT

_WEEKDAYS = {word: day for day, words in enumerate(WEEKDAY_WORDS) for word in words.split()}
_TYPE_WORDS = {
    EARLY: "v e early vroeg vroege vroegedienst früh",
    LATE: "l late laat latedienst spät",
    NIGHT: "n night nacht nachtdienst nightshift",
    ANY: "b both any beide alle",
}
_TYPES = {word: kind for kind, words in _TYPE_WORDS.items() for word in words.split()}
_NEXT_DAY = re.compile(r"(?:0?1[-/.]0?1[-/.]1900|1900-01-01)[ T]+")  # 25:10, saved by a spreadsheet
_CLOCK = re.compile(r"(\d{1,2}) ?[:uh] ?([0-5]\d)(?::00(?:[.,]0+)?)?\s*(?:([ap])\.?m\.?|u|uur|uhr)?", re.IGNORECASE)
DOTTED_TIME = re.compile(r"(\d{1,2})\.([0-5]\d)")
COMPACT_TIME = re.compile(r"(\d{1,2})([0-5]\d)")


def name(text: str) -> str:
    if text.startswith(("the date ", "the error #")):
        raise ValueError("a name; format the cell as text and type it again")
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
    expected = f"a whole number from 0 to {MAX_COUNT:,}"
    value = number(text, expected)
    if value.denominator != 1 or not 0 <= value <= MAX_COUNT:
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


def weekday(text: str) -> int:
    """0 is Monday."""
    if re.fullmatch(r"0?[1-7]([.,]0+)?([eE][+]?0+)?", text):
        return int(number(text)) - 1
    if folded(text) in _WEEKDAYS:
        return _WEEKDAYS[folded(text)]
    raise ValueError("a weekday: 1 (Monday) to 7, or its name")


def row_type(text: str) -> int:
    if folded(text) not in _TYPES:
        raise ValueError("V (early), L (late), N (night) or B (any)")
    return _TYPES[folded(text)]


def duty_type(text: str) -> int:
    if _TYPES.get(folded(text), ANY) == ANY:
        raise ValueError("V (early), L (late) or N (night)")
    return _TYPES[folded(text)]


def time(text: str, compact: bool = False, dotted: bool = False) -> int:
    """Minutes. 630 and 6.30 could also be minutes and decimal hours, so they count only where allowed."""
    days = 0
    if next_day := _NEXT_DAY.match(text):
        days, text = 1, text[next_day.end() :]
    if (compact and text.isdecimal()) or re.fullmatch(r"0\d{3}", text):
        match = COMPACT_TIME.fullmatch(text.zfill(4))
    else:
        match = _CLOCK.fullmatch(text) or (DOTTED_TIME.fullmatch(text) if dotted else None)
    if match:
        hours, half = int(match[1]), match[3] if match.re is _CLOCK else None
        if half and 1 <= hours <= 12:
            return days * DAY + 60 * (hours % 12 + 12 * (half.lower() == "p")) + int(match[2])
        if not half and hours < 48:
            return days * DAY + 60 * hours + int(match[2])
    if re.fullmatch(r"[\d.,]+", text):
        raise ValueError("hours and minutes such as 7:30; a bare number could be minutes, hours or days")
    raise ValueError("a time in whole minutes, such as 6:30 or 25:10")


def duration(text: str, compact: bool = False, dotted: bool = False) -> int:
    minutes = time(text, compact, dotted)
    if not 0 < minutes <= DAY:
        raise ValueError("a length from 0:01 to 24:00")
    return minutes
