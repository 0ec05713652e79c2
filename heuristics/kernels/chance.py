"""Random numbers from a search's own generator, so that a seed repeats whatever other threads do."""

import numpy as np

from dutyalloc.heuristics.kernels.arrays import State
from dutyalloc.runs.compiled import inlined

_HALF = np.uint64(32)  # bits
_EXPONENTIAL = -np.log((np.arange(4096) + 0.5) / 4096).astype(np.float32)


@inlined
def _random_bits(state: State) -> np.uint64:
    """SplitMix64."""
    state.random[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = state.random[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.uint64(bits ^ (bits >> np.uint64(31)))


@inlined
def pick(state: State, choices: int) -> int:
    """A whole number from 0 up to `choices`; 0 if there are none."""
    fraction = _random_bits(state) >> _HALF  # of 2 ** 32
    return int(np.int64((fraction * np.uint64(choices)) >> _HALF))


@inlined
def exponential(state: State) -> float:
    """With a mean of 1. A move that costs less than the temperature times this passes the Metropolis rule."""
    return float(_EXPONENTIAL[pick(state, len(_EXPONENTIAL))])
