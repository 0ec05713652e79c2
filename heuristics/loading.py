"""Compiling kernels, or loading them from the cache, before any clock starts. Each runs briefly on a small case."""

from collections.abc import Callable
from functools import cache

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.generate import generate
from dutyalloc.cases.placement import most_placed
from dutyalloc.heuristics.level import best_level_found
from dutyalloc.heuristics.resplit import resplit
from dutyalloc.heuristics.state import Search
from dutyalloc.heuristics.tabu import Tabu
from dutyalloc.models.bounds.kinds import load_kernels
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop


def small_case() -> Case:
    """It breaks a labour rule, so that the level search runs too."""
    (case,) = generate(duties=14, groups=2, routes=3, short=20)
    return case.with_settings(priority="duties")


@cache
def load_search(search: Callable[[Case, Run], object]) -> None:
    """Load the kernels of a search, such as `Tabu()`."""
    case = small_case()
    search(case, Run(case, Stop(iterations=1)))


def load_level_search() -> None:
    """Load the kernels of the search for the best level."""
    load_search(best_level_found)


@cache
def load_hybrid() -> None:
    """Load the kernels of the tabu search, the Lagrangian and the re-splits."""
    load_search(Tabu())
    load_kernels()
    case = small_case()
    where = most_placed(case)
    resplit(Search(case, where, seed=0), where, (0, 1), duties=np.zeros(0, np.int64))
