"""The method `tabu`."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import check_whole
from dutyalloc.cases.parts import Array
from dutyalloc.heuristics import twins
from dutyalloc.heuristics.cooling import Advance, cool
from dutyalloc.heuristics.kernels import lanes
from dutyalloc.heuristics.kernels.tabu import loop as kernel
from dutyalloc.heuristics.kernels.tabu.block import LARGEST_DUTY, Block
from dutyalloc.heuristics.kernels.tabu.chains import MOST_STEPS, MOST_VISITED, Chains
from dutyalloc.heuristics.kernels.tabu.memory import COUNTS, Memory
from dutyalloc.heuristics.kernels.tabu.pairs import Pairs
from dutyalloc.heuristics.kernels.tabu.swaps import GROUPS_PER_ITERATION
from dutyalloc.heuristics.level import best_level_found
from dutyalloc.heuristics.matches import find_matches
from dutyalloc.heuristics.state import Search, aligned_zeros
from dutyalloc.heuristics.tuning import MATCHING
from dutyalloc.runs.run import Run


@dataclass(frozen=True)
class Tabu:
    """`tenure`: a duty that leaves a group keeps its like out of it for between this many iterations and twice
    as many. The default follows the case: about as long as it takes for every duty to get one turn.

    `chains`: whether trades of twins may make room for moves across weekdays.
    """

    tenure: int | None = None
    chains: bool = True

    def __post_init__(self) -> None:
        if self.tenure is not None:
            check_whole("tenure", self.tenure, 0)

    def __call__(self, case: Case, run: Run) -> None:
        search = Search(case, best_level_found(case, run).groups, run.seed)
        cool(search, run, self.advancing(search))

    def advancing(self, search: Search) -> Advance:
        """The kernel's loop on this search, for `cool` to call."""
        return partial(kernel.search, search.problem, search.state, *self.arrays(search))

    def arrays(self, search: Search) -> tuple[Block, Memory, Chains, Pairs]:
        """What the kernel needs beside the search's own problem and state."""
        case = search.case
        groups = len(case.groups)
        alike = twins.alike(case, search.problem.vector[:-1])
        twin = twins.twins(case, alike)
        if not self.chains:
            twin[:] = len(case.duties)
        iterations_per_round = max(groups // GROUPS_PER_ITERATION, 1)
        tenure = iterations_per_round if self.tenure is None else self.tenure
        like_counts = np.bincount(alike, minlength=len(alike))
        memory = Memory(
            alike=np.append(alike, len(alike)),
            members=np.argsort(alike, kind="stable"),
            span=np.column_stack([np.cumsum(like_counts) - like_counts, like_counts]),
            until=np.zeros((len(twin), groups + 1), np.int64),
            tenure=min(tenure, 2**31),
            counts=np.zeros(COUNTS, np.int64),
            linked=twins.linked_days(case, twin),
            mixing=twins.mixing(case, twin),
            order=np.arange(groups),
            gathered=np.zeros(len(twin), np.int64),
            before=np.zeros(len(case.duties), np.int64),
            closed=np.zeros(1, np.uint64),
        )
        chains = Chains(
            twin=twin,
            visited=np.zeros((MOST_VISITED, 4), np.int64),
            seen=np.zeros(groups + 1, bool),
            steps=np.zeros((MOST_STEPS, 4), np.int64),
        )
        return _block(search, memory.alike), memory, chains, _pairs(search, alike)


def _pairs(search: Search, alike: Array) -> Pairs:
    case = search.case
    counted = twins.counted_terms(case, search.problem.vector[:-1])
    if case.keep:  # a swap of pairs would use up four of the few moves
        counted[:] = False
    matches = find_matches(case.terms.amounts[:, counted].astype(np.int64), alike)
    tries = min(len(matches), MATCHING.tries)
    return Pairs(matches=matches, holders=np.zeros((len(alike), 2), np.uint64), tries=tries)


def _block(search: Search, alike: Array) -> Block:
    case = search.case
    vector = search.problem.vector
    steepness = 1 - search.problem.slope[0]  # of the hinge that is left of a term's cost in a swap
    above_least = vector[:-1] - vector[:-1].min(axis=0)
    amounts = (above_least * steepness)[:, : len(case.terms)].astype(float)
    unit = float(amounts.sum(axis=1).max()) / LARGEST_DUTY or 1.0
    whole = np.rint(amounts / unit).astype(np.int16)
    duty, term = np.nonzero(whole)
    by_lane = (whole.shape[1], lanes.WIDTH)
    return Block(
        begin=np.searchsorted(duty, np.arange(len(vector) + 1)),
        term=term.astype(np.uint32),
        amount=whole[duty, term],
        scale=(steepness / np.float64(unit)).astype(np.float32),
        unit=unit,
        deviation=aligned_zeros(search.state.deviation.shape, np.int16),
        alike=alike,
        duty=np.zeros(lanes.WIDTH, np.int64),
        lanes_of=np.zeros(len(case.groups) + 1, np.uint64),
        amounts=aligned_zeros(by_lane, np.int16),
        surplus=aligned_zeros(by_lane, np.int16),
        labels=aligned_zeros((3, lanes.WIDTH), np.int16),
        shortfall=aligned_zeros((vector.shape[1],), np.int16),
    )
