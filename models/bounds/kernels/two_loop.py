"""The two loops of L-BFGS, which differ only in their arguments."""

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.runs.compiled import kernel


@kernel
def sweep(direction: Array, order: Array, measured: Array, added: Array, curvatures: Array, shares: Array) -> None:
    """For each row in order: find the direction's share of `measured`, and add `added` by what that share has fallen.

    `direction` and `shares` are changed in place.
    """
    variables = np.uint64(len(direction))
    for row in order:
        product = 0.0
        for at in range(variables):
            product += measured[row, at] * direction[at]
        share = product / curvatures[row]
        factor = shares[row] - share
        shares[row] = share
        for at in range(variables):
            direction[at] += factor * added[row, at]
