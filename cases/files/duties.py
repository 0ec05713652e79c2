"""The duties table and the routes table."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial

import numpy as np

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files import cells
from dutyalloc.cases.files.columns import REQUIRED, Columns
from dutyalloc.cases.files.headings import DUTIES, ROUTES
from dutyalloc.cases.files.limits import MAX_ROUTES, refuse_above
from dutyalloc.cases.files.measures import read_amounts
from dutyalloc.cases.files.qualifications import read_needs
from dutyalloc.cases.files.tables import MISSING, Table, is_empty
from dutyalloc.cases.parts import CATEGORIES, DAY, DAYS, EARLY, Duties, clock

DAY_STARTS = 4 * 60  # a late or night duty that starts earlier starts after midnight


@dataclass
class DutyRows:
    """The duties of all bases, with pins still by name."""

    columns: Columns
    duties: Duties
    bases: list[str]
    pins: list[str]


def read_routes(table: Table) -> tuple[dict[str, float], Columns]:
    columns = Columns(table, ROUTES)
    columns.note_unknown()
    names = columns.values("route", lambda text: cells.name(text.removeprefix("route:").strip()))
    penalties = columns.values("penalty", partial(cells.penalty, decimal_point=table.decimal_point))
    columns.refuse_repeats([(name and name.casefold(),) for name in names], "route", lambda at: f"route {names[at]}")
    columns.raise_faults()
    return dict(zip(names, penalties)), columns


def read_duties(table: Table, listed_routes: Collection[str], listed_measures: Collection[str]) -> DutyRows:
    columns = Columns(table, DUTIES, {"route": listed_routes, "measure": listed_measures})
    refuse_above(table.source, len(columns.named("route")), MAX_ROUTES, "routes")
    if not len(columns):
        raise InputError(f"{table.source}: has a header but no duties")
    columns.note_unknown()
    style = columns.time_style()
    time = partial(cells.time, **style)

    bases = columns.values("base", cells.name, "" if all(map(is_empty, columns.texts("base"))) else REQUIRED)
    names = columns.values("duty", cells.name)
    weekdays = columns.values("weekday", cells.weekday)
    types = columns.values("type", cells.duty_type)
    starts, ends = columns.values("start", time), columns.values("end", time)
    lengths = columns.values("length", partial(cells.duration, **style), None)
    driving_times = columns.values("driving_time", time, -1)
    percent = [columns.values(name, lambda text: float(cells.percentage(text)), 0) for name in CATEGORIES]
    counts = [columns.values(f"route:{route}", cells.count, 0) for route in columns.named("route")]
    pins = columns.values("pin", cells.name, "")
    (measured, timed), needs = read_amounts(columns), read_needs(columns)

    for index, (kind, start, end) in enumerate(zip(types, starts, ends)):
        if None in (kind, start, end):
            continue
        start += DAY * (kind != EARLY and start < DAY_STARTS)
        while end <= start:
            end += DAY
        starts[index], ends[index], lengths[index] = start, end, lengths[index] or end - start
        span = f"{clock(end - start)} ({clock(start)} to {clock(end)})"
        if end - start > DAY or end >= 2 * DAY:
            columns.fault(index, "end", f"expected at most 24 hours, ending before 48:00, found {span}")
        elif lengths[index] > end - start:
            columns.fault(index, "length", f"expected at most the duty's span of {span}, found {clock(lengths[index])}")
    columns.refuse_repeats(
        list(zip(bases, names, weekdays)), "duty", lambda at: f"duty {names[at]} on {DAYS[weekdays[at]].title()}"
    )
    _refuse_cut_rows(columns)
    columns.raise_faults()

    for name, values in zip(CATEGORIES, percent):
        if 0 < max(values) <= 1 and not any("%" in text for text in columns.texts(name)):
            columns.notes.append(
                f"{table.source}: no {name} is above 1. The column is in per cent: 0.5 is half a per cent, not half"
            )
    duties = Duties(
        name=tuple(names),
        weekday=np.array(weekdays, np.int64),
        type=np.array(types, np.int64),
        start=np.array(starts, np.int64),
        end=np.array(ends, np.int64),
        length=np.array(lengths, np.int64),
        driving_time=np.array(driving_times, np.int64),
        percent=np.array(percent, float).T,
        counts=np.array(counts, np.int32).reshape(len(counts), len(names)).T,
        pin=np.full(len(names), -1, np.int64),
        measured=measured,
        timed=timed,
        needs=needs,
    )
    return DutyRows(columns, duties, bases, pins)


def _refuse_cut_rows(columns: Columns) -> None:
    """A row that stops before its numbers end is damaged, unless this table leaves zeros out."""
    numeric = [at for name, at in columns.positions.items() if name in CATEGORIES or ":" in name]
    rows = [row for _, row in columns.table.rows]
    last = max(numeric, default=0)
    cut = [index for index, row in enumerate(rows) if row[last] == MISSING]
    if cut and len(cut) < len(rows) / 2 and not any(row[at] == "" for row in rows for at in numeric):
        for index in cut:
            found, width = rows[index].index(MISSING), len(columns.table.headings)
            columns.fault(index, "", f"has {found} cells, but the header has {width}")
