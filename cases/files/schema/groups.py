"""The groups table: one row of places per group and type."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from dutyalloc.cases.errors import InputError, listing, suggestion
from dutyalloc.cases.files.grid.tables import Table, is_empty
from dutyalloc.cases.files.headings import GROUPS, Layout, folded
from dutyalloc.cases.files.limits import MAX_CREW, MAX_GROUPS, refuse_above
from dutyalloc.cases.files.schema.settings import roster_setting, rule_limit
from dutyalloc.cases.files.values import cells, clocks
from dutyalloc.cases.files.values.columns import Columns
from dutyalloc.cases.files.values.names import as_seen
from dutyalloc.cases.parts import ANY, DAY, DAYS, LATE, ROWS, RULES, Group, RosterSettings, clock

SHORTEST_WINDOW = 4 * 60  # a shorter one ends on the next day
POOL_PLACES = 100


@dataclass
class GroupRows:
    columns: Columns
    by_base: dict[str, list[Group]]
    remarks: dict[tuple[str, str, str], dict[str, str]]  # by base, group and row
    without_places: dict[
        str, list[str]
    ]  # by base: the groups that have a place for each person, until theirs are derived


def read_groups(table: Table, routes: Sequence[str] | None, e_is_evening: bool) -> GroupRows:
    """`routes` is None if the duties could not be read. The type E means what it does among the duties."""
    parsers = _crew_parsers(table.decimal_point)
    columns = Columns(table, _layout(table, parsers["crew"]))
    columns.note_unknown()
    for column, parse in parsers.items():
        if any(map(_is_given, columns.texts(column))) and not _has_values(columns.texts(column), parse):
            columns.set_aside(column, "holds no numbers")
    shared: dict[str, list[Any]]
    shared, reading = clocks.times(columns, ("start", "end"), None)
    bases = _filled_down(columns.values("base", cells.name, ""), ())
    names = _filled_down(columns.values("group", cells.name, ""), table.captions)
    has_crews = any(map(_is_given, columns.texts("crew")))
    stated = list(zip(*(columns.values(day, _places, None) for day in DAYS)))
    types = _types(columns, e_is_evening, [has_crews and _is_open([own]) for own in stated])
    names = _spelled_alike(columns, list(zip(bases, names)), types, list(zip(shared["start"], shared["end"])))
    shared |= {rule: columns.values(rule, partial(rule_limit, rule, reading=reading), None) for rule in RULES}
    shared["has"] = columns.values("has", cells.names, None)
    shared["barred"] = columns.values("barred", partial(_barred, routes), None)
    shared |= {column: columns.values(column, partial(_unless_blank, parse), None) for column, parse in parsers.items()}
    columns.refuse_repeats(
        list(zip(bases, names, types)), "type", lambda at: f"type {ROWS[types[at]]} of group {names[at]}"
    )

    rows_of = defaultdict(list)
    for index, (base, name) in enumerate(zip(bases, names)):
        if name == "":
            columns.fault(index, "group", "expected a group's name, found an empty cell")
        rows_of[base, name].append(index)
    agreed = {key: _agreed(columns, shared, rows) for key, rows in rows_of.items()}
    if has_crews:
        _refuse_without_places(columns, rows_of, stated)
    columns.raise_faults()

    found = GroupRows(columns, defaultdict(list), {}, defaultdict(list))
    wrapped = defaultdict(list)
    for (base, name), rows in rows_of.items():
        place = f"{table.source}, row {columns.row_number(rows[0])}"
        places = {ROWS[types[row]]: _filled(stated[row], 0) for row in rows}
        if name.upper() == "Z" and list(places) == ["B"] and min(places["B"]) >= POOL_PLACES:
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
        crew = limits.pop("crew", None)
        roster = {key: limits.pop(key) for key in RosterSettings._fields if key in limits}
        if crew and _is_open([stated[row] for row in rows]):
            places = {ROWS[types[row]]: _filled(stated[row], crew) for row in rows}
            found.without_places[base].append(name)
        found.by_base[base].append(Group(name, start, end, places, limits, has, barred, crew, roster))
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


def _crew_parsers(decimal_point: bool) -> dict[str, Callable[[str], Any]]:
    """For the columns about a group's people and its roster."""
    settings = {name: partial(roster_setting, name, decimal_point=decimal_point) for name in RosterSettings._fields}
    return {"crew": partial(cells.whole, least=1, most=MAX_CREW), **settings}


def _layout(table: Table, parse_crew: Callable[[str], Any]) -> Layout:
    """A table with crews may do without the columns for places."""
    if not _has_values(table.column("crew"), parse_crew):
        return GROUPS
    days = () if set(DAYS).isdisjoint(table.meanings) else DAYS
    return replace(GROUPS, required=("group", *days, "start", "end"))


def _is_given(text: str) -> bool:
    return not (is_empty(text) or cells.is_blank(text))


def _unless_blank(parse: Callable[[str], Any], text: str) -> Any:
    return parse(text) if _is_given(text) else None


def _has_values(texts: Sequence[str], parse: Callable[[str], Any]) -> bool:
    """Whether any cell is a number or such a value. If none is, the column means something else."""
    for text in set(texts):
        for attempt in (parse, cells.number):
            with suppress(ValueError):
                attempt(text)
                return True
    return False


def _is_open(rows: Sequence[Sequence[int | None]]) -> bool:
    """Whether these rows leave their places out: all are empty, but for a 0 on days without work."""
    counts = [count for row in rows for count in row]
    return None in counts and not any(counts)


def _filled(counts: Sequence[int | None], where_empty: int) -> tuple[int, ...]:
    return tuple(where_empty if count is None else count for count in counts)


def _types(columns: Columns, e_is_evening: bool, may_be_empty: Sequence[bool]) -> list[Any]:
    """A row that leaves its places out may leave its type out too, and is then for any duty."""

    def parse(text: str) -> int:
        return LATE if e_is_evening and folded(text) == "e" else cells.row_type(text)

    if not any(may_be_empty):
        return columns.values("type", parse)
    types = columns.values("type", parse, ANY)
    for index, (text, is_optional) in enumerate(zip(columns.texts("type"), may_be_empty)):
        if is_empty(text) and not is_optional:
            columns.fault(index, "type", "expected V, L, N or B for a row with places, found an empty cell")
    return types


def _refuse_without_places(
    columns: Columns, rows_of: Mapping[tuple[str, str], list[int]], stated: Sequence[Sequence[int | None]]
) -> None:
    """Among groups that are given by their crews, one with neither a crew nor places is an oversight."""
    crews = columns.texts("crew")
    for (_, name), rows in rows_of.items():
        has_crew = any(_is_given(crews[row]) for row in rows)
        if not has_crew and _is_open([stated[row] for row in rows]):
            columns.fault(rows[0], "crew", f"expected a crew or places for group {name}, found neither")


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
        alike[base, "".join(as_seen(name or "").casefold().split())].append(index)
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
