"""Rosters in the planner's words: their breaches, what is proven about those, and each group's grid for the wall."""

from typing import Any

import numpy as np

from dutyalloc.cases.files.writing.times import time_of_day
from dutyalloc.cases.parts import DAYS, NIGHT, clock
from dutyalloc.display.blocks import Block, Items, Text
from dutyalloc.display.numbers import duration, number
from dutyalloc.display.tables import Table
from dutyalloc.planner.output.explanation import OVER, TYPE_LEGEND, TYPE_SHADES
from dutyalloc.planner.words import breaches_counted, counted, duties_counted, duty_cell, people_counted
from dutyalloc.rosters.cycle import FREE, LONG_WEEK, REST, SATURDAY, Breach
from dutyalloc.rosters.roster import GroupRoster, Roster, group_rosters

WEEKS_A_YEAR = 52
DISCOMFORT = (
    "Discomfort adds up the weighted wishes that a roster does not meet: lone days off, lone duties, split weekends, "
    "changes from one day to the next, and uneven weeks."
)


def head(roster: Roster | None) -> list[Block]:
    """What there is to say first about a base's rosters, if it has any."""
    return [_verdict(roster), *_troubles(roster)] if roster else []


def _verdict(roster: Roster) -> Text:
    """Whether the rosters keep their rules, in one sentence."""
    broken = sum(group.broken > 0 for group in group_rosters(roster))
    if broken:
        text = f"The rosters have {breaches_counted(roster.breaches)}, in {counted(broken, 'group')}."
    else:
        text = "Every group has a roster without a breach."
    if leftover := roster.allocation.score.leftover:
        text += f" They lack the {duties_counted(leftover)} left over."
    return Text(text, "lead")


def _when(day: int) -> str:
    return f"{DAYS[day % 7].title()} of week {day // 7 + 1}"


def breach_text(group: GroupRoster, breach: Breach) -> str:
    """A sentence without its capital and its full stop."""
    duties = group.cycle.duties
    first, last = breach.days[0], breach.days[-1]
    if breach.kind == REST:
        before, after = group.days[first], group.days[last]
        rest = f"a rest of {clock(breach.found)}" if breach.found > 0 else "no rest"
        return (
            f"duty {duties.name[before]} on {_when(first)} ends at {time_of_day(duties.end[before])}, and duty "
            f"{duties.name[after]} on {_when(last)} starts at {time_of_day(duties.start[after])}: {rest}, where "
            f"{clock(breach.limit)} is needed"
        )
    if breach.kind == LONG_WEEK:
        return f"week {first // 7 + 1} has {clock(breach.found)} hours of work, where {clock(breach.limit)} is the most"
    weekly_rest = clock(group.cycle.settings.weekly_rest)
    counts = f", which counts as {breaches_counted(breach.weight)}" if breach.weight > 1 else ""
    if breach.weight == len(group.days):
        return f"the whole cycle has no rest of {weekly_rest}{counts}"
    return (
        f"the {breach.found} days from {_when(first)} to {_when(last)} have no rest of {weekly_rest}, where "
        f"{breach.limit} is the most{counts}"
    )


def as_data(roster: Roster) -> dict[str, Any]:
    """Each breach, for JSON."""
    return {"roster_breaches": _breaches(roster)}


