"""Which cases are too big for the integer model."""

import numpy as np

from dutyalloc.cases.case import Case

MOST_TERMS = 3_000_000  # beyond this, PuLP and HiGHS need minutes and gigabytes before they solve anything


def too_big(case: Case, fairness: bool = True) -> str:
    """Why the integer model of this case should not be built; empty if it can be."""
    per_duty, per_group = np.full(len(case.duties), 7), 0
    if fairness:
        whole = case.terms.whole
        per_duty += np.count_nonzero(~whole) + np.count_nonzero(case.terms.amounts[:, whole], axis=1)
        per_group = 4 * int(whole.sum())
    terms = int(case.admits.sum(axis=1) @ per_duty) + per_group * len(case.groups)
    return f"the model would have {terms:,} terms, and the limit is {MOST_TERMS:,}" if terms > MOST_TERMS else ""
