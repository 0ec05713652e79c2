"""Exact re-splits of two groups. Few duties with large counts leave a search no gentle path to the best one."""

import itertools
import math

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels import lanes
from dutyalloc.heuristics.kernels import resplit as kernel
from dutyalloc.heuristics.state import Search
from dutyalloc.heuristics.tuning import HYBRID
from dutyalloc.runs.run import Run


def resplit_pairs(search: Search, run: Run) -> None:
    """Re-split pairs of the run's best allocation and report each gain, until none gains or the run stops."""
    pairs = list(itertools.combinations(range(len(run.case.groups)), 2))
    random = np.random.default_rng(run.seed)
    idle = 0
    for pair in itertools.cycle(pairs):
        if run.best is None or run.stopped or idle == len(pairs):
            return
        where = run.best.groups
        movable = np.flatnonzero(np.isin(where, pair) & run.case.admits[:, pair].all(axis=1))
        resplit(search, where, pair, random.permutation(movable)[: _most_duties(run)])
        idle = 1 if run.report(search.best) else idle + 1


def _most_duties(run: Run) -> int:
    """A re-split cannot be cut short."""
    slowness = math.ceil(len(run.case.terms) / lanes.FLOAT_WIDTH) * (1 + len(run.case.duties) / 1000)
    splits = min(run.remaining, 1) * HYBRID.resplit_pace / slowness
    return min(int(math.log2(splits + 1)), HYBRID.resplit_duties)


def resplit(search: Search, where: Array, pair: tuple[int, int], duties: Array) -> None:
    """Leave the search at the best split of these duties between the two groups, with all others as in `where`."""
    search.restart(where, search.allocation(where))
    kernel.resplit(search.problem, search.state, *pair, duties)
    search.go_to(search.best.groups)
