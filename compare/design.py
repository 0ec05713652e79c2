"""What to compare: the cases, and the methods with their seeds and limits."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, check_positive, is_number, listing, unknown
from dutyalloc.models.bounds.kinds import KINDS
from dutyalloc.runs.method import Method
from dutyalloc.runs.program import NEEDS_TIME_LIMIT
from dutyalloc.runs.stop import Stop


@dataclass(frozen=True)
class Entry:
    """A method under a label, and how it is run."""

    label: str
    method: Method
    stop: Stop
    seeds: tuple[int, ...]
    checkpoints: tuple[float, ...] = ()  # seconds
    cases: tuple[str, ...] = ()  # the names of those that it runs on; all if there are none
    grid: Mapping[str, Any] = field(default_factory=dict)  # its values of the parameters that span a grid
    is_published: bool = False  # whether its runs were not made here, and ship with the package

    def runs_on(self, case: Case) -> bool:
        return not self.cases or case.name in self.cases or case.name.removesuffix(f"/{case.base}") in self.cases


@dataclass(frozen=True)
class Experiment:
    cases: Sequence[Case]
    entries: Sequence[Entry]
    bounds: Sequence[str] = ("lp", "strong")
    bound_time_limit: float = 60.0  # for each bound, and for proving the level
    target_gap: float = 0.05  # how near to the best known objective counts as on target
    published: bool = False  # whether our published runs on these cases stand beside the others

    def __post_init__(self) -> None:
        for what, names in (("case", [c.name for c in self.cases]), ("method", [e.label for e in self.entries])):
            if not names:
                raise InputError(f"expected at least one {what}")
            if twice := [name for name, count in Counter(names).items() if count > 1]:
                raise InputError(f"each {what} needs a name of its own, but there are several of {listing(twice)}")
        for entry in self.entries:
            if not entry.stop.is_sure_to_end:
                raise InputError(f"{entry.label}: might never stop; add time_limit, iterations or no_improvement")
            if "command" in entry.method.identity and not entry.stop.time_limit:
                raise InputError(f"{entry.label}: {NEEDS_TIME_LIMIT}; give it one in an experiment file")
            for name in entry.cases:
                if not any(replace(entry, cases=(name,)).runs_on(case) for case in self.cases):
                    raise InputError(f"{entry.label}: {unknown('case', name, (case.name for case in self.cases))}")
        for case in self.cases:
            if not any(entry.runs_on(case) for entry in self.entries):
                raise InputError(f"no method runs on the case {case.name}")
        for kind in self.bounds:
            if kind not in KINDS:
                raise InputError(unknown("bound", kind, KINDS))
        if not isinstance(self.published, bool):
            raise InputError(f"published: expected true or false, found {self.published!r}")
        check_positive("bound_time_limit", self.bound_time_limit)
        if not (is_number(self.target_gap) and 0 <= self.target_gap < 1):
            raise InputError(f"target_gap: expected a fraction from 0 to 1, found {self.target_gap!r}")

    def scaled(self, factor: float) -> "Experiment":
        """With every time limit and checkpoint multiplied."""
        check_positive("scale", factor)
        entries = [
            replace(
                entry,
                stop=replace(entry.stop, time_limit=entry.stop.time_limit and entry.stop.time_limit * factor),
                checkpoints=tuple(seconds * factor for seconds in entry.checkpoints),
            )
            for entry in self.entries
        ]
        return replace(self, entries=entries, bound_time_limit=self.bound_time_limit * factor)
