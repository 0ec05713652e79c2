"""Settings, from settings.toml, a table, a mapping or the command line."""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from pathlib import Path
from typing import Any

from dutyalloc.cases.errors import InputError, unknown
from dutyalloc.cases.files import cells
from dutyalloc.cases.files.columns import Columns
from dutyalloc.cases.files.headings import SETTINGS, folded
from dutyalloc.cases.files.tables import Table, as_text, is_empty, read_text
from dutyalloc.cases.parts import PRIORITIES, RULES, TARGETS, THRESHOLDS, WEIGHTS, Settings

CHOICES = {"target": TARGETS, "priority": PRIORITIES}
NAMES = (
    *CHOICES,
    "min_fill",
    *(f"weights.{name}" for name in WEIGHTS),
    *(f"rules.{name}" for name in (*RULES, *THRESHOLDS)),
)
_BY_FOLDED = {folded(form): name for name in NAMES for form in (name, name.split(".")[-1])}


def read_toml(path: Path) -> dict[str, Any]:
    text, guessed = read_text(path)
    try:
        content = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{path}: is not valid TOML: {error}. Text and times go in quotes, as in "8:00"') from None
    if guessed and not str(content).isascii():
        raise InputError(f"{path}: is not in UTF-8, so its names could be misread; save it as UTF-8")
    return content


def overridden(base: Settings, given: Mapping[str, Any], source: str = "settings") -> tuple[Settings, list[str]]:
    """`base` with what a mapping shaped like settings.toml gives, and notes on it."""
    return _apply(base, ((source, key, as_text(value)) for key, value in _flat(given)), True)


def settings_from_table(table: Table) -> tuple[Settings, list[str]]:
    columns = Columns(table, SETTINGS)
    columns.note_unknown()
    table.left_out += [f"the column {heading!r} of the settings" for heading in columns.unknown]
    columns.raise_faults()
    places = (f"{table.source}, row {number}" for number, _ in table.rows)
    entries = zip(places, columns.texts("setting"), columns.texts("value"))
    settings, notes = _apply(Settings(), entries, table.decimal_point)
    return settings, columns.notes + notes


def rule_limit(rule: str, text: str, **time_style: bool) -> Fraction:
    return Fraction(cells.duration(text, **time_style)) if rule == RULES[0] else cells.share_limit(text)


def _flat(given: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in given.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _per_cent_note(place: str, name: str, text: str, value: Fraction) -> list[str]:
    looks_like_a_fraction = 0 < value < 1 and "%" not in text
    return [f"{place}: {name} is in per cent, so {text} means {text}%"] if looks_like_a_fraction else []


def _apply(base: Settings, entries: Iterable[tuple[str, str, str]], decimal_point: bool) -> tuple[Settings, list[str]]:
    choices = {"target": base.target, "priority": base.priority}
    weights, rules, thresholds, min_fill = dict(base.weights), dict(base.rules), dict(base.thresholds), base.min_fill
    faults, notes, seen = [], [], set()
    for place, key, text in entries:
        name = _BY_FOLDED.get(folded(key))
        if name is None:
            hint = "; a measure's weight stands in the measures table" if key.startswith("weights.") else ""
            faults.append(f"{place}: {unknown('setting', key, NAMES)}{hint}")
            continue
        if name in seen:
            faults.append(f"{place}: {name} is given twice")
        seen.add(name)
        section, _, short = name.rpartition(".")
        try:
            if section == "weights":
                weights[short] = cells.weight(text, decimal_point)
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
    return Settings(choices["target"], choices["priority"], weights, rules, min_fill, thresholds), notes
