"""The loop of the thesis's chapter 4. docs/thesis.md lists what we chose where the text is unclear."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import moves
from dutyalloc.heuristics.kernels.arrays import (
    EXCESS,
    LEFTOVER,
    NEVER,
    OBJECTIVE,
    TOLERANCE,
    Problem,
    State,
    nobody,
    pool,
)
from dutyalloc.heuristics.kernels.chance import pick
from dutyalloc.runs.by_reference import ByReference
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


@dataclass(frozen=True)
class Memory(ByReference):
    duty_until: Array  # by Problem.work: the last iteration in which such duties are tabu
    group_until: Array
    times_tabu: Array
    counts: Array
    pair: Array  # the latest iteration's two groups
    saved: Array  # the allocation with the lowest penalised cost
    saved_cost: Array
    waits: Array  # how often an improvement came 1, 2 ... iterations after the last improvement or reset


@inlined
def cost(state: State, rules: Rules) -> float:
    """The objective, with the excess and the leftover at their fixed prices."""
    priced = state.now[OBJECTIVE] + rules.rule_price * state.now[EXCESS]
    return float(priced + rules.leftover_price * state.now[LEFTOVER])


@inlined
def _choose_group(problem: Problem, state: State, memory: Memory, rules: Rules, besides: int) -> int:
    """4.4. If all are tabu, the group whose tenure ends first is taken; with no other group, the pool."""
    chosen = pool(problem)
    soonest = NEVER
    highest = -1.0
    for group in range(pool(problem)):
        wait = max(memory.group_until[group] - memory.counts[ITERATION], -1)
        merit = state.unfairness[group] if rules.by_deviation else float(pick(state, 2**30))
        if group != besides and (wait < soonest or (wait == soonest and merit > highest)):
            chosen = group
            soonest = wait
            highest = merit
    return chosen


@inlined
def _least_promising(problem: Problem, state: State, a: int, b: int) -> int:
    """4.6.1: the group that is nearer to its fair share in the term where the two differ most."""
    widest = 0
    for term in range(state.deviation.shape[1]):
        difference = abs(state.deviation[a, term] - state.deviation[b, term])
        if difference > abs(state.deviation[a, widest] - state.deviation[b, widest]):
            widest = term
    return a if abs(state.deviation[a, widest]) < abs(state.deviation[b, widest]) else b


@inlined
def _make_group_tabu(problem: Problem, state: State, memory: Memory, rules: Rules, a: int, b: int) -> None:
    """4.6.1 and 4.8.1."""
    if b == pool(problem):
        group = a
    elif rules.by_gain:
        group = _least_promising(problem, state, a, b)
    else:
        group = a if pick(state, 2) else b
    tenure = int(rules.group_tabu * (1 + rules.diversification * memory.times_tabu[group]))
    if tenure > rules.longest_tenure:
        tenure = rules.group_tabu
        memory.times_tabu[group] = 0
    memory.times_tabu[group] += 1
    memory.group_until[group] = memory.counts[ITERATION] + tenure


@inlined
def _is_free(problem: Problem, memory: Memory, duty: int) -> bool:
    return bool(duty == nobody(problem) or memory.duty_until[problem.work[duty]] < memory.counts[ITERATION])


@called
def _best_move(
    problem: Problem, state: State, memory: Memory, rules: Rules, a: int, b: int, swaps: bool, best: Any
) -> Any:
    """4.5: the better of `best`, which is (change, move), and every single move from a to b or every swap."""
    for day in range(7):
        for at in range(state.filled[a, day]):
            i = state.held[problem.first[a, day] + at]
            if not (_is_free(problem, memory, i) and problem.admits[i, b]):
                continue
            for other_day in range(7 if swaps else 1):
                for other in range(state.filled[b, other_day] if swaps else 1):
                    j = state.held[problem.first[b, other_day] + other] if swaps else nobody(problem)
                    if moves.allowed(problem, state, i, a, j, b) and _is_free(problem, memory, j):
                        change = moves.objective_change(problem, state, i, a, j, b)
                        change += rules.rule_price * moves.excess_change(problem, state, i, a, j, b)
                        change -= rules.leftover_price * (a == pool(problem) and not swaps)
                        if change < best[0]:
                            best = (change, moves.move(i, a, j, b))
    return best


@inlined
def _iterate(problem: Problem, state: State, memory: Memory, rules: Rules) -> None:
    a = _choose_group(problem, state, memory, rules, -1)
    b = _choose_group(problem, state, memory, rules, a)
    memory.pair[0] = a
    memory.pair[1] = b
    best = (NEVER, moves.move(0, 0, 0, 0))
    for swaps in (False, True):
        if best[0] >= -1e-6:
            for turn, (giver, taker) in enumerate(((a, b), (b, a), (pool(problem), a), (pool(problem), b))):
                if taker != pool(problem) and not (swaps and turn == 1):
                    best = _best_move(problem, state, memory, rules, giver, taker, swaps, best)
    change, (i, giver, j, taker) = best
    if change >= -1e-6:
        _make_group_tabu(problem, state, memory, rules, a, b)
    is_within_decrement = cost(state, rules) + change <= (1 + rules.decrement) * memory.saved_cost[0]  # 4.8.3
    if change < NEVER and (change < 0 or is_within_decrement):
        moves.make_move(problem, state, i, giver, j, taker)
        until = memory.counts[ITERATION] + rules.duty_tabu
        memory.duty_until[problem.work[i]] = until
        memory.duty_until[problem.work[j]] = until


@inlined
def _copy(source: Array, target: Array) -> None:
    for duty in range(len(source)):
        target[duty] = source[duty]


@kernel
def search(problem: Problem, state: State, memory: Memory, rules: Rules, iterations: int, until_feasible: bool) -> None:
    """Run so many iterations; with `until_feasible`, stop once every duty is placed within the rules."""
    moves.recount(problem, state)
    for _ in range(iterations):
        if until_feasible and state.record[LEFTOVER] == 0 and state.record[EXCESS] < 10 * TOLERANCE:
            return
        for entry in range(len(memory.counts)):
            memory.counts[entry] += 1
        _iterate(problem, state, memory, rules)
        if cost(state, rules) < memory.saved_cost[0] * (1 - 1e-6):
            _copy(state.where, memory.saved)
            memory.saved_cost[0] = cost(state, rules)
            memory.waits[min(memory.counts[SINCE_RESET], np.int64(len(memory.waits))) - 1] += 1
            memory.counts[IDLE] = memory.counts[SINCE_RESET] = 0
        elif memory.counts[SINCE_RESET] == rules.reset:  # 4.8.4
            _copy(memory.saved, state.where)
            moves.recount(problem, state)
            memory.counts[SINCE_RESET] = 0
