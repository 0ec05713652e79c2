"""Share a crew base's weekly duties among its roster groups, fairly and within the labour rules.

The names in `__all__` are the public interface. Everything else may change in any release.
"""

from dutyalloc.api import benchmark, lower_bound, run_experiment, solve, solve_bases
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.write import write_case
from dutyalloc.cases.load import read_allocation, read_bases, read_case
from dutyalloc.cases.score import Score
from dutyalloc.cases.version import __version__
from dutyalloc.runs.result import Bound, Result
from dutyalloc.runs.run import Run

__all__ = [
    "Allocation",
    "Bound",
    "Case",
    "InputError",
    "Result",
    "Run",
    "Score",
    "__version__",
    "benchmark",
    "lower_bound",
    "read_allocation",
    "read_bases",
    "read_case",
    "run_experiment",
    "solve",
    "solve_bases",
    "write_case",
]
