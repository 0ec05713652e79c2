"""What is to be shared fairly. The scorer, the models, the bounds and the searches go over this one list."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.parts import CATEGORIES, Array, CaseData

CATEGORY, ROUTE, MEASURE = "category", "route", "measure"
WELCOME = ("a_work",)  # too little of these is unfair, and too much of the other categories


class Term(NamedTuple):
    name: str
    kind: str  # for reports only
    amounts: Array  # by duty, 0 or more
    by_time: bool  # whether a group's fair share follows its duty time, or else its number of duties
    above: float  # the cost of each unit above the fair share
    below: float

    @property
    def label(self) -> str:
        """As in the heading of its column."""
        return self.name if self.kind == CATEGORY else f"{self.kind}:{self.name}"


def category_terms(case: CaseData) -> list[Term]:
    terms = []
    for name, percent in zip(CATEGORIES, case.duties.percent.T):
        weight = case.settings.weights[name]
        above, below = (0.0, weight) if name in WELCOME else (weight, 0.0)
        terms.append(Term(name, CATEGORY, percent * case.duties.length / 100, True, above, below))
    return terms


def route_terms(case: CaseData, penalties: Array) -> list[Term]:
    return [
        Term(name, ROUTE, counts, False, penalty, penalty)
        for name, counts, penalty in zip(case.routes, case.duties.counts.T, penalties.tolist())
    ]


def measure_terms(case: CaseData, built_in: Mapping[str, Array]) -> list[Term]:
    amounts = {**built_in, **case.duties.measured}
    return [
        Term(name, MEASURE, amounts[name], False, weight * (prefer != "more"), weight * (prefer != "less"))
        for name, (prefer, weight) in case.measures.items()
    ]


class Terms:
    """A case's terms, and the same as arrays with an entry or a column for each."""

    def __init__(self, entries: Sequence[Term]) -> None:
        self.entries = tuple(entries)
        self.amounts = np.ascontiguousarray(np.array([term.amounts for term in entries], float).T)
        self.totals = self.amounts.sum(axis=0)
        self.by_time = np.array([term.by_time for term in entries])
        self.above = np.array([term.above for term in entries], float)
        self.below = np.array([term.below for term in entries], float)
        # A deviation d costs max(x, slope * x), where x = weight * d. So more x always hurts, and -1 <= slope <= 0.
        self.weight = np.where(self.above >= self.below, self.above, -self.below)
        self.slope = -np.minimum(self.above, self.below) / np.where(self.weight, np.abs(self.weight), 1)

    def __len__(self) -> int:
        return len(self.entries)

    def __repr__(self) -> str:
        return f"<Terms: {len(self)}>"

    def of_kind(self, kind: str) -> Array:
        return np.array([index for index in self.present if self.entries[index].kind == kind], np.int64)

    @cached_property
    def present(self) -> Array:
        """The terms to show: all but the categories that no duty has."""
        return np.flatnonzero([term.kind != CATEGORY or total > 0 for term, total in zip(self.entries, self.totals)])

    @property
    def weighted(self) -> Array:
        """Duty x term."""
        return np.asarray(self.amounts * self.weight)

    @cached_property
    def whole(self) -> Array:
        """Whether a group's total is a whole number while its size alone fixes its fair share, as on a route."""
        return np.asarray(~self.by_time & (self.amounts == np.rint(self.amounts)).all(axis=0))

    @cached_property
    def units(self) -> Array:
        """What solvers count each term in: 1, or its largest amount if that is less, lest they take it for 0."""
        largest = self.amounts.max(axis=0, initial=0)
        return np.where((largest > 0) & (largest < 1), largest, 1.0)

    @cached_property
    def matter(self) -> Array:
        """Whether the term can cost anything."""
        return np.asarray((self.weight != 0) & (self.totals > 0))

    def cost(self, deviations: Array) -> Array:
        """Of amounts less their fair shares, with a column for each term."""
        return np.asarray(self.above * np.maximum(deviations, 0) + self.below * np.maximum(-deviations, 0))
