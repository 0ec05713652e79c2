"""What SCIP, CBC, Gurobi and Cplex are each asked, and what they answer. Values are in the model's own unit."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dutyalloc.cases.errors import InputError

Values = dict[str, float]  # by the variable's name

ABSOLUTE_GAP = 1e-7  # and no relative gap: at their defaults, solvers call 0.01% above the bound optimal
INTEGRALITY = 1e-6
LONGEST = 1e9  # seconds, for no limit


@dataclass(frozen=True)
class Task:
    """Minimise the model in an MPS file, whose folder the solver may write in."""

    file: Path
    whole: bool  # False for a relaxation
    deadline: float
    threads: int
    seed: int
    nodes: int | None
    start: Mapping[str, float] | None  # those that are 0 may be missing
    found: Callable[[Values], None]
    should_stop: Callable[[int, float], bool]  # given the nodes and the bound so far
    options: Mapping[str, Any] = field(default_factory=dict)  # the solver's own, which go before ours

    @property
    def seconds(self) -> float:
        return min(max(self.deadline - time.monotonic(), 0.0), LONGEST)


@dataclass(frozen=True)
class Answer:
    optimal: bool = False
    values: Values | None = None
    bound: float | None = None  # infinite if the model is infeasible
    nodes: int = 0


class Refused(Exception):
    """The solver's licence does not allow the solve. The message is for the user."""


def bad_value(solver: str, name: str, value: Any) -> InputError:
    """For an option that the solver has."""
    return InputError(f"{name}: {solver} does not take the value {value!r}")


def too_large(solver: str, variables: int, rows: int, free: int) -> Refused:
    return Refused(
        f"{solver}'s licence does not cover this model, of {variables:,} variables and {rows:,} rows; the free edition "
        f"takes {free:,} of each. Install a full licence, or set solver to highs, scip or cbc, which have no limit"
    )
