"""The duties' side of the smoothed Lagrangian: each duty's soft choice among the groups, which are the lanes."""

import math

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.runs.compiled import kernel

FAR_BEHIND = 32.0  # softnesses; a choice that is further behind the cheapest weighs no less


@kernel
def choose(
    starts: Array,
    features: Array,
    amounts: Array,
    on_features: Array,
    barred: Array,
    softness: float,
    brought: Array,
    work: Array,
) -> float:
    """The sum of the duties' log-sum-exp minima. What they bring to each lane, on average, is added to `brought`.

    The first three arrays are a sparse matrix of duty x feature. `on_features` and `brought` are feature x lane, and
    `barred` (duty x lane) is added to the costs. `work` has room for a row.
    """
    lanes = np.uint64(len(work))
    total = 0.0
    for duty in range(len(barred)):
        for lane in range(lanes):
            work[lane] = barred[duty, lane]
        for entry in range(starts[duty], starts[duty + 1]):
            feature = features[entry]
            amount = amounts[entry]
            for lane in range(lanes):
                work[lane] += amount * on_features[feature, lane]
        least = work[0]
        for lane in range(lanes):
            least = work[lane] if work[lane] < least else least

        weights = 0.0
        for lane in range(lanes):
            # exp(-x) as the 256th power of a short series, which is worked out for several lanes at once.
            x = min((work[lane] - least) / softness, FAR_BEHIND) / 256
            work[lane] = (1 - x * (1 - x * (1 / 2 - x * (1 / 6 - x / 24)))) ** 256
            weights += work[lane]
        total += least - softness * math.log(weights)

        for entry in range(starts[duty], starts[duty + 1]):
            feature = features[entry]
            amount = amounts[entry] / weights
            for lane in range(lanes):
                brought[feature, lane] += amount * work[lane]
    return total
