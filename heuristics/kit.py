"""What a user's own method is built from: a start, and moves that are valued and made by our kernels."""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.parts import LEFT_OVER, Array, Index
from dutyalloc.heuristics import state
from dutyalloc.heuristics.kernels import kit as kernel
from dutyalloc.heuristics.kernels.arrays import NEVER
from dutyalloc.heuristics.kernels.moves import refresh
from dutyalloc.heuristics.level import best_level_found
from dutyalloc.heuristics.loading import load_level_search, small_case
from dutyalloc.runs.result import Result, allocation_of
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop

RECOUNT_EVERY = 2000  # moves made; that clears the rounding which they pile up
WHOLE = (int, np.integer)


def first_allocation(case: Case, run: Run | None = None) -> Allocation:
    """A start for a search: as many duties placed and as few rules broken as our level search can manage.

    It ignores fairness. Our own searches begin with it too. Given a method's `run`, it takes that run's seed and warm
    start, counts on its clock, and is reported to it.
    """
    return best_level_found(case, run or Run(case, Stop(iterations=1)))


class Search:
    """An allocation that is changed one move at a time, and the best one that it has passed through.

    Duties and groups are indices, as in `Allocation.groups`, where -1 is left over. A move's *cost* is what it adds
    to the objective, to about six digits. It is `inf` if the move breaks a hard rule, changes nothing or makes the
    level worse, and `-inf` if it makes the level better.
    """

    def __init__(self, case: Case, start: Allocation | Result) -> None:
        given = allocation_of(start, "start")
        if given.case.fingerprint != case.fingerprint:
            raise InputError(f"start: is an allocation of another case than {case.name}, or under other settings")
        if given.hard_faults:
            raise InputError(f"start: breaks a hard rule: {given.hard_faults[0]}")
        self._search = state.Search(case, given.groups, seed=0)
        self._arrays = self._search.problem, self._search.state
        self._unit = state.cost_unit(case)
        self._moves_made = 0
        self._duties = range(len(case.duties))
        self._groups = range(LEFT_OVER, len(case.groups))

    @property
    def current(self) -> Allocation:
        """Where the search is now."""
        return self._search.current

    @property
    def best(self) -> Allocation:
        """The best allocation that it has passed through, by the problem's ranking."""
        return self._search.best

    def swap_cost(self, duty: ArrayLike, other: ArrayLike) -> Any:
        """The cost of giving two duties each other's groups. Arrays of duties give an array of costs."""
        return self._cost(duty, other, True)

    def move_cost(self, duty: ArrayLike, group: ArrayLike) -> Any:
        """The cost of moving a duty to a group. Arrays give an array of costs."""
        return self._cost(duty, group, False)

    def apply(self, duty: int, *, swap: int | None = None, to: int | None = None) -> bool:
        """Swap the duty with the duty `swap`, or move it `to` a group. Says whether that gives a new best.

        It raises InputError, and changes nothing, if the move breaks a hard rule.
        """
        is_swap = swap is not None
        target = swap if is_swap else to
        if not (isinstance(duty, WHOLE) and isinstance(target, WHOLE)) or (is_swap and to is not None):
            raise InputError("apply: expected a duty's index, and either swap=DUTY or to=GROUP")
        outcome = kernel.apply(*self._arrays, *self._checked(duty, target, is_swap), is_swap)
        if outcome == kernel.REFUSED:
            raise InputError(f"apply: that move of duty {duty} breaks a hard rule")
        self._moves_made += 1
        if self._moves_made % RECOUNT_EVERY == 0:
            refresh(*self._arrays)
        return outcome == kernel.BEST_SO_FAR

    def _cost(self, duty: ArrayLike, target: ArrayLike, is_swap: bool) -> Any:
        if not (isinstance(duty, WHOLE) and isinstance(target, WHOLE)):
            return self._costs(duty, target, is_swap)
        cost = kernel.cost(*self._arrays, *self._checked(duty, target, is_swap), is_swap)
        return cost * self._unit if abs(cost) < NEVER else math.copysign(math.inf, cost)

    def _costs(self, duty: ArrayLike, target: ArrayLike, is_swap: bool) -> Array:
        try:
            duties, targets = np.broadcast_arrays(duty, target)
        except ValueError:
            raise InputError("expected two arrays of one shape, or shapes that NumPy can broadcast") from None
        costs = np.empty(duties.shape)
        if not costs.size:
            return costs
        if duties.dtype.kind not in "iu" or targets.dtype.kind not in "iu":
            raise InputError("expected duties and groups as whole numbers")
        self._checked(duties.min(), targets.min(), is_swap)
        self._checked(duties.max(), targets.max(), is_swap)
        flat_duties, flat_targets = (np.array(indices, np.int64).ravel() for indices in (duties, targets))
        kernel.costs(*self._arrays, flat_duties, flat_targets, is_swap, costs.reshape(-1))
        return np.where(np.abs(costs) < NEVER, costs * self._unit, np.copysign(np.inf, costs))

    def _checked(self, duty: Index, target: Index, is_swap: bool) -> tuple[int, int]:
        """The kernels check no index."""
        if int(duty) not in self._duties or int(target) not in (self._duties if is_swap else self._groups):
            raise InputError(
                f"expected duties from 0 to {self._duties[-1]}, and groups from 0 to {self._groups[-1]} or -1 for "
                f"left over; found {duty} and {target}"
            )
        return int(duty), int(target)


@cache
def load_kit() -> None:
    """Load its kernels, before a method's clock starts."""
    load_level_search()
    case = small_case()
    search = Search(case, first_allocation(case))
    search.swap_cost(0, 1)
    search.swap_cost([0], [1])
    search.apply(int(search.current.groups.argmax()), to=-1)
