"""Settings, from settings.toml, a table, a mapping or the command line."""

import re
import sys
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import Any

from dutyalloc.cases.errors import InputError, unknown
from dutyalloc.cases.files.grid.tables import Table, as_text, is_empty
from dutyalloc.cases.files.grid.text import read_text
from dutyalloc.cases.files.headings import SETTINGS, folded
from dutyalloc.cases.files.schema.hints import TIMES, UNITS, Entry, is_hint
from dutyalloc.cases.files.values import cells
from dutyalloc.cases.files.values.columns import Columns
from dutyalloc.cases.parts import (
    PRIORITIES,
    ROSTER_RULES,
    ROSTER_TIMES,
    RULES,
    TARGETS,
    THRESHOLDS,
    WEEK,
    WEIGHTS,
    WISHES,
    RosterSettings,
    Settings,
)

MOST_DAYS = 365  # as max_days
CHOICES = {"target": TARGETS, "priority": PRIORITIES}
NAMES = (
    *CHOICES,
    "min_fill",
    *(f"weights.{name}" for name in WEIGHTS),
    *(f"rules.{name}" for name in (*RULES, *THRESHOLDS, *ROSTER_RULES)),
    *(f"wishes.{name}" for name in WISHES),
)
MOST_LEVELS = 20
_TOO_DEEP = f"has tables or lists nested more than {MOST_LEVELS} deep"
_BY_FOLDED = {folded(form): name for name in NAMES for form in (name, name.split(".")[-1])}


def read_toml(path: Path) -> dict[str, Any]:
    text, guessed = read_text(path)
    try:
        content = tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    except ValueError as error:
        raise InputError(f'{path}: is not valid TOML: {error}. Text and times go in quotes, as in "8:00"') from None
    _refuse_outsized(content, str(path))
    if guessed and not str(content).isascii():
        raise InputError(f"{path}: is not in UTF-8, so its names could be misread; save it as UTF-8")
    return content


def _refuse_outsized(value: Any, source: str, depth: int = 0) -> None:
    """Python could not even quote such a value in a message."""
    if depth > MOST_LEVELS:
        raise InputError(f"{source}: {_TOO_DEEP}")
    if isinstance(value, int) and abs(value) > sys.float_info.max:
        raise InputError(f"{source}: has a number of over {sys.float_info.max_10_exp} digits")
    if isinstance(value, Mapping | list | tuple):
        for item in value.values() if isinstance(value, Mapping) else value:
            _refuse_outsized(item, source, depth + 1)


def overridden(base: Settings, given: Mapping[str, Any], source: str = "settings") -> tuple[Settings, list[str]]:
    """`base` with what a mapping shaped like settings.toml gives, and notes on it."""
    return _apply(base, _entries(given, source), True)


@dataclass
class Stated:
    """The settings as they are written, hints included."""

    entries: list[Entry] = field(default_factory=list)
    decimal_point: bool = True
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, given: Path | Table | Mapping[str, Any]) -> "Stated":
        if isinstance(given, Mapping):
            return cls(list(_entries(given, "settings")))
        if isinstance(given, Path):
            comments = [f"the comments in {given.name}"] if "#" in read_text(given)[0] else []
            return cls(list(_entries(read_toml(given), str(given))), left_out=comments)
        columns = Columns(given, SETTINGS)
        columns.note_unknown()
        columns.raise_faults()
        places = (f"{given.source}, row {number}" for number, _ in given.rows)
        entries = list(map(Entry, places, columns.texts("setting"), columns.texts("value")))
        others = [f"the column {heading!r} of the settings" for heading in columns.unknown]
        return cls(entries, given.decimal_point, columns.notes, given.left_out + others)

    def settings(self) -> tuple[Settings, list[str]]:
        settings, notes = _apply(
            Settings(), (entry for entry in self.entries if not is_hint(entry)), self.decimal_point
        )
        return settings, self.notes + notes


def rule_limit(rule: str, text: str, reading: str = "") -> Fraction:
    if rule != RULES[0]:
        return cells.share_limit(text)
    if reading == cells.HMM and text.isdecimal() and len(text) == 3 and int(text) < 600:
        raise ValueError("hours and minutes such as 7:30; this could be minutes too")
    return Fraction(cells.duration(text, reading if reading in (cells.HMM, cells.H_MM) else ""))


