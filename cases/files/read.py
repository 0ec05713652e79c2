"""From tables to checked cases, one for each base."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from dutyalloc.cases.errors import InputError, listing, suggestion, unknown
from dutyalloc.cases.files.duties import DutyRows, read_duties, read_routes
from dutyalloc.cases.files.groups import GroupRows, read_groups
from dutyalloc.cases.files.headings import DUTIES, GROUPS, MEASURES, ROUTES
from dutyalloc.cases.files.limits import MAX_PAIRS, refuse_above
from dutyalloc.cases.files.measures import read_measures, refuse_without_column
from dutyalloc.cases.files.qualifications import doubtful_names
from dutyalloc.cases.files.settings import overridden, read_toml, settings_from_table
from dutyalloc.cases.files.sources import BUNDLE, input_files, locate, open_parts
from dutyalloc.cases.files.tables import Table, read_frame, read_text
from dutyalloc.cases.parts import ROWS, CaseData, Duties, Group, Index, Settings, clock

if TYPE_CHECKING:
    import pandas as pd

T = TypeVar("T")
C = TypeVar("C", bound=CaseData)
SYNTHETIC = "is synthetic: the NS data is not public, so its objectives cannot be set against the thesis's"


def read_source(source: str | Path, bases: Iterable[str]) -> list[CaseData]:
    path, notes, left_out = locate(source), list[str](), list[str]()
    name = path.resolve().name if path.is_dir() else path.stem
    if path.parent == BUNDLE:
        notes.append(f"{name} {SYNTHETIC}")
    try:
        with open_parts(path, notes, left_out) as loaders:
            found = _assemble(name, loaders, notes, bases)
        sources = tuple(input_files(path.absolute()))
        return [replace(data, sources=sources, left_out=(*left_out, *data.left_out)) for data in found]
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def read_frames(
    duties: pd.DataFrame,
    groups: pd.DataFrame,
    routes: pd.DataFrame | None,
    measures: pd.DataFrame | None,
    settings: Mapping[str, Any] | None,
    name: str,
) -> CaseData:
    loaders: dict[str, Callable[[], Any]] = {"settings": lambda: settings or {}}
    for layout, frame in ((DUTIES, duties), (GROUPS, groups), (ROUTES, routes), (MEASURES, measures)):
        if frame is not None or layout in (DUTIES, GROUPS):
            loaders[layout.names[0]] = partial(read_frame, layout.names[0], frame, layout)  # type: ignore[arg-type]
    return only_base(_assemble(name, loaders, []), "duties")


def only_base(cases: Sequence[C], source: str) -> C:
    if len(cases) > 1:
        bases = listing(case.base for case in cases)
        raise InputError(f"{source}: holds {len(cases)} bases ({bases}); choose one, or use read_bases")
    return cases[0]


def _find(names: Sequence[str], wanted: str) -> int | None:
    """The index of a name as typed or, failing that, of the only one that differs in letter case."""
    if wanted in names:
        return names.index(wanted)
    alike = [index for index, name in enumerate(names) if name.casefold() == wanted.casefold()]
    return alike[0] if len(alike) == 1 else None


def group_finder(groups: Sequence[Group]) -> Callable[[str], int]:
    names = [group.name for group in groups]
    exact = {name: index for index, name in enumerate(names)} | {"": -1}

    def find(name: str) -> int:
        index = exact[name] if name in exact else _find(names, name)
        if index is None:
            raise ValueError(f"expected one of the groups {listing(names)}, found {name!r}{suggestion(name, names)}")
        return index

    return find


def _read_settings(given: Any) -> tuple[Settings, list[str]]:
    if isinstance(given, Path):
        return overridden(Settings(), read_toml(given), str(given))
    return overridden(Settings(), given) if isinstance(given, Mapping) else settings_from_table(given)


def _left_out_of(given: Table | Path | Mapping[str, Any]) -> list[str]:
    if isinstance(given, Path):
        return [f"the comments in {given.name}"] if "#" in read_text(given)[0] else []
    return given.left_out if isinstance(given, Table) else []


def _assemble(
    name: str, loaders: Mapping[str, Callable[[], Any]], notes: list[str], wanted: Iterable[str] = ()
) -> list[CaseData]:
    faults, left_out = list[str](), list[str]()

    def attempt(part: str, read: Callable[[Any], T]) -> T | None:
        try:
            if part not in loaders:
                return None
            content = read(given := loaders[part]())
            left_out.extend(_left_out_of(given))
            return content
        except InputError as error:
            faults.extend(error.faults)
            return None

    penalties, route_columns = attempt("routes", read_routes) or ({}, None)
    measures, measure_columns = attempt("measures", read_measures) or ({}, None)
    duty_rows = attempt("duties", partial(read_duties, listed_routes=penalties, listed_measures=measures))
    group_rows = attempt("groups", partial(read_groups, routes=duty_rows.columns.named("route") if duty_rows else None))
    settings, setting_notes = attempt("settings", _read_settings) or (Settings(), [])
    if faults or duty_rows is None or group_rows is None:
        raise InputError(*faults)

    routes = tuple(duty_rows.columns.named("route"))
    notes += [*duty_rows.columns.notes, *group_rows.columns.notes, *setting_notes]
    remarks: dict[tuple[str, ...], Mapping[str, str]] = {}
    if route_columns is not None:
        notes += route_columns.notes
        remarks = {("routes", route): route_columns.remarks(index) for index, route in enumerate(penalties)}
        unlisted = [route for route in routes if route not in penalties]
        if unused := [route for route in penalties if route not in routes]:
            named = listing(f"{route!r}{suggestion(route, unlisted)}" for route in unused)
            notes.append(f"{route_columns.table.source}: the duties have no column for {named}")
    if measure_columns is not None:
        refuse_without_column(measures, measure_columns, duty_rows.columns)
        notes += measure_columns.notes
        remarks |= {("measures", measure): measure_columns.remarks(index) for index, measure in enumerate(measures)}

    cases = []
    split = _split_by_base(duty_rows, group_rows)
    for base in _chosen(name, list(split), wanted):
        rows, group_base = split[base]
        groups = tuple(group_rows.by_base[group_base])
        refuse_above(duty_rows.columns.table.source, len(rows) * len(groups), MAX_PAIRS, "duties x groups")
        duties = _duties_of(duty_rows, rows, groups)
        own = remarks | {
            ("groups", *key[1:]): texts for key, texts in group_rows.remarks.items() if key[0] == group_base
        }
        if duty_rows.columns.unknown:
            own |= {("duties", str(index)): duty_rows.columns.remarks(row) for index, row in enumerate(rows)}
        label = f"{name}/{base}" if len(split) > 1 else name
        case = CaseData(label, duties, groups, routes, penalties, settings, base, remarks=own, measures=measures)
        _refuse_impossible_pins(case, duty_rows, rows)
        cases.append(
            replace(case, notes=(*notes, *_idle_groups(case), *doubtful_names(case)), left_out=tuple(left_out))
        )
    duty_rows.columns.raise_faults()
    return cases


def _chosen(name: str, bases: list[str], wanted: Iterable[str]) -> list[str]:
    found = {_find(bases, base): base for base in wanted}
    if None in found:
        known = unknown("base", found[None], bases) if any(bases) else f"unknown base {found[None]!r}; it names none"
        raise InputError(f"{name}: {known}")
    return [base for index, base in enumerate(bases) if index in found or not found]


def _split_by_base(duty_rows: DutyRows, group_rows: GroupRows) -> dict[str, tuple[list[int], str]]:
    """For each base, its rows of the duties table and its name in the groups table."""
    rows = defaultdict(list)
    for index, base in enumerate(duty_rows.bases):
        rows[base].append(index)
    named = list(group_rows.by_base)
    if len(rows) == len(named) == 1 and "" in (*rows, *named):
        return {max(*rows, *named): (next(iter(rows.values())), named[0])}
    duty_source, group_source = duty_rows.columns.table.source, group_rows.columns.table.source
    if named == [""]:
        found = listing(f"{base} from row {duty_rows.columns.row_number(own[0])}" for base, own in rows.items())
        raise InputError(f"{group_source}: expected a column 'base', as {duty_source} has several bases: {found}")
    if list(rows) == [""]:
        raise InputError(f"{duty_source}: expected a column 'base', as the groups have several: {listing(named)}")
    for base in set(rows) - set(named):
        duty_rows.columns.fault(rows[base][0], "base", f"base {base!r} has no groups{suggestion(base, named)}")
    idle = [f"{group_source}: base {base!r} has groups but no duties" for base in named if base not in rows]
    if faults := duty_rows.columns.faults() + idle:
        raise InputError(*faults)
    return {base: (own, base) for base, own in rows.items()}


def _duties_of(duty_rows: DutyRows, rows: list[int], groups: Sequence[Group]) -> Duties:
    every = duty_rows.duties
    arrays = {key: value[rows] for key, value in vars(every).items() if isinstance(value, np.ndarray)}
    find = group_finder(groups)
    for index, row in enumerate(rows):
        try:
            arrays["pin"][index] = find(duty_rows.pins[row])
        except ValueError as error:
            duty_rows.columns.fault(row, "pin", str(error))
    measured = {name: amounts[rows] for name, amounts in every.measured.items()}
    needs = {name: needed[rows] for name, needed in every.needs.items() if needed[rows].any()}
    names = tuple(every.name[row] for row in rows)
    return Duties(names, **arrays, measured=measured, timed=every.timed, needs=needs)


def _refuse_impossible_pins(case: CaseData, duty_rows: DutyRows, rows: list[int]) -> None:
    duties, pinned = case.duties, np.flatnonzero(case.duties.pin >= 0)

    def cells_taken(duty: Index) -> list[tuple[int, int, int]]:
        index = duties.pin[duty]
        return [(index, row, duties.weekday[duty]) for row in case.groups[index].rows_for(duties.type[duty])]

    used = Counter(cell for duty in pinned for cell in cells_taken(duty))
    covered = {index: case.groups[index].covers(duties) for index in set(duties.pin[pinned])}
    for duty in pinned:
        group = case.groups[duties.pin[duty]]
        demand = [(used[index, row, day], group.places[ROWS[row]][day]) for index, row, day in cells_taken(duty)]
        overfull = [(count, places) for count, places in demand if count > places]
        if not covered[duties.pin[duty]][duty]:
            times = f"{clock(duties.start[duty])}-{clock(duties.end[duty])}"
            why = f"{times} is outside its window {clock(group.start)}-{clock(group.end)}"
        elif unqualified := case.why_unqualified(duty, group):
            why = f"it {unqualified}"
        elif not demand:
            why = "it has no places of that type"
        elif overfull:
            why = "{} duties are pinned to {} places that day".format(*overfull[0])
        else:
            continue
        duty_rows.columns.fault(rows[duty], "pin", f"duty {duties.label(duty)} cannot be in group {group.name}: {why}")


def _idle_groups(case: CaseData) -> list[str]:
    return [
        f"{case.name}: the window {clock(group.start)}-{clock(group.end)} of group {group.name} admits no duty"
        for group in case.groups
        if not group.covers(case.duties).any()
    ]
