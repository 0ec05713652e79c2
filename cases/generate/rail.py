"""Synthetic rail cases. Duties are made for the groups' places, so windows and places admit them all."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.files import cells
from dutyalloc.cases.generate.network import Network
from dutyalloc.cases.generate.recipe import Recipe, checked_sizes
from dutyalloc.cases.parts import EARLY, LATE, LIMITS, LONG, NIGHT, SHORT, Duties, Group, Settings

GROUP_KINDS = (  # window and rows
    (390, 1410, "VL"),
    (240, 1560, "VL"),
    (240, 1860, "VL"),
    (240, 1080, "V"),
    (600, 1860, "L"),
    (240, 1560, "VL"),
    (330, 1500, "VL"),
    (240, 1860, "B"),
)
STARTS = {EARLY: (240, 630), LATE: (720, 1080), NIGHT: (1200, 1350)}
BUSY = (1, 1, 1, 1, 1, 0.65, 0.6)  # each weekday against a Monday


class _Duty(NamedTuple):
    number: int
    weekday: int
    type: int
    start: int
    length: int
    latest_end: int
    driving: float  # as a share of the length
    percent: tuple[float, ...]
    counts: Mapping[int, int]


def rail_cases(recipe: Recipe, title: str) -> list[Case]:
    """A case for each base, all on one network."""
    groups, routes = checked_sizes(recipe)
    random = Random(recipe.seed)
    network = Network(routes, random)
    names = tuple(route.name for route in network.routes)
    penalties = {name: random.choice((50.0, 100.0, 100.0, 150.0)) for name in names}
    settings, hubs = Settings(rules={**LIMITS, **recipe.rules}), network.hubs()

    group_counts = _shared_out(groups, [random.uniform(1, 2) ** 2 for _ in range(recipe.bases)], 1)
    cases = []
    for index, count in enumerate(_shared_out(recipe.duties, group_counts, 1)):
        own = list(recipe.given_groups or _groups(group_counts[index], round(count * (1 + recipe.spare / 100)), random))
        own[-1] = replace(own[-1], limits=recipe.last_group_limits)
        made = _duties(recipe, count, own, network, hubs[index % len(hubs)], random)
        base = f"B{index + 1:02}" if recipe.bases > 1 else ""
        name = f"{title}/{base}" if base else title
        cases.append(Case(name, _as_columns(made, routes), tuple(own), names, penalties, settings, base))
    return cases


def _shared_out(total: int, weights: list[float] | list[int], least: int = 0) -> list[int]:
    """Whole numbers in proportion to the weights, that add up to the total."""
    edges = np.rint(np.cumsum([0, *weights]) / np.sum(weights) * (total - least * len(weights)))
    return [int(part) + least for part in np.diff(edges)]


def _groups(count: int, places: int, random: Random) -> list[Group]:
    kinds = [GROUP_KINDS[(index + (count < 3)) % len(GROUP_KINDS)] for index in range(count)]
    sizes = _shared_out(places, [random.uniform(26, 62) for _ in kinds])
    groups = []
    for index, ((start, end, rows), size) in enumerate(zip(kinds, sizes)):
        flat = _shared_out(size, [busy * random.uniform(0.93, 1.07) for _ in rows for busy in BUSY])
        groups.append(
            Group(str(index + 1), start, end, {row: tuple(flat[7 * at : 7 * at + 7]) for at, row in enumerate(rows)})
        )
    return groups


def _duties(
    recipe: Recipe, count: int, groups: list[Group], network: Network, home: int, random: Random
) -> list[_Duty]:
    places = [
        (group, day, row == "V" or (row == "B" and turn % 2 == 0))
        for group in groups
        for row, per_day in group.places.items()
        for day, number in enumerate(per_day)
        for turn in range(number)
    ]
    waiting: dict[tuple[int, bool], list[Group]] = defaultdict(list)  # the places still to fill, by weekday and side
    for group, day, early in random.sample(places, count):
        waiting[day, early].append(group)
    usual = min(round(count / 50), sum(sum(map(sum, group.places.values())) // 20 for group in groups) // 2)
    owed = {
        kind: usual if share is None else round(count * share / 100)
        for kind, share in (("short", recipe.short), ("long", recipe.long))
    }
    mean, nights = cells.duration(recipe.mean_length), round(count * recipe.night / 100)
    usual_length = (mean * count - 270 * owed["short"] - 555 * owed["long"]) / max(count - sum(owed.values()), 1)

    made: list[_Duty] = []
    while len(made) < count:
        day, early = random.choices(list(waiting), [len(left) for left in waiting.values()])[0]
        group, left = waiting[day, early].pop(), count - len(made)
        kind = random.choices(["short", "long", ""], [*owed.values(), max(left - 1.5 * sum(owed.values()), 0)])[0]
        length = min(max(round(random.gauss(usual_length, 32)), SHORT + 3), LONG - 3)
        length = {"short": random.randint(245, SHORT - 4), "long": random.randint(LONG + 4, 567)}.get(kind, length)
        night = not early and not kind and group.end >= 1800 and random.random() < 6 * nights / left
        duty_type = EARLY if early else NIGHT if night else LATE
        first, last = STARTS[duty_type]
        latest_end = min(group.end, 1500) if kind else group.end  # so that many groups can share these out
        start = random.randint(max(first, group.start), min(last, latest_end - length - 3))
        work = _Duty(
            made[-1].number + 1 if made else 100,
            day,
            duty_type,
            start,
            length,
            group.end,
            *_trips(network, home, length, random),
        )
        repeats = [work, *_repeats(work, waiting, owed.get(kind, 7) - 1, random)]
        made += repeats
        nights -= night * len(repeats)
        if kind:
            owed[kind] -= len(repeats)
    return _with_total_length(made, mean * count)


def _trips(
    network: Network, home: int, length: int, random: Random
) -> tuple[float, tuple[float, ...], Mapping[int, int]]:
    """The share of a duty spent driving, its percentage in each category, and its route counts."""
    counts = network.closed_walk(home, 0.65 * length, random)
    if not counts:
        return 0.6, tuple(round(random.uniform(0, most), 1) for most in (60, 25, 25)), counts
    minutes = [0, 0, 0]
    for index in counts.elements():
        route = network.routes[index]
        for category, chance in enumerate((route.intercity, route.aggression, route.double_deck)):
            minutes[category] += route.minutes * (random.random() < chance)
    return (
        network.minutes(list(counts.elements())) / length,
        tuple(round(100 * part / length, 1) for part in minutes),
        counts,
    )


def _repeats(work: _Duty, waiting: dict[tuple[int, bool], list[Group]], most: int, random: Random) -> list[_Duty]:
    """The same duty number on other working days, or on the other day of the weekend, give or take two minutes."""
    repeats: list[_Duty] = []
    for day in range(5) if work.weekday < 5 else (5, 6):
        length, left = work.length + random.randint(-2, 2), waiting[day, work.type == EARLY]
        if day != work.weekday and len(repeats) < most and random.random() < 0.55:
            for at in range(max(len(left) - 20, 0), len(left)):
                if left[at].start <= work.start and work.start + length <= left[at].end:
                    repeats.append(work._replace(weekday=day, length=length, latest_end=left.pop(at).end))
                    break
    return repeats


def _with_total_length(made: list[_Duty], total: int) -> list[_Duty]:
    """Stretch or shrink ordinary duties a minute at a time, as far as their places allow."""
    missing, changed = total - sum(duty.length for duty in made), True
    while missing and changed:
        step, changed = (1 if missing > 0 else -1), False
        for index, duty in enumerate(made):
            room = min(LONG, duty.latest_end - duty.start)
            if missing and SHORT <= duty.length <= LONG and SHORT <= duty.length + step <= room:
                made[index], missing, changed = duty._replace(length=duty.length + step), missing - step, True
    return sorted(made, key=lambda duty: (duty.weekday, duty.number))


def _as_columns(made: list[_Duty], routes: int) -> Duties:
    counts = np.zeros((len(made), routes), np.int32)
    for index, duty in enumerate(made):
        counts[index, list(duty.counts)] = list(duty.counts.values())
    columns = [(duty.weekday, duty.type, duty.start, duty.length) for duty in made]
    weekday, duty_type, start, length = np.array(columns, np.int64).T
    return Duties(
        name=tuple(str(duty.number) for duty in made),
        weekday=weekday,
        type=duty_type,
        start=start,
        end=start + length,
        length=length,
        driving_time=np.array([round(duty.driving * duty.length) for duty in made], np.int64),
        percent=np.array([duty.percent for duty in made]),
        counts=counts,
        pin=np.full(len(made), -1, np.int64),
    )
