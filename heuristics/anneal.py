"""The method `anneal`: plain simulated annealing, as a baseline."""

from dataclasses import dataclass

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.heuristics.cooling import cool
from dutyalloc.heuristics.kernels import anneal as kernel
from dutyalloc.heuristics.kernels.prices import Climate
from dutyalloc.heuristics.level import best_level_found
from dutyalloc.heuristics.state import Search
from dutyalloc.heuristics.twins import slots
from dutyalloc.runs.run import Run


@dataclass(frozen=True)
class Anneal:
    """It shares the level search, the prices and the schedule with `Tabu`, and has no parameters."""

    def __call__(self, case: Case, run: Run) -> None:
        search = Search(case, best_level_found(case, run).groups, run.seed)
        slot = slots(case)
        mates = np.argsort(slot, kind="stable")
        sizes = np.bincount(slot)
        first = np.cumsum(sizes) - sizes
        span = np.column_stack([first, sizes])[slot]

        def advance(climate: Climate, iterations: int) -> None:
            kernel.search(search.problem, search.state, mates, span, climate, run.iterations, iterations)

        cool(search, run, advance)
