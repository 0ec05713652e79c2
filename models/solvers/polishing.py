"""Having HiGHS solve the integer model with all but a few duties fixed, again and again.

Solvers polish a solution like this by themselves. HiGHS only begins to once its root is done, which takes it seconds
on a hundred duties and minutes on some hundreds.
"""

import math

import highspy
import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import EARLY, Array
from dutyalloc.models.solvers.highs import Highs

FREE_DUTIES = 24
TRIES_PER_PAIR = 20  # of groups, without a gain, after which the whole model is the better use of the time
OPTIONS = {
    "solve_relaxation": False,
    "solver": "choose",
    "presolve": "on",
    "mip_rel_gap": 0.0,
    "mip_max_nodes": 200,
    # So small a model is solved sooner without these.
    "mip_allow_restart": False,
    "mip_find_analytic_centre": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class Polisher:
    """Takes over a program. Each part is drawn at random: some duties of two groups, free to go to either."""

    def __init__(self, program: Highs, seed: int) -> None:
        self._program = program
        self._random = np.random.default_rng(seed)
        members = program.model.members
        self._columns = program.choice_columns()
        self._duty = np.concatenate(members)  # of each of those columns
        self._group = np.repeat(np.arange(len(members)), list(map(len, members)))
        self.patience = TRIES_PER_PAIR * math.comb(len(program.model.case.groups), 2)
        program.set_options(**OPTIONS)

    def polish(self, start: Allocation, deadline: float) -> Allocation:
        """The best that HiGHS makes of one part."""
        program = self._program
        groups = len(start.case.groups)
        pair = self._random.choice(groups, 2, replace=False)
        is_free = np.isin(self._duty, self._free_duties(start, pair)) & np.isin(self._group, pair)
        is_made = start.groups[self._duty] % (groups + 1) == self._group  # left over comes after the last group
        count = len(self._columns)
        program.highs.changeColsBounds(count, self._columns, np.zeros(count), (is_free | is_made).astype(float))
        program.highs.clearSolver()
        program.start_from(start)
        program.run(deadline)
        is_found = program.highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        return program.model.allocation(program.values()) if is_found else start

    def _free_duties(self, start: Allocation, pair: Array) -> Array:
        """A weekday's early duties come together, and so do its later ones, as those can take each other's places."""
        duties = start.case.duties
        held = self._random.permutation(np.flatnonzero(np.isin(start.groups, pair)))
        turn = self._random.random((7, 2))[duties.weekday[held], (duties.type[held] != EARLY).astype(int)]
        return held[np.argsort(turn, kind="stable")[:FREE_DUTIES]]
