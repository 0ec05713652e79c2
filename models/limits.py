"""What a solver can take: the size of the integer model, and the range of its costs.

Solvers' tolerances are absolute, so they get the costs in a unit that does not depend on the size of the weights.
"""

import math

import numpy as np

from dutyalloc.cases.case import Case

MOST_TERMS = 3_000_000  # beyond this, PuLP and HiGHS need minutes and gigabytes before they solve anything
HIGHEST_COST = 1e4  # in that unit
WIDEST_RANGE = 1e7  # of the weights; beyond it the lowest drown in the tolerances
TOLERANCE = 1e-7  # HiGHS's, on a reduced cost


def too_big(case: Case, fairness: bool = True) -> str:
    """Why the integer model of this case should not be built; empty if it can be."""
    per_duty, per_group = np.full(len(case.duties), 7), 0
    if fairness:
        whole = case.terms.whole
        per_duty += np.count_nonzero(~whole) + np.count_nonzero(case.terms.amounts[:, whole], axis=1)
        per_group = 4 * int(whole.sum())
    terms = int(case.admits.sum(axis=1) @ per_duty) + per_group * len(case.groups)
    return f"the model would have {terms:,} terms, and the limit is {MOST_TERMS:,}" if terms > MOST_TERMS else ""


def solver_unit(case: Case) -> float:
    lowest, highest = case.weight_range
    return max(math.sqrt(lowest) * math.sqrt(highest), highest / HIGHEST_COST)


def too_wide(case: Case) -> str:
    """Why a solver's proof about the objective cannot be trusted; empty if it can."""
    lowest, highest = case.weight_range
    if highest <= WIDEST_RANGE * lowest:
        return ""
    return f"the weights run from {lowest:g} to {highest:g}, and a solver cannot tell the lowest from 0"


def safely_below(bound: float, unit: float) -> float:
    """A solver's bound, less its tolerances. No objective is below 0."""
    return max(bound - TOLERANCE * (abs(bound) + 10 * unit), 0.0)
