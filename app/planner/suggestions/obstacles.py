"""What keeps a duty from simply moving to a group."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import listing
from dutyalloc.cases.files.writing.times import time_span
from dutyalloc.planner.suggestions.effects import excess_text
from dutyalloc.planner.suggestions.moves import Move, applied, holders, overfull
from dutyalloc.planner.words import DAY_NAMES, RULE_NAMES, TYPE_NAMES


class Obstacle(NamedTuple):
    """One thing in the way, with the names of the groups that it is about and a sentence that says so."""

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
    """What keeps a duty of the plan from going to each of the takers by a single move. Like reasons are merged."""
    case = plan.case
    home = int(plan.groups[duty])
    pin = int(case.duties.pin[duty])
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
        reasons += _lasting_reasons(case, duty, taker) or _mendable_reasons(plan, Move(duty, home, taker))
    return _merged(case, reasons)


def _places(case: Case, duty: int) -> str:
    return f"places for {TYPE_NAMES[case.duties.type[duty]]} duties on {DAY_NAMES[case.duties.weekday[duty]]}"


def _lasting_reasons(case: Case, duty: int, taker: int) -> list[_Reason]:
    """What no other move can change."""
    group = case.groups[taker]
    reasons = []
    if not case.in_window[duty, taker]:
        window = time_span(group.start, group.end)
        reasons.append(_Reason("window", "It is outside the window of", taker, window))
    if not case.qualified[duty, taker]:
        reasons.append(_Reason("qualification", "It may not be worked by", taker, case.why_unqualified(duty, group)))
    if not case.has_places[duty, taker]:
        reasons.append(_Reason("no_places", f"There are no {_places(case, duty)} in", taker))
    return reasons


def _mendable_reasons(plan: Allocation, move: Move) -> Iterator[_Reason]:
    """What the move does on its own, and other moves might mend."""
    case = plan.case
    draft = applied(plan, (move,))
    crowded = overfull(draft, (move,))
    if crowded:
        pins = case.duties.pin[holders(plan, crowded[0])]
        detail = "by pinned duties" if (pins == move.taker).all() else ""
        yield _Reason("full", f"All {_places(case, move.duty)} are taken in", move.taker, detail)
        return
    is_strained = draft.parts.excess > plan.parts.excess
    for group, rule in np.argwhere(is_strained).tolist():
        verb = "Taking it away" if group == move.giver else "Adding it"
        sentence = f"{verb} would break the limit on {RULE_NAMES[rule]} in"
        yield _Reason("rule", sentence, group, excess_text(rule, draft.parts.excess[group, rule]))


def _merged(case: Case, reasons: Iterable[_Reason]) -> list[Obstacle]:
    shared: dict[tuple[str, str], dict[str, str]] = {}
    for reason in reasons:
        details = shared.setdefault((reason.kind, reason.sentence), {})
        details[case.groups[reason.group].name] = reason.detail
    found = []
    for (kind, sentence), details in shared.items():
        names = [f"{name} ({detail})" if detail else name for name, detail in details.items()]
        noun = "groups" if len(names) > 1 else "group"
        found.append(Obstacle(kind, list(details), f"{sentence} {noun} {listing(names)}."))
    return found
