"""Prices on the labour rules that adapt, so that a search can cross a limit and still comes back."""

from typing import NamedTuple

from dutyalloc.cases.case import Array
from dutyalloc.heuristics.kernels.compiled import inlined
from dutyalloc.heuristics.kernels.moves import EXCESS, TOLERANCE, Problem, State, nobody, penalty_after, pool

RISE = 1.1


class Climate(NamedTuple):
    """What the schedule sets for one batch of iterations."""

    temperature: float  # the mean of the random threshold that a move's cost must stay under
    decay: float  # of a price whose rule is kept
    lowest: float
    highest: float
    unavoidable: Array  # by rule: its excess in the best allocation so far


@inlined
def adapt_prices(p: Problem, s: State, climate: Climate) -> None:
    """A rule that can be kept has a price per group. One that cannot has a single price, which rises only
    while the total is above the best known: prices that differed would stop minimising that total."""
    for rule in range(4):
        total = 0.0
        for group in range(pool(p)):
            total += max(s.load[group, rule], 0.0)
        too_much = (
            total > climate.unavoidable[rule] + 10 * TOLERANCE
            and s.now[EXCESS] > s.record[EXCESS] + 10 * TOLERANCE
        )
        shared = s.weight[0, rule]
        for group in range(pool(p)):
            price, broken = s.weight[group, rule], s.load[group, rule] > TOLERANCE
            if climate.unavoidable[rule]:
                price, broken = shared, too_much
            s.weight[group, rule] = min(
                max(price * (RISE if broken else climate.decay), climate.lowest), climate.highest
            )
    for group in range(pool(p)):
        s.penalty[group] = penalty_after(p, s, group, nobody(p), nobody(p))
