"""A page for each group, to hang on the wall: its duties or roster, its room under the rules, and its shares."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.crews import ALL_RULES, CREW
from dutyalloc.cases.errors import listing
from dutyalloc.cases.files.writing.times import time_span
from dutyalloc.cases.parts import DAYS, RULES, clock
from dutyalloc.display.blocks import Block, Items, Text
from dutyalloc.display.numbers import Number, duration, hours, number, shown_as
from dutyalloc.display.tables import Table
from dutyalloc.planner.output.differences import most_routes, routes_in_use, shade_of
from dutyalloc.planner.output.explanation import OVER, ROOM, TYPE_LEGEND, TYPE_SHADES, room_under
from dutyalloc.planner.output.forced import DUST, Forced, forced_differences
from dutyalloc.planner.output.news import news
from dutyalloc.planner.output.rostered import wall_page
from dutyalloc.planner.output.shares import is_time, main_terms, total_name
from dutyalloc.planner.output.since import Since
from dutyalloc.planner.output.summary import Base
from dutyalloc.planner.words import DAY_NAMES, RULE_NAMES, counted, duties_counted, duty_cell, limit_text
from dutyalloc.rosters.roster import group_rosters

ROUTES_ON_PAPER = 15
UNUSABLE = "This allocation breaks a hard rule, so it cannot be used as it is."
NO_ROSTER = "A row is not one person's week: the command dutyalloc roster builds those."
FORCED = (
    "Forced is a proven lower limit: no allocation that gives the group as many duties, and leaves no more duties "
    "over, has a smaller difference in that line. The rest may or may not be avoidable."
)


class GroupPage(NamedTuple):
    group: str
    blocks: list[Block]


def group_pages(base: Base) -> list[GroupPage]:
    result, since = base
    if (allocation := result.allocation) is None:
        return []
    alarm = [Text(UNUSABLE, "lead")] if allocation.hard_faults else []
    pages = []
    for index, forced in enumerate(forced_differences(allocation)):
        group = allocation.case.groups[index]
        work: Sequence[Block]
        if result.roster:
            work = wall_page(group_rosters(result.roster)[index])
        else:
            work = [duties_table(allocation, index, since)]
        blocks: list[Block] = [
            *alarm,
            Text(_introduction(allocation, index, forced)),
            Items("Since the earlier allocation", news(since, index) if since else []),
            *work,
            room_table(allocation, index),
            *_share_tables(allocation, index, forced),
        ]
        pages.append(GroupPage(group.name, blocks))
    return pages


def _introduction(allocation: Allocation, index: int, forced: Forced) -> str:
    group, parts = allocation.case.groups[index], allocation.parts
    window = time_span(group.start, group.end, "–")
    text = f"It has {duties_counted(parts.size[index])}, and its window is {window}."
    if group.has:
        text += f" It is qualified for {listing(sorted(group.has))}."
    if group.barred:
        text += f" It is barred from {listing(sorted(group.barred))}."
    text += f" Its own unfairness is {number(parts.unfairness[index])}"
    least = math.floor(forced.unfairness + DUST)
    return f"{text}, of which at least {least:,} is forced." if least else f"{text}."


def duties_table(allocation: Allocation, index: int, since: Since | None) -> Table:
    """A column for each weekday, in the order of the starts. What is new to the group or changed is in bold."""
    case, duties = allocation.case, allocation.case.duties
    held = np.flatnonzero(allocation.groups == index)
    held = held[np.argsort(duties.start[held], kind="stable")]
    table = Table("Its duties on each weekday, by start (not a roster)", [day[:3] for day in DAY_NAMES], keys=0)
    table.rows = [[""] * len(DAYS) for _ in range(np.bincount(duties.weekday[held], minlength=1).max())]
    for day in range(len(DAYS)):
        for row, duty in enumerate(held[duties.weekday[held] == day].tolist()):
            table.rows[row][day] = duty_cell(duties, duty)
            table.shades[row, day] = TYPE_SHADES[duties.type[duty]] if case.admits[duty, index] else OVER
            if since and (since.earlier.listed[duty] != index or duty in since.altered):
                table.bold_cells.add((row, day))
    misplaced = "" if case.admits[held, index].all() else " Red is a duty that this group may not have."
    bold = " Bold is new to the group, or changed." if table.bold_cells else ""
    table.notes.append(f"{TYPE_LEGEND}{bold}{misplaced} {NO_ROSTER}")
    return table


def room_table(allocation: Allocation, index: int) -> Table:
    size = int(allocation.parts.size[index])
    table = Table("Its room under the labour rules", ["rule", "has", "may have", "room", "limit"], notes=[ROOM])
    for rule in range(len(ALL_RULES if allocation.case.groups[index].crew else RULES)):
        room, limit = room_under(allocation, index, rule), limit_text(allocation.case, index, rule)
        if rule == CREW:
            name = f"{RULE_NAMES[rule]} at one moment"
        elif rule:
            name, limit = RULE_NAMES[rule], f"{limit} of duties"
        else:
            name, limit = "duty hours", f"mean of {limit}"
            table.notes = [f"Its mean length is {clock(room.has / size)}. {ROOM}"] if size else table.notes
        amounts = room.has, room.may_have, room.left
        table.rows.append([name, *(number(amount) if rule else hours(amount) for amount in amounts), limit])
        if room.left < 0:
            table.bold.add(rule)
            table.shades[rule, 3] = OVER
    return table


def _share_tables(allocation: Allocation, index: int, forced: Forced) -> list[Table]:
    """The largest differences come first."""
    distance = np.abs(allocation.parts.amounts[index] - allocation.parts.fair[index])
    kinds, routes = (
        sorted(terms, key=lambda term: -distance[term])
        for terms in (main_terms(allocation), routes_in_use(allocation).tolist())
    )
    first, others = routes[:ROUTES_ON_PAPER], routes[ROUTES_ON_PAPER : most_routes(allocation)]
    work = _shares(Table("Its share of each kind of work", ["kind"]), allocation, index, kinds, forced)
    title = "Its share of the routes, the largest differences first"
    largest = _shares(Table(title, ["route"]), allocation, index, first, forced)
    title = f"Its share of {counted(len(others), 'more route')}"
    rest = _shares(Table(title, ["route"], on_paper=False), allocation, index, others, forced)
    if work.rows or largest.rows:
        (largest if largest.rows else work).notes.append(FORCED)
    if others:
        largest.notes.append("The other routes are nearer to fair. On paper they are in the table of routes by group.")
    if hidden := len(routes) - len(first) - len(others):
        rest.notes.append(f"The {hidden:,} routes that are nearest to fair are not shown.")
    return [table for table in (work, largest, rest) if table.rows]


def _shares(table: Table, allocation: Allocation, index: int, terms: Sequence[int], forced: Forced) -> Table:
    case, parts, is_of_routes = allocation.case, allocation.parts, table.header == ["route"]
    table.header += ["actual", "fair", "difference", "forced", "by", "unfairness"]
    columns = (parts.amounts[index], parts.fair[index], forced.amounts, parts.cost[index])
    for term, actual, fair, least, cost in zip(terms, *(column[list(terms)].tolist() for column in columns)):
        entry, difference = case.terms.entries[term], actual - fair
        if is_of_routes and (shade := shade_of(difference)):
            table.shades[len(table.rows), 3] = shade
        if is_time(case, entry):
            figures = [hours(actual), hours(fair), hours(difference, signed=True)]
            part = _forced(duration(math.floor(least + DUST)), least, difference)
        else:
            figures = [number(actual, 0 if case.terms.whole[term] else 1), number(fair, 1), number(difference, 1, True)]
            part = _forced(number(math.floor(10 * least + DUST) / 10, 1), least, difference)
        causes = "" if part in ("0.0", "0:00") else forced.causes[term]
        name = entry.name if is_of_routes else total_name(case, entry)
        table.rows.append([name, *figures, part, causes, number(cost)])
    return table


def _forced(rounded_down: Number, least: float, difference: float) -> str:
    """Rounded down, so that it stays a lower limit; "all" where it is the whole difference."""
    if least and least >= abs(difference) - DUST:
        return shown_as("all", rounded_down.value, '"all"')
    return rounded_down
