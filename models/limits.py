"""Which cases are too big for the integer model."""

import numpy as np

from dutyalloc.cases.case import Case

MOST_TERMS = 3_000_000  # beyond this, PuLP and HiGHS need minutes and gigabytes before they solve anything


def too_big(case: Case, fairness: bool = True) -> str:
    """Why the integer model of this case should not be built; empty if it can be."""
    per_duty = 7 + fairness * (3 + np.count_nonzero(case.duties.counts, axis=1))
    terms = int((case.admits.sum(axis=1) * per_duty).sum()) + fairness * 4 * len(case.groups) * len(case.routes)
    return f"the model would have {terms:,} terms, and the limit is {MOST_TERMS:,}" if terms > MOST_TERMS else ""
