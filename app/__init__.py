"""Share a crew base's weekly duties among its roster groups, fairly and within the labour rules.

The names in `__all__` are the public interface. Everything else may change in any release.
"""

from dutyalloc.api.bounding import bound_bases, lower_bound
from dutyalloc.api.cases import bundled_cases, generate, read_allocation
from dutyalloc.api.checking import check_allocation, diagnose
from dutyalloc.api.comparing import benchmark, run_experiment
from dutyalloc.api.modelling import build_model, write_model
from dutyalloc.api.rostering import build_rosters, read_roster
from dutyalloc.api.solving import solve, solve_bases
from dutyalloc.api.suggesting import suggest
from dutyalloc.api.verifying import record, verify
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.writing.write import write_case
from dutyalloc.cases.load import read_bases, read_case
from dutyalloc.cases.score import Score
from dutyalloc.cases.version import __version__
from dutyalloc.compare.plots import plot_convergence, plot_objectives, plot_profile, plot_waits
from dutyalloc.planner.output.plan import write_plan
from dutyalloc.planner.output.plots import plot_shares
from dutyalloc.rosters.roster import Roster
from dutyalloc.runs.result import Bound, Result
from dutyalloc.runs.run import Run
from dutyalloc.runs.watcher import Watcher

__all__ = [
    "Allocation",
    "Bound",
    "Case",
    "InputError",
    "Result",
    "Roster",
    "Run",
    "Score",
    "Watcher",
    "__version__",
    "benchmark",
    "bound_bases",
    "build_model",
    "build_rosters",
    "bundled_cases",
    "check_allocation",
    "diagnose",
    "generate",
    "lower_bound",
    "plot_convergence",
    "plot_objectives",
    "plot_profile",
    "plot_shares",
    "plot_waits",
    "read_allocation",
    "read_bases",
    "read_case",
    "read_roster",
    "record",
    "run_experiment",
    "solve",
    "solve_bases",
    "suggest",
    "verify",
    "write_case",
    "write_model",
    "write_plan",
]
