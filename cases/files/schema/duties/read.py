"""The duties table."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dutyalloc.cases.errors import InputError, listing
from dutyalloc.cases.files.grid.tables import MISSING, Table, is_empty
from dutyalloc.cases.files.headings import DUTIES, Layout
from dutyalloc.cases.files.layout.fates import DUTY, LEFT_OUT, PIECE, READ
from dutyalloc.cases.files.layout.header import is_value
from dutyalloc.cases.files.limits import MAX_CELLS, refuse_above
from dutyalloc.cases.files.schema.duties import nights
from dutyalloc.cases.files.schema.duties.guesses import guesses, route_lists, setting_line
from dutyalloc.cases.files.schema.duties.joining import FOR_DUTIES, TWO_DUTIES, Joiner, as_duplicate
from dutyalloc.cases.files.schema.duties.kinds import read_types, read_weekdays, type_by_times
from dutyalloc.cases.files.schema.duties.pieces import Duty, continue_rows, later_columns, span_text
from dutyalloc.cases.files.schema.duties.sums import Sums, count_merged_once, lengths_of, pins_of, rooms_of
from dutyalloc.cases.files.schema.hints import Hints
from dutyalloc.cases.files.schema.measures import read_amounts
from dutyalloc.cases.files.schema.qualifications import read_needs
from dutyalloc.cases.files.schema.routes import read_counts
from dutyalloc.cases.files.values import cells, clocks
from dutyalloc.cases.files.values.columns import REQUIRED, Columns
from dutyalloc.cases.parts import CATEGORIES, Duties, clock

PLAUSIBLE_SPANS = range(30, 16 * 60 + 1)


@dataclass
class DutyRows:
    """The duties of all bases, with pins still by name."""

    columns: Columns
    duties: Duties
    found: list[Duty]
    pins: list[str]
    routes: tuple[str, ...]
    e_is_evening: bool

    def fault(self, duty: int, column: str, message: str) -> None:
        self.columns.fault(self.found[duty].row, column, message)

    def remarks(self, duty: int) -> dict[str, str]:
        each = [self.columns.remarks(row) for row in self.found[duty].rows]
        return {key: "; ".join(dict.fromkeys(own[key] for own in each if own[key])) for key in each[0]}


def read_duties(table: Table, layout: Layout, hints: Hints) -> DutyRows:
    columns = Columns(table, layout)
    if not len(columns):
        raise InputError(f"{table.source}: has a header but no duties")
    later = [name for pair in later_columns(columns) for name in pair]
    times, reading = clocks.times(columns, ("start", "end", *later), hints.times_in)
    continued = continue_rows(columns)
    bases = columns.values("base", cells.name, "" if all(map(is_empty, columns.texts("base"))) else REQUIRED)
    names = list(zip(bases, columns.values("duty", cells.name)))
    weekdays = read_weekdays(columns, hints.days)
    on_their_day = nights.keep_days(columns, times, weekdays)
    joiner = Joiner(columns, times, continued, hints.same_name)
    nights.join_nights(columns, names, weekdays, times, joiner.pieces)
    found = joiner.duties(names, weekdays)
    count_merged_once(columns, found)
    sums = Sums(found)

    by_row, length_reading = clocks.lengths(columns, rooms_of(found), hints.lengths_in, reading)
    lengths = list(lengths_of(columns, found, sums, by_row))
    types, e_is_evening = read_types(columns, {row: duty.start for duty in found for row in duty.rows})
    stated = [_stated_type(columns, duty, types, hints) for duty in found]
    kinds = [type_by_times(duty.start, duty.end, hints) if own is None else own for duty, own in zip(found, stated)]
    shifts = nights.shifts(columns, found, kinds, [own is None for own in stated], on_their_day)
    driving = columns.values("driving_time", lambda text: cells.time(text, length_reading or reading), None)
    percent = [columns.values(name, lambda text: float(cells.percentage(text)), 0) for name in CATEGORIES]
    routes, counts = read_counts(columns, layout.listed.get("route", ()))
    (measured, timed), needs = read_amounts(columns), read_needs(columns)
    pins = pins_of(columns, found)
    _refuse_cut_rows(columns)
    columns.raise_faults()
    if not found:
        raise InputError(f"{table.source}: the settings leave out every duty")
    refuse_above(table.source, sum(len(duty.rows) for duty in found) * max(len(routes), 1), MAX_CELLS, "cells")

    duties = Duties(
        name=tuple(duty.name for duty in found),
        weekday=np.array([duty.weekday for duty in found], np.int64),
        type=np.array(kinds, np.int64),
        start=np.array([duty.start for duty in found], np.int64) + shifts,
        end=np.array([duty.end for duty in found], np.int64) + shifts,
        length=np.array(lengths, np.int64),
        driving_time=np.where(
            sums.summed(np.array([own is not None for own in driving])),
            sums.summed(np.array([own or 0 for own in driving])),
            -1,
        ),
        percent=sums.mean(np.array(percent, float).T),
        counts=sums.summed(counts).astype(np.int32),
        pin=np.full(len(found), -1, np.int64),
        measured={name: sums.summed(amounts) for name, amounts in measured.items()},
        timed=timed,
        needs={name: sums.summed(needed) > 0 for name, needed in needs.items()},
    )
    _note_doubts(columns, found, duties, stated.count(None), hints)
    _account(columns, found, {row for row, own in enumerate(weekdays) if not own})
    return DutyRows(columns, duties, found, pins, routes, e_is_evening)


def _stated_type(columns: Columns, duty: Duty, types: Sequence[int | None], hints: Hints) -> int | None:
    """That of its first row with one. A long day of different types, or under different captions, is no one duty."""
    given = [kind for row in duty.rows if (kind := types[row]) is not None]
    if len(duty.rows) > 1 and not hints.same_name and duty.worked() > TWO_DUTIES:
        first, last = min(duty.rows), max(duty.rows)
        if len(set(given)) > 1 or any(first < row <= last for row in columns.table.captions):
            columns.fault(*as_duplicate(columns, duty, first, last, cure=FOR_DUTIES))
    return given[0] if given else None


def _account(columns: Columns, found: Sequence[Duty], left_out: set[int]) -> None:
    """Each row of the table is a duty, a further piece of one, or left out with a note."""
    fates = dict.fromkeys(left_out, LEFT_OUT)
    fates |= {row: PIECE for duty in found for row in duty.rows}
    fates |= {min(duty.rows): DUTY for duty in found}
    if lost := [columns.row_name(row) for row in range(len(columns)) if row not in fates]:
        raise InputError(f"{columns.table.source}: cannot tell what these are: {listing(lost)}")
    if left_out:
        columns.note(f"left out, as [days] in the settings says: {listing(map(columns.row_name, sorted(left_out)), 5)}")
    if columns.table.fates[READ] == len(columns):  # a roster's rows and a feed's have their fates already
        del columns.table.fates[READ]
        columns.table.fates += Counter(fates.values())


def _note_doubts(columns: Columns, found: Sequence[Duty], duties: Duties, derived: int, hints: Hints) -> None:
    columns.note_unknown()
    for at in columns.unknown.values():
        column = DUTIES.column(columns.table.headings[at])
        if column in ("start", "end") and column not in hints.columns and is_value(columns.table.texts(at)[0], column):
            read, line = columns.table.headed(column)[0], setting_line(columns.table, column, at)
            columns.note(f"{read!r} is read as the {column}; for the other, add {line} under [columns] in the settings")
    may_have_length = "length" not in (*columns.positions, *hints.columns) and columns.unknown
    if may_have_length and (position := guesses(columns.table).get("length")) is not None:
        line = setting_line(columns.table, "length", position)
        columns.note(
            f"lengths are taken from the times; if they have a column, add {line} under [columns] in the settings"
        )
    if derived:
        columns.note(
            f"{derived:,} of the duties have no type. Those at work at {clock(hints.night_at)} are taken as N, "
            f"others that start before {clock(hints.late_from)} as V, and the rest as L (see night_at and late_from)"
        )
    if line := route_lists(columns.table):
        columns.note(f"if each of its numbered columns lists routes, add {line} under [columns] in the settings")
    odd = {duty.row: duty for duty in found if duty.end - duty.start not in PLAUSIBLE_SPANS}
    if odd:
        spans = (
            f"{columns.row_name(row)}, {duty.name}, lasts {span_text(duty.start, duty.end)}"
            for row, duty in odd.items()
        )
        columns.note(f"are these times right? {listing(spans, 20, '; ')}")
    for name, values in zip(CATEGORIES, duties.percent.T):
        if 0 < values.max() <= 1 and not any("%" in text for text in columns.texts(name)):
            columns.note(f"no {name} is above 1. The column is in per cent: 0.5 is half a per cent, not half")


def _refuse_cut_rows(columns: Columns) -> None:
    """A row that stops before its numbers end is damaged, unless this table leaves zeros out."""
    numeric = [at for name, at in columns.positions.items() if name in CATEGORIES or ":" in name]
    rows = [row for _, row in columns.table.rows]
    last = max(numeric, default=0)
    cut = [index for index, row in enumerate(rows) if row[last] == MISSING]
    if cut and len(cut) < len(rows) / 2 and not any(row[at] == "" for row in rows for at in numeric):
        for index in cut:
            found, width = rows[index].index(MISSING), len(columns.table.headings) - columns.table.added
            columns.fault(index, "", f"has {found} cells, but the header has {width}")
