"""The one scorer. Every figure that a user sees about an allocation comes from here."""

from dataclasses import asdict, dataclass
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.crews import crews_of, has_crews
from dutyalloc.cases.files.writing.times import time_span
from dutyalloc.cases.notebook import html_table
from dutyalloc.cases.parts import DAYS, ROWS, RULE_UNITS, Array, Group, moves_from
from dutyalloc.cases.retained import RetainedBreakdown


class Level(NamedTuple):
    """The duties left over and the excess. Allocations compare by these first, and by objective only at one level."""

    leftover: int
    excess: float

    def rank(self, priority: str) -> tuple[float, float]:
        """A key that sorts levels best first, under the priority "rules" or "duties"."""
        return (self.excess, self.leftover) if priority == "rules" else (self.leftover, self.excess)

    def reaches(self, other: "Level", priority: str) -> bool:
        """Whether this level is at least as good. Real differences in excess are far above the rounding here."""
        return self._rounded().rank(priority) <= other._rounded().rank(priority)

    def equals(self, other: "Level") -> bool:
        """Whether the other level is the same, but for rounding."""
        return self._rounded() == other._rounded()

    def _rounded(self) -> "Level":
        return Level(self.leftover, round(self.excess, 9))

    def __str__(self) -> str:
        return f"({self.leftover} left over, excess {self.excess:.6g})"


FEASIBLE = Level(0, 0.0)


@dataclass(frozen=True)
class Score:
    """How good an allocation is. Lower is better in each figure, and `rank` puts them in order."""

    objective: float  # the unfairness
    leftover: int  # the duties without a group
    excess: float  # the hours and duties beyond what the labour rules allow
    violation_pct: float  # the thesis's "total violation"; it plays no part in the ranking
    priority: str
    underfill: int = 0  # the duties that groups lack to reach their least sizes; it is part of the objective
    crowding: int = 0  # the people that groups lack at each weekday's worst moment; it is part of the excess

    @property
    def level(self) -> Level:
        """Its leftover and excess together."""
        return Level(self.leftover, self.excess)

    @property
    def extra_moves(self) -> int:
        """The moves above the limit while replanning, and otherwise 0."""
        return 0

    @property
    def rank(self) -> tuple[float, ...]:
        """A key that sorts the allocations of one case, best first."""
        return (*self.level.rank(self.priority), self.objective)

    def _repr_html_(self) -> str:
        return html_table(asdict(self))


@dataclass(frozen=True)
class ReplanScore(Score):
    moves: int = 0
    most_moves: int = 0

    @property
    def extra_moves(self) -> int:
        return max(self.moves - self.most_moves, 0)

    @property
    def rank(self) -> tuple[float, ...]:
        return (*self.level.rank(self.priority), self.extra_moves, self.objective)


@dataclass(frozen=True, eq=False, repr=False)
class Breakdown(RetainedBreakdown):
    """The score's parts. Each array has a row per group, and a column per term or rule.

    In a case with crews, `excess` has one more column, for the crowding.
    """

    score: Score
    size: Array
    underfill: Array
    amounts: Array
    fair: Array
    cost: Array
    unfairness: Array
    rule_totals: Array
    excess: Array
    violation_pct: Array
    _route_count: int


def group_totals(case: Case, where: Array, values: Array) -> Array:
    """Each group's sum of its duties' rows of `values`."""
    order = np.argsort(where, kind="stable")
    edges = np.searchsorted(where[order], np.arange(len(case.groups) + 1))
    ordered = values[order]
    return np.array([ordered[first:last].sum(axis=0) for first, last in pairwise(edges)])


def over_limit(limits: list[Fraction], totals: Array, size: int) -> list[Fraction]:
    """One group's amount above each limit, exactly."""
    return [
        Fraction(max(total * limit.denominator - limit.numerator * size, 0), limit.denominator)
        for total, limit in zip(totals.tolist(), limits)
    ]


