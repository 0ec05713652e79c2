"""The method `lp-round`: the allocation that agrees most with the LP's solution and keeps the hard rules."""

from dataclasses import dataclass

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.placement import most_placed, placed_by_preference
from dutyalloc.models.bounds.relaxation import relax
from dutyalloc.runs.run import Run


@dataclass(frozen=True)
class LpRound:
    def __call__(self, case: Case, run: Run) -> None:
        relaxed = relax(case, run, None)
        if relaxed is None or relaxed.fractions is None:
            run.note("the plain first allocation stands in for the rounded LP")
            run.report(Allocation(case, most_placed(case, run.seed)))
        else:
            run.report(Allocation(case, placed_by_preference(case, relaxed.fractions[:, :-1].clip(0, 1))))
