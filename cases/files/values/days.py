"""Which weekdays a text or a sheet's name stands for. 0 is Monday."""

import re
from collections.abc import Collection

from dutyalloc.cases.files.headings import DUTIES, WEEKDAY_WORDS, folded
from dutyalloc.cases.files.values import cells
from dutyalloc.cases.files.values.dates import date_readings

Days = tuple[int, ...]

SATURDAY, SUNDAY = 5, 6
EXPECTED = "a weekday: 1 (Monday) to 7, its name, a range or list such as Mon-Fri, or a date"
_ONE = {word: day for day, words in enumerate(WEEKDAY_WORDS) for word in words.split()}
_BRITISH: dict[str, Days] = {"tho": (3,), "fo": (4,), "suo": (6,), "sx": (0, 1, 2, 3, 4)}  # "only" and "excepted"
_SEVERAL = {
    "daily dagelijks täglich tgl": range(7),
    "weekday weekdays wkdy wkday workdays werkdag werkdagen weekdag weekdagen wochentags": range(5),
    "weekend weekends wochenende": range(5, 7),
    "sonnabend": [SATURDAY],
}
_WORDS: dict[str, Days] = (
    {word: (day,) for word, day in _ONE.items()}
    | {word + plural: (day,) for word, day in _ONE.items() for plural in ("s", "en") if len(word) > 5}
    | {word: tuple(days) for words, days in _SEVERAL.items() for word in words.split()}
    | _BRITISH
)
# Only in a range or beside each other: alone, W and F may be Werktag and Feiertag.
_LETTERS: dict[str, Days] = {"m": (0,), "w": (2,), "f": (4,)}
_NUMBER = re.compile(r"0?[1-7]([.,]0+)?([eE][+]?0+)?")
_DIGITS = re.compile("1?2?3?4?5?6?7?")
_FLAGS = re.compile(r"[01]{7}|[YJN]{7}|[1M._-][2T._-][3W._-][4T._-][5F._-][6S._-][7S._-]")
_UP_TO = re.compile(r"\s*[-–—]\s*|[\s_-]+(?:to|thru|through|t/m|tm|tot en met|tot|bis)[\s_-]+")
_AND = re.compile(r"\s*[,;/+&|]\s*|[\s_-]+(?:and|en|und)[\s_-]+")
_NEGATIONS = {"not", "no", "except", "excl", "excluding", "niet", "behalve", "nicht", "ausser", "ohne"}
_FEAST = re.compile(r"(?i)(good|easter|whit|ash|holiday|goede)[\s_-]*(mon|wed|fri|sat|sun|vrij)")
_HOLIDAY = re.compile(r"(?i)holiday|christmas|easter|boxing|new year|feestdag|vakantie|kerst|feiertag|ferien|weihnacht")


def is_holiday(text: str) -> bool:
    return bool(_FEAST.search(text) or _HOLIDAY.search(text))


def weekday(text: str) -> int:
    if _NUMBER.fullmatch(text):
        return int(cells.number(text)) - 1
    if folded(text) in _ONE:
        return _ONE[folded(text)]
    raise ValueError("a weekday: 1 (Monday) to 7, or its name")


def words_of(text: str) -> list[str]:
    """A range is one word with a dash, and a comma stands for whatever joins a list."""
    text = re.sub(r"(?<=[^\W\d])\.", " ", text.casefold())
    text = _AND.sub(",", _UP_TO.sub("-", re.sub(r"-(and|en|und|to|tm|tot|bis)-", r" \1 ", text)))
    return re.findall(r"[^\W_]+(?:-[^\W_]+)*|,", text)


def _of_word(word: str, so: int) -> Days:
    """Empty if it is no day, range or string of digits."""
    if word == "so":
        return (so,)
    if "-" not in word:
        digits = tuple(int(digit) - 1 for digit in word) if _DIGITS.fullmatch(word) else ()
        return _WORDS.get(word) or _LETTERS.get(word) or digits
    ends = [_of_word(end, so) for end in word.split("-")]
    if len(ends) > 2 or any(len(end) != 1 for end in ends):
        return sum(ends, ()) if all(ends) else ()
    (first,), (last,) = ends
    return tuple((first + step) % 7 for step in range((last - first) % 7 + 1))


def weekdays(text: str, so: int = SUNDAY) -> Days:
    """`so` is what that word means here: Sonntag, or Saturdays only."""
    if _NUMBER.fullmatch(text) or (folded(text) in _ONE and folded(text) != "so" and "-" not in text):
        return (weekday(text),)
    if _FLAGS.fullmatch(text):
        parts = [tuple(day for day, mark in enumerate(text) if mark not in "0N._-")]
    else:
        words = [word for word in words_of(text) if word != ","]
        letters = _LETTERS.keys() & {end for word in words for end in word.split("-")}
        parts = [() if letters == {word} else _of_word(word, so) for word in words]
    if not parts or not all(parts) or re.fullmatch(r"-\d", text):
        raise ValueError(EXPECTED)
    return tuple(sorted(set().union(*parts)))


def names_days(text: str) -> bool:
    try:
        return bool(date_readings(text) or weekdays(text))
    except ValueError:
        return False


def in_name(name: str, so: int | None = SUNDAY) -> Days:
    """The weekdays in a name such as M-F_DUTIES_2026; none if it has none, or could be read in two ways."""
    if dates := date_readings(name):
        return (dates[0].weekday(),) if dates[0] and dates[0] == dates[1] else ()
    if re.fullmatch(r"[1-7]-[1-7]|12345|67", name):  # other numbers are more likely versions or depots
        return weekdays(name)
    words = words_of(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|\d+", " ", name))
    parts, others = list[str](), list[str]()
    for word in words:
        known = [end for end in word.split("-") if end in _WORDS or (end in _LETTERS and "-" in word)]
        others += [end for end in word.split("-") if end not in (*known, ",", *DUTIES.names)]
        if known and "-".join(known) not in _LETTERS:
            parts.append("-".join(known))
    is_chance = len(others) > 1 and [len(part) for part in parts] == [2]  # "Do not use"
    if is_chance or _FEAST.search(name) or _NEGATIONS.intersection(others) or (so is None and "so" in parts):
        return ()
    days = sorted({day for part in parts for day in _of_word(part, so or SUNDAY)})
    could_be_a_range = len(parts) == len(days) == 2 and "," not in words and days[1] - days[0] > 1  # "Mon_Fri"
    return () if could_be_a_range else tuple(days)


def says_so(text: str) -> bool:
    return bool(re.search(r"(?<![^\W_])SO(?![^\W_])", text))


def meaning_of_so(texts: Collection[str]) -> int | None:
    """From how the other days are written; None if that does not settle it."""
    words = [word for text in texts for word in words_of(text)]
    others = {end for word in words for end in word.split("-")} - {"so"}
    days = {_ONE.get(word) for word in others}
    is_german = SATURDAY in days or bool(others & {"di", "mi", "do"}) or any(word.endswith("-so") for word in words)
    is_british = SUNDAY in days or bool(others & _BRITISH.keys())
    if is_german != is_british:
        return SUNDAY if is_german else SATURDAY
    return None if any(map(says_so, texts)) and (is_british or "fr" not in words) else SUNDAY
