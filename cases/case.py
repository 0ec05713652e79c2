"""One crew base's duties, roster groups and settings. Times are whole minutes."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

Array = NDArray[Any]
Index = int | np.integer[Any]

DAY = 24 * 60
DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
ROWS = "VLNB"  # a duty's type is one of the first three; a group's row of places may also be B, for any
EARLY, LATE, NIGHT, ANY = range(4)
LEFT_OVER = -1
SHORT, LONG = 5 * 60, 9 * 60

CATEGORIES = ("a_work", "aggression", "double_deck")
HURTS = np.array([-1, 1, 1])  # too little A-work is unfair, and too much of the others
TARGETS = ("proportional", "equal")
PRIORITIES = ("rules", "duties")
WEIGHTS = {"a_work": 1.0, "aggression": 1.0, "double_deck": 1.0, "route": 100.0, "worst_group": 2.0}
LIMITS = {  # minutes for the first, per cent for the others
    "max_average_length": Fraction(480),
    "max_night": Fraction("53.6"),
    "max_short": Fraction(5),
    "max_long": Fraction(5),
}
RULES = tuple(LIMITS)
RULE_UNITS = (60, 1, 1, 1)  # excess counts hours for the first rule, duties for the others


def clock(minutes: float) -> str:
    return "{}:{:02}".format(*divmod(round(minutes), 60))


@dataclass(frozen=True, eq=False)
class Duties:
    """The duties as columns. Start and end count from midnight before the duty's weekday."""

    name: tuple[str, ...]
    weekday: Array  # 0 is Monday
    type: Array
    start: Array
    end: Array
    length: Array
    driving_time: Array  # -1 where not given
    percent: Array  # duty x category
    counts: Array  # duty x route
    pin: Array  # a group's index, or -1

    def __len__(self) -> int:
        return len(self.name)

    def label(self, duty: Index) -> str:
        return f"{self.name[duty]} on {DAYS[self.weekday[duty]].title()}"


@dataclass(frozen=True)
class Group:
    name: str
    start: int
    end: int
    places: Mapping[str, tuple[int, ...]]  # a row's letter -> places on each weekday
    limits: Mapping[str, Fraction] = field(default_factory=dict)  # where they differ from the base's


