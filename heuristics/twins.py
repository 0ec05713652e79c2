"""Finding duties with the same work, and each duty's twin in the other slots.

A slot is a weekday's early duties, or its later ones. A duty's twin in a slot has the same work.
"""

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import EARLY, Array
from dutyalloc.heuristics.state import cost_unit, distinct_rows

SLOTS = 14
NEAR = 0.02  # of a duty's mean weight: a duty that runs a minute longer on Fridays is still the same work
LINKING = 0.25  # of a weekday's duties need a twin on another weekday for swaps between the two to pay


def slots(case: Case) -> Array:
    """Each duty's slot."""
    return np.asarray(2 * case.duties.weekday + (case.duties.type != EARLY))


def _nearness(vector: Array) -> float:
    return NEAR * float(np.abs(vector - vector.mean(axis=0)).sum(axis=1).mean())


def counted_terms(case: Case, vector: Array) -> Array:
    """Whether one unit of each term sets two duties apart, given all their vectors."""
    return np.asarray(case.terms.whole & (np.abs(case.terms.weight) / cost_unit(case) > _nearness(vector)))


def alike(case: Case, vector: Array) -> Array:
    """For each duty, given all their vectors, the number of the first duty with the same work.

    Like duties have equal amounts of each counted term, and nearly equal amounts of the others.
    """
    near = _nearness(vector)
    unit_counts = counted_terms(case, vector)
    family = distinct_rows(case.terms.weighted[:, unit_counts])
    others = vector[:, np.flatnonzero(~unit_counts)]
    order = np.argsort(family, kind="stable")
    numbers = np.zeros(len(vector), np.int64)
    for members in np.split(order, np.flatnonzero(np.diff(family[order])) + 1):
        while len(members):
            first = members[0]
            is_close = np.abs(others[members] - others[first]).sum(axis=1) <= near
            numbers[members[is_close]] = first
            members = members[~is_close]
    return numbers


def twins(case: Case, numbers: Array) -> Array:
    """Duty x slot, from `alike`: the like duty there that is nearest in length, or else the count of duties."""
    count = len(numbers)
    own_slot = slots(case)
    # The start breaks ties, so that equal duties pair off and do not all point to one twin.
    key = (numbers * 4096 + case.duties.length) * 4096 + case.duties.start
    twin = np.full((count + 1, SLOTS), count, np.int64)
    for slot in np.unique(own_slot):
        there = np.flatnonzero(own_slot == slot)
        there = there[np.argsort(key[there], kind="stable")]
        above = np.searchsorted(key[there], key)
        lower = there[np.maximum(above - 1, 0)]
        upper = there[np.minimum(above, len(there) - 1)]
        lower_is_nearer = (numbers[lower] == numbers) & (key - key[lower] < key[upper] - key)
        nearest = np.where(lower_is_nearer | (numbers[upper] != numbers), lower, upper)
        is_twin = (numbers[nearest] == numbers) & (own_slot != slot)
        twin[:count, slot] = np.where(is_twin, nearest, count)
    return twin


def linked_days(case: Case, twin: Array) -> Array:
    """For each weekday, a bit for itself and for each weekday that has twins of many of its duties."""
    count = len(case.duties)
    on_day = np.eye(7)[case.duties.weekday]
    has_twin_on = (twin[:-1] < count).reshape(count, 7, 2).any(axis=2)
    is_linked = on_day.T @ has_twin_on > LINKING * on_day.sum(axis=0)[:, None]
    is_linked |= np.eye(7, dtype=bool)
    return np.asarray(is_linked @ (1 << np.arange(7)))


def mixing(case: Case, twin: Array) -> int:
    """The percentage of blocks that should mix early and later duties, which grows with the twins between them."""
    count = len(case.duties)
    other_half = slots(case) ^ 1  # of the same weekday
    has_twin = twin[np.arange(count), other_half] < count
    return round(10 + 50 * float(has_twin.mean()))
