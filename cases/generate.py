"""Seeded synthetic cases. Duties are made for the groups' places, so windows and places admit them all."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

import numpy as np

from dutyalloc.cases.case import EARLY, LATE, LIMITS, LONG, NIGHT, SHORT, Case, Duties, Group, Settings
from dutyalloc.cases.checks import check_whole, is_number
from dutyalloc.cases.errors import InputError, unknown
from dutyalloc.cases.files import cells
from dutyalloc.cases.files.limits import MAX_CELLS, MAX_DUTIES, MAX_GROUPS, MAX_PAIRS, MAX_ROUTES, refuse_above
from dutyalloc.cases.network import Network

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
TABLE_2 = (
    Group("A", 390, 1410, {"V": (2, 2, 2, 2, 2, 1, 1), "L": (2, 2, 2, 3, 3, 1, 1)}),
    Group("B", 240, 1560, {"V": (5, 5, 5, 5, 5, 2, 2), "L": (5, 5, 5, 4, 4, 3, 3)}),
    Group("C", 240, 1560, {"V": (3, 3, 3, 3, 3, 2, 1), "L": (4, 4, 4, 4, 4, 3, 3)}),
    Group("D", 240, 1560, {"V": (6, 5, 5, 5, 5, 3, 2), "L": (5, 5, 5, 5, 5, 3, 3)}),
    Group("V", 240, 1080, {"V": (8, 8, 8, 8, 8, 5, 5)}),
    Group("L", 600, 1860, {"L": (10, 10, 10, 10, 9, 6, 7)}),
)


@dataclass(frozen=True)
class Recipe:
    """Shares are in per cent. Duties and groups are totals over all bases."""

    duties: int = 300
    groups: int | None = None  # one for every 45 duties
    routes: int | None = None  # 60, and 5 more for each further base
    bases: int = 1
    seed: int = 0
    spare: float = 2.0  # places beyond the number of duties
    mean_length: str = "7:45"
    short: float | None = None  # 2, or less where small groups could not hold that many
    long: float | None = None
    night: float = 8.0
    given_groups: tuple[Group, ...] = ()
    rules: Mapping[str, Fraction] = field(default_factory=dict)
    last_group_limits: Mapping[str, Fraction] = field(default_factory=dict)


PRESETS = {
    "tiny": Recipe(56, 3, 24, seed=1),
    "roosendaal-2008-like": Recipe(297, 6, 55, seed=1, given_groups=TABLE_2),
    "utrecht-2008-like": Recipe(641, 15, 65, seed=1, short=5.15),
    "utrecht-2009-like": Recipe(
        707, 16, 65, seed=3, mean_length="8:02", short=5.5,
        rules={"max_short": Fraction(10)}, last_group_limits={"max_average_length": Fraction(510)},
    ),
}  # fmt: skip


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


def generate(preset: str | None = None, **options: Any) -> list[Case]:
    """A synthetic case for each base. The options are the fields of `Recipe`; they override a preset's."""
    if preset is not None and preset not in PRESETS:
        raise InputError(unknown("preset", preset, PRESETS))
    recipe = replace(PRESETS[preset] if preset else Recipe(), **options)
    if "duties" in options or "groups" in options or "bases" in options or "spare" in options:
        recipe = replace(recipe, given_groups=())
    groups, routes = _checked_sizes(recipe)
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
        name = "/".join(filter(None, [preset or "generated", base]))
        cases.append(Case(name, _as_columns(made, routes), tuple(own), names, penalties, settings, base))
    return cases


def _checked_sizes(recipe: Recipe) -> tuple[int, int]:
    check_whole("seed", recipe.seed, 0)
    check_whole("bases", recipe.bases, 1)
    check_whole("duties", recipe.duties, recipe.bases)
    groups = max(round(recipe.duties / 45), recipe.bases) if recipe.groups is None else recipe.groups
    routes = 55 + 5 * recipe.bases if recipe.routes is None else recipe.routes
    check_whole("groups", groups, recipe.bases)
    check_whole("routes", routes, 0)
    for name, most in (("spare", 1000), ("short", 40), ("long", 40), ("night", 40)):
        value = getattr(recipe, name)
        if value is not None and not (is_number(value) and 0 <= value <= most):
            raise InputError(f"{name}: expected a percentage from 0 to {most}, found {value!r}")
    try:
        if not SHORT < cells.duration(str(recipe.mean_length)) < LONG:
            raise ValueError
    except ValueError:
        raise InputError(f"mean_length: expected H:MM between 5:00 and 9:00, found {recipe.mean_length!r}") from None
    for found, most, what in (
        (recipe.duties, MAX_DUTIES, "duties"),
        (groups, MAX_GROUPS, "groups"),
        (routes, MAX_ROUTES, "routes"),
        (recipe.duties * (routes + 11), MAX_CELLS, "cells"),
        (recipe.duties * groups // recipe.bases**2, MAX_PAIRS, "duties x groups"),
    ):
        refuse_above("the case", found, most, what)
    return groups, routes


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
    weekday, duty_type, start, length = np.array([duty[1:5] for duty in made], np.int64).T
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
