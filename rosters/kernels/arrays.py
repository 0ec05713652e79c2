"""What the kernel reads and writes.

A day of a roster holds a *card*: one of the group's duties, or the free day of that weekday. Places in the cycle may be
given past its end, and `Problem.day` brings them back. Costs are discomfort, with a price on each breach.
"""

from dataclasses import dataclass

from dutyalloc.cases.parts import Array
from dutyalloc.runs.by_reference import ByReference


@dataclass(frozen=True)
class Problem(ByReference):
    """One group's duties, rules and wishes."""

    day: Array  # by place, for three cycles and a little: its day of the cycle
    week: Array  # by place
    left_in_week: Array  # by place: the days from it to the end of its week
    works: Array  # by card: 1 for a duty
    rank: Array  # by card: its number among those of its weekday
    start: Array  # by card
    end: Array
    length: Array
    rest: Array  # by card: the minutes that must follow it
    link: Array  # card x rank of the next day's: the cost of the two in a row, a rest that is too short included
    lone: Array  # by `works` of three days in a row: the cost of the middle one
    mean_week: float
    uneven_minute: float
    max_week: int
    weekly_rest: int
    max_days: int
    price: float  # of a breach


@dataclass(frozen=True)
class State(ByReference):
    """A roster in the making, and the best one that it has passed through."""

    cards: Array  # by day
    spare: Array  # the same, as room to work in
    minutes: Array  # by week
    best: Array  # by day
    record: Array  # the breaches and the discomfort of `best`
    breaches: Array  # one entry: those of `cards`
