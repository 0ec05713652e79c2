"""One crew base's problem, and the arrays that follow from its duties, groups and settings."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from dutyalloc.cases.crews import has_crews, rests_of
from dutyalloc.cases.files.read import read_frames
from dutyalloc.cases.files.schema.measures import reweighted
from dutyalloc.cases.files.schema.settings import overridden
from dutyalloc.cases.files.writing.write import case_frames
from dutyalloc.cases.parts import (
    ANY,
    BUILT_IN_MEASURES,
    CATEGORIES,
    EARLY,
    LATE,
    MIN_FILL,
    NIGHT,
    ROWS,
    RULES,
    THRESHOLDS,
    WEIGHTS,
    Array,
    Keep,
    capped_by_crew,
)
from dutyalloc.cases.retained import RetainedCase
from dutyalloc.cases.terms import Term, Terms, category_terms, measure_terms, route_terms

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Case(RetainedCase):
    """A duty allocation problem. Get one from `read_case`, `generate` or `Case.from_frames`."""

    keep: Keep | None = None  # only within a solve that replans; it ranks allocations, and is no part of a score

    @classmethod
    def from_frames(
        cls,
        duties: pd.DataFrame,
        groups: pd.DataFrame,
        routes: pd.DataFrame | None = None,
        settings: Mapping[str, Any] | None = None,
        *,
        name: str = "case",
        measures: pd.DataFrame | None = None,
    ) -> Case:
        """A case from DataFrames with the files' columns, and settings shaped like settings.toml."""
        return cls(**vars(read_frames(duties, groups, routes, measures, settings, name)))

    def to_frames(self) -> dict[str, Any]:
        """`duties`, `groups`, `routes` and `measures` as DataFrames, and `settings`: the arguments of `from_frames`."""
        return case_frames(self)

    def with_settings(
        self,
        *,
        target: str | None = None,
        priority: str | None = None,
        weights: Mapping[str, Any] | None = None,
        rules: Mapping[str, Any] | None = None,
        min_fill: float | None = None,
        wishes: Mapping[str, Any] | None = None,
    ) -> Case:
        """A copy under other settings. A new route weight scales the routes' own penalties with it.

        `weights` may name measures too. A built-in one that the case does not list is added, to be shared equally.
        """
        measures, weights, added = reweighted(self.measures, weights or {})
        given = {"target": target, "priority": priority, "weights": weights, "rules": rules, "wishes": wishes}
        changes: dict[str, Any] = {key: value for key, value in given.items() if value}
        if min_fill is not None:
            changes["min_fill"] = min_fill
        settings, notes = overridden(self.settings, changes)
        old, new = self.settings.weights["route"], settings.weights["route"]
        penalties = self.route_penalties
        if penalties and old not in (0, new):
            penalties = {route: penalty * new / old for route, penalty in penalties.items()}
            notes.append(f"the penalties in the routes table are multiplied by {new / old:g} with the route weight")
        every_note = (*self.notes, *notes, *added)
        return replace(self, settings=settings, route_penalties=penalties, measures=measures, notes=every_note)

    def with_most_moves(self, most: int) -> Case:
        """A copy with another limit on moves. Only for a case that has `keep`."""
        assert self.keep is not None
        return self if most == self.keep.most else replace(self, keep=self.keep._replace(most=most))

    def __repr__(self) -> str:
        size = f"{len(self.duties)} duties, {len(self.groups)} groups, {len(self.routes)} routes"
        return f"<Case {self.name}: {size}>"

    def __getstate__(self) -> dict[str, Any]:
        return {item.name: getattr(self, item.name) for item in fields(self)}  # without the cached arrays

    @property
    def is_one_of_several(self) -> bool:
        """Whether its file has other bases, so that the base is part of its name."""
        return bool(self.base) and self.name.endswith(f"/{self.base}")

    @property
    def warnings(self) -> list[str]:
        """Notes that depend on the settings in force."""
        if self.terms.matter.any():
            return []
        return [
            "there is nothing to share: no category, route or measure has amounts and a weight, so all is equally "
            "fair; to even out the groups' mean lengths, add --weight length=1"
        ]

    @cached_property
    def penalties(self) -> Array:
        """Each route's weight: its own penalty, or else the setting `route`."""
        default = self.settings.weights["route"]
        return np.array([abs(self.route_penalties.get(route, default)) for route in self.routes], float)

    def list_terms(self) -> list[Term]:
        """All that is shared: categories, routes and then measures. A new kind of work is one more entry."""
        length, night, short, long = self.rule_amounts.T
        built_in = dict(zip(BUILT_IN_MEASURES, (length, night, self.duties.weekday >= 5, short, long)))
        return [*category_terms(self), *route_terms(self, self.penalties), *measure_terms(self, built_in)]

    @cached_property
    def terms(self) -> Terms:
        """The terms of `list_terms` as arrays, with a column for each."""
        return Terms(self.list_terms())

    def shares(self, sizes: Array, minutes: Array) -> Array:
        """Row x term: the fraction of each total that is fair for a group with that many duties and minutes."""
        if self.settings.target == "equal":
            return np.full((len(sizes), len(self.terms)), 1 / len(self.groups))
        by_time, by_size = minutes / self.duties.length.sum(), sizes / len(self.duties)
        return np.where(self.terms.by_time, by_time[:, None], by_size[:, None])

    def fair_by_size(self, sizes: Array) -> Array:
        """Size x term: the fair amounts of the terms that do not go by time."""
        return np.asarray(self.shares(sizes, np.zeros(len(sizes))) * self.terms.totals)

    def deviations(self, weights: Array | None = None) -> tuple[Array, Array]:
        """A vector for each duty and one to start from, which add up to a group's deviation in each term, times
        the terms' own weights or the given ones."""
        weighted = self.terms.amounts * (self.terms.weight if weights is None else weights)
        totals = weighted.sum(axis=0)
        if self.settings.target == "equal":
            return weighted, -totals / len(self.groups)
        weighted -= self.shares(np.ones(len(self.duties)), self.duties.length) * totals
        return weighted, np.zeros(len(totals))

    @cached_property
    def places(self) -> Array:
        """Group x row x weekday; 0 where the group has no such row. A crew caps the B row, and adds one if it must."""
        groups = map(capped_by_crew, self.groups)
        return np.array([[group.places.get(row, (0,) * 7) for row in ROWS] for group in groups], np.int64)

    @cached_property
    def counted(self) -> Array:
        """Group x duty type x row: whether such a duty takes one of that row's places."""
        counted = np.zeros((len(self.groups), 3, 4), bool)
        for index, group in enumerate(map(capped_by_crew, self.groups)):
            for kind in (EARLY, LATE, NIGHT):
                counted[index, kind, group.rows_for(kind)] = True
        return counted

    @cached_property
    def has_places(self) -> Array:
        """Duty x group: whether the group has any place for the duty's type on its weekday."""
        closed = (self.counted[:, :, :, None] & (self.places[:, None] == 0)).any(axis=2)
        is_open = np.expand_dims(self.counted.any(axis=2), 2) & ~closed
        return np.asarray(is_open[:, self.duties.type, self.duties.weekday].T)

    @cached_property
    def in_window(self) -> Array:
        """Duty x group: whether the duty lies within the group's window."""
        return np.column_stack([group.covers(self.duties) for group in self.groups])

    @cached_property
    def qualified(self) -> Array:
        """Duty x group: whether the group has all that the duty needs, and may run its routes."""
        return np.column_stack([self.qualifies(group) for group in self.groups])

    @cached_property
    def admits(self) -> Array:
        """Duty x group: whether window, qualifications, places and pin allow the duty there."""
        pin = self.duties.pin[:, None]
        allowed = (pin < 0) | (pin == np.arange(len(self.groups)))
        return np.ascontiguousarray(self.in_window & self.qualified & self.has_places & allowed)

    def _most_held(self, fits: Array) -> Array:
        """Group x weekday: the most duties that the places allow, of those that `fits` (duty x group) marks."""
        kinds = np.eye(21, dtype=np.float32)[7 * self.duties.type + self.duties.weekday]
        fitting = (fits.T.astype(np.float32) @ kinds).reshape(-1, 3, 7).astype(np.int64)
        first_row = self.counted & (self.counted.cumsum(axis=2) == 1)
        held = np.minimum(np.einsum("gtd,gtr->grd", fitting, first_row), self.places).sum(axis=1)
        return np.asarray(np.where(self.counted[:, 0, ANY, None], np.minimum(held, self.places[:, ANY]), held))

    @cached_property
    def most_by_day(self) -> Array:
        """Group x weekday: the most duties that it can hold."""
        return self._most_held(self.admits)

    @cached_property
    def capacities(self) -> Array:
        """The most duties that each group could hold if it had the first choice, pins aside."""
        has_pins = (self.duties.pin >= 0).any()
        by_day = self._most_held(self.in_window & self.qualified) if has_pins else self.most_by_day
        return np.asarray(by_day.sum(axis=1))

    @cached_property
    def least_shares(self) -> tuple[Array, int]:
        """The exact fraction of the placed duties that each group should hold at least: numerators, denominator."""
        share = self.settings.min_fill / 100
        return share.numerator * self.capacities, share.denominator * max(int(self.capacities.sum()), 1)

    def least_sizes(self, leftover: int) -> Array:
        """The fewest duties that each group can hold without underfill, if `leftover` duties are left over."""
        numerators, denominator = self.least_shares
        return np.asarray(numerators * max(len(self.duties) - leftover, 0) // denominator)

    @cached_property
    def weight_range(self) -> tuple[float, float]:
        """The lowest and the highest weight that can cost anything, each for one of its term's `units`."""
        weights = np.abs(self.terms.weight * self.terms.units)[self.terms.matter].tolist()
        if self.settings.weights["fill"] and self.least_sizes(0).any():
            weights.append(self.settings.weights["fill"])
        return min(weights, default=1.0), max(weights, default=1.0)

    @cached_property
    def rule_amounts(self) -> Array:
        """Duty x rule: the duty's minutes, and whether it is a night, short or long duty."""
        length, thresholds = self.duties.length, self.settings.thresholds
        short, long = length < thresholds["short_under"], length > thresholds["long_over"]
        return np.column_stack([length, self.duties.type == NIGHT, short, long]).astype(np.int64)

    @cached_property
    def exact_limits(self) -> list[list[Fraction]]:
        """Group x rule: the most that `rule_amounts` may be on average."""
        given = [{**self.settings.rules, **group.limits} for group in self.groups]
        return [[own[RULES[0]], *(own[rule] / 100 for rule in RULES[1:])] for own in given]

    @cached_property
    def limits(self) -> Array:
        """Group x rule: `exact_limits` as floats."""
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
        weights = [settings.weights[category] for category in CATEGORIES]
        for array in (*columns, duties.pin, self.places, self.counted, self.penalties, weights):
            digest.update(np.ascontiguousarray(array, "<f8").tobytes())
        # Format 1 began without what follows, and its hashes must stay.
        if (fill := (settings.weights["fill"], settings.min_fill)) != (WEIGHTS["fill"], MIN_FILL):
            digest.update(repr(fill).encode())
        if settings.thresholds != THRESHOLDS:
            digest.update(repr(sorted(settings.thresholds.items())).encode())
        if not self.qualified.all():
            digest.update(self.qualified.tobytes())
        for name, measure in self.measures.items():
            amounts = np.asarray(duties.measured.get(name, []), "<f8")
            digest.update(repr((name, *measure)).encode() + amounts.tobytes())
        if has_crews(self):
            digest.update(repr([group.crew and (group.crew, rests_of(self, group)) for group in self.groups]).encode())
        return digest.hexdigest()
