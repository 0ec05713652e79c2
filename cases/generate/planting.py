"""Planting an optimum.

Without spare places every group's size is fixed, and so are its fair counts. Its total on a route is a whole number, so
it pays at least for the distance to the nearest one. Here the duties' counts are changed until one allocation pays just
that, in every group and on every route. Nothing else costs, and it keeps the rules. So no allocation is better.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from random import Random

from dutyalloc.cases.generate.draft import Draft, Duty
from dutyalloc.cases.parts import LONG, NIGHT, SHORT, Group


def planted(draft: Draft, routes: int, limits: Mapping[str, Fraction], random: Random) -> Draft:
    """The optimum has each duty in its own `group`."""
    duties = [duty._replace(percent=(0, 0, 0), counts=duty.counts.copy()) for duty in draft.duties]
    held = [[duty for duty in duties if duty.group.name == group.name] for group in draft.groups]
    for route in range(routes):
        totals = _nearest_totals(sum(duty.counts[route] for duty in duties), list(map(len, held)))
        highest = max(duty.counts[route] for duty in duties)
        for own, total in zip(held, totals):
            _bring_to(total, own, route, highest, random)
    return Draft(duties, [_allowing(group, own, limits) for group, own in zip(draft.groups, held)])


def _nearest_totals(about: int, sizes: list[int]) -> list[int]:
    """Each group's rounded fair count, of a sum near `about` that those add up to."""
    for distance in itertools.count():
        for total in (about + distance, about - distance):
            rounded = [round(Fraction(total * size, sum(sizes))) for size in sizes]
            if sum(rounded) == total:
                return rounded
    raise AssertionError  # a sum of 0 always does


def _bring_to(total: int, duties: list[Duty], route: int, highest: int, random: Random) -> None:
    """A use at a time, if possible on duties that run the route already and stay within its `highest` count.

    Twins stay alike while they can.
    """
    by_number = defaultdict(list)
    for duty in duties:
        by_number[duty.number].append(duty)
    while missing := total - sum(duty.counts[route] for duty in duties):
        running = [duty for duty in duties if duty.counts[route] and (missing < 0 or duty.counts[route] < highest)]
        chosen = random.choice(running or duties)
        twins = [duty for duty in by_number[chosen.number] if duty.counts[route] == chosen.counts[route]]
        for duty in twins if len(twins) <= 2 * abs(missing) - 1 else [chosen]:
            duty.counts[route] += 1 if missing > 0 else -1


def _allowing(group: Group, duties: list[Duty], limits: Mapping[str, Fraction]) -> Group:
    """With limits of its own where these duties would break the base's."""
    totals = {
        "max_average_length": sum(duty.length for duty in duties),
        "max_night": 100 * sum(duty.type == NIGHT for duty in duties),
        "max_short": 100 * sum(duty.length < SHORT for duty in duties),
        "max_long": 100 * sum(duty.length > LONG for duty in duties),
    }
    needed = {rule: Fraction(math.ceil(total / max(len(duties), 1))) for rule, total in totals.items()}
    return replace(group, limits={rule: limit for rule, limit in needed.items() if limit > limits[rule]})
