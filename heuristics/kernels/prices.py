"""Prices on the labour rules and on moves that adapt, so that a search can cross a limit and still comes back."""

from typing import NamedTuple

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels.arrays import AWAY, TOLERANCE, Problem, State, nobody, pool
from dutyalloc.heuristics.kernels.moves import has_extra_excess, penalty_after
from dutyalloc.runs.compiled import inlined

RISE = 1.1  # against a decay of 0.995, each group then breaks each rule for a twentieth of the time


class Climate(NamedTuple):
    """What the schedule sets for one batch of iterations."""

    temperature: float  # the mean of the random threshold that a move's cost must stay under
    decay: float  # of a price whose rule is kept
    shared_rise: float
    lowest: float
    highest: float
    unavoidable: Array  # by rule: its excess in the best allocation so far
    away_step: float
    held: bool  # whether the groups keep their sizes
    resizing: bool  # whether compound moves try other sizes


@inlined
def adapt_prices(problem: Problem, state: State, climate: Climate) -> None:
    """A rule that can be kept has a price per group. One that cannot has a single price, which rises only
    while the total is above the best known: prices that differed would stop minimising that total."""
    for rule in range(4):
        total = 0.0
        for group in range(pool(problem)):
            total += max(state.load[group, rule], 0.0)
        too_much = total > climate.unavoidable[rule] + 10 * TOLERANCE and has_extra_excess(state)
        shared = state.weight[0, rule] * (climate.shared_rise if too_much else climate.decay)
        for group in range(pool(problem)):
            own = state.weight[group, rule] * (RISE if state.load[group, rule] > TOLERANCE else climate.decay)
            state.weight[group, rule] = min(
                max(shared if climate.unavoidable[rule] else own, climate.lowest), climate.highest
            )
    for group in range(pool(problem)):
        state.penalty[group] = penalty_after(problem, state, group, nobody(problem), nobody(problem))
    if state.away_price[0]:
        step = climate.away_step if state.now[AWAY] > problem.most_away else 1 / climate.away_step
        state.away_price[0] = min(max(state.away_price[0] * step, climate.lowest), climate.highest)
