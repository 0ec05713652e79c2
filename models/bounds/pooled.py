"""The Lagrangian bound as far as a case's size allows. Numba is only loaded when one is asked for."""

import math
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.score import Level
from dutyalloc.models.counting import size_range
from dutyalloc.runs.run import Run

if TYPE_CHECKING:
    from dutyalloc.models.bounds.lagrangian import Lagrangian
    from dutyalloc.models.bounds.tree import SizeTree

MOST_OPTIONS = 600_000  # of (size, term) pairs, over all rows
MOST_ARCS = 30_000_000  # of the parity checks, over all sizes
MOST_PAIRS = 5_000_000  # duties x groups, for prices per group
QUICK_LADDER, QUICK_STEPS = (0.2, 0.04, 0.01), 15  # softnesses, and the steps on each
QUICK_WORK = 10_000_000  # arcs and the like that the quick bound may go over on each, all steps together


def _options(case: Case, level: Level, pooled: bool) -> int:
    fewest, most = size_range(case, level.leftover)
    each = int((most - fewest + 1).sum())
    return (min(each, int(most.max()) + 1) if pooled else each) * int(case.terms.whole.sum()) + each


def lagrangian_for(case: Case, level: Level) -> "Lagrangian | None":
    """With prices for each group; None if the case is too big for that."""
    from dutyalloc.models.bounds.lagrangian import Lagrangian

    if _options(case, level, pooled=False) > MOST_OPTIONS or case.admits.size > MOST_PAIRS:
        return None
    lagrangian = Lagrangian(case, level)
    return lagrangian if lagrangian.possible.sum() * len(lagrangian.rounding.trellis.arcs) <= MOST_ARCS else None


def tree_for(case: Case, level: Level) -> "SizeTree | None":
    from dutyalloc.models.bounds.tree import SizeTree

    lagrangian = lagrangian_for(case, level)
    return SizeTree(lagrangian) if lagrangian else None


def ceiling(run: Run, level: Level) -> float:
    """The objective of an allocation within the level, which no bound needs to pass."""
    best = run.best or run.start
    is_within = best and best.score.leftover <= level.leftover and best.score.excess <= level.excess
    return best.score.objective if best and is_within else math.inf


def pooled_bound(case: Case, level: Level, give_up: Callable[[], bool]) -> float:
    """With one set of prices for all groups. It does not look at the clock unless `give_up` does."""
    from dutyalloc.models.bounds.dual import Dual
    from dutyalloc.models.bounds.lagrangian import Lagrangian
    from dutyalloc.models.bounds.network import NEVER

    if _options(case, level, pooled=True) > MOST_OPTIONS:
        return 0.0
    pooled = Lagrangian(case, level, pooled=True)
    if len(np.unique(pooled.sizes[pooled.possible])) * len(pooled.rounding.trellis.arcs) > MOST_ARCS:
        return 0.0
    dual, point = Dual(pooled, pooled.possible), np.zeros(len(pooled.scale))
    values = [(bounds := dual.bounds(point)).min()]
    if values[0] > NEVER / 2:
        return 0.0
    dual = dual.within_reach(bounds)
    if steps := min(QUICK_WORK // dual.work, QUICK_STEPS):
        for softness in QUICK_LADDER:
            point = point if give_up() else dual.climbed(point, softness, steps, give_up)
        values.append(Dual(pooled, pooled.possible).bounds(point).min())
    return float(max(*values, 0.0))


@cache
def load_kernels() -> None:
    """Compile them, or load them from the cache, by a bound on a small case."""
    from dutyalloc.cases.generate import generate

    pooled_bound(generate(duties=14, groups=2, routes=3)[0], Level(14, 0), lambda: False)
