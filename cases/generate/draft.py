"""A base as a style makes it, before it becomes a case."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.parts import Duties, Group


class Duty(NamedTuple):
    number: int
    weekday: int
    type: int
    start: int
    length: int
    unpaid: int  # minutes between its start and its end
    group: Group  # one that has a place for it, with every other duty in its own
    driving: float  # as a share of the length
    percent: tuple[float, ...]
    counts: Counter[int]  # by route


class Draft(NamedTuple):
    duties: list[Duty]
    groups: list[Group]


def shared_out(total: int, weights: Sequence[float], least: int = 0) -> list[int]:
    """Whole numbers in proportion to the weights, that add up to the total."""
    edges = np.rint(np.cumsum([0, *weights]) / np.sum(weights) * (total - least * len(weights)))
    return [int(part) + least for part in np.diff(edges)]


def as_columns(made: list[Duty], routes: int) -> Duties:
    counts = np.zeros((len(made), routes), np.int32)
    for index, duty in enumerate(made):
        counts[index, list(duty.counts)] = list(duty.counts.values())
    columns = [(duty.weekday, duty.type, duty.start, duty.length, duty.unpaid) for duty in made]
    weekday, duty_type, start, length, unpaid = np.array(columns, np.int64).T
    return Duties(
        name=tuple(str(duty.number) for duty in made),
        weekday=weekday,
        type=duty_type,
        start=start,
        end=start + length + unpaid,
        length=length,
        driving_time=np.array([round(duty.driving * duty.length) for duty in made], np.int64),
        percent=np.array([duty.percent for duty in made]),
        counts=counts,
        pin=np.full(len(made), -1, np.int64),
    )
