"""From tables to checked cases, one for each base."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from dutyalloc.cases.errors import InputError, listing, suggestion, unknown
from dutyalloc.cases.files.contents import Contents
from dutyalloc.cases.files.grid.tables import Table
from dutyalloc.cases.files.grid.text import frame_grid
from dutyalloc.cases.files.headings import Layout
from dutyalloc.cases.files.layout.blocks import read_table, stacked
from dutyalloc.cases.files.limits import MAX_PAIRS, refuse_above
from dutyalloc.cases.files.schema.duties.finding import duty_blocks
from dutyalloc.cases.files.schema.duties.read import DutyRows
from dutyalloc.cases.files.schema.groups import GroupRows
from dutyalloc.cases.files.schema.headcounts import with_derived_places
from dutyalloc.cases.files.schema.hints import Hints
from dutyalloc.cases.files.schema.pins import refuse_impossible_pins, set_pins
from dutyalloc.cases.files.schema.qualifications import doubtful_names
from dutyalloc.cases.files.schema.starting import starting_groups
from dutyalloc.cases.files.sources import BUNDLE, Parts, locate, open_parts
from dutyalloc.cases.files.values.names import Names
from dutyalloc.cases.parts import CaseData, Duties, clock

if TYPE_CHECKING:
    import pandas as pd

C = TypeVar("C", bound=CaseData)
MADE_UP = "its groups are made up to fit the duties; put your own in their place"
SYNTHETIC = "is synthetic: the NS data is not public, so its objectives cannot be set against the thesis's"


def read_source(
    source: str | Path, bases: Iterable[str], week: dt.date | None = None, make_up_groups: bool = False
) -> list[CaseData]:
    path = locate(source)
    name = path.resolve().name if path.is_dir() else path.stem
    try:
        parts = open_parts(path, week)
        if path.parent == BUNDLE:
            parts.notes.append(f"{name} {SYNTHETIC}")
        return _assemble(name, parts, bases, None if make_up_groups else _no_groups(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def _no_groups(path: Path) -> str:
    wanted = (
        "a file groups.csv or groups.xlsx" if path.is_dir() else "a sheet named groups, or a folder with groups.csv"
    )
    return f"{path}: expected {wanted}; `dutyalloc convert` writes the case with made-up groups to start from"


def read_frames(
    duties: pd.DataFrame,
    groups: pd.DataFrame,
    routes: pd.DataFrame | None,
    measures: pd.DataFrame | None,
    settings: Mapping[str, Any] | None,
    name: str,
) -> CaseData:
    def table(part: str, frame: pd.DataFrame, layout: Layout) -> Table:
        return read_table(frame_grid(part, frame), layout)

    def duty_table(layout: Layout, _: Hints) -> Table:
        return stacked(duty_blocks(frame_grid("duties", duties), layout, set()), layout)

    parts = Parts(duty_table, {"groups": partial(table, "groups", groups)})
    for part, frame in (("routes", routes), ("measures", measures)):
        if frame is not None:
            parts.others[part] = partial(table, part, frame)
    parts.others["settings"] = lambda _: settings or {}
    return only_base(_assemble(name, parts), "duties")


def only_base(cases: Sequence[C], source: str) -> C:
    if len(cases) > 1:
        bases = listing(case.base for case in cases)
        raise InputError(f"{source}: holds {len(cases)} bases ({bases}); choose one, or use read_bases")
    return cases[0]


def _assemble(name: str, parts: Parts, wanted: Iterable[str] = (), no_groups: str | None = None) -> list[CaseData]:
    """`no_groups` is the fault for a case without them. If there is none, they are made up."""
    tables, cases = Contents(parts, no_groups), []
    duty_rows, notes = tables.duties, [*parts.notes, *tables.notes]
    split = _split_by_base(duty_rows, tables.groups)
    for base in _chosen(name, list(split), wanted):
        rows, group_base = split[base]
        duties, label = _duties_of(duty_rows, rows), f"{name}/{base}" if len(split) > 1 else name
        groups = tuple(tables.groups.by_base[group_base]) if tables.groups else starting_groups(duties, tables.settings)
        refuse_above(duty_rows.columns.table.source, len(rows) * len(groups), MAX_PAIRS, "duties x groups")
        set_pins(duties, duty_rows, rows, groups)
        case = CaseData(label, duties, groups, duty_rows.routes, tables.penalties, tables.settings, base)
        derived = tables.groups.without_places[group_base] if tables.groups else []
        if derived:
            case = with_derived_places(case, derived)
        refuse_impossible_pins(case, duty_rows, rows)
        made_up = [] if tables.groups else [f"{label}: has no groups table, so {MADE_UP}"]
        case = replace(
            case,
            measures=tables.measures,
            remarks=tables.remarks(rows, group_base),
            notes=(*notes, *made_up, *_derived_note(case, derived), *_idle_groups(case), *doubtful_names(case)),
            sources=tuple(dict.fromkeys(file.absolute() for file in parts.files)),
            left_out=(*parts.left_out, *tables.left_out),
            _row_fates=tables.row_fates,
        )
        cases.append(case)
    duty_rows.columns.raise_faults()
    return cases


def _chosen(name: str, bases: list[str], wanted: Iterable[str]) -> list[str]:
    found = {Names(bases).find(base): base for base in wanted}
    if None in found:
        known = unknown("base", found[None], bases) if any(bases) else f"unknown base {found[None]!r}; it names none"
        raise InputError(f"{name}: {known}")
    return [base for index, base in enumerate(bases) if index in found or not found]


def _split_by_base(duty_rows: DutyRows, group_rows: GroupRows | None) -> dict[str, tuple[list[int], str]]:
    """For each base, its duties and its name in the groups table."""
    rows = defaultdict(list)
    for index, duty in enumerate(duty_rows.found):
        rows[duty.base].append(index)
    if group_rows is None:
        return {base: (own, base) for base, own in rows.items()}
    named = list(group_rows.by_base)
    if len(rows) == len(named) == 1 and "" in (*rows, *named):
        return {max(*rows, *named): (next(iter(rows.values())), named[0])}
    duty_source, group_source = duty_rows.columns.table.source, group_rows.columns.table.source
    if named == [""]:
        firsts = {base: duty_rows.columns.row_name(duty_rows.found[own[0]].row) for base, own in rows.items()}
        found = listing(f"{base} from {row}" for base, row in firsts.items())
        raise InputError(f"{group_source}: expected a column 'base', as {duty_source} has several bases: {found}")
    if list(rows) == [""]:
        raise InputError(f"{duty_source}: expected a column 'base', as the groups have several: {listing(named)}")
    for base in set(rows) - set(named):
        duty_rows.fault(rows[base][0], "base", f"base {base!r} has no groups{suggestion(base, named)}")
    idle = [f"{group_source}: base {base!r} has groups but no duties" for base in named if base not in rows]
    if faults := duty_rows.columns.faults() + idle:
        raise InputError(*faults)
    return {base: (own, base) for base, own in rows.items()}


def _duties_of(duty_rows: DutyRows, rows: list[int]) -> Duties:
    every = duty_rows.duties
    arrays = {key: value[rows] for key, value in vars(every).items() if isinstance(value, np.ndarray)}
    measured = {name: amounts[rows] for name, amounts in every.measured.items()}
    needs = {name: needed[rows] for name, needed in every.needs.items() if needed[rows].any()}
    names = tuple(every.name[row] for row in rows)
    return Duties(names, **arrays, measured=measured, timed=every.timed, needs=needs)


def _derived_note(case: CaseData, names: list[str]) -> list[str]:
    if not names:
        return []
    return [
        f"{case.name}: no places are given for group {listing(names, 5)}, so they are shared out by crew; "
        "`dutyalloc convert` writes them out"
    ]


def _idle_groups(case: CaseData) -> list[str]:
    return [
        f"{case.name}: the window {clock(group.start)}-{clock(group.end)} of group {group.name} admits no duty"
        for group in case.groups
        if not group.covers(case.duties).any()
    ]
