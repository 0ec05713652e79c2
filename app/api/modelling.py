"""A case for solvers and programs of one's own: as the integer model, or as plain arrays."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dutyalloc import heuristics, models
from dutyalloc.api.arguments import At, Source, as_case, level_of
from dutyalloc.api.bounding import find_best_level
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, check_positive
from dutyalloc.cases.files.writing.saving import prepare_folder, write_files
from dutyalloc.cases.instance import instance_json
from dutyalloc.cases.score import Level
from dutyalloc.models.exchange import FORMATS, model_text
from dutyalloc.models.limits import too_big
from dutyalloc.runs.result import Result, allocation_of
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop


class IntegerModel:
    """`problem` is a PuLP problem that minimises the objective at `level`.

    `x[duty, weekday, group]` is 1 if the duty is in the group, where Monday is 1 and the group "" is left over.
    Only the choices that the hard rules allow have a variable.
    """

    def __init__(self, case: Case, level: Level, strong: bool, notes: Sequence[str]) -> None:
        self.case, self.level, self.notes = case, level, tuple(notes)
        self._model = model = (models.StrongModel if strong else models.Model)(case, "objective", *level, unit=1)
        self.problem = model.problem
        names, weekdays = case.duties.name, (case.duties.weekday + 1).tolist()
        self.x: dict[tuple[str, int, str], Any] = {}
        for group, members, variables in zip([*(group.name for group in case.groups), ""], model.members, model.x):
            self.x |= {(names[duty], weekdays[duty], group): variable for duty, variable in zip(members, variables)}

    def allocation(self) -> Allocation:
        """From the variables' values, once `problem` is solved. They are checked, as PuLP's status can mislead."""
        values = {variable.name: variable.varValue or 0.0 for variable in self.x.values()}
        fractions = self._model.fractions(values)
        whole = np.abs(fractions - fractions.round()).max() < 1e-4 and (fractions.round().sum(axis=1) == 1).all()
        if not whole or not self.problem.valid(1e-4):
            raise InputError("the problem holds no solution: it is not solved, is infeasible, or ran out of time")
        return self._model.allocation(values)

    def __repr__(self) -> str:
        return f"<IntegerModel of {self.case.name} at {self.level}>"


def build_model(case: Source, *, at: At = None, strong: bool = False, time_limit: float = 60) -> IntegerModel:
    """The model at the level of `at`, or else at the best level that `time_limit` seconds can find.

    `strong` adds the rounding constraints.
    """
    case, level, notes = as_case(case), level_of(at), list[str]()
    check_positive("time_limit", time_limit)
    if reason := too_big(case):
        raise InputError(f"{case.name} cannot be exported: {reason}")
    if level is None:
        run = _at_best_level(case, time_limit)
        assert run.best is not None
        level, notes = run.best.score.level, run.notes
    return IntegerModel(case, level, strong, notes)


def write_instance(
    case: Source, target: str | Path, *, start: Allocation | Result | None = None, time_limit: float = 60
) -> Allocation:
    """Write the case as plain arrays in a .json file, for a program in any language.

    Gives the start that the file holds: `start`, or else an allocation at the best level that `time_limit` seconds
    can find.
    """
    case = as_case(case)
    target = Path(target)
    check_positive("time_limit", time_limit)
    prepare_folder(target.parent, [target.name], case.sources)
    if start is None:
        first = _at_best_level(case, time_limit).best
        assert first is not None
    else:
        first = Allocation(case, allocation_of(start, "start").groups)
        level_of(first)  # refuses one that breaks a hard rule
    write_files({target: instance_json(first)})
    return first


def _at_best_level(case: Case, seconds: float) -> Run:
    heuristics.load_level_search()
    run = Run(case, Stop(seconds))
    find_best_level(case, run)
    return run


def write_model(
    case: Source, target: str | Path, *, at: At = None, strong: bool = False, time_limit: float = 60
) -> IntegerModel:
    """As `build_model`, into a file that ends in .mps or .lp. `read_allocation` reads a solver's .sol file back."""
    case, target = as_case(case), Path(target)
    if target.suffix.lower() not in FORMATS:
        raise InputError(f"{target}: expected a name that ends in {' or '.join(FORMATS)}")
    prepare_folder(target.parent, [target.name], case.sources)
    model = build_model(case, at=at, strong=strong, time_limit=time_limit)
    write_files({target: model_text(model.problem, target.suffix.lower())})
    return model
