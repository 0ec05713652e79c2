"""Solvers' tolerances are absolute, so they get the costs in a unit that does not depend on the size of the weights."""

import math

from dutyalloc.cases.case import Case

HIGHEST_COST = 1e4  # in that unit
WIDEST_RANGE = 1e7  # of the weights; beyond it the lowest drown in the tolerances
TOLERANCE = 1e-7  # HiGHS's, on a reduced cost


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
