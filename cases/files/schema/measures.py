"""The measures table, the duties' columns for it, and weights that are given for its measures."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from dutyalloc.cases.errors import InputError, suggestion, unknown
from dutyalloc.cases.files.grid.tables import Table, as_text
from dutyalloc.cases.files.headings import MEASURES, folded, prefixed
from dutyalloc.cases.files.values import cells
from dutyalloc.cases.files.values.columns import Columns
from dutyalloc.cases.parts import BUILT_IN_MEASURES, PREFERENCES, WEIGHTS, Array, Measure

_PREFERENCES = dict(zip((*PREFERENCES, "meer", "minder", "gelijk"), PREFERENCES * 2))


def _name(text: str) -> str:
    name = cells.name(text.removeprefix("measure:").strip())
    if not name:
        raise ValueError("a name")
    return name.casefold() if name.casefold() in BUILT_IN_MEASURES else name


def _preference(text: str) -> str:
    if folded(text) not in _PREFERENCES:
        raise ValueError("more, less or equal")
    return _PREFERENCES[folded(text)]


def read_measures(table: Table) -> tuple[dict[str, Measure], Columns]:
    columns = Columns(table, MEASURES)
    columns.note_unknown()
    names, preferences = columns.values("measure", _name), columns.values("prefer", _preference)
    weights = columns.values("weight", partial(cells.weight, decimal_point=table.decimal_point))
    columns.refuse_repeats([(name and name.casefold(),) for name in names], "measure", lambda at: names[at])
    columns.raise_faults()
    return dict(zip(names, map(Measure, preferences, weights))), columns


def read_amounts(duties: Columns) -> tuple[dict[str, Array], frozenset[str]]:
    """Each column of a measure, and which of them are in hours and minutes."""
    amounts, timed = {}, set()
    for name in duties.named("measure"):
        column = f"measure:{name}"
        values = duties.values(column, partial(cells.amount, decimal_point=duties.table.decimal_point), 0)
        amounts[name] = np.array([value or 0 for value in values], float)
        is_time = {":" in text: text for text, value in zip(duties.texts(column), values) if value}
        if True in is_time:
            timed.add(name)
        if len(is_time) > 1:
            mixed = f"has both {is_time[True]} and {is_time[False]}, which is read as so many minutes"
            duties.notes.append(f"{duties.table.source}: the measure {name} {mixed}")
        if name in BUILT_IN_MEASURES:
            duties.notes.append(f"{duties.table.source}: the column {column} replaces the built-in measure {name}")
    return amounts, frozenset(timed)


def refuse_without_column(measures: Mapping[str, Measure], table: Columns, duties: Columns) -> None:
    headings = [heading.partition(":")[2] or heading for heading in duties.unknown]
    for row, name in enumerate(measures):
        if name not in (*BUILT_IN_MEASURES, *duties.named("measure")):
            expected = f"one of {', '.join(BUILT_IN_MEASURES)}, or a name with a column measure:NAME among the duties"
            near = suggestion(name, [*BUILT_IN_MEASURES, *headings])
            table.fault(row, "measure", f"expected {expected}, found {name!r}{near}")
    table.raise_faults()


def reweighted(
    measures: Mapping[str, Measure], weights: Mapping[str, Any]
) -> tuple[dict[str, Measure], dict[str, Any], list[str]]:
    """The measures under those weights that name one, the other weights, and notes."""
    known = {name.casefold(): name for name in (*BUILT_IN_MEASURES, *measures)}
    changed, others, notes = dict(measures), {}, []
    for key, value in weights.items():
        kind, given = prefixed(str(key)) or ("", str(key))
        if not kind and folded(given) in map(folded, WEIGHTS):
            others[key] = value
            continue
        if kind == "route" or (name := known.get(given.casefold())) is None:
            expected = unknown("weight", key, [*WEIGHTS, *known.values()])
            raise InputError(f"settings: {expected}; a measure of your own must be listed in the measures table")
        try:
            weight = cells.weight(as_text(value))
        except ValueError as error:
            raise InputError(f"settings, weights.{name}: expected {error}, found {as_text(value)!r}") from None
        if name not in changed:
            notes.append(f"the case does not list the measure {name}, so it is added with prefer = equal")
        changed[name] = Measure(changed[name].prefer if name in changed else "equal", weight)
    return changed, others, notes
