"""What a group's page says on the changes since an earlier allocation."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from dutyalloc.cases.earlier import GONE, NEW
from dutyalloc.cases.errors import listing
from dutyalloc.display.numbers import number
from dutyalloc.planner.output.alterations import are_known
from dutyalloc.planner.output.differences import routes_in_use
from dutyalloc.planner.output.since import CHANGED, MOVED_IN, MOVED_OUT, Entry, Since
from dutyalloc.planner.words import days_text

MOST_DUTIES = 20  # that a line names; the table of all changes has the rest
MOST_AMOUNTS = 8


def news(since: Since, index: int) -> list[str]:
    """A line each for the group's new, gone, changed and moved duties, and then what they do to its work."""
    name = since.allocation.case.groups[index].name
    by_meaning = defaultdict(list)
    for entry in since.entries:
        by_meaning[entry.meaning_for(name)].append(entry)
    lines = [
        f"{meaning.capitalize()}: {_named(by_meaning[meaning], meaning)}."
        for meaning in (NEW, GONE, CHANGED, MOVED_IN, MOVED_OUT)
        if by_meaning[meaning]
    ]
    lines = [*lines, *_amounts(since, index)] if lines else ["It has the same duties."]
    if not are_known(since.past):
        lines.append("It is not known whether the times or the work of a duty have changed.")
    if name in since.unfairness_before:
        before = number(since.unfairness_before[name])
        if before != number(since.allocation.parts.unfairness[index]):
            lines.append(f"Its own unfairness was {before}.")
    return lines


def _named(entries: Iterable[Entry], meaning: str) -> str:
    """A duty that fares alike on several days is named once."""
    days = defaultdict(list)
    for entry in entries:
        days[entry.duty, _fate(entry, meaning)].append(entry.weekday)
    texts = [f"{duty} on {days_text(own)}{fate}" for (duty, fate), own in days.items()]
    return listing(texts, MOST_DUTIES, "; ")


def _fate(entry: Entry, meaning: str) -> str:
    if meaning == MOVED_OUT:
        return f" to group {entry.after}" if entry.after else ", which is left over"
    origin = ""
    if meaning == MOVED_IN:
        origin = f" from group {entry.before}" if entry.before else ", which was left over"
    return f"{origin}, {entry.details}" if entry.details else origin


def _amounts(since: Since, index: int) -> list[str]:
    case, gained = since.allocation.case, since.gained[index]
    routes = routes_in_use(since.allocation)
    largest = routes[np.argsort(-np.abs(gained[routes]), kind="stable")]
    work = [(gain.name, gain.text(index)) for gain in since.gains]
    on_routes = [(case.terms.entries[route].name, number(gained[route], signed=True)) for route in largest]
    subject = "That" if since.is_valued else "The duties that moved"
    lines = []
    for what, amounts in (("its work", work), ("its routes", on_routes)):
        if texts := [f"{term} {amount}" for term, amount in amounts if amount[0] in "+-"]:
            lines.append(f"{subject} changed {what}: {listing(texts, MOST_AMOUNTS)}.")
    return lines