def breakdown(case: Case, where: Array) -> Breakdown:
    size = np.bincount(where[where >= 0], minlength=len(case.groups))
    amounts = group_totals(case, where, case.terms.amounts)
    rule_totals = group_totals(case, where, case.rule_amounts)
    fair = case.shares(size, rule_totals[:, 0]) * case.terms.totals
    cost = case.terms.cost(_deviation(amounts, fair))
    unfairness = cost.sum(axis=1)
    total_excess, excess, points = _excess(case, size, rule_totals)
    crowding = 0
    if has_crews(case):
        by_group = crews_of(case).lacking(where).sum(axis=1)
        excess = np.column_stack([excess, by_group])
        crowding = int(by_group.sum())
    leftover, weights = int((where < 0).sum()), case.settings.weights
    underfill = np.maximum(case.least_sizes(leftover) - size, 0)
    score = Score(
        objective=float(
            unfairness.sum() + weights["worst_group"] * unfairness.max() + weights["fill"] * underfill.sum()
        ),
        leftover=leftover,
        excess=float(total_excess + crowding),
        violation_pct=float(points.sum()),
        priority=case.settings.priority,
        underfill=int(underfill.sum()),
        crowding=crowding,
    )
    if case.keep:
        score = ReplanScore(**asdict(score), moves=moves_from(case.keep.home, where), most_moves=case.keep.most)
    return Breakdown(
        score, size, underfill, amounts, fair, cost, unfairness, rule_totals, excess, points, len(case.routes)
    )


def _excess(case: Case, size: Array, rule_totals: Array) -> tuple[Fraction, Array, Array]:
    """The exact total, and by group and rule the excess and the percentage points."""
    total, excess, points = Fraction(0), np.zeros(rule_totals.shape), np.zeros(rule_totals.shape)
    near_or_over = (rule_totals > case.limits * size[:, None] * (1 - 1e-12)).any(axis=1)
    for group in np.flatnonzero(near_or_over):
        limits, held = case.exact_limits[group], int(size[group])
        for rule, over in enumerate(over_limit(limits, rule_totals[group], held)):
            if over:
                total += over / RULE_UNITS[rule]
                excess[group, rule] = over / RULE_UNITS[rule]
                points[group, rule] = 100 * over / held / (limits[0] if rule == 0 else 1)
    return total, excess, points


def _deviation(held: Array, fair: Array) -> Array:
    """Held less fair, without the rounding dust that would make a perfect share cost 1e-13."""
    return np.where(np.abs(held - fair) <= 1e-13 * np.abs(fair), 0.0, held - fair)


def places_used(case: Case, where: Array) -> Array:
    """Group x row x weekday."""
    placed = where >= 0
    by_type = np.zeros((len(case.groups), 3, 7), np.int64)
    np.add.at(by_type, (where[placed], case.duties.type[placed], case.duties.weekday[placed]), 1)
    return np.asarray(np.einsum("gtd,gtr->grd", by_type, case.counted))


def hard_faults(case: Case, where: Array) -> list[str]:
    """Each broken window, qualification, pin, number of places and crew, in words."""
    duties, faults = case.duties, []
    for duty in np.flatnonzero((duties.pin >= 0) & (duties.pin != where)):
        faults.append(f"duty {duties.label(duty)} is pinned to group {case.groups[duties.pin[duty]].name}")
    placed = np.flatnonzero(where >= 0)
    for duty in placed[~case.in_window[placed, where[placed]]]:
        group = case.groups[where[duty]]
        faults.append(
            f"duty {duties.label(duty)} ({time_span(duties.start[duty], duties.end[duty])}) is outside "
            f"the window of group {group.name} ({time_span(group.start, group.end)})"
        )
    for duty in placed[~case.qualified[placed, where[placed]]]:
        group = case.groups[where[duty]]
        faults.append(
            f"group {group.name} cannot take duty {duties.label(duty)}: it {case.why_unqualified(duty, group)}"
        )
    has_row = np.array([[bool(group.rows_for(kind)) for kind in range(3)] for group in case.groups])
    for duty in placed[~has_row[where[placed], duties.type[placed]]]:
        faults.append(
            f"group {case.groups[where[duty]].name} has no places for duty {duties.label(duty)}, "
            f"of type {ROWS[duties.type[duty]]}"
        )
    used = places_used(case, where)
    for index in np.flatnonzero((used > case.places).any(axis=(1, 2))):
        faults += _overfull(case.groups[index], used[index], duties.weekday[where == index])
    return faults


def _overfull(group: Group, used: Array, weekdays: Array) -> list[str]:
    """Where a group's duties exceed its places as it states them, or its crew. `used` is row x weekday."""
    faults = []
    for row, day in np.ndindex(used.shape):
        places = group.places.get(ROWS[row])
        if places and used[row, day] > places[day]:
            faults.append(
                f"group {group.name} has {used[row, day]} duties in its "
                f"{places[day]} places of type {ROWS[row]} on {DAYS[day].title()}"
            )
    for day, held in zip(DAYS, np.bincount(weekdays, minlength=7)):
        if group.crew and held > group.crew:
            faults.append(f"group {group.name} has {held} duties on {day.title()}, and a crew of {group.crew}")
    return faults
