"""The planner's words for figures that several outputs share."""

import math

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import CATEGORIES, RULES, clock
from dutyalloc.cases.score import Score
from dutyalloc.cases.terms import CATEGORY, Term
from dutyalloc.runs.result import Result

CATEGORY_NAMES = dict(zip(CATEGORIES, ("A-work", "aggression", "double-deck")))
RULE_NAMES = ("mean length", "night duties", "short duties", "long duties")
TYPE_NAMES = ("early", "late", "night")
DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


def term_name(term: Term) -> str:
    return CATEGORY_NAMES[term.name] if term.kind == CATEGORY else term.name


def counted(number: int, one: str, many: str = "") -> str:
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def duties_counted(number: int, kind: str = "") -> str:
    return counted(number, f"{kind} duty".strip(), f"{kind} duties".strip())


def base_prefix(case: Case, bases: int) -> str:
    """To put before a line about one base of several."""
    return f"{case.base}: " if bases > 1 else ""


def limit_text(case: Case, group: int, rule: int) -> str:
    limit = case.exact_limits[group][rule]
    return clock(float(limit)) if RULES[rule] == "max_average_length" else f"{float(100 * limit):g}%"


def rounded_up(gap: float) -> str:
    """So that "at most" stays true. A millionth is the solvers' tolerance, and counts as nothing."""
    return f"{math.ceil(1000 * (gap - 1e-6)) / 10:.1f}%"


def shortcomings(score: Score, duties: int) -> str:
    left = f"{score.leftover:,} of {duties_counted(duties)} left over" if score.leftover else "every duty placed"
    return f"{left}, and the labour rules broken by an excess of {score.excess:.6g}" if score.excess else left


def level_caution(result: Result) -> str:
    """What to say first while a better level may exist; otherwise nothing."""
    if result.score is None or result.level_proven:
        return ""
    level = shortcomings(result.score, len(result.case.duties))
    return f"This allocation has {level}. That level is not proven best, so a better one may exist."


def within_moves(result: Result) -> str:
    """What a claim is limited to after replanning."""
    if result.replanning is None:
        return ""
    return f" within {counted(max(result.replanning.max_moves, result.moved or 0), 'move')}"


def proven_gap(result: Result) -> str:
    """How good the allocation is, in plain words."""
    score, bound = result.score, result.bound
    if score is None:
        return f"No allocation was found{': ' + result.error if result.error else ''}."
    within = within_moves(result)
    if result.status == "optimal":
        return f"This allocation is proven to be the best possible{within}."
    if not result.level_proven:
        return (
            f"Its score of {score.objective:,.2f} says little, as leaving duties out or breaking rules can lower it. "
            "A longer time limit may do better."
        )
    if bound is None or bound.value is None or result.gap is None:
        return "Nothing is proven about how good this allocation is."
    peers = "that places every duty and breaks no rule"
    if score.leftover or score.excess:
        peers = "that leaves no more duties over and breaks the rules no more"
    return (
        f"No allocation{within} {peers} can score below {int(bound.value):,}, so this one's {score.objective:,.0f} "
        f"can be improved by {rounded_up(result.gap)} at the very most. The true room for improvement may be far less."
    )
