"""Estimates of 64 swaps at once, in 16-bit lanes.

A block is up to 64 placed duties, each in a lane. A term costs max(x, sx) = (1 - s) max(x, 0) + sx, and the linear
parts cancel in a swap. So with amounts scaled by 1 - s, every cost is a hinge h(x) = max(x, 0). Let v be the
duties' amounts above each term's least, and d the groups' deviations. Swapping duty i of group a with duty j of
group b then changes the summed unfairness by

    entering(a, j) + leaving(j) + the sum over i's terms of  v_i - min(v_i, h(v_j + d_a)) - min(v_i, h(v_j - d_b)).

The first two parts are kept for all lanes, so a duty costs a few instructions for each term that it has.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import lanes
from dutyalloc.heuristics.kernels.arrays import State
from dutyalloc.runs.by_reference import ByReference
from dutyalloc.runs.compiled import inlined

LARGEST_DUTY = 12_000  # units; with deviations clipped as below, no lane that is compared can overflow
LARGEST_DEVIATION = np.float32(16_000)
ALIKE, ESTIMATE, AWAY_PRICE = range(3)  # the rows of Block.labels


@dataclass(frozen=True)
class Block(ByReference):
    begin: Array  # duty -> its first entry in `term` and `amount`, which list what is not 0
    term: Array
    amount: Array
    scale: Array  # term -> units per unit of deviation
    unit: float
    deviation: Array  # group x term, in units
    alike: Array  # duty -> a number that duties with (nearly) the same work share
    duty: Array  # by lane
    lanes_of: Array  # group -> a bit for each of its lanes
    amounts: Array  # term x lane
    surplus: Array  # term x lane: h(v_j - d_b)
    labels: Array  # rows of lanes: the low bits of `alike`, the latest estimates, and the price of moves
    shortfall: Array  # term: h(-d_a) for the group whose duties are being tried


@inlined
def round_deviation(state: State, block: Block, group: int) -> None:
    """Bring the block's copy of the group's deviation up to date."""
    for term in range(block.deviation.shape[1]):
        units = state.deviation[group, term] * block.scale[term]
        block.deviation[group, term] = np.int16(np.int32(min(max(units, -LARGEST_DEVIATION), LARGEST_DEVIATION)))


@inlined
def clear(block: Block) -> None:
    """Empty all lanes."""
    for term in range(len(block.amounts)):
        lanes.store(block.amounts, term, 0, lanes.zeros(block.amounts))
    for group in range(len(block.lanes_of)):
        block.lanes_of[group] = 0


@inlined
def write_lane(block: Block, lane: int, duty: int, present: bool) -> None:
    """Put a duty into an empty lane, or take it out."""
    block.duty[lane] = duty
    block.labels[ALIKE, lane] = block.alike[duty]
    for at in range(block.begin[duty], block.begin[duty + 1]):
        block.amounts[block.term[np.uint64(at)], np.uint64(lane)] = block.amount[np.uint64(at)] * present


@inlined
def update_surplus(block: Block, group: int) -> None:
    """Work out `surplus` again in the group's lanes."""
    bits = block.lanes_of[group]
    if bits:
        for term in range(len(block.amounts)):
            deviation = block.deviation[group, term]
            surplus = lanes.greater(lanes.load(block.amounts, term, 0), deviation) - deviation
            lanes.store(block.surplus, term, 0, lanes.blend(bits, surplus, lanes.load(block.surplus, term, 0)))


@inlined
def leaving(block: Block) -> Any:
    """What each lane's group gains when the lane's duty leaves."""
    change = lanes.zeros(block.amounts)
    for term in range(len(block.amounts)):
        change = change + lanes.lesser(lanes.load(block.surplus, term, 0) - lanes.load(block.amounts, term, 0), 0)
    return change


@inlined
def entering(block: Block, group: int) -> Any:
    """What each lane's duty would add to the group's cost."""
    shortfall = 0
    for term in range(block.deviation.shape[1]):
        block.shortfall[term] = max(-block.deviation[group, term], 0)
        shortfall += block.shortfall[term]
    change = lanes.zeros(block.amounts)
    for term in range(len(block.amounts)):
        change = change + lanes.greater(lanes.load(block.amounts, term, 0), block.shortfall[term])
    return change - shortfall


@inlined
def estimates(block: Block, both: Any, duty: int, group: int) -> Any:
    """The change in summed unfairness, in units, if the duty swaps with each lane. `both` is entering + leaving."""
    own = 0
    for at in range(block.begin[duty], block.begin[duty + 1]):
        term = block.term[np.uint64(at)]
        amount = block.amount[np.uint64(at)]
        incoming = lanes.greater(lanes.load(block.amounts, term, 0) + block.deviation[group, term], 0)
        both = both - lanes.lesser(incoming, amount) - lanes.lesser(lanes.load(block.surplus, term, 0), amount)
        own += amount
    return both + own
