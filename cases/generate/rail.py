"""Synthetic rail cases. Duties are made for the groups' places, so windows and places admit them all."""

from collections import Counter, defaultdict
from random import Random

from dutyalloc.cases.files.values import cells
from dutyalloc.cases.generate.draft import Draft, Duty, shared_out
from dutyalloc.cases.generate.network import Network
from dutyalloc.cases.generate.recipe import Recipe
from dutyalloc.cases.parts import EARLY, LATE, LIMITS, LONG, NIGHT, SHORT, Group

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
MEAN_LENGTH, NIGHTS = "7:45", 8


class Rail:
    """Every base lies on one network."""

    def __init__(self, recipe: Recipe, routes: int, random: Random) -> None:
        self._recipe, self._random, self._network = recipe, random, Network(routes, random)
        self.routes = tuple(route.name for route in self._network.routes)
        self.penalties = {name: random.choice((50.0, 100.0, 100.0, 150.0)) for name in self.routes}
        self.limits = LIMITS

    def base(self, index: int, duties: int, groups: int) -> Draft:
        recipe, random, hubs = self._recipe, self._random, self._network.hubs()
        own = list(recipe.given_groups or _groups(groups, recipe.places_for(duties), random))
        made = _duties(recipe, duties, own, self._network, hubs[index % len(hubs)], random)
        return Draft(made, own)


def _groups(count: int, places: int, random: Random) -> list[Group]:
    kinds = [GROUP_KINDS[(index + (count < 3)) % len(GROUP_KINDS)] for index in range(count)]
    sizes = shared_out(places, [random.uniform(26, 62) for _ in kinds])
    groups = []
    for index, ((start, end, rows), size) in enumerate(zip(kinds, sizes)):
        flat = shared_out(size, [busy * random.uniform(0.93, 1.07) for _ in rows for busy in BUSY])
        groups.append(
            Group(str(index + 1), start, end, {row: tuple(flat[7 * at : 7 * at + 7]) for at, row in enumerate(rows)})
        )
    return groups


def _duties(recipe: Recipe, count: int, groups: list[Group], network: Network, home: int, random: Random) -> list[Duty]:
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
    mean, nights = (
        cells.duration(recipe.mean_length or MEAN_LENGTH),
        round(count * (NIGHTS if recipe.night is None else recipe.night) / 100),
    )
    usual_length = (mean * count - 270 * owed["short"] - 555 * owed["long"]) / max(count - sum(owed.values()), 1)

    made: list[Duty] = []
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
        number = made[-1].number + 1 if made else 100
        work = Duty(number, day, duty_type, start, length, 0, group, *_trips(network, home, length, random))
        repeats = [work, *_repeats(work, waiting, owed.get(kind, 7) - 1 if recipe.twins else 0, random)]
        made += repeats
        nights -= night * len(repeats)
        if kind:
            owed[kind] -= len(repeats)
    return _with_total_length(made, mean * count)


def _trips(network: Network, home: int, length: int, random: Random) -> tuple[float, tuple[float, ...], Counter[int]]:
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


def _repeats(work: Duty, waiting: dict[tuple[int, bool], list[Group]], most: int, random: Random) -> list[Duty]:
    """The same duty number on other working days, or on the other day of the weekend, give or take two minutes."""
    repeats: list[Duty] = []
    for day in range(5) if work.weekday < 5 else (5, 6):
        length, left = work.length + random.randint(-2, 2), waiting[day, work.type == EARLY]
        if day != work.weekday and len(repeats) < most and random.random() < 0.55:
            for at in range(max(len(left) - 20, 0), len(left)):
                if left[at].start <= work.start and work.start + length <= left[at].end:
                    repeats.append(work._replace(weekday=day, length=length, group=left.pop(at)))
                    break
    return repeats


def _with_total_length(made: list[Duty], total: int) -> list[Duty]:
    """Stretch or shrink ordinary duties a minute at a time, as far as their places allow."""
    missing, changed = total - sum(duty.length for duty in made), True
    while missing and changed:
        step, changed = (1 if missing > 0 else -1), False
        for index, duty in enumerate(made):
            room = min(LONG, duty.group.end - duty.start)
            if missing and SHORT <= duty.length <= LONG and SHORT <= duty.length + step <= room:
                made[index], missing, changed = duty._replace(length=duty.length + step), missing - step, True
    return sorted(made, key=lambda duty: (duty.weekday, duty.number))
