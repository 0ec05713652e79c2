"""Random cases with measures, qualifications and other thresholds, scored by the plain oracle."""

import random
from fractions import Fraction

import pandas as pd
from oracle import Oracle, hhmm

from dutyalloc import Case


class AnyOperator(Oracle):
    def __init__(self, seed, **shape):
        draw = self.draw = random.Random(f"operator {seed}")
        self.short_under, self.long_over = draw.choice([(300, 540), (421, 480), (281, 500)])
        names = draw.sample(["length", "night", "weekend", "short", "long", "pay", "splits", "spread"], 3)
        self.measures = {name: (draw.choice(["more", "less", "equal"]), draw.choice([0.5, 2, 40])) for name in names}
        super().__init__(seed, **shape)

    def _group(self, draw, places):
        routes = range(len(self.penalties))
        return super()._group(draw, places) | {
            "has": {name for name in ("tram", "first aid") if self.draw.random() < 0.7},
            "barred": {route for route in routes if self.draw.random() < 0.08},
        }

    def _duty(self, draw):
        return super()._duty(draw) | {
            "needs": {name for name in ("tram", "first aid") if self.draw.random() < 0.2},
            "pay": Fraction(self.draw.randint(0, 900), 100),
            "splits": self.draw.choice([0, 0, 1, 2]),
            "spread": self.draw.choice([0, 45, 130, 1500]),
        }

    def _as_case(self, seed):
        frames = super()._as_case(seed).to_frames()
        frames["duties"] = frames["duties"].assign(
            needs=[", ".join(sorted(duty["needs"])) for duty in self.duties],
            **{"measure:pay": [float(duty["pay"]) for duty in self.duties]},
            **{"measure:splits": [duty["splits"] for duty in self.duties]},
            **{"measure:spread": [hhmm(duty["spread"]) for duty in self.duties]},
        )
        own = [self.groups[int(name[1:])] for name in frames["groups"]["group"]]
        frames["groups"]["has"] = [",".join(sorted(group["has"])) for group in own]
        frames["groups"]["barred"] = [", ".join(f"r{route}" for route in group["barred"]) for group in own]
        rows = [(name, *measure) for name, measure in self.measures.items()]
        frames["measures"] = pd.DataFrame(rows, columns=frames["measures"].columns)
        frames["settings"]["rules"] |= {"short_under": hhmm(self.short_under), "long_over": hhmm(self.long_over)}
        return Case.from_frames(**frames, name=f"operator-{seed}")

    def fits(self, index, members):
        group, own = self.groups[index], [self.duties[at] for at in members]
        if any(duty["needs"] - group["has"] or any(duty["counts"][at] for at in group["barred"]) for duty in own):
            return False
        return super().fits(index, members)

    def _amount(self, duty, name):
        built_in = {"night": duty["type"] == "N", "weekend": duty["day"] > 4}
        built_in |= {"short": duty["length"] < self.short_under, "long": duty["length"] > self.long_over}
        return (duty | built_in)[name]

    def _of_group(self, index, members):
        fits, unfairness, excess = super()._of_group(index, members)
        share = Fraction(1, len(self.groups)) if self.target == "equal" else Fraction(len(members), len(self.duties))
        for name, (prefer, weight) in self.measures.items():
            amounts = [self._amount(duty, name) for duty in self.duties]
            surplus = float(sum(amounts[at] for at in members) - share * sum(amounts))
            unfairness += weight * {"more": max(-surplus, 0), "less": max(surplus, 0), "equal": abs(surplus)}[prefer]
        return fits, unfairness, excess
