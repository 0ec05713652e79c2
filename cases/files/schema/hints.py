"""The settings that say how to read a planner's own sheets. They are no part of the case that is read."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from dutyalloc.cases.errors import InputError, suggestion, unknown
from dutyalloc.cases.files.grid.tables import Table, is_empty
from dutyalloc.cases.files.headings import DUTIES, GROUPS, Layout, folded, name_key, prefixed
from dutyalloc.cases.files.values import cells, days
from dutyalloc.cases.files.values.days import Days
from dutyalloc.cases.parts import DAY

AS_DUTIES, AS_PIECES = "duties", "pieces"  # what rows of one name and weekday are
_CHOICES = {"times_in": cells.READINGS, "lengths_in": cells.READINGS, "same_name": (AS_DUTIES, AS_PIECES)}
TIMES, UNITS = ("night_at", "late_from"), tuple(_CHOICES)
_POSITION = re.compile(r"column\d+")
_BY_FOLDED = {folded(prefix + name): name for name in (*TIMES, *UNITS) for prefix in ("", "rules")}


class Entry(NamedTuple):
    place: str
    key: str
    text: str


@dataclass(frozen=True)
class Hints:
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # ours -> theirs; none to use none
    days: Mapping[str, Days] = field(default_factory=dict)  # by `name_key`; none to leave it out
    times_in: str = ""
    lengths_in: str = ""
    same_name: str = ""
    night_at: int = 150
    late_from: int = 660

    def layout(self, layout: Layout) -> Layout:
        """The duties' with their headings, or the groups' with those that it may share with them."""
        if layout.has_duties:
            given = {ours: theirs for ours, theirs in self.columns.items() if _our_column(ours, layout)}
        else:
            named = {
                ours: [own for own in theirs if not _POSITION.fullmatch(folded(own))]
                for ours, theirs in self.columns.items()
            }
            given = {ours: tuple(theirs) for ours, theirs in named.items() if theirs and ours in layout.columns}
        return replace(layout, given=given)


def _our_column(key: str, *layouts: Layout) -> str | None:
    if found := prefixed(key):
        return ":".join(found)
    return next(filter(None, (layout.column(key) for layout in layouts)), None)


def is_hint(entry: Entry) -> bool:
    section, dot, _ = entry.key.partition(".")
    return bool(dot and folded(section) in ("columns", "days")) or folded(entry.key) in _BY_FOLDED


def read_hints(entries: Iterable[Entry]) -> Hints:
    columns, named, others = dict[str, tuple[str, ...]](), dict[str, Days](), dict[str, Any]()
    faults = []
    for place, key, text in filter(is_hint, entries):
        (section, _, name), text = key.partition("."), "" if is_empty(text) else text
        try:
            if folded(key) in _BY_FOLDED:
                others[_BY_FOLDED[folded(key)]] = _value(_BY_FOLDED[folded(key)], text)
            elif folded(section) == "days":
                own = days.weekdays(text) if text.casefold() not in ("", "none") else ()
                named[name_key(name)] = tuple(sorted({*named.get(name_key(name), ()), *own}))
            elif ours := _our_column(name, DUTIES, GROUPS):
                columns[ours] = (*columns.get(ours, ()), text) if text else ()
            else:
                faults.append(f"{place}, [columns]: our name goes first; {unknown('column', name, DUTIES.columns)}")
        except ValueError as error:
            faults.append(f"{place}, {key}: expected {error}, found {text!r}")
    if faults:
        raise InputError(*faults)
    return Hints(columns, named, **others)


def _value(name: str, text: str) -> int | str:
    if name in TIMES:
        return cells.time(text) % DAY if name == "night_at" else cells.time(text)
    if text.casefold() not in _CHOICES[name]:
        raise ValueError(f"one of {', '.join(_CHOICES[name])}")
    return text.casefold()


def refuse_unused(hints: Hints, tables: Sequence[Table]) -> None:
    """A heading that no table has is a typing error, which would leave its column unread."""
    headings = [heading for table in tables for heading in table.headings]
    there = {name_key(heading) for heading in headings} | {f"column{at + 1}" for at in range(len(tables[0].headings))}
    there |= {name_key(heading) for table in tables for heading in table.other_headings}
    faults = [
        f"settings, [columns] {ours}: {tables[0].source} has no column {theirs[0]!r}{suggestion(theirs[0], headings)}"
        for ours, theirs in hints.columns.items()
        if theirs and there.isdisjoint(map(name_key, theirs))
    ]
    if faults:
        raise InputError(*faults)
