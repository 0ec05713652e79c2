"""Prices on the limits and on moves that adapt, so that a search can cross a limit and still comes back."""

from typing import NamedTuple

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels.arrays import AWAY, FIRST_CELL, NO_LIMIT, TOLERANCE, Problem, State, pool
from dutyalloc.heuristics.kernels.limits import reprice
from dutyalloc.heuristics.kernels.moves import has_extra_excess
from dutyalloc.runs.compiled import inlined

RULE_RISE = 1.1  # against a decay of 0.995, each group then breaks each rule for a twentieth of the time
PLACE_RISE = 1.06
PLACE_DECAY = 0.96  # so only a cell that is overfull for two fifths of the time gets dearer than the others


class Climate(NamedTuple):
    """What the schedule sets for one batch of iterations."""

    temperature: float  # the mean of the random threshold that a move's cost must stay under
    decay: float  # of a price whose rule is kept
    shared_rise: float
    lowest: float
    highest: float
    place_price: float  # the least that a duty above a cell's places costs
    unavoidable: Array  # by rule: its excess in the best allocation so far
    away_step: float
    held: bool  # whether the groups keep their sizes
    resizing: bool  # whether compound moves try other sizes


@inlined
def _adapt_own_prices(problem: Problem, state: State, climate: Climate, limit: int) -> None:
    """Each group's price rises while it is above the limit, and falls while it is within."""
    is_rule = limit < FIRST_CELL
    rise = RULE_RISE if is_rule else PLACE_RISE
    decay = climate.decay if is_rule else PLACE_DECAY
    lowest = climate.lowest if is_rule else climate.place_price
    for group in range(pool(problem)):
        price = state.price[group, limit] * (rise if state.load[group, limit] > TOLERANCE else decay)
        state.price[group, limit] = min(max(price, lowest), climate.highest)


@inlined
def _adapt_shared_price(problem: Problem, state: State, climate: Climate, rule: int) -> None:
    """A rule that cannot be kept has one price, as prices that differed would stop minimising its total excess.

    It rises only while that total is above the best known.
    """
    total = 0.0
    for group in range(pool(problem)):
        total += max(state.load[group, rule], 0.0)
    is_too_much = total > climate.unavoidable[rule] + 10 * TOLERANCE and has_extra_excess(state)
    price = state.price[0, rule] * (climate.shared_rise if is_too_much else climate.decay)
    for group in range(pool(problem)):
        state.price[group, rule] = min(max(price, climate.lowest), climate.highest)


@inlined
def adapt_prices(problem: Problem, state: State, climate: Climate) -> None:
    """Move every price one step."""
    for limit in range(NO_LIMIT):
        if limit < len(climate.unavoidable) and climate.unavoidable[limit]:
            _adapt_shared_price(problem, state, climate, limit)
        else:
            _adapt_own_prices(problem, state, climate, limit)
    for group in range(pool(problem)):
        reprice(problem, state, group)
    if state.away_price[0]:
        step = climate.away_step if state.now[AWAY] > problem.most_away else 1 / climate.away_step
        state.away_price[0] = min(max(state.away_price[0] * step, climate.lowest), climate.highest)
