"""What keeps a duty from simply moving to a group."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import listing
from dutyalloc.cases.parts import clock
from dutyalloc.planner.suggestions.effects import excess_text
from dutyalloc.planner.suggestions.moves import Move, applied, overfull
from dutyalloc.planner.words import DAY_NAMES, RULE_NAMES, TYPE_NAMES


class Obstacle(NamedTuple):
    kind: str  # already_there, only_group, pin, window, qualification, no_places, full or rule
    groups: list[str]
    text: str


class _Reason(NamedTuple):
    """One group's part in an obstacle. Groups whose `sentence` is the same share it."""

    kind: str
    sentence: str  # to be followed by the groups
    group: int
    detail: str = ""


def obstacles(plan: Allocation, duty: int, takers: Iterable[int]) -> list[Obstacle]:
    case, home, pin = plan.case, int(plan.groups[duty]), int(plan.case.duties.pin[duty])
    others = [taker for taker in takers if taker != home]
    if not others and len(case.groups) == 1:
        return _merged(case, [_Reason("only_group", "The base has no other group than", home)])
    if not others:
        return _merged(case, [_Reason("already_there", "It is already in", home)])
    reasons = []
    if pin >= 0:
        if others != [pin]:
            reasons.append(_Reason("pin", "It is pinned to", pin))
        others = [taker for taker in others if taker == pin]
    for taker in others:
        reasons += _shut_out(case, duty, taker) or _troubles(plan, Move(duty, home, taker))
    return _merged(case, reasons)


def _places(case: Case, duty: int) -> str:
    return f"places for {TYPE_NAMES[case.duties.type[duty]]} duties on {DAY_NAMES[case.duties.weekday[duty]]}"


def _shut_out(case: Case, duty: int, taker: int) -> list[_Reason]:
    """What no other move can change."""
    group, reasons = case.groups[taker], []
    if not case.in_window[duty, taker]:
        window = f"{clock(group.start)}-{clock(group.end)}"
        reasons.append(_Reason("window", "It is outside the window of", taker, window))
    if not case.qualified[duty, taker]:
        reasons.append(_Reason("qualification", "It may not be worked by", taker, case.why_unqualified(duty, group)))
    if not case.has_places[duty, taker]:
        reasons.append(_Reason("no_places", f"There are no {_places(case, duty)} in", taker))
    return reasons


def _troubles(plan: Allocation, move: Move) -> Iterator[_Reason]:
    """What the move does on its own, and other moves might mend."""
    case, after = plan.case, applied(plan, (move,))
    if cells := overfull(after, (move,)):
        group, row, day = cells[0]
        holders = (plan.groups == group) & (case.duties.weekday == day) & case.counted[group, case.duties.type, row]
        detail = "by pinned duties" if (case.duties.pin[holders] == group).all() else ""
        yield _Reason("full", f"All {_places(case, move.duty)} are taken in", group, detail)
        return
    for group, rule in np.argwhere(after.parts.excess > plan.parts.excess).tolist():
        verb = "Taking it away" if group == move.giver else "Adding it"
        sentence = f"{verb} would break the limit on {RULE_NAMES[rule]} in"
        yield _Reason("rule", sentence, group, excess_text(rule, after.parts.excess[group, rule]))


def _merged(case: Case, reasons: Iterable[_Reason]) -> list[Obstacle]:
    shared: dict[tuple[str, str], dict[str, str]] = {}
    for kind, sentence, group, detail in reasons:
        shared.setdefault((kind, sentence), {})[case.groups[group].name] = detail
    found = []
    for (kind, sentence), details in shared.items():
        named = listing(f"{name} ({detail})" if detail else name for name, detail in details.items())
        found.append(Obstacle(kind, list(details), f"{sentence} group{'s' if len(details) > 1 else ''} {named}."))
    return found
