"""Small random cases, and a slow scorer and brute force that share no code with the product."""

import itertools
import random
from collections import Counter
from fractions import Fraction
from functools import cache

import pandas as pd

from dutyalloc import Case

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
SIGNS = {"a_work": -1, "aggression": 1, "double_deck": 1}


def hhmm(minutes):
    return f"{minutes // 60}:{minutes % 60:02}"


class Oracle:
    """A random case as plain data. It has windows that bite, B and N rows, pins, own limits and odd weights."""

    short_under, long_over = 300, 540

    def __init__(self, seed, duties=None, groups=None, routes=None, places=3, days=None):
        draw = random.Random(seed)
        self.target, self.priority = draw.choice(["proportional", "equal"]), draw.choice(["rules", "duties"])
        self.weights = {name: draw.choice([0, 0.5, 1, 1, 3]) for name in (*SIGNS, "worst_group")}
        routes = draw.randint(0, 5) if routes is None else routes
        self.penalties = [draw.choice([0, 10, -50, 100, 100]) for _ in range(routes)]
        self.groups = [self._group(draw, places) for _ in range(groups or draw.randint(1, 3))]
        weekdays = self._weekdays(draw, days or draw.randint(1, 3))
        self.duties = []
        for _ in range(duties or draw.randint(2, 7)):
            twin = draw.choice(self.duties) if self.duties and draw.random() < 0.4 else self._duty(draw)
            self.duties.append(twin | {"day": draw.choice(weekdays), "pin": None})
        if draw.random() < 0.3:
            for index in draw.sample(range(len(self.duties)), min(3, len(self.duties))):
                group = draw.randrange(len(self.groups))
                pinned = [at for at, duty in enumerate(self.duties) if duty["pin"] == group]
                if self.fits(group, (*pinned, index)):
                    self.duties[index]["pin"] = group
        self.weights["fill"], self.min_fill = draw.choice([0, 30, 1000, 1000]), draw.choice([50, 90, 90, 100])
        self.capacities = [self._capacity(index) for index in range(len(self.groups))]
        self.of_group = cache(self._of_group)
        self.case = self._as_case(seed)

    def _weekdays(self, draw, count):
        return draw.sample(range(7), count)

    def _group(self, draw, places):
        rows = draw.choice(["VL", "VL", "B", "B", "VLN", "VB", "VLB", "LNB", "V", "L"])
        start, end = draw.choice([(240, 1900), (240, 1900), (240, 1900), (390, 1410), (600, 1860)])
        return {
            "window": (start, end),
            "places": {row: [draw.randint(0, places) or draw.randint(0, places) for _ in DAYS] for row in rows},
            "limits": [
                draw.choice([450, 480, 540]),
                *(draw.choice(["5", "33.3", "50", "53.6", "100"]) for _ in range(3)),
            ],
        }

    def _duty(self, draw):
        kind = draw.choice("VVVLLN")
        counts = [draw.choice([0, 0, 1, 2, 2, 3, 7]) for _ in self.penalties]
        if len(counts) > 3:  # a bundle with an even total, and a route that is always used in pairs
            counts[2:4] = (counts[0] + counts[1]) % 2 + draw.choice([0, 2]), 2 * counts[3]
        return {
            "type": kind,
            "start": {"V": 300, "L": 780, "N": 1260}[kind] + draw.randint(0, 200),
            "length": draw.choice([280, 300, 420, 450, 480, 481, 510, 540, 560]),
            "percent": {name: draw.choice([0, 10, 25, 62]) for name in SIGNS},
            "counts": counts,
        }

    def _as_case(self, seed):
        duties = [
            {"duty": f"d{index}", "weekday": duty["day"] + 1, "type": duty["type"], "start": hhmm(duty["start"])}
            | {"end": hhmm(duty["start"] + duty["length"]), **duty["percent"]}
            | {f"route:r{at}": count for at, count in enumerate(duty["counts"])}
            | {"pin": "" if duty["pin"] is None else f"g{duty['pin']}"}
            for index, duty in enumerate(self.duties)
        ]
        groups = [
            {"group": f"g{index}", "type": row, **dict(zip(DAYS, places))}
            | {"start": hhmm(group["window"][0]), "end": hhmm(group["window"][1])}
            | {"max_average_length": hhmm(group["limits"][0])}
            | dict(zip(("max_night", "max_short", "max_long"), group["limits"][1:]))
            for index, group in enumerate(self.groups)
            for row, places in group["places"].items()
        ]
        routes = pd.DataFrame({"route": [f"r{at}" for at in range(len(self.penalties))], "penalty": self.penalties})
        settings = {"target": self.target, "priority": self.priority, "weights": self.weights}
        settings["min_fill"] = self.min_fill
        return Case.from_frames(pd.DataFrame(duties), pd.DataFrame(groups), routes, settings, name=f"random-{seed}")

    def fits(self, index, members):
        group, used = self.groups[index], Counter()
        for duty in (self.duties[at] for at in members):
            own = duty["type"] if duty["type"] != "N" or "N" in group["places"] else "L"
            rows = {own, "B"} & set(group["places"])
            if not rows or duty["start"] < group["window"][0] or duty["start"] + duty["length"] > group["window"][1]:
                return False
            used.update((row, duty["day"]) for row in rows)
        return all(count <= group["places"][row][day] for (row, day), count in used.items())

    def _capacity(self, index):
        """Places are nested caps, so taking each duty that still fits gives the most."""
        held = []
        for at in range(len(self.duties)):
            if self.fits(index, (*held, at)):
                held.append(at)
        return len(held)

    def underfill(self, where):
        placed = sum(group >= 0 for group in where)
        share = Fraction(self.min_fill * placed, 100 * sum(self.capacities) or 1)
        return sum(max(int(share * most) - list(where).count(g), 0) for g, most in enumerate(self.capacities))

    def _of_group(self, index, members):
        """Whether the duties fit, their unfairness and their excess."""
        own, every = [self.duties[at] for at in members], self.duties
        by_time = Fraction(sum(d["length"] for d in own), sum(d["length"] for d in every))
        by_count = Fraction(len(own), len(every))
        if self.target == "equal":
            by_time = by_count = Fraction(1, len(self.groups))
        unfairness = 0
        for name, sign in SIGNS.items():
            held, total = (sum(Fraction(d["length"] * d["percent"][name], 100) for d in some) for some in (own, every))
            unfairness += Fraction(self.weights[name]) * max(sign * (held - by_time * total), 0)
        for at, penalty in enumerate(self.penalties):
            held, total = (sum(d["counts"][at] for d in some) for some in (own, every))
            unfairness += abs(penalty) * abs(held - by_count * total)
        length, *shares = self.groups[index]["limits"]
        counts = [
            sum(d["type"] == "N" for d in own),
            sum(d["length"] < self.short_under for d in own),
            sum(d["length"] > self.long_over for d in own),
        ]
        excess = Fraction(max(sum(d["length"] for d in own) - length * len(own), 0), 60)
        excess += sum(max(count - Fraction(share) * len(own) / 100, 0) for count, share in zip(counts, shares))
        return self.fits(index, members), float(unfairness), excess

    def score(self, where):
        """(leftover, excess, objective), or None if a hard rule is broken."""
        parts = [
            self.of_group(g, tuple(at for at, group in enumerate(where) if group == g)) for g in range(len(self.groups))
        ]
        fits, unfairness, excess = zip(*parts)
        if not all(fits) or any(duty["pin"] not in (None, group) for duty, group in zip(self.duties, where)):
            return None
        return (
            list(where).count(-1),
            float(sum(excess)),
            sum(unfairness)
            + self.weights["worst_group"] * max(unfairness)
            + self.weights["fill"] * self.underfill(where),
        )

    def allocations(self):
        """Each one that keeps the hard rules, with its score."""
        options = [[-1, *(g for g in range(len(self.groups)) if self.fits(g, (at,)))] for at in range(len(self.duties))]
        return ((where, score) for where in itertools.product(*options) if (score := self.score(where)))

    def levels(self):
        """For every level that an allocation has: the least objective, and an allocation with it."""
        best = {}
        for where, score in self.allocations():
            if score[2] < best.get(score[:2], (float("inf"),))[0]:
                best[score[:2]] = score[2], where
        return best

    def optimum(self):
        """(leftover, excess, objective)."""
        levels = self.levels()
        level = min(levels, key=lambda level: level[::-1] if self.priority == "rules" else level)
        return (*level, levels[level][0])


