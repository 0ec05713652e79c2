"""Finding duties with the same work, and each duty's twin on the other weekdays."""

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import EARLY, Array
from dutyalloc.heuristics.state import distinct_rows

NEAR = 0.02  # of a duty's mean weight: a duty that runs a minute longer on Fridays is still the same work
LINKING = 0.25  # of a weekday's duties need a twin on another weekday for swaps between the two to pay


def alike(case: Case, vector: Array) -> Array:
    """A number for each duty, shared by those with equal whole amounts, such as routes, and nearly equal others."""
    near = NEAR * np.abs(vector - vector.mean(axis=0)).sum(axis=1).mean()
    terms = case.terms
    numbers, exact = np.zeros(len(vector), np.int64), distinct_rows(terms.weighted[:, terms.whole])
    order, others = np.argsort(exact, kind="stable"), vector[:, np.flatnonzero(~terms.whole)]
    for rest in np.split(order, np.flatnonzero(np.diff(exact[order])) + 1):
        while len(rest):
            close = np.abs(others[rest] - others[rest[0]]).sum(axis=1) <= near
            numbers[rest[close]], rest = rest[0], rest[~close]
    return numbers


def twins(case: Case, numbers: Array) -> Array:
    """Duty x weekday: the like duty there that is nearest in length, or the number of duties if there is none."""
    duties, count = case.duties, len(numbers)
    family = 2 * numbers + (duties.type != EARLY)
    # The start breaks ties, so that equal duties pair off and do not all point to one twin.
    key = (family * 4096 + duties.length) * 4096 + duties.start
    twin = np.full((count + 1, 7), count, np.int64)
    for day in np.unique(duties.weekday):
        there = np.flatnonzero(duties.weekday == day)
        there = there[np.argsort(key[there], kind="stable")]
        above = np.searchsorted(key[there], key)
        lower, upper = there[np.maximum(above - 1, 0)], there[np.minimum(above, len(there) - 1)]
        use_lower = (family[upper] != family) | ((family[lower] == family) & (key - key[lower] < key[upper] - key))
        nearest = np.where(use_lower, lower, upper)
        twin[:count, day] = np.where((family[nearest] == family) & (duties.weekday != day), nearest, count)
    return twin


def linked_days(case: Case, twin: Array) -> Array:
    """For each weekday, a bit for itself and for each weekday that has twins of many of its duties."""
    on_day = np.eye(7)[case.duties.weekday]
    has_twin = on_day.T @ (twin[:-1] < len(on_day))
    return np.asarray(
        ((has_twin > LINKING * on_day.sum(axis=0)[:, None]) | np.eye(7, dtype=bool)) @ (1 << np.arange(7))
    )
