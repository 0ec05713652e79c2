"""What counting alone says about the breaches that a group's duties force."""

import math

import numpy as np

from dutyalloc.cases.parts import DAY
from dutyalloc.rosters.cycle import Cycle


def least_breaches(cycle: Cycle) -> int:
    """No roster of the group has fewer."""
    if not len(cycle.held):
        return 0
    return _short_rests(cycle) + _days_too_many(cycle) + _long_weeks(cycle)


def _short_rests(cycle: Cycle) -> int:
    """If more duties have begun or are still resting from yesterday than there are people, so many share a person."""
    duties = cycle.duties
    total = 0
    for weekday in range(7):
        yesterday = cycle.on_weekday((weekday - 1) % 7)
        starts = duties.start[cycle.on_weekday(weekday)]
        resting = (duties.end[yesterday] + cycle.rest[yesterday] - DAY > starts[:, None]).sum(axis=1)
        begun = np.arange(1, len(starts) + 1)
        total += int((resting + begun - cycle.weeks).max(initial=0))
    return total


def _days_too_many(cycle: Cycle) -> int:
    """Where a weekly rest takes a free day, each free day allows one stretch of work."""
    duties = cycle.duties
    longest_night = DAY + duties.start[cycle.held].max() - duties.end[cycle.held].min()
    if longest_night >= cycle.settings.weekly_rest:
        return 0
    free_days = 7 * cycle.weeks - len(cycle.held)
    return max(len(cycle.held) - free_days * cycle.settings.max_days, 0)


def _long_weeks(cycle: Cycle) -> int:
    """The minutes beyond what all weeks may have must go to long weeks, and those can only be so long."""
    lengths = cycle.duties.length
    most = cycle.settings.max_week
    beyond = int(lengths[cycle.held].sum()) - cycle.weeks * most
    longest_week = sum(int(lengths[cycle.on_weekday(weekday)].max(initial=0)) for weekday in range(7))
    return math.ceil(beyond / (longest_week - most)) if beyond > 0 else 0
