"""What counting alone says about the sizes of groups, and about the best level."""

import math
from fractions import Fraction

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import RULE_UNITS, Array
from dutyalloc.cases.placement import most_placed
from dutyalloc.cases.score import Level


def size_range(case: Case, leftover: int) -> tuple[Array, Array]:
    """The fewest and the most duties that each group can hold when at most `leftover` are left over."""
    duties = case.duties
    per_day = case.most_held(case.admits)
    others = per_day.sum(axis=0) - per_day
    needed = np.maximum(np.bincount(duties.weekday, minlength=7) - others, 0).sum(axis=1) - leftover
    most = per_day.sum(axis=1)
    pinned = np.bincount(duties.pin[duties.pin >= 0], minlength=len(most))
    return np.minimum(np.maximum(needed, pinned), most), most


def room_for(case: Case, rule: int, at_least: Fraction = Fraction(0)) -> int:
    """The most night, short or long duties that all groups can hold, with any lower limits raised to `at_least`."""
    fitting = case.admits[case.rule_amounts[:, rule] > 0].sum(axis=0)
    sizes = size_range(case, len(case.duties))[1]
    return sum(
        min(math.floor(max(limits[rule], at_least) * int(size)), int(most))
        for limits, size, most in zip(case.exact_limits, sizes, fitting)
    )


def most_allowed(case: Case, rule: int) -> Array:
    """For 0, 1, 2 ... placed duties: the highest total that the limits allow, over all group sizes."""
    order = np.argsort(-case.limits[:, rule])
    per_place = np.repeat(case.limits[order, rule], size_range(case, len(case.duties))[1][order])
    return np.concatenate([[0], np.cumsum(per_place[: len(case.duties)])])


def level_floor(case: Case) -> Level:
    """A level that no allocation betters. The best level is often this one, and never a better one."""
    count = len(case.duties)
    placed = int((most_placed(case) >= 0).sum())
    placeable = case.rule_amounts[case.admits.any(axis=1)]
    least = np.vstack([np.zeros(4), np.cumsum(np.sort(placeable, axis=0), axis=0)])[: placed + 1]
    over = (least - np.column_stack([most_allowed(case, rule)[: placed + 1] for rule in range(4)])) / RULE_UNITS
    excess = np.where(over > 1e-7, over, 0).sum(axis=1)
    if case.settings.priority == "duties":
        return Level(count - placed, float(excess[placed]))
    # The pair is a floor in the ranking even if pins force an excess, as that ranks below any excess of 0.
    by_share = max(int(case.rule_amounts[:, rule].sum()) - room_for(case, rule) for rule in (1, 2, 3))
    return Level(max(count - int(np.flatnonzero(excess == 0)[-1]), by_share), 0.0)