class CrewOracle(Oracle):
    """The same on neighbouring weekdays, where most groups have a small crew and rests of their own."""

    def _weekdays(self, draw, count):
        first = draw.randrange(7)
        return [(first + step) % 7 for step in range(max(count, 2))]

    def _group(self, draw, places):
        crew = draw.choice([1, 1, 2, 2, 3, None])
        group = super()._group(draw, places) | {
            "crew": crew,
            "rests": draw.choice([(660, 840), (900, 600), (1200, 2100)]),
        }
        return group | ({"limits": [600, "100", "100", "100"]} if draw.random() < 0.7 else {})

    def _as_case(self, seed):
        frames = super()._as_case(seed).to_frames()
        own = [self.groups[int(name[1:])] for name in frames["groups"]["group"]]
        frames["groups"]["crew"] = [group["crew"] for group in own]
        frames["groups"][["min_rest", "night_rest"]] = [list(map(hhmm, group["rests"])) for group in own]
        return Case.from_frames(**frames, name=f"crews-{seed}")

    def fits(self, index, members):
        busiest = max(Counter(self.duties[at]["day"] for at in members).values(), default=0)
        return super().fits(index, members) and busiest <= (self.groups[index]["crew"] or busiest)

    def crowding(self, index, members):
        group, lacking = self.groups[index], [0] * 7
        for moment in self.duties if group["crew"] else ():
            busy = 0
            for duty in (self.duties[at] for at in members):
                since = ((moment["day"] - duty["day"]) * 1440 + moment["start"] - duty["start"]) % (7 * 1440)
                busy += since < duty["length"] + (max(group["rests"]) if duty["type"] == "N" else group["rests"][0])
            lacking[moment["day"]] = max(lacking[moment["day"]], busy - group["crew"])
        return sum(lacking)

    def _of_group(self, index, members):
        fits, unfairness, excess = super()._of_group(index, members)
        return fits, unfairness, excess + self.crowding(index, members)


def figures(score):
    return score.leftover, score.excess, score.objective


def case_of(counts, weekdays, groups, places):
    """Nothing but routes to share, among groups that take any duty."""
    duties = pd.DataFrame({f"route:r{at}": column for at, column in enumerate(counts.T)})
    duties = duties.assign(
        duty=[f"d{at}" for at in duties.index], weekday=weekdays, type="V", start="6:00", end="13:00"
    )
    rows = pd.DataFrame({"group": [f"g{at}" for at in range(groups)]}).assign(**dict.fromkeys(DAYS, places))
    return Case.from_frames(duties, rows.assign(type="B", start="4:00", end="26:00")).with_settings(weights={"fill": 0})
