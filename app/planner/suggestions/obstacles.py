"""What keeps a duty from simply moving to a group."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import listing
from dutyalloc.cases.files.writing.times import time_span
from dutyalloc.planner.suggestions.effects import excess_text
from dutyalloc.planner.suggestions.moves import Move, Moves, applied, holders, overfull
from dutyalloc.planner.words import DAY_NAMES, RULE_NAMES, TYPE_NAMES, days_text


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


def obstacles(plan: Allocation, duties: Sequence[int], takers: Iterable[int]) -> list[Obstacle]:
    """What keeps a duty, on one day or several, from simply going to each of the takers. Like reasons are merged."""
    case = plan.case
    homes = plan.groups[list(duties)].tolist()
    others = [taker for taker in takers if set(homes) != {taker}]
    if not others and len(case.groups) == 1:
        return _merged(case, [_Reason("only_group", "The base has no other group than", homes[0])])
    if not others:
        return _merged(case, [_Reason("already_there", "It is already in", homes[0])])
    reasons = []
    for pin in sorted(set(case.duties.pin[list(duties)].tolist()) - {-1}):
        if others != [pin]:
            pinned = [duty for duty in duties if case.duties.pin[duty] == pin]
            reasons.append(_Reason("pin", f"{_subject(case, pinned, duties)} is pinned to", pin))
        others = [taker for taker in others if taker == pin]
    for taker in others:
        moves = tuple(Move(duty, home, taker) for duty, home in zip(duties, homes) if home != taker)
        reasons += _lasting_reasons(case, duties, taker) or _mendable_reasons(plan, moves)
    return _merged(case, reasons)


def _subject(case: Case, some: Sequence[int], duties: Sequence[int]) -> str:
    """With the days, where a sentence is not about all that were asked for."""
    return "It" if len(some) == len(duties) else f"On {days_text(case.duties.weekday[list(some)])} it"


def _places(case: Case, duties: Sequence[int]) -> str:
    kinds = " or ".join(dict.fromkeys(TYPE_NAMES[case.duties.type[duty]] for duty in duties))
    days = case.duties.weekday[list(duties)]
    return f"places for {kinds} duties on {DAY_NAMES[days[0]] if len(days) == 1 else days_text(days)}"


def _lasting_reasons(case: Case, duties: Sequence[int], taker: int) -> list[_Reason]:
    """What no other move can change."""
    group = case.groups[taker]
    reasons = []
    if outside := [duty for duty in duties if not case.in_window[duty, taker]]:
        sentence = f"{_subject(case, outside, duties)} is outside the window of"
        reasons.append(_Reason("window", sentence, taker, time_span(group.start, group.end)))
    if barred := [duty for duty in duties if not case.qualified[duty, taker]]:
        sentence = f"{_subject(case, barred, duties)} may not be worked by"
        reasons.append(_Reason("qualification", sentence, taker, case.why_unqualified(barred[0], group)))
    if placeless := [duty for duty in duties if not case.has_places[duty, taker]]:
        reasons.append(_Reason("no_places", f"There are no {_places(case, placeless)} in", taker))
    return reasons


def _mendable_reasons(plan: Allocation, moves: Moves) -> Iterator[_Reason]:
    """What the moves to one taker do on their own, and other moves might mend."""
    case = plan.case
    taker = moves[0].taker
    draft = applied(plan, moves)
    crowded = overfull(draft, moves)
    if crowded:
        full_days = {places.weekday for places in crowded}
        shut_out = [move.duty for move in moves if case.duties.weekday[move.duty] in full_days]
        pins = case.duties.pin[holders(plan, crowded[0])]
        detail = "by pinned duties" if len(full_days) == 1 and (pins == taker).all() else ""
        yield _Reason("full", f"All {_places(case, shut_out)} are taken in", taker, detail)
        return
    is_strained = draft.parts.excess > plan.parts.excess
    for group, rule in np.argwhere(is_strained).tolist():
        verb = "Adding it" if group == taker else "Taking it away"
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
