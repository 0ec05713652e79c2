"""Synthetic bus cases. The duties come first, and the groups get the places to hold them."""

import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from random import Random

from dutyalloc.cases.files.values import cells
from dutyalloc.cases.generate.draft import Draft, Duty, shared_out
from dutyalloc.cases.generate.recipe import Recipe
from dutyalloc.cases.parts import EARLY, LATE, LIMITS, LONG, NIGHT, ROWS, SHORT, Group

GROUP_KINDS = (  # window and rows; the first takes any duty
    (240, 1980, "VL"),
    (240, 1260, "V"),
    (360, 1530, "VL"),
    (600, 1980, "L"),
    (240, 1980, "B"),
    (240, 1590, "VL"),
)
STARTS = {EARLY: (240, 650), LATE: (660, 960), NIGHT: (1140, 1290)}
MEAN_LENGTH, SHORTS, LONGS, NIGHTS = "6:35", 11, 1, 5  # by default; all but the first in per cent
EARLIES = 0.65  # of the duties that are not at night
SPLIT = {EARLY: 0.75, LATE: 0.45, NIGHT: 0.0}  # the chance of an unpaid break of over two hours
LINES_PER_DUTY = {1: 0.45, 2: 0.38, 3: 0.17}
TRIP_MINUTES = (25, 40, 55, 70, 85, 100, 115)
RARE = 0.03  # how often every fifth line is run, against the others
WEEK = 6.25  # a week's duties, against a Monday's
MARGIN = 10, 5  # of the limits over the base's own figures: minutes of mean length, and points of each share

Week = list[Duty]  # one duty number, on each of its weekdays


class Bus:
    def __init__(self, recipe: Recipe, routes: int, random: Random) -> None:
        self._recipe, self._random = recipe, random
        self.routes, self.penalties = tuple(f"L{line + 1}" for line in range(routes)), dict[str, float]()
        self._minutes = [random.choice(TRIP_MINUTES) for _ in range(routes)]
        self._use = [random.uniform(0.35, 1) * (RARE if line % 5 == 3 else 1) for line in range(routes)]
        self._mean = cells.duration(recipe.mean_length or MEAN_LENGTH)
        given = (recipe.short, SHORTS), (recipe.long, LONGS), (recipe.night, NIGHTS)
        self._short, self._long, self._night = (usual if share is None else share for share, usual in given)
        self.limits = LIMITS | {
            "max_average_length": Fraction(self._mean + MARGIN[0]),
            "max_short": Fraction(math.ceil(self._short) + MARGIN[1]),
            "max_long": Fraction(math.ceil(self._long) + MARGIN[1]),
        }

    def base(self, index: int, duties: int, groups: int) -> Draft:
        kinds = [GROUP_KINDS[at % len(GROUP_KINDS)] for at in range(groups)]
        empty = [
            Group(str(at + 1), start, end, dict.fromkeys(rows, (0,) * 7)) for at, (start, end, rows) in enumerate(kinds)
        ]
        days = self._weekdays(duties)
        weeks = [
            self._week(100 + at, own, length, empty[0])
            for at, (own, length) in enumerate(zip(days, self._lengths(days)))
        ]
        made = sorted(self._dealt(weeks, empty), key=lambda duty: (duty.weekday, duty.number))
        return Draft(made, self._with_places(empty, made))

    def _weekdays(self, duties: int) -> list[range]:
        """Of each duty number: Monday to Friday, or one day."""
        monday = int(duties / WEEK)
        saturday, sunday = shared_out(duties - 5 * monday, (0.55, 0.45))
        working = [range(5)] if self._recipe.twins else [range(day, day + 1) for day in range(5)]
        return working * monday + [range(5, 6)] * saturday + [range(6, 7)] * sunday

    def _lengths(self, days: list[range]) -> list[int]:
        """Short and long duties get their shares, and the others make up the mean as far as they can."""
        random, count = self._random, sum(map(len, days))
        owed = {(150, SHORT - 1): round(count * self._short / 100), (LONG + 1, 600): round(count * self._long / 100)}
        lengths, ordinary = [0] * len(days), []
        for at in random.sample(range(len(days)), len(days)):
            if span := next((span for span, left in owed.items() if left >= len(days[at])), None):
                lengths[at] = random.randint(*span)
                owed[span] -= len(days[at])
            else:
                lengths[at] = min(max(round(random.gauss(self._mean + 20, 55)), SHORT), LONG)
                ordinary.append(at)
        missing = self._mean * count - sum(length * len(own) for length, own in zip(lengths, days))
        for at in ordinary * (LONG - SHORT):
            step = 1 if missing > 0 else -1
            if abs(missing) >= len(days[at]) and SHORT <= lengths[at] + step <= LONG:
                lengths[at], missing = lengths[at] + step, missing - step * len(days[at])
        return lengths

    def _week(self, number: int, days: range, length: int, group: Group) -> Week:
        random = self._random
        duty_type = NIGHT if 100 * random.random() < self._night else EARLY if random.random() < EARLIES else LATE
        unpaid = random.randint(125, 270) if random.random() < SPLIT[duty_type] else random.randint(20, 90)
        start, counts = random.randint(*STARTS[duty_type]), self._trips(length)
        return [Duty(number, day, duty_type, start, length, unpaid, group, 0.9, (0, 0, 0), counts) for day in days]

    def _trips(self, length: int) -> Counter[int]:
        """On a main line and perhaps on its neighbours, often there and back."""
        random, lines, counts = self._random, len(self.routes), Counter[int]()
        if not lines:
            return counts
        (main,) = random.choices(range(lines), self._use)
        (pieces,) = random.choices(list(LINES_PER_DUTY), list(LINES_PER_DUTY.values()))
        near = [line % lines for line in (main - 2, main - 1, main + 1, main + 2)]
        others = random.choices(near, [self._use[line] for line in near], k=pieces - 1)
        for line, minutes in zip([main, *others], shared_out(length, [random.uniform(1, 3) for _ in range(pieces)])):
            step = 2 if random.random() < 0.25 else 1
            counts[line] += step * max(round(minutes / self._minutes[line] / step), 1)
        return counts

    def _dealt(self, weeks: list[Week], groups: list[Group]) -> list[Duty]:
        """Each duty number goes to a group that admits it, and likelier to one that lacks much of its size."""
        random, made = self._random, []
        lacking = shared_out(sum(map(len, weeks)), [random.uniform(34, 62) for _ in groups])
        choices = [[at for at, group in enumerate(groups) if _admits(group, week[0])] for week in weeks]
        for week, fitting in sorted(zip(weeks, choices), key=lambda pair: (-len(pair[0]), len(pair[1]))):
            (at,) = random.choices(fitting, [max(lacking[at], 0.01) ** 2 for at in fitting])
            lacking[at] -= len(week)
            made += [duty._replace(group=groups[at]) for duty in week]
        return made

    def _with_places(self, groups: list[Group], made: list[Duty]) -> list[Group]:
        taken = [(duty.group.name, ROWS[duty.group.rows_for(duty.type)[0]], duty.weekday) for duty in made]
        places = Counter(taken + self._random.choices(taken, k=self._recipe.places_for(len(made)) - len(made)))
        return [
            replace(
                group, places={row: tuple(places[group.name, row, day] for day in range(7)) for row in group.places}
            )
            for group in groups
        ]


def _admits(group: Group, duty: Duty) -> bool:
    is_within = group.start <= duty.start and duty.start + duty.length + duty.unpaid <= group.end
    return is_within and bool(group.rows_for(duty.type))
