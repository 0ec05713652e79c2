"""The routes table, and how often each row of the duties runs each route."""

import re
from collections.abc import Collection, Mapping
from functools import partial

import numpy as np

from dutyalloc.cases.files.grid.tables import ERROR, Table
from dutyalloc.cases.files.headings import ROUTES
from dutyalloc.cases.files.limits import MAX_CELLS, MAX_ROUTES, refuse_above
from dutyalloc.cases.files.values import cells
from dutyalloc.cases.files.values.columns import Columns
from dutyalloc.cases.parts import Array


def read_routes(table: Table) -> tuple[dict[str, float], Columns]:
    columns = Columns(table, ROUTES)
    columns.note_unknown()
    names = columns.values("route", lambda text: cells.name(text.removeprefix("route:").strip()))
    penalties = columns.values("penalty", partial(cells.penalty, decimal_point=table.decimal_point))
    columns.refuse_repeats([(name and name.casefold(),) for name in names], "route", lambda at: f"route {names[at]}")
    columns.raise_faults()
    return dict(zip(names, penalties)), columns


def read_counts(columns: Columns, listed: Collection[str]) -> tuple[tuple[str, ...], Array]:
    """The routes, and row x route. A route has a column of counts, or counts once for each time that a row names it."""
    routes = columns.named("route")
    refuse_above(columns.table.source, len(routes), MAX_ROUTES, "routes")
    counted = [[count or 0 for count in columns.values(f"route:{route}", cells.count, 0)] for route in routes]
    spelled = {route.casefold(): route for route in (*listed, *routes)}
    parse = partial(_named, spelled=spelled)
    naming = [columns.values(column, parse, ()) for column in columns.positions if column.startswith("routes")]
    named = [(row, name) for row, lists in enumerate(zip(*naming)) for own in lists for name in own or ()]
    named = [(row, spelled.setdefault(name.casefold(), name)) for row, name in named]
    index = {route: at for at, route in enumerate(dict.fromkeys([*routes, *(name for _, name in named)]))}
    refuse_above(columns.table.source, len(index), MAX_ROUTES, "routes")
    refuse_above(columns.table.source, len(columns) * len(index), MAX_CELLS, "cells")
    counts = np.zeros((len(columns), len(index)), np.int32)
    counts[:, : len(routes)] = np.array(counted, np.int32).reshape(len(routes), len(columns)).T
    for row, name in named:
        counts[row, index[name]] += 1
    return tuple(index), counts


def _named(text: str, spelled: Mapping[str, str]) -> list[str]:
    """Spaces part names only where each has a digit, as in "7 X2" and not in "Airport Express"."""
    if text.casefold() in spelled or text.startswith(ERROR):
        return [cells.name(text)]
    names: list[str] = []
    for part in (part.strip() for part in re.split(r"[,;|\n]", text) if not cells.is_blank(part.strip())):
        for name in [part] if part.casefold() in spelled else re.split(r"\s*[/+&]\s*", cells.name(part)):
            are_numbers = name.casefold() not in spelled and all(re.search(r"\d", word) for word in name.split())
            names += name.split() if are_numbers else [name]
    return names
