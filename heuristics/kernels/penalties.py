"""Prices on the labour rules and on moves that adapt, so that a search can cross a limit and still comes back."""

from typing import NamedTuple

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels.moves import (
    AWAY,
    TOLERANCE,
    Problem,
    State,
    has_extra_excess,
    nobody,
    penalty_after,
    pool,
)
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
def adapt_prices(p: Problem, s: State, climate: Climate) -> None:
    """A rule that can be kept has a price per group. One that cannot has a single price, which rises only
    while the total is above the best known: prices that differed would stop minimising that total."""
    for rule in range(4):
        total = 0.0
        for group in range(pool(p)):
            total += max(s.load[group, rule], 0.0)
        too_much = total > climate.unavoidable[rule] + 10 * TOLERANCE and has_extra_excess(s)
        shared = s.weight[0, rule] * (climate.shared_rise if too_much else climate.decay)
        for group in range(pool(p)):
            own = s.weight[group, rule] * (RISE if s.load[group, rule] > TOLERANCE else climate.decay)
            s.weight[group, rule] = min(
                max(shared if climate.unavoidable[rule] else own, climate.lowest), climate.highest
            )
    for group in range(pool(p)):
        s.penalty[group] = penalty_after(p, s, group, nobody(p), nobody(p))
    if s.away_price[0]:
        step = climate.away_step if s.now[AWAY] > p.most_away else 1 / climate.away_step
        s.away_price[0] = min(max(s.away_price[0] * step, climate.lowest), climate.highest)
