"""What counting alone says about the sizes of groups, and about the best level."""

import math
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.crews import crews_of
from dutyalloc.cases.memory import remembered
from dutyalloc.cases.parts import LEFT_OVER, RULE_UNITS, Array, moves_from
from dutyalloc.cases.placement import mended, most_placed
from dutyalloc.cases.score import Level


def size_range(case: Case, leftover: int) -> tuple[Array, Array]:
    """The fewest and the most duties that each group can hold when at most `leftover` are left over."""
    duties = case.duties
    per_day = case.most_by_day
    others = per_day.sum(axis=0) - per_day
    needed = np.maximum(np.bincount(duties.weekday, minlength=7) - others, 0).sum(axis=1) - leftover
    most = per_day.sum(axis=1)
    pinned = np.bincount(duties.pin[duties.pin >= 0], minlength=len(most))
    return np.minimum(np.maximum(needed, pinned), most), most


def room_for(case: Case, rule: int, at_least: Fraction = Fraction(0)) -> int:
    """The most night, short or long duties that all groups can hold, with any lower limits raised to `at_least`."""
    fitting = case.admits[case.rule_amounts[:, rule] > 0].sum(axis=0)
    sizes = case.most_by_day.sum(axis=1)
    return sum(
        min(math.floor(max(limits[rule], at_least) * int(size)), int(most))
        for limits, size, most in zip(case.exact_limits, sizes, fitting)
    )


def most_allowed(case: Case, rule: int) -> Array:
    """For 0, 1, 2 ... placed duties: the highest total that the limits allow, over all group sizes."""
    order = np.argsort(-case.limits[:, rule])
    per_place = np.repeat(case.limits[order, rule], case.most_by_day.sum(axis=1)[order])
    return np.concatenate([[0], np.cumsum(per_place[: len(case.duties)])])


@remembered
def fewest_left_over(case: Case) -> int:
    """Under the hard rules alone."""
    return int((most_placed(case) < 0).sum())


def least_totals(case: Case, placed: int) -> Array:
    """For 0 to `placed` duties x rule: the total of those that add least to it."""
    placeable = case.rule_amounts[case.admits.any(axis=1)]
    return np.vstack([np.zeros(4), np.cumsum(np.sort(placeable, axis=0), axis=0)])[: placed + 1]


def _whole_excess(case: Case, rule: int, count: int, sizes: Array) -> Fraction:
    """The least excess of so many night, short or long duties: a group's first one too many may cost less than 1."""
    allowed = [limits[rule] * int(most) for limits, most in zip(case.exact_limits, sizes)]
    beyond = max(count - sum(map(math.floor, allowed)), 0)
    first_costs = sorted(1 - limit % 1 for limit in allowed)[:beyond]
    return sum(first_costs, Fraction(beyond - len(first_costs)))


def least_excess_at(case: Case, sizes: Array) -> float:
    """Of any allocation with these sizes."""
    least = least_totals(case, int(sizes.sum()))[-1]
    hours = max(least[0] - case.limits[:, 0] @ sizes, 0) / RULE_UNITS[0]
    return float(hours + sum(_whole_excess(case, rule, int(least[rule]), sizes) for rule in (1, 2, 3)))


class Shortage(NamedTuple):
    """Groups with a crew, whose people are too few for the duties that no other group admits."""

    groups: Array
    duties: Array
    keep_busy: Array  # those duties x moment, under the shortest rests of these groups
    lacking: Array  # by moment; below 0 where there are people to spare


def people_short(case: Case) -> list[Shortage]:
    """Of all groups with a crew together, and of each by itself."""
    crews = crews_of(case)
    with_crew = np.flatnonzero(crews.people)
    takers = case.admits.sum(axis=1)
    found = []
    for groups in [with_crew, *with_crew[:, None]] if len(with_crew) else []:
        duties = np.flatnonzero((takers > 0) & (case.admits[:, groups].sum(axis=1) == takers))
        _, one_of_each = np.unique(crews.rests[groups], return_index=True)
        keep_busy = reduce(np.logical_and, (crews.keep_busy(group, duties) for group in groups[one_of_each]))
        lacking = keep_busy.sum(axis=0) - crews.people[groups].sum()
        if lacking.max() > 0:
            found.append(Shortage(groups, duties, keep_busy, lacking))
    return found


@remembered
def level_floor(case: Case) -> Level:
    """A level that no allocation betters. The best level is often this one, and never a better one."""
    count = len(case.duties)
    placed = count - fewest_left_over(case)
    least = least_totals(case, placed)
    over = (least - np.column_stack([most_allowed(case, rule)[: placed + 1] for rule in range(4)])) / RULE_UNITS
    over = np.where(over > 1e-7, over, 0)
    unplaceable = int((~case.admits.any(axis=1)).sum())
    lacking = np.array([short.lacking for short in people_short(case)] or [np.zeros_like(crews_of(case).weekday)])
    if case.settings.priority == "duties":
        dropped = count - placed - unplaceable  # each of which may have been busy at the worst moment of every day
        crowding = crews_of(case).daily_most(lacking - dropped).sum(axis=1).max()
        most = case.most_by_day.sum(axis=1)
        whole = [0, *(float(_whole_excess(case, rule, int(least[placed, rule]), most)) for rule in (1, 2, 3))]
        return Level(count - placed, float(np.maximum(over[placed], whole).sum() + crowding))
    # The pair is a floor in the ranking even if pins force an excess, as that ranks below any excess of 0.
    by_share = max(int(case.rule_amounts[:, rule].sum()) - room_for(case, rule) for rule in (1, 2, 3))
    by_totals = count - int(np.flatnonzero(~over.any(axis=1))[-1])
    by_crews = unplaceable + int(lacking.max(initial=0))
    return Level(max(by_totals, by_share, count - _most_by_length(case), by_crews), 0.0)


def _most_by_length(case: Case) -> int:
    """The most duties within the limits on the mean length, given that only so many of them can be short."""
    lengths = np.sort(case.duties.length[case.admits.any(axis=1)])
    short = int((lengths < case.settings.thresholds["short_under"]).sum())
    kindest = np.concatenate([lengths[: min(short, room_for(case, 2))], lengths[short:]])
    totals, allowed = np.append(0, np.cumsum(kindest)), most_allowed(case, 0)
    most = min(len(totals), len(allowed))
    return int(np.flatnonzero(totals[:most] <= allowed[:most] + 1e-5)[-1])


def moves_floor(case: Case, level: Level, is_best: bool) -> int:
    """No allocation within the level moves fewer duties. If it is the best level, none leaves fewer over."""
    assert case.keep is not None
    home = case.keep.home
    if level.leftover == fewest_left_over(case):
        return moves_from(home, mended(case, home))
    homed = np.flatnonzero(home != LEFT_OVER)
    must_be_dropped = level.leftover - (len(home) - len(homed)) if is_best else 0
    return max(int((~case.admits[homed, home[homed]]).sum()), must_be_dropped)
