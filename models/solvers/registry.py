"""The solvers that `mip` can take in place of HiGHS. Each has a module of its name, with `perform`, `version`
and `check_option`.
"""

import importlib
import importlib.util
import shutil
from collections.abc import Mapping, Sequence
from functools import cache
from types import ModuleType
from typing import Any, NamedTuple

from dutyalloc.cases.errors import InputError, unknown

DEFAULT = "highs"


class Needs(NamedTuple):
    package: str | None  # None for a program of the solver's name
    advice: str


OTHERS = {
    "scip": Needs("pyscipopt", 'PySCIPOpt: install dutyalloc with the extra "scip", or run `pip install pyscipopt`'),
    "cbc": Needs(None, "the program cbc on the PATH: run `apt install coinor-cbc` or `brew install cbc`"),
    "gurobi": Needs("gurobipy", "gurobipy: run `pip install gurobipy`; all but small cases also need a licence"),
    "cplex": Needs("cplex", "IBM's package: run `pip install cplex`; all but small cases also need a licence"),
}


def check_solver(name: str) -> None:
    if name == DEFAULT:
        return
    if not isinstance(name, str) or name not in OTHERS:
        raise InputError(unknown("solver", name, [DEFAULT, *OTHERS]))
    package, advice = OTHERS[name]
    if not (importlib.util.find_spec(package) if package else shutil.which(name)):
        raise InputError(f"the solver {name} needs {advice}")


def check_options(solver: str, options: Mapping[str, Any], ours: Sequence[str]) -> None:
    """Ask the solver whether it takes these options of its own. `ours` are the names that a typo may have meant."""
    for name, value in options.items():
        if not driver(solver).check_option(name, value):
            fault = unknown("parameter", name, ours) if ours else f"unknown parameter {name!r}"
            raise InputError(f"{fault}; {solver} has no option of that name either")


def driver(name: str) -> ModuleType:
    return importlib.import_module(f"dutyalloc.models.solvers.{name}")


@cache
def solver_facts(name: str) -> dict[str, str]:
    """For a run's record. Without the solver the run has failed, and says why."""
    try:
        return {"solver": driver(name).version()}
    except (ImportError, OSError):
        return {}
