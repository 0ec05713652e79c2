"""The integer model out to other solvers, and their solutions back in.

A solution is read by the names of the variables that say where a duty goes. Duties and groups count from 0, in the
files' order.
"""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, listing
from dutyalloc.cases.files.grid.text import read_text
from dutyalloc.cases.parts import LEFT_OVER, Index

FORMATS = (".mps", ".lp")
SOLUTION_SUFFIXES = (".sol", ".mst")
_NUMBER = r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)"
# After the name comes Cplex's XML attribute, or the number as Gurobi, CBC, SCIP and GLPK (with a star) write it.
_VALUE = re.compile(rf'"[^>]*?\bvalue="{_NUMBER}"|[ \t]+(?:\*[ \t]+)?{_NUMBER}')
CHOICE = re.compile(r"x_(\d+)_(\d+)|left_(\d+)")


def model_text(problem: Any, suffix: str) -> str:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model{suffix}")
        (problem.writeMPS if suffix == ".mps" else problem.writeLP)(str(path))
        return path.read_text()


def read_solution(case: Case, path: Path) -> Allocation:
    text = read_text(path)[0].partition("</CPLEXSolution>")[0]  # of several, Cplex puts the best first
    where = np.full(len(case.duties), -2)
    for match in re.finditer(rf"\b(?:{CHOICE.pattern})\b", text):
        (duty, group), found = named_choice(match), _VALUE.match(text, match.end())
        if found is None:
            raise InputError(f"{path}: expected a value after {match[0]}")
        if duty >= len(where) or group >= len(case.groups):
            raise InputError(f"{path}: {match[0]} is not in the model of {case.name}")
        try:
            value = float(found[1] or found[2])
        except ValueError:
            value = np.nan
        if not min(abs(value), abs(value - 1)) <= 1e-4:
            raise InputError(f"{path}: expected 0 or 1 for {match[0]}, found {found[1] or found[2]}")
        if value > 0.5:
            if where[duty] != -2:
                raise InputError(f"{path}: puts duty {case.duties.label(duty)} in two places")
            where[duty] = group
    if missing := [case.duties.label(duty) for duty in np.flatnonzero(where == -2)]:
        raise InputError(f"{path}: is not a whole solution for {case.name}; it does not place {listing(missing)}")
    return Allocation(case, where)


def choice_name(duty: Index, group: int, groups: int) -> str:
    return f"left_{duty}" if group in (LEFT_OVER, groups) else f"x_{duty}_{group}"


def named_choice(match: re.Match[str]) -> tuple[int, int]:
    return (int(match[3]), LEFT_OVER) if match[3] else (int(match[1]), int(match[2]))
