"""The loop of the thesis's chapter 4. docs/thesis.md lists what we chose where the text is unclear."""

from typing import Any, NamedTuple

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import moves
from dutyalloc.heuristics.kernels.moves import EXCESS, LEFTOVER, NEVER, OBJECTIVE, Problem, State, nobody, pick, pool
from dutyalloc.runs.compiled import called, inlined, kernel

ITERATION, IDLE, SINCE_RESET = range(3)  # the entries of Memory.counts


class Rules(NamedTuple):
    duty_tabu: int
    group_tabu: int
    diversification: float
    longest_tenure: int
    decrement: float
    reset: int
    by_deviation: bool
    by_gain: bool
    rule_price: float
    leftover_price: float


class Memory(NamedTuple):
    duty_until: Array  # by Problem.work: the last iteration in which such duties are tabu
    group_until: Array
    times_tabu: Array
    counts: Array
    pair: Array  # the latest iteration's two groups
    saved: Array  # the allocation with the lowest penalised cost
    saved_cost: Array
    waits: Array  # how often an improvement came 1, 2 ... iterations after the last improvement or reset


@inlined
def cost(s: State, rules: Rules) -> float:
    return float(s.now[OBJECTIVE] + rules.rule_price * s.now[EXCESS] + rules.leftover_price * s.now[LEFTOVER])


@inlined
def _choose_group(p: Problem, s: State, m: Memory, rules: Rules, besides: int) -> int:
    """4.4. If all are tabu, the group whose tenure ends first is taken; with no other group, the pool."""
    chosen, soonest, highest = pool(p), NEVER, -1.0
    for group in range(pool(p)):
        wait = max(m.group_until[group] - m.counts[ITERATION], -1)
        merit = s.unfairness[group] if rules.by_deviation else float(pick(s, 2**30))
        if group != besides and (wait < soonest or (wait == soonest and merit > highest)):
            chosen, soonest, highest = group, wait, merit
    return chosen


@inlined
def _least_promising(p: Problem, s: State, a: int, b: int) -> int:
    """4.6.1: the group that is nearer to its fair share in the term where the two differ most."""
    widest = 0
    for term in range(s.deviation.shape[1]):
        if abs(s.deviation[a, term] - s.deviation[b, term]) > abs(s.deviation[a, widest] - s.deviation[b, widest]):
            widest = term
    return a if abs(s.deviation[a, widest]) < abs(s.deviation[b, widest]) else b


@inlined
def _make_group_tabu(p: Problem, s: State, m: Memory, rules: Rules, a: int, b: int) -> None:
    """4.6.1 and 4.8.1."""
    group = a if b == pool(p) else _least_promising(p, s, a, b) if rules.by_gain else a if pick(s, 2) else b
    tenure = int(rules.group_tabu * (1 + rules.diversification * m.times_tabu[group]))
    if tenure > rules.longest_tenure:
        tenure, m.times_tabu[group] = rules.group_tabu, 0
    m.times_tabu[group] += 1
    m.group_until[group] = m.counts[ITERATION] + tenure


@inlined
def _is_free(p: Problem, m: Memory, duty: int) -> bool:
    return bool(duty == nobody(p) or m.duty_until[p.work[duty]] < m.counts[ITERATION])


@called
def _best_move(p: Problem, s: State, m: Memory, rules: Rules, a: int, b: int, swaps: bool, best: Any) -> Any:
    """4.5: the better of `best`, which is (change, move), and every single move from a to b or every swap."""
    for day in range(7):
        for at in range(s.filled[a, day]):
            i = s.held[p.first[a, day] + at]
            if not (_is_free(p, m, i) and p.admits[i, b]):
                continue
            for other_day in range(7 if swaps else 1):
                for other in range(s.filled[b, other_day] if swaps else 1):
                    j = s.held[p.first[b, other_day] + other] if swaps else nobody(p)
                    if moves.allowed(p, s, i, a, j, b) and _is_free(p, m, j):
                        change = moves.objective_change(p, s, i, a, j, b)
                        change += rules.rule_price * moves.excess_change(p, s, i, a, j, b)
                        change -= rules.leftover_price * (a == pool(p) and not swaps)
                        if change < best[0]:
                            best = (change, moves.move(i, a, j, b))
    return best


@inlined
def _iterate(p: Problem, s: State, m: Memory, rules: Rules) -> None:
    a = _choose_group(p, s, m, rules, -1)
    b = _choose_group(p, s, m, rules, a)
    m.pair[0], m.pair[1] = a, b
    best = (NEVER, moves.move(0, 0, 0, 0))
    for swaps in (False, True):
        if best[0] >= -1e-6:
            for turn, (giver, taker) in enumerate(((a, b), (b, a), (pool(p), a), (pool(p), b))):
                if taker != pool(p) and not (swaps and turn == 1):
                    best = _best_move(p, s, m, rules, giver, taker, swaps, best)
    change, (i, giver, j, taker) = best
    if change >= -1e-6:
        _make_group_tabu(p, s, m, rules, a, b)
    if change < NEVER and (change < 0 or cost(s, rules) + change <= (1 + rules.decrement) * m.saved_cost[0]):  # 4.8.3
        moves.make_move(p, s, i, giver, j, taker)
        m.duty_until[p.work[i]] = m.duty_until[p.work[j]] = m.counts[ITERATION] + rules.duty_tabu


@inlined
def _copy(source: Array, target: Array) -> None:
    for duty in range(len(source)):
        target[duty] = source[duty]


@kernel
def search(p: Problem, s: State, m: Memory, rules: Rules, iterations: int, until_feasible: bool) -> None:
    moves.recount(p, s)
    for _ in range(iterations):
        if until_feasible and s.record[LEFTOVER] == 0 and s.record[EXCESS] < 10 * moves.TOLERANCE:
            return
        for entry in range(len(m.counts)):
            m.counts[entry] += 1
        _iterate(p, s, m, rules)
        if cost(s, rules) < m.saved_cost[0] * (1 - 1e-6):
            _copy(s.where, m.saved)
            m.saved_cost[0] = cost(s, rules)
            m.waits[min(m.counts[SINCE_RESET], np.int64(len(m.waits))) - 1] += 1
            m.counts[IDLE] = m.counts[SINCE_RESET] = 0
        elif m.counts[SINCE_RESET] == rules.reset:  # 4.8.4
            _copy(m.saved, s.where)
            moves.recount(p, s)
            m.counts[SINCE_RESET] = 0
