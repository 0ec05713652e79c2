"""The method `hybrid`: tabu search, and then HiGHS on parts of the best allocation, or on all of a small case."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import LEFT_OVER, Array
from dutyalloc.models.bounds.kinds import SMALL
from dutyalloc.models.limits import too_big
from dutyalloc.runs.killable import run_killable
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop

SEARCH_SHARE = 0.8  # of the time
PART_SHARE = 0.1  # of the time left, for one part
SEARCH_ITERATIONS = 3000  # per duty, for a small case or where there is no time limit


@dataclass(frozen=True)
class Hybrid:
    """An iteration is one part."""

    def __call__(self, case: Case, run: Run) -> None:
        from dutyalloc.heuristics.tabu import Tabu

        if reason := too_big(case):
            run.note(f"hybrid is a plain tabu search here: {reason}")
            Tabu()(case, run)
            return
        small = case.admits.sum() <= SMALL
        seconds = run.stop.time_limit and max(run.remaining * (0.3 if small else SEARCH_SHARE), 1e-3)
        iterations = SEARCH_ITERATIONS * len(case.duties) if small or not seconds else None
        Tabu()(case, run.part(Stop(seconds, iterations)))
        run_killable(_solve_whole if small else _solve_parts, run)


def _solve_whole(case: Case, run: Run) -> None:
    from dutyalloc.models.bounds.strong import StrongModel
    from dutyalloc.models.stages import Stages

    Stages(case, run, StrongModel, StrongModel, name="hybrid").solve()


def _solve_parts(case: Case, run: Run) -> None:
    """Parts grow while HiGHS solves them to the end, and shrink when it does not."""
    from dutyalloc.models.highs import Highs, Steering
    from dutyalloc.models.model import Model

    random, size = np.random.default_rng(run.seed), 16.0
    while run.best and not run.should_stop():
        best = run.best
        model = Model(
            case, "objective", *best.score.level, part_choices(case, best.groups, round(size), random.permutation)
        )
        deadline = time.monotonic() + max(PART_SHARE * run.remaining, min(run.remaining, 0.5))
        outcome = Highs(model, run.workers).solve(deadline, Steering(best, run.seed, 200, run.report))
        size = size * 1.15 if outcome.optimal else max(size / 1.3, 6)


def part_choices(case: Case, where: Array, size: int, shuffle: Callable[[int], Array]) -> Array:
    """Duty x (groups, then left over): about `size` duties, of few groups and weekdays, may trade places."""
    pool = len(case.groups)
    where = np.where(where == LEFT_OVER, pool, where)
    held = np.zeros((pool + 1, 7), np.int64)
    np.add.at(held, (where, case.duties.weekday), 1)
    days, groups = shuffle(7)[: 1 + 2 * shuffle(2)[0]], shuffle(pool + 1)
    groups = groups[: max(np.searchsorted(held[groups][:, days].sum(axis=1).cumsum(), size) + 1, 2)]
    free = np.isin(where, groups) & np.isin(case.duties.weekday, days)
    choices = np.column_stack([case.admits, case.duties.pin < 0]) & free[:, None] & np.isin(np.arange(pool + 1), groups)
    choices[np.arange(len(where)), where] = True
    return np.asarray(choices)
