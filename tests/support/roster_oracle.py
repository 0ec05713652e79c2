"""One small random group, and a slow scorer and brute force for its rosters that share no code with the product."""

import itertools
import random

import pandas as pd
from oracle import DAYS, hhmm

from dutyalloc import Allocation, Case

WISHES = ("lone_day_off", "lone_duty", "split_weekend", "type_change", "duty_change", "uneven_hour")
TIMES = ("min_rest", "night_rest", "weekly_rest", "max_week")


class RosterOracle:
    """Its rules are tight enough for every kind of breach, and some rests are longer than a free day."""

    def __init__(self, seed, weeks=None):
        draw = random.Random(seed)
        self.weeks = weeks or draw.choice([1, 2, 2, 2, 3])
        self.rules = {
            "min_rest": draw.choice([0, 480, 660, 720]),
            "night_rest": draw.choice([600, 840, 2760]),
            "weekly_rest": draw.choice([1200, 1440, 2160, 2160, 3600]),
            "max_week": draw.choice([1500, 2000, 2400, 3600]),
            "max_days": draw.choice([2, 4, 5, 6, 7, 30]),
        }
        self.wishes = {wish: draw.choice([0, 0.1, 1, 2]) for wish in WISHES}
        share = draw.choice([0.3, 0.6, 0.7, 0.9])
        slots = [slot for slot in itertools.product(range(7), range(self.weeks)) if draw.random() < share] or [(0, 0)]
        self.duties = [self._duty(draw, day, f"d{number}") for day, number in slots[: 9 if self.weeks == 3 else None]]
        self.allocation = Allocation(self._as_case(), [0] * len(self.duties))

    def _duty(self, draw, day, name):
        kind = draw.choice("VVVVLLLN")
        start = {"V": 300, "L": 720, "N": 1320}[kind] + 60 * draw.randint(0, 4)
        length = draw.choice([300, 420, 480, 540])
        return {"name": name, "day": day, "type": kind, "start": start, "end": start + length + 60, "length": length}

    def _as_case(self):
        duties = [
            {"duty": duty["name"], "weekday": duty["day"] + 1, "type": duty["type"]}
            | {key: hhmm(duty[key]) for key in ("start", "end", "length")}
            for duty in self.duties
        ]
        group = {
            "group": "A",
            "type": "B",
            **dict.fromkeys(DAYS, 99),
            "start": "4:00",
            "end": "40:00",
            "crew": self.weeks,
        }
        rules = {name: hhmm(value) if name in TIMES else value for name, value in self.rules.items()}
        settings = {"rules": rules, "wishes": self.wishes}
        return Case.from_frames(pd.DataFrame(duties), pd.DataFrame([group]), settings=settings)

    def rosters(self):
        """Each duty's week, for every roster."""
        counts = [sum(duty["day"] == day for duty in self.duties) for day in range(7)]
        choices = [itertools.permutations(range(1, self.weeks + 1), count) for count in counts]
        return ([week for day in by_day for week in day] for by_day in itertools.product(*choices))

    def any_roster(self, draw):
        counts = [sum(duty["day"] == day for duty in self.duties) for day in range(7)]
        return [week for count in counts for week in draw.sample(range(1, self.weeks + 1), count)]

    def score(self, weeks):
        """(breaches, discomfort), by living through the cycle three times and counting the middle one."""
        length = 7 * self.weeks
        on_day = {7 * (week - 1) + duty["day"]: duty for duty, week in zip(self.duties, weeks)}
        life = [on_day.get(day % length) for day in range(3 * length)]
        minutes = [sum(duty["length"] for duty in life[7 * week : 7 * week + 7] if duty) for week in range(self.weeks)]

        breaches = sum(own > self.rules["max_week"] for own in minutes)
        worked = [day for day, duty in enumerate(life) if duty]
        rested_since = None
        for yesterday, today in itertools.pairwise(worked):
            rest = 1440 * (today - yesterday) + life[today]["start"] - life[yesterday]["end"]
            needed = max(self.rules["min_rest"], self.rules["night_rest"] * (life[yesterday]["type"] == "N"))
            counts = today >= 2 * length
            breaches += counts and rest < needed
            if rest >= self.rules["weekly_rest"]:
                if counts:
                    breaches += max(yesterday - rested_since + 1 - self.rules["max_days"], 0)
                rested_since = today
        breaches += length * (rested_since is None)

        unmet = dict.fromkeys(WISHES, 0)
        for day in range(length, 2 * length):
            shape = "".join("x" if duty else "-" for duty in life[day - 1 : day + 2])
            unmet["lone_day_off"] += shape == "x-x"
            unmet["lone_duty"] += shape == "-x-"
            unmet["split_weekend"] += day % 7 == 5 and shape[1:] in ("x-", "-x")
            if shape[1:] == "xx":
                unmet["type_change"] += life[day]["type"] != life[day + 1]["type"]
                unmet["duty_change"] += life[day]["name"] != life[day + 1]["name"]
        unmet["uneven_hour"] = sum(abs(own - sum(minutes) / self.weeks) for own in minutes) / 60
        return breaches, sum(self.wishes[wish] * count for wish, count in unmet.items())
