"""The method `anneal`: plain simulated annealing, as a baseline."""

from dataclasses import dataclass

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import EARLY
from dutyalloc.heuristics.cooling import cool
from dutyalloc.heuristics.kernels import anneal as kernel
from dutyalloc.heuristics.kernels.penalties import Climate
from dutyalloc.heuristics.level import best_level_found
from dutyalloc.heuristics.state import Search
from dutyalloc.runs.run import Run


@dataclass(frozen=True)
class Anneal:
    def __call__(self, case: Case, run: Run) -> None:
        search = Search(case, best_level_found(case, run).groups, run.seed)
        family = 2 * case.duties.weekday + (case.duties.type != EARLY)
        mates, sizes = np.argsort(family, kind="stable"), np.bincount(family)
        span = np.column_stack([np.cumsum(sizes) - sizes, sizes])[family]

        def advance(climate: Climate, iterations: int) -> None:
            kernel.search(search.problem, search.state, mates, span, climate, run.iterations, iterations)

        cool(search, run, advance)
