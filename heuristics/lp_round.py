"""The method `lp-round`: the allocation that agrees most with the LP's solution and keeps the hard rules.

A few exchanges then bring it to the best level, if that is all it takes.
"""

from dataclasses import dataclass

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.placement import most_placed, placed_by_preference
from dutyalloc.heuristics.level import LevelSearch
from dutyalloc.models.bounds.relaxation import fractions
from dutyalloc.models.counting import level_floor
from dutyalloc.runs.run import Run


@dataclass(frozen=True)
class LpRound:
    """It has no parameters."""

    def __call__(self, case: Case, run: Run) -> None:
        relaxed = fractions(case, run)
        if relaxed is None:
            run.note("the plain first allocation stands in for the rounded LP")
            run.report(Allocation(case, most_placed(case, run.seed)))
            return
        rounded = Allocation(case, placed_by_preference(case, relaxed))
        floor = level_floor(case)
        run.prove_level(floor)
        search = LevelSearch(rounded, floor, run)
        search.exchange()
        run.report(search.best)
