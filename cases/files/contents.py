"""What each of a case's tables says, before it is split by base."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from dutyalloc.cases.errors import InputError, listing, suggestion
from dutyalloc.cases.files.headings import DUTIES, GROUPS, MEASURES, ROUTES, SETTINGS, Layout
from dutyalloc.cases.files.schema.duties.read import read_duties
from dutyalloc.cases.files.schema.groups import read_groups
from dutyalloc.cases.files.schema.hints import read_hints, refuse_unused
from dutyalloc.cases.files.schema.measures import read_measures, refuse_without_column
from dutyalloc.cases.files.schema.routes import read_routes
from dutyalloc.cases.files.schema.settings import Stated
from dutyalloc.cases.files.sources import Parts
from dutyalloc.cases.files.values.columns import Columns
from dutyalloc.cases.parts import Settings

T = TypeVar("T")


class Contents:
    """The faults of all the tables come together."""

    route_columns: Columns | None
    measure_columns: Columns | None

    def __init__(self, parts: Parts, no_groups: str | None) -> None:
        self._parts, self._faults = parts, list[str]()
        stated = self._part(SETTINGS, Stated.of) or Stated()
        self.settings, setting_notes = self._attempt(stated.settings) or (Settings(), [])
        hints = self._attempt(partial(read_hints, stated.entries))
        if hints is None:
            raise InputError(*self._faults)
        self.penalties, self.route_columns = self._part(ROUTES, read_routes) or ({}, None)
        self.measures, self.measure_columns = self._part(MEASURES, read_measures) or ({}, None)
        layout = replace(hints.layout(DUTIES), listed={"route": self.penalties, "measure": self.measures})
        groups = self._part(hints.layout(GROUPS), lambda table: table)
        if groups and "base" not in groups.meanings:  # then a column such as Betriebshof is only a remark
            layout = replace(layout, columns={**layout.columns, "base": layout.columns["base"].partition("|")[0]})
        duties = self._attempt(lambda: read_duties(parts.duties(layout, hints), layout, hints))
        routes, e_is_evening = (duties.routes, duties.e_is_evening) if duties else (None, False)
        self.groups = self._attempt(partial(read_groups, groups, routes, e_is_evening)) if groups else None
        if no_groups and "groups" not in parts.others:
            self._faults.append(no_groups)
        if self._faults or duties is None:
            raise InputError(*self._faults)
        self.duties = duties
        given = {"groups": self.groups.columns if self.groups else None, "routes": self.route_columns}
        given |= {"measures": self.measure_columns}
        others = [own for own in given.values() if own is not None]
        read = {"duties": duties.columns, **given}
        self.row_fates = {name: dict(own.table.fates) for name, own in read.items() if own is not None}
        refuse_unused(hints, [own.table for own in (duties.columns, *others)])
        if self.measure_columns is not None:
            refuse_without_column(self.measures, self.measure_columns, duties.columns)
        self.notes = [note for own in (duties.columns, *others) for note in own.notes] + setting_notes
        self.notes += self._unused_routes()
        self.left_out = [part for own in (duties.columns, *others) for part in own.table.left_out] + stated.left_out

    def _attempt(self, read: Callable[[], T]) -> T | None:
        try:
            return read()
        except InputError as error:
            self._faults += error.faults
            return None

    def _part(self, layout: Layout, read: Callable[[Any], T]) -> T | None:
        load = self._parts.others.get(layout.names[0])
        return self._attempt(lambda: read(load(layout))) if load else None

    def _unused_routes(self) -> list[str]:
        unlisted = [route for route in self.duties.routes if route not in self.penalties]
        unused = [
            f"{route!r}{suggestion(route, unlisted)}" for route in self.penalties if route not in self.duties.routes
        ]
        if self.route_columns is None or not unused:
            return []
        return [f"{self.route_columns.table.source}: the duties have no column for {listing(unused)}"]

    def remarks(self, rows: Sequence[int], group_base: str) -> dict[tuple[str, ...], Mapping[str, str]]:
        found: dict[tuple[str, ...], Mapping[str, str]] = {}
        listed = (("routes", self.penalties, self.route_columns), ("measures", self.measures, self.measure_columns))
        for part, names, columns in listed:
            if columns is not None:
                found |= {(part, name): columns.remarks(index) for index, name in enumerate(names)}
        if self.groups:
            found |= {("groups", *key[1:]): texts for key, texts in self.groups.remarks.items() if key[0] == group_base}
        if self.duties.columns.unknown:
            found |= {("duties", str(index)): self.duties.remarks(row) for index, row in enumerate(rows)}
        return found
