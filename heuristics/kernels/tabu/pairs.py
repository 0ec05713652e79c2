"""Swaps of two duties for two, whose work adds up to nearly the same.

Where each duty is a big step for a group, these are the small ones. The matches are listed beforehand, by kinds of
work. A match is tried between two groups that hold its two pairs at the moment.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import lanes, moves
from dutyalloc.heuristics.kernels.arrays import Problem, State, nobody, slot_of, whole
from dutyalloc.heuristics.kernels.chance import exponential, pick
from dutyalloc.heuristics.kernels.tabu.block import Block
from dutyalloc.heuristics.kernels.tabu.chains import Chains, set_step
from dutyalloc.heuristics.kernels.tabu.compound import make_steps
from dutyalloc.heuristics.kernels.tabu.memory import PAIRED, Memory, like_count, like_duty
from dutyalloc.runs.by_reference import ByReference
from dutyalloc.runs.compiled import called, inlined

MOST_GROUPS = 64  # that take part in a round, as each has a bit
ONCE, TWICE = range(2)  # the columns of Pairs.holders
ONE = np.uint64(1)


@dataclass(frozen=True)
class Pairs(ByReference):
    matches: Array  # a row is two pairs of duties, each of which stands for all that are like it
    holders: Array  # like duties -> a bit for each group that holds one of them, and for each that holds two
    tries: int  # matches in a round


@inlined
def _find_holders(problem: Problem, state: State, memory: Memory, pairs: Pairs) -> None:
    """A group's bit is its position in `memory.order`."""
    for kind in range(len(pairs.holders)):
        pairs.holders[kind, ONCE] = 0
        pairs.holders[kind, TWICE] = 0
    for position in range(min(len(memory.order), MOST_GROUPS)):
        group = memory.order[position]
        bit = ONE << np.uint64(position)
        for day in range(7):
            for at in range(state.filled[group, day]):
                kind = memory.alike[state.held[problem.first[group, day] + at]]
                pairs.holders[kind, TWICE] |= pairs.holders[kind, ONCE] & bit
                pairs.holders[kind, ONCE] |= bit


@inlined
def _holders_of(pairs: Pairs, first: int, second: int) -> Any:
    return pairs.holders[first, TWICE if first == second else ONCE] & pairs.holders[second, ONCE]


@inlined
def _any_bit(state: State, bits: Any) -> int:
    for _ in range(pick(state, lanes.bit_count(bits))):
        bits &= bits - ONE
    return int(lanes.lowest_bit(bits))


@inlined
def _unfairness_after(problem: Problem, state: State, group: int, out: Any, into: Any) -> float:
    cost = lanes.zeros(problem.vector)
    for at in range(0, problem.vector.shape[1], lanes.FLOAT_WIDTH):
        going = lanes.load(problem.vector, out[0], at) + lanes.load(problem.vector, out[1], at)
        coming = lanes.load(problem.vector, into[0], at) + lanes.load(problem.vector, into[1], at)
        after = lanes.load(state.deviation, group, at) - going + coming
        cost = cost + lanes.greater(after, after * lanes.load(problem.slope, 0, at))
    return float(lanes.total(cost))


@inlined
def objective_change(problem: Problem, state: State, ours: Any, a: int, theirs: Any, b: int) -> float:
    """What it adds to the objective if group a gives the pair `ours` to group b, and takes `theirs`."""
    new_a = _unfairness_after(problem, state, a, ours, theirs)
    new_b = _unfairness_after(problem, state, b, theirs, ours)
    return moves.unfairness_change(problem, state, a, new_a, b, new_b)


@inlined
def _held_like(problem: Problem, state: State, memory: Memory, kind: int, giver: int, taker: int, other: int) -> int:
    """A duty like `kind`, but not `other`, that one group can give to the other. Nobody if there is none."""
    first = pick(state, like_count(memory, kind))
    for turn in range(like_count(memory, kind)):
        duty = like_duty(memory, kind, first + turn)
        if state.where[duty] == giver and duty != other and problem.admits[duty, taker]:
            return duty
    return nobody(problem)


@inlined
def _held_pair(problem: Problem, state: State, memory: Memory, kinds: Any, giver: int, taker: int) -> Any:
    first = _held_like(problem, state, memory, kinds[0], giver, taker, nobody(problem))
    return first, _held_like(problem, state, memory, kinds[1], giver, taker, first)


@inlined
def _propose(problem: Problem, chains: Chains, ours: Any, a: int, theirs: Any, b: int) -> None:
    """Write down the two swaps, within a slot where that is possible."""
    is_crossed = slot_of(problem, ours[0]) == slot_of(problem, theirs[1])
    is_crossed |= slot_of(problem, ours[1]) == slot_of(problem, theirs[0])
    set_step(chains, 0, ours[0], a, theirs[1] if is_crossed else theirs[0], b)
    set_step(chains, 1, ours[1], a, theirs[0] if is_crossed else theirs[1], b)


@called
def swap_pairs(
    problem: Problem, state: State, block: Block, memory: Memory, chains: Chains, pairs: Pairs, temperature: float
) -> None:
    """Try a run of the matches, and make those that pass the Metropolis rule."""
    _find_holders(problem, state, memory, pairs)
    first = pick(state, len(pairs.matches) - pairs.tries + 1)
    for match in range(first, first + pairs.tries):
        our_kinds = (whole(pairs.matches[match, 0]), whole(pairs.matches[match, 1]))
        their_kinds = (whole(pairs.matches[match, 2]), whole(pairs.matches[match, 3]))
        givers = _holders_of(pairs, our_kinds[0], our_kinds[1])
        takers = _holders_of(pairs, their_kinds[0], their_kinds[1])
        if not (givers and takers):
            continue
        a = memory.order[_any_bit(state, givers)]
        b = memory.order[_any_bit(state, takers)]
        limit = temperature * exponential(state)
        if a == b or objective_change(problem, state, our_kinds, a, their_kinds, b) >= limit:
            continue

        ours = _held_pair(problem, state, memory, our_kinds, a, b)
        theirs = _held_pair(problem, state, memory, their_kinds, b, a)
        if max(ours[0], ours[1], theirs[0], theirs[1]) == nobody(problem):
            continue
        budget = limit - objective_change(problem, state, ours, a, theirs, b)
        _propose(problem, chains, ours, a, theirs, b)
        two = whole(2)
        memory.counts[PAIRED] += make_steps(problem, state, block, memory, chains, two, two, budget, temperature / 2)