def _breaches(roster: Roster) -> list[dict[str, Any]]:
    return [
        {
            "group": group.name,
            "rule": breach.kind,
            "breaches": breach.weight,
            "duties": [
                {"duty": group.cycle.duties.name[group.days[day]], "weekday": day % 7 + 1, "week": day // 7 + 1}
                for day in breach.days
            ],
            "text": f"Group {group.name}: {breach_text(group, breach)}.",
        }
        for group in group_rosters(roster)
        for breach in group.breaches
    ]


def _outlook(group: GroupRoster) -> str:
    """What is proven about a group's breaches, and what one more person does."""
    assert group.verdict is not None
    least, with_one_more = group.verdict
    if group.is_proven:
        text = f"it is proven that no roster of its duties has fewer than {breaches_counted(group.broken)}."
    else:
        text = f"it is not proven that its {breaches_counted(group.broken)} cannot be avoided"
        text += f", only that every roster has at least {least}." if least else ": a longer time limit may tell."
    crew = f"a crew of {group.cycle.weeks + 1}"
    if with_one_more is None:
        return f"{text} There was no time to try one more person."
    if with_one_more:
        return f"{text} With one more person, {crew}, the best roster found has {breaches_counted(with_one_more)}."
    return f"{text} One more person cures it: with {crew}, a roster without a breach was found."


def _troubles(roster: Roster) -> list[Block]:
    """Every breach, and for rosters that were searched, whether it can be avoided."""
    outlooks = [f"Group {group.name}: {_outlook(group)}" for group in group_rosters(roster) if group.verdict]
    return [
        Items("Breaches in the rosters", [breach["text"] for breach in _breaches(roster)], is_alarm=True),
        Items("Whether they can be avoided", outlooks),
    ]


def overview(roster: Roster) -> Table:
    """A row for each group."""
    table = Table("Each group's roster", ["group", "weeks", "duties", "hours a week", "breaches", "discomfort"])
    for group in group_rosters(roster):
        cycle = group.cycle
        hours = duration(float(cycle.week_lengths(group.days).mean())) if cycle.weeks else ""
        figures = [number(cycle.weeks), number(len(cycle.held)), hours, number(group.broken)]
        if group.broken:
            table.bold.add(len(table.rows))
        table.rows.append([group.name, *figures, number(cycle.discomfort(group.days), 1)])
    table.notes.append(DISCOMFORT)
    if any(group.crew is None for group in roster.allocation.case.groups):
        table.notes.append("A group without a crew gets the fewest weeks that suit its duties.")
    return table


def wall_page(group: GroupRoster) -> list[Block]:
    """A group's roster, to hang on the wall. It is empty for a group without duties."""
    if not len(group.cycle.held):
        return []
    weeks = group.cycle.weeks
    introduction = f"A cycle of {counted(weeks, 'week')} for {people_counted(weeks)}."
    if weeks > 1:
        introduction += f" Each begins in another week, and goes on to the next; week 1 follows week {weeks}."
    texts = [breach_text(group, breach) for breach in group.breaches]
    breaches = Items("Its breaches", [f"{text[0].upper()}{text[1:]}." for text in texts], is_alarm=True)
    table = grid(group)
    table.notes.insert(0, introduction)
    return [breaches, table, _per_person(group)]


def grid(group: GroupRoster) -> Table:
    """A row for each week, and a column for each day. What is part of a breach is in bold."""
    duties = group.cycle.duties
    table = Table("Its roster", ["week", *(day.title() for day in DAYS), "hours"])
    for week, minutes in enumerate(group.cycle.week_lengths(group.days).tolist()):
        table.rows.append([str(week + 1), *[""] * 7, duration(minutes)])
    for day in np.flatnonzero(group.days != FREE).tolist():
        duty = group.days[day]
        week, weekday = divmod(day, 7)
        table.rows[week][1 + weekday] = duty_cell(duties, duty)
        table.shades[week, 1 + weekday] = TYPE_SHADES[duties.type[duty]]
    for breach in group.breaches:
        cells = [(day // 7, 1 + day % 7) for day in breach.days]
        for cell in [(cells[0][0], 8)] if breach.kind == LONG_WEEK else cells:
            table.bold_cells.add(cell)
            table.shades[cell] = OVER
    marked = " Bold on red is part of a breach." if group.breaches else ""
    table.notes.append(f"{TYPE_LEGEND} An empty day is free.{marked}")
    return table


def _per_person(group: GroupRoster) -> Table:
    """Everyone goes through the whole cycle, so the figures are the same for all."""
    cycle = group.cycle
    works = (group.days != FREE).reshape(-1, 7)
    counts = {
        "weekends worked": works[:, SATURDAY:].any(axis=1).sum(),
        "Sundays worked": works[:, -1].sum(),
        "nights": (cycle.duties.type[cycle.held] == NIGHT).sum(),
    }
    shortest = int(cycle.rests_in(group.days)[1].min())
    hours = duration(float(cycle.week_lengths(group.days).mean()))
    table = Table("Per person", ["", "hours a week", *counts, "shortest rest"])
    table.rows.append(["a cycle", hours, *map(number, counts.values()), duration(shortest) if shortest > 0 else "none"])
    table.rows.append(["a year", "", *(number(count * WEEKS_A_YEAR / cycle.weeks, 1) for count in counts.values()), ""])
    return table
