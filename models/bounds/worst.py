"""A floor under the worst group's unfairness: some group must hold the heaviest duty, and cannot offset it."""

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds.lagrangian import Lagrangian
from dutyalloc.models.bounds.network import NEVER
from dutyalloc.models.bounds.rounding import Knapsacks, Options

MOST_ITEMS = 24  # of a term, from the largest down; to hold one of the others counts as no burden


def worst_floor(lagrangian: Lagrangian) -> float:
    """In every allocation at the relaxation's level, some group's unfairness is at least this."""
    options, _ = lagrangian.options(lagrangian.possible)
    unburdened, burdens = _option_costs(lagrangian, options)
    by_group = 0.0
    by_duty = np.full(len(lagrangian.case.duties), NEVER)
    for block in range(lagrangian.blocks):
        own = options.block == block
        by_group = max(by_group, unburdened[own].min())
        holding = unburdened[own] + lagrangian.duty_items @ burdens[:, own]
        by_duty = np.minimum(by_duty, holding.min(axis=1) + lagrangian.barred[:, block])
    heaviest_first = np.sort(by_duty)[::-1]
    surely_placed = heaviest_first[lagrangian.level.leftover :]
    floor = max(by_group, surely_placed.max(initial=0))
    return float(floor) if floor < NEVER / 2 else 0.0  # where no allocation has the level, any floor holds


def _option_costs(lagrangian: Lagrangian, options: Options) -> tuple[Array, Array]:
    """The least that each option pays, and item x option: how much more it pays at least if it holds the item."""
    rounding = lagrangian.rounding
    blocks = lagrangian.blocks
    is_admitted = lagrangian.barred[:, :blocks] == 0
    is_available = (lagrangian.duty_items.T @ is_admitted.astype(float) > 0) | rounding.is_filler[:, None]
    knapsacks = Knapsacks(rounding, np.ones(blocks), -rounding.skew[:, None], np.where(is_available, 0, NEVER), 0)
    by_term = knapsacks.costs(options).min(axis=(0, 2))

    item_counts = np.diff(rounding.first_item)
    burdens = np.zeros((rounding.item_count, len(options.block)))
    for rank in range(1, min(item_counts.max(initial=0), MOST_ITEMS) + 1):  # one item of every term at a time
        terms = np.flatnonzero(item_counts >= rank)
        items = rounding.first_item[terms + 1] - rank
        held = np.zeros(len(rounding.terms), np.int64)
        held[terms] = rounding.item_sizes[items]
        holding = Options(rounding, options.block, options.size, blocks, held)
        burdens[items] = (knapsacks.costs(holding).min(axis=(0, 2)) - by_term)[terms]
    return by_term.sum(axis=0), burdens