def roster_setting(name: str, text: str, decimal_point: bool = True) -> int | float | Fraction:
    """The value of one of a roster's rules or wishes."""
    if name in WISHES:
        return cells.weight(text, decimal_point)
    if name == "max_days":
        return cells.whole(text, 1, MOST_DAYS)
    if name in ROSTER_TIMES:
        return _hours(text)
    expected = "a number from 1 to 7"
    if not 1 <= (duties := cells.number(text, expected)) <= 7:
        raise ValueError(expected)
    return duties


def _hours(text: str) -> int:
    """In minutes. A rest or a week's work may be longer than any time of day."""
    expected = "hours and minutes from 0:00 to 168:00, such as 11:00"
    if cells.date_and_time(text)[0]:
        raise ValueError(expected)
    match = re.fullmatch(r"(\d{1,3}):([0-5]\d)(?::00)?", text)
    try:
        minutes = 60 * int(match[1]) + int(match[2]) if match else cells.time(text)
    except ValueError:
        raise ValueError(expected) from None
    if minutes > WEEK:
        raise ValueError(expected)
    return minutes


def _entries(given: Mapping[str, Any], source: str, prefix: str = "") -> Iterator[Entry]:
    _refuse_outsized(given, source)
    for key, value in given.items():
        entry = Entry(source, f"{prefix}{key}", as_text(value))
        if isinstance(value, Mapping):
            yield from _entries(value, source, f"{entry.key}.")
        elif isinstance(value, list | tuple) and is_hint(entry):
            yield from (entry._replace(text=as_text(item)) for item in value or [""])
        else:
            yield entry


def _per_cent_note(place: str, name: str, text: str, value: Fraction) -> list[str]:
    looks_like_a_fraction = 0 < value < 1 and "%" not in text
    return [f"{place}: {name} is in per cent, so {text} means {text}%"] if looks_like_a_fraction else []


def _apply(base: Settings, entries: Iterable[Entry], decimal_point: bool) -> tuple[Settings, list[str]]:
    choices = {"target": base.target, "priority": base.priority}
    weights, rules, thresholds, min_fill = dict(base.weights), dict(base.rules), dict(base.thresholds), base.min_fill
    roster = base.roster._asdict()
    faults, notes, seen = [], [], set()
    for place, key, text in entries:
        name = _BY_FOLDED.get(folded(key))
        if name is None:
            hint = "; a measure's weight stands in the measures table" if key.startswith("weights.") else ""
            if is_hint(Entry(place, key, text)):
                faults.append(f"{place}: {key} says how files are read, so it belongs in the case's own settings")
            else:
                faults.append(f"{place}: {unknown('setting', key, (*NAMES, *TIMES, *UNITS))}{hint}")
            continue
        if name in seen:
            faults.append(f"{place}: {name} is given twice")
        seen.add(name)
        section, _, short = name.rpartition(".")
        try:
            if section == "weights":
                weights[short] = cells.weight(text, decimal_point)
            elif short in roster:
                roster[short] = roster_setting(short, text, decimal_point)
            elif short in THRESHOLDS:
                thresholds[short] = cells.duration(text)
            elif section == "rules":
                rules[short] = rule_limit(short, text)
                notes += _per_cent_note(place, name, text, rules[short])
            elif name == "min_fill":
                min_fill = cells.share_limit(text)
                notes += _per_cent_note(place, name, text, min_fill)
            elif text.lower() in CHOICES[name]:
                choices[name] = text.lower()
            else:
                raise ValueError(" or ".join(CHOICES[name]))
        except ValueError as error:
            faults.append(f"{place}, {name}: expected {error}, found {'nothing' if is_empty(text) else repr(text)}")
    if faults:
        raise InputError(*faults)
    if thresholds != base.thresholds and thresholds["short_under"] > thresholds["long_over"] + 1:
        notes.append("short_under is above long_over, so a duty can be both short and long")
    target, priority = choices.values()
    return Settings(target, priority, weights, rules, min_fill, thresholds, RosterSettings(**roster)), notes
