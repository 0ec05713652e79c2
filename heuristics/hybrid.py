"""The method `hybrid`: the Lagrangian picks the groups' sizes, and tabu search fills them in.

One more duty shifts every fair count of a group, so a search can hardly change sizes once it has cooled, while
the relaxation sees what each size will cost.
"""

import threading
from dataclasses import dataclass

from dutyalloc.cases.case import Case
from dutyalloc.heuristics.budget import Budget
from dutyalloc.heuristics.cooling import cool
from dutyalloc.heuristics.level import best_level_found
from dutyalloc.heuristics.race import Race
from dutyalloc.heuristics.resplit import resplit_pairs
from dutyalloc.heuristics.state import Search
from dutyalloc.heuristics.tabu import Tabu
from dutyalloc.heuristics.tuning import HYBRID
from dutyalloc.models.bounds.kinds import SMALL
from dutyalloc.models.mip import Mip
from dutyalloc.runs.child import ChildFailed
from dutyalloc.runs.killable import run_killable
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop

_PROVING = threading.Lock()


@dataclass(frozen=True)
class Hybrid(Tabu):
    """Takes the parameters of `Tabu`. A small case is re-split and handed to HiGHS too, which may prove it."""

    def __call__(self, case: Case, run: Run) -> None:
        search = Search(case, best_level_found(case, run).groups, run.seed)
        advance = self.advancing(search)
        is_small = case.admits.sum() <= SMALL
        share = HYBRID.small_search if is_small else 1
        if not case.keep:  # a limit on moves all but fixes the sizes
            Race(search, advance, run, share).run()
        elif is_small:
            cool(search, run.part(Budget(run, share).stop(1)), advance)
        if is_small and not run.stopped:
            resplit_pairs(search, _part(run, HYBRID.resplit_time))
            _prove(run)
        if run.best and not run.stopped:
            search.go_to(run.best.groups)
            cool(search, run, advance)


def _part(run: Run, share: float) -> Run:
    seconds = run.remaining if run.stop.time_limit else HYBRID.small_seconds
    part = run.part(Stop(max(share * seconds, 1e-3), no_improvement=run.stop.no_improvement))
    if part.start:
        part.report(part.start)
    return part


def _prove(run: Run) -> None:
    """Have HiGHS solve the strong model. One seed is enough for that, and the others go on searching."""
    part = _part(run, HYBRID.solver_time)
    if part.remaining < HYBRID.least_solver_seconds or not _PROVING.acquire(blocking=False):
        return
    try:
        run_killable(Mip(strong=True).solve, part)
    except ChildFailed as error:
        run.note(f"the solver failed, so the search goes on alone: {error}")
    finally:
        _PROVING.release()
    run.prove_level(part.floor)
    if part.bound:
        run.prove(part.bound, solved=part.is_optimal)