@dataclass(frozen=True)
class Settings:
    target: str = TARGETS[0]
    priority: str = PRIORITIES[0]
    weights: Mapping[str, float] = field(default_factory=WEIGHTS.copy)
    rules: Mapping[str, Fraction] = field(default_factory=LIMITS.copy)


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """A duty allocation problem. Get one from `read_case`, `generate` or `Case.from_frames`."""

    name: str
    duties: Duties
    groups: tuple[Group, ...]
    routes: tuple[str, ...] = ()
    route_penalties: Mapping[str, float] = field(default_factory=dict)  # others take the route weight
    settings: Settings = field(default_factory=Settings)
    base: str = ""
    notes: tuple[str, ...] = ()
    # Cells of columns that we do not use, by table and row name, so that converting loses nothing.
    remarks: Mapping[tuple[str, ...], Mapping[str, str]] = field(default_factory=dict)

    @classmethod
    def from_frames(
        cls,
        duties: pd.DataFrame,
        groups: pd.DataFrame,
        routes: pd.DataFrame | None = None,
        settings: Mapping[str, Any] | None = None,
        *,
        name: str = "case",
    ) -> Case:
        """A case from DataFrames with the files' columns, and settings shaped like settings.toml."""
        from dutyalloc.cases.files.read import read_frames

        return read_frames(duties, groups, routes, settings, name)

    def with_settings(
        self,
        *,
        target: str | None = None,
        priority: str | None = None,
        weights: Mapping[str, Any] | None = None,
        rules: Mapping[str, Any] | None = None,
    ) -> Case:
        """A copy under other settings. A new route weight scales the routes' own penalties with it."""
        from dutyalloc.cases.files.settings import overridden

        given = {"target": target, "priority": priority, "weights": weights, "rules": rules}
        settings, notes = overridden(self.settings, {key: value for key, value in given.items() if value})
        old, new = self.settings.weights["route"], settings.weights["route"]
        penalties = self.route_penalties
        if penalties and old not in (0, new):
            penalties = {route: penalty * new / old for route, penalty in penalties.items()}
            notes.append(f"the penalties in the routes table are multiplied by {new / old:g} with the route weight")
        return replace(self, settings=settings, route_penalties=penalties, notes=(*self.notes, *notes))

    def __repr__(self) -> str:
        size = f"{len(self.duties)} duties, {len(self.groups)} groups, {len(self.routes)} routes"
        return f"<Case {self.name}: {size}>"

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}  # without the cached arrays

    @property
    def is_one_of_several(self) -> bool:
        """Whether its file has other bases, so that the base is part of its name."""
        return bool(self.base) and self.name.endswith(f"/{self.base}")

    @cached_property
    def penalties(self) -> Array:
        default = self.settings.weights["route"]
        return np.array([abs(self.route_penalties.get(route, default)) for route in self.routes], float)

    @cached_property
    def category_weights(self) -> Array:
        return np.array([self.settings.weights[category] for category in CATEGORIES], float)

    @cached_property
    def minutes(self) -> Array:
        """Duty x category."""
        return np.asarray(self.duties.percent * self.duties.length[:, None] / 100)

    @cached_property
    def terms(self) -> Array:
        """Duty x term, weighted: the three categories, signed so that more hurts, and then the routes."""
        return np.hstack([self.minutes * HURTS * self.category_weights, self.duties.counts * self.penalties])

    def deviations(self) -> tuple[Array, Array]:
        """A vector for each duty and one to start from, which add up to a group's `terms` less its fair shares."""
        totals = self.terms.sum(axis=0)
        if self.settings.target == "equal":
            return self.terms, -totals / len(self.groups)
        fair = np.tile(totals / len(self.duties), (len(self.duties), 1))
        fair[:, :3] = np.outer(self.duties.length / self.duties.length.sum(), totals[:3])
        return self.terms - fair, np.zeros(len(totals))

    def fair_counts(self, sizes: Array) -> Array:
        """Size x route: what is fair for a group with that many duties."""
        equal = self.settings.target == "equal"
        shares = np.full(len(sizes), 1 / len(self.groups)) if equal else sizes / len(self.duties)
        return np.outer(shares, self.duties.counts.sum(axis=0))

    @cached_property
    def places(self) -> Array:
        """Group x row x weekday; 0 where the group has no such row."""
        return np.array([[group.places.get(row, (0,) * 7) for row in ROWS] for group in self.groups], np.int64)

    @cached_property
    def counted(self) -> Array:
        """Group x duty type x row: whether such a duty takes one of that row's places."""
        counted = np.zeros((len(self.groups), 3, 4), bool)
        for index, group in enumerate(self.groups):
            for kind in (EARLY, LATE, NIGHT):
                own = LATE if kind == NIGHT and "N" not in group.places else kind
                counted[index, kind, own] = ROWS[own] in group.places
                counted[index, kind, ANY] = "B" in group.places
        return counted

    @cached_property
    def has_places(self) -> Array:
        """Duty x group: whether the group has any place for the duty's type on its weekday."""
        closed = (self.counted[:, :, :, None] & (self.places[:, None] == 0)).any(axis=2)
        is_open = np.expand_dims(self.counted.any(axis=2), 2) & ~closed
        return np.asarray(is_open[:, self.duties.type, self.duties.weekday].T)

    @cached_property
    def in_window(self) -> Array:
        """Duty x group."""
        starts, ends = np.array([(group.start, group.end) for group in self.groups]).T
        return np.asarray((self.duties.start[:, None] >= starts) & (self.duties.end[:, None] <= ends))

    @cached_property
    def admits(self) -> Array:
        """Duty x group: whether window, places and pin allow the duty there."""
        pin = self.duties.pin[:, None]
        allowed = (pin < 0) | (pin == np.arange(len(self.groups)))
        return np.ascontiguousarray(self.in_window & self.has_places & allowed)

    @cached_property
    def rule_amounts(self) -> Array:
        """Duty x rule: the duty's minutes, and whether it is a night, short or long duty."""
        length = self.duties.length
        return np.column_stack([length, self.duties.type == NIGHT, length < SHORT, length > LONG]).astype(np.int64)

    @cached_property
    def exact_limits(self) -> list[list[Fraction]]:
        """Group x rule: the most that `rule_amounts` may be on average."""
        given = [{**self.settings.rules, **group.limits} for group in self.groups]
        return [[own[RULES[0]], *(own[rule] / 100 for rule in RULES[1:])] for own in given]

    @cached_property
    def limits(self) -> Array:
        return np.array(self.exact_limits, float)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that decides a score or names a result."""
        digest = hashlib.sha256()
        duties, settings = self.duties, self.settings
        windows = [(group.name, group.start, group.end) for group in self.groups]
        words = [self.base, duties.name, windows, self.routes, self.exact_limits]
        digest.update(repr([*words, settings.target, settings.priority, settings.weights["worst_group"]]).encode())
        columns = (duties.weekday, duties.type, duties.start, duties.end, duties.length, duties.percent, duties.counts)
        for array in (*columns, duties.pin, self.places, self.counted, self.penalties, self.category_weights):
            digest.update(np.ascontiguousarray(array, "<f8").tobytes())
        return digest.hexdigest()
