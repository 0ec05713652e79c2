"""The groups table: one row of places per group and type."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from dutyalloc.cases.errors import InputError, listing, suggestion
from dutyalloc.cases.files.grid.tables import Table, is_empty
from dutyalloc.cases.files.headings import GROUPS, folded
from dutyalloc.cases.files.limits import MAX_GROUPS, refuse_above
from dutyalloc.cases.files.schema.settings import rule_limit
from dutyalloc.cases.files.values import cells, clocks
from dutyalloc.cases.files.values.columns import Columns
from dutyalloc.cases.parts import ANY, DAY, DAYS, LATE, ROWS, RULES, Group, clock

SHORTEST_WINDOW = 4 * 60  # a shorter one ends on the next day
POOL_PLACES = 100


@dataclass
class GroupRows:
    columns: Columns
    by_base: dict[str, list[Group]]
    remarks: dict[tuple[str, str, str], dict[str, str]]  # by base, group and row


def read_groups(table: Table, routes: Sequence[str] | None, e_is_evening: bool) -> GroupRows:
    """`routes` is None if the duties could not be read. The type E means what it does among the duties."""
    columns = Columns(table, GROUPS)
    columns.note_unknown()
    shared: dict[str, list[Any]]
    shared, reading = clocks.times(columns, (), ("start", "end"), None)
    bases = _filled_down(columns.values("base", cells.name, ""), ())
    names = _filled_down(columns.values("group", cells.name, ""), table.captions)
    types = columns.values("type", lambda text: LATE if e_is_evening and folded(text) == "e" else cells.row_type(text))
    places = list(zip(*([count or 0 for count in columns.values(day, _places, None)] for day in DAYS)))
    names = _spelled_alike(columns, list(zip(bases, names)), types, list(zip(shared["start"], shared["end"])))
    shared |= {rule: columns.values(rule, partial(rule_limit, rule, reading=reading), None) for rule in RULES}
    shared["has"] = columns.values("has", cells.names, None)
    shared["barred"] = columns.values("barred", partial(_barred, routes), None)
    columns.refuse_repeats(
        list(zip(bases, names, types)), "type", lambda at: f"type {ROWS[types[at]]} of group {names[at]}"
    )

    rows_of = defaultdict(list)
    for index, (base, name) in enumerate(zip(bases, names)):
        if name == "":
            columns.fault(index, "group", "expected a group's name, found an empty cell")
        rows_of[base, name].append(index)
    agreed = {key: _agreed(columns, shared, rows) for key, rows in rows_of.items()}
    columns.raise_faults()

    found, wrapped = GroupRows(columns, defaultdict(list), {}), defaultdict(list)
    for (base, name), rows in rows_of.items():
        place = f"{table.source}, row {columns.row_number(rows[0])}"
        if name.upper() == "Z" and [types[row] for row in rows] == [ANY] and min(places[rows[0]]) >= POOL_PLACES:
            columns.notes.append(f"{place}: Z is the thesis's pool for leftover duties, so it is not a roster group")
            continue
        limits = agreed[base, name]
        start, end = limits.pop("start"), limits.pop("end")
        has, barred = limits.pop("has", frozenset()), limits.pop("barred", frozenset())
        if end - start < SHORTEST_WINDOW:
            if end >= start:
                wrapped[start, end].append(name)
            end += DAY
        for rule in RULES[1:]:
            if 0 < limits.get(rule, 0) < 1:
                columns.notes.append(f"{place}: {rule} of group {name} is read as {float(limits[rule]):g} per cent")
        own_places = {ROWS[types[row]]: places[row] for row in rows}
        found.by_base[base].append(Group(name, start, end, own_places, limits, has, barred))
        found.remarks |= {(base, name, ROWS[types[row]]): columns.remarks(row) for row in rows}
    for (start, end), groups in wrapped.items():
        columns.notes.append(
            f"{table.source}: the window {clock(start)}-{clock(end)} (group {listing(groups, 5)}) is read as ending "
            f"on the next day; write {clock(end + DAY)} to say so"
        )
    if not found.by_base:
        raise InputError(f"{table.source}: has no roster groups")
    refuse_above(table.source, sum(map(len, found.by_base.values())), MAX_GROUPS, "groups")
    return found


def _barred(routes: Sequence[str] | None, text: str) -> frozenset[str]:
    if routes is None:
        return frozenset()
    spelled = {route.casefold(): route for route in routes} | {route: route for route in routes}
    found = {name: spelled.get(name, spelled.get(name.casefold(), "")) for name in sorted(cells.names(text))}
    if name := next((name for name, route in found.items() if not route), None):
        raise ValueError(f"routes of the duties, with commas between them; {name!r} is none{suggestion(name, routes)}")
    return frozenset(found.values())


def _places(text: str) -> int:
    return 0 if cells.is_dash(text) else cells.count(text)


def _filled_down(values: list[Any], breaks: Collection[int]) -> list[Any]:
    """A name may stand on the first of its rows only."""
    for index in range(1, len(values)):
        if values[index] == "" and index not in breaks:
            values[index] = values[index - 1]
    return values


def _spelled_alike(
    columns: Columns, keys: Sequence[tuple[str, str]], types: Sequence[int], windows: Sequence[tuple[Any, Any]]
) -> list[str]:
    """Names that differ in letter case or spacing are one group's, unless their rows contradict each other."""
    names, alike = [name for _, name in keys], defaultdict(list)
    for index, (base, name) in enumerate(keys):
        alike[base, "".join((name or "").casefold().split())].append(index)
    for rows in alike.values():
        if len(spellings := list(dict.fromkeys(names[row] for row in rows))) > 1 and all(spellings):
            edges = [set(edge) - {None} for edge in zip(*(windows[row] for row in rows))]
            are_one = len({types[row] for row in rows}) == len(rows) and all(len(edge) < 2 for edge in edges)
            verdict = "one group" if are_one else "different groups, as their rows do not fit together"
            columns.note(f"{' and '.join(map(repr, spellings))} are read as {verdict}")
            for row in rows if are_one else ():
                names[row] = spellings[0]
    return names


def _agreed(columns: Columns, shared: dict[str, list[Any]], rows: list[int]) -> dict[str, Any]:
    """A group's window, limits and qualifications, which may stand on any of its rows but must not differ."""
    agreed = {}
    for key, values in shared.items():
        given = [row for row in rows if values[row] is not None]
        if given:
            agreed[key] = values[given[0]]
        elif key in ("start", "end"):
            texts = [columns.table.rows[row][1][columns.positions[key]] for row in rows]
            if all(is_empty(text) or cells.is_blank(text) for text in texts):
                columns.fault(rows[-1], key, "expected a time on one of the group's rows, found an empty cell")
        for row in given:
            if values[row] != agreed[key]:
                columns.fault(row, key, f"expected the same as in row {columns.row_number(given[0])} of this group")
    return agreed
