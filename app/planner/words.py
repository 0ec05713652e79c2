"""The planner's words for figures that several outputs share."""

import math
from collections.abc import Iterable

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.crews import CREW
from dutyalloc.cases.files.writing.times import NEXT_DAY, time_span
from dutyalloc.cases.parts import CATEGORIES, RULES, Duties, Index, clock
from dutyalloc.cases.terms import CATEGORY, Term
from dutyalloc.display.numbers import Number, shown_as
from dutyalloc.rosters.roster import Roster
from dutyalloc.runs.result import GIVEN, Result

CATEGORY_NAMES = dict(zip(CATEGORIES, ("A-work", "aggression", "double-deck")))
RULE_NAMES = ("mean length", "night duties", "short duties", "long duties", "busy people")
TYPE_NAMES = ("early", "late", "night")
UNBROKEN_NEXT_DAY = NEXT_DAY.replace(" ", "\N{NO-BREAK SPACE}")
DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def term_name(term: Term) -> str:
    return CATEGORY_NAMES[term.name] if term.kind == CATEGORY else term.name


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def duties_counted(number: int, kind: str = "") -> str:
    return counted(number, f"{kind} duty".strip(), f"{kind} duties".strip())


def people_counted(number: int) -> str:
    return counted(number, "person", "people")


def breaches_counted(number: int) -> str:
    return counted(number, "breach", "breaches")


def time_counted(minutes: float) -> str:
    """An amount of time in a sentence: "45 minutes", or "7:18 hours"."""
    whole = round(minutes)
    if minutes and not whole:
        return "under a minute"
    return counted(whole, "minute") if whole < 60 else f"{clock(whole)} hours"


def days_text(days: Iterable[int]) -> str:
    """Such as "Mon", "Mon-Fri" or "Mon, Wed"."""
    ordered = sorted(days)
    names = [DAY_NAMES[day][:3] for day in ordered]
    is_range = len(ordered) > 2 and ordered[-1] - ordered[0] == len(ordered) - 1
    return f"{names[0]}-{names[-1]}" if is_range else ", ".join(names)


def duty_cell(duties: Duties, duty: Index) -> str:
    """A duty's name above its times, narrow enough for seven to stand side by side."""
    times = time_span(duties.start[duty], duties.end[duty], "–")
    clock_times, _, day = times.partition(" ")
    lines = [duties.name[duty], clock_times, day.replace(NEXT_DAY, UNBROKEN_NEXT_DAY)]
    return "\n".join(filter(None, lines))


def base_prefix(case: Case, bases: int) -> str:
    """To put before a line about one base of several."""
    return f"{case.base}: " if bases > 1 else ""


def limit_text(case: Case, group: int, rule: int) -> str:
    if rule == CREW:
        return people_counted(case.groups[group].crew or 0)
    limit = case.exact_limits[group][rule]
    return clock(float(limit)) if RULES[rule] == "max_average_length" else f"{float(100 * limit):g}%"


def rounded_up(gap: float) -> Number:
    """So that "at most" stays true. A millionth is the solvers' tolerance, and counts as nothing."""
    thousandths = math.ceil(1000 * (gap - 1e-6))
    return shown_as(f"{thousandths / 10:.1f}%", thousandths / 1000, "0.0%")


def shortcomings(allocation: Allocation) -> str:
    leftover, duties = allocation.score.leftover, len(allocation.groups)
    left = f"{leftover:,} of {duties_counted(duties)} left over" if leftover else "every duty placed"
    return f"{left}, and {rules_broken(allocation)}" if allocation.score.excess else left


def rules_broken(allocation: Allocation) -> str:
    groups = int(allocation.parts.excess.any(axis=1).sum())
    return f"{counted(groups, 'group')} over a labour rule's limit"


def standing(allocation: Allocation, roster: Roster | None = None) -> str:
    """What is placed and what is broken, without a word on whether that could be better."""
    duties, leftover = len(allocation.groups), allocation.score.leftover
    placed = f"{duties - leftover:,} of {duties_counted(duties)} {'is' if duties == 1 else 'are'} placed"
    over = f", with {rules_broken(allocation)}" if allocation.score.excess else ""
    if allocation.hard_faults:
        return f"This allocation breaks a hard rule, so it cannot be used as it is. {placed}{over}."
    if roster and roster.breaches:
        return f"{placed}{over}."
    return f"{placed}{over or ', and no rule is broken'}."


def level_caution(result: Result) -> str:
    """What to say first while a better level may exist; otherwise nothing."""
    if result.allocation is None or result.level_proven or result.allocation.hard_faults:
        return ""
    return f"This allocation has {shortcomings(result.allocation)}. A better one may exist: that is not ruled out."


def within_moves(result: Result) -> str:
    """What a claim is limited to after replanning."""
    if result.replanning is None:
        return ""
    return f" within {counted(max(result.replanning.max_moves, result.moved or 0), 'move')}"


def proven_gap(result: Result) -> str:
    """How good the allocation is, in plain words, to follow its unfairness."""
    score, bound = result.score, result.bound
    if score is None:
        return f"No allocation was found{': ' + result.error if result.error else ''}."
    within = within_moves(result)
    if result.status == "optimal":
        return f"This allocation is proven to be the best possible{within}."
    if result.allocation and result.allocation.hard_faults:
        return "It says little while a hard rule is broken."
    if not result.level_proven:
        advice = "" if result.method == GIVEN else " A longer time limit may do better."
        return f"It says little, as leaving duties out or breaking rules can lower it.{advice}"
    if bound is None or bound.value is None or result.gap is None:
        return "Nothing is proven about how good this allocation is."
    peers = "that places every duty and breaks no rule"
    if score.leftover or score.excess:
        peers = "that leaves no more duties over and breaks the rules no more"
    return (
        f"No allocation{within} {peers} can get below {int(bound.value):,}, so it can be lowered by "
        f"{rounded_up(result.gap)} at the very most. The true room for improvement may be far less."
    )
