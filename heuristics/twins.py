"""Finding duties with the same work, and each duty's twin in the other slots."""

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import EARLY, Array
from dutyalloc.heuristics.state import cost_unit, distinct_rows

NEAR = 0.02  # of a duty's mean weight: a duty that runs a minute longer on Fridays is still the same work
LINKING = 0.25  # of a weekday's duties need a twin on another weekday for swaps between the two to pay


def alike(case: Case, vector: Array) -> Array:
    """A number for each duty, shared by those with equal amounts where one unit counts, and nearly equal others."""
    near = NEAR * np.abs(vector - vector.mean(axis=0)).sum(axis=1).mean()
    coarse = case.terms.whole & (np.abs(case.terms.weight) / cost_unit(case) > near)
    numbers, exact = np.zeros(len(vector), np.int64), distinct_rows(case.terms.weighted[:, coarse])
    order, others = np.argsort(exact, kind="stable"), vector[:, np.flatnonzero(~coarse)]
    for rest in np.split(order, np.flatnonzero(np.diff(exact[order])) + 1):
        while len(rest):
            close = np.abs(others[rest] - others[rest[0]]).sum(axis=1) <= near
            numbers[rest[close]], rest = rest[0], rest[~close]
    return numbers


def twins(case: Case, numbers: Array) -> Array:
    """Duty x slot: the like duty there that is nearest in length, or the number of duties if there is none."""
    duties, count, slots = case.duties, len(numbers), _slots(case)
    # The start breaks ties, so that equal duties pair off and do not all point to one twin.
    key = (numbers * 4096 + duties.length) * 4096 + duties.start
    twin = np.full((count + 1, 14), count, np.int64)
    for slot in np.unique(slots):
        there = np.flatnonzero(slots == slot)
        there = there[np.argsort(key[there], kind="stable")]
        above = np.searchsorted(key[there], key)
        lower, upper = there[np.maximum(above - 1, 0)], there[np.minimum(above, len(there) - 1)]
        use_lower = (numbers[upper] != numbers) | ((numbers[lower] == numbers) & (key - key[lower] < key[upper] - key))
        nearest = np.where(use_lower, lower, upper)
        twin[:count, slot] = np.where((numbers[nearest] == numbers) & (slots != slot), nearest, count)
    return twin


def _slots(case: Case) -> Array:
    return np.asarray(2 * case.duties.weekday + (case.duties.type != EARLY))


def linked_days(case: Case, twin: Array) -> Array:
    """For each weekday, a bit for itself and for each weekday that has twins of many of its duties."""
    on_day = np.eye(7)[case.duties.weekday]
    has_twin = on_day.T @ (twin[:-1] < len(on_day)).reshape(-1, 7, 2).any(axis=2)
    return np.asarray(
        ((has_twin > LINKING * on_day.sum(axis=0)[:, None]) | np.eye(7, dtype=bool)) @ (1 << np.arange(7))
    )


def mixing(case: Case, twin: Array) -> int:
    """The percentage of blocks that should mix early and later duties, which grows with the twins between them."""
    count = len(case.duties)
    return round(10 + 50 * float((twin[np.arange(count), _slots(case) ^ 1] < count).mean()))
