"""The forms in which callers may give cases and allocations."""

from collections.abc import Callable, Sequence
from pathlib import Path

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.earlier import Earlier, file_of
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.schema.allocations import AllocationFile
from dutyalloc.cases.load import allocations_in, read_bases, read_case
from dutyalloc.cases.score import Level, Score
from dutyalloc.models.exchange import SOLUTION_SUFFIXES, read_solution
from dutyalloc.rosters.roster import Roster
from dutyalloc.runs.result import Result, allocation_of, score_of
from dutyalloc.runs.saved import SavedRun

ONE_BASE_SUFFIXES = (*SOLUTION_SUFFIXES, ".json")  # of allocations that go by the order of one base's duties

Source = Case | str | Path
Before = Allocation | Result | str | Path
At = Score | Allocation | Result | None


def as_case(source: Source, priority: str | None = None) -> Case:
    if not isinstance(source, Source):
        raise InputError(f"expected a Case, a path or a bundled case's name, found {type(source).__name__}")
    case = source if isinstance(source, Case) else read_case(source)
    return case.with_settings(priority=priority) if priority else case


def as_cases(sources: Source | Sequence[Source], priority: str | None = None) -> list[Case]:
    """Every base of every source."""
    cases = []
    for source in [sources] if isinstance(sources, Source) else sources:
        bases = read_bases(source) if isinstance(source, str | Path) else [source]
        cases += [as_case(base, priority) for base in bases]
    if not cases:
        raise InputError("expected at least one case")
    return cases


def level_of(at: At) -> Level | None:
    if at is None:
        return None
    if isinstance(at, Allocation) and at.hard_faults:
        raise InputError(*(f"the allocation breaks a hard rule: {fault}" for fault in at.hard_faults))
    return score_of(at, "at").level


def one_base(cases: Sequence[Case]) -> Case:
    if len(cases) > 1:
        raise InputError(
            f"a model, a saved run or a certificate is of one base, and there are {len(cases)}; choose one with --base"
        )
    return cases[0]


def read_allocations(
    cases: Sequence[Case], path: Path, note: Callable[[str], None] = lambda _: None
) -> list[Allocation]:
    """From a table, another solver's solution file, or a comparison's saved run."""
    if path.suffix.lower() == ".json":
        saved = SavedRun(path)
        return [saved.allocation(one_base(cases))]
    if path.suffix.lower() in SOLUTION_SUFFIXES:
        return [read_solution(one_base(cases), path)]
    file = AllocationFile.read(path)
    try:
        return allocations_in(file, cases)
    finally:
        for text in file.columns.notes:
            note(text)


def read_plans(
    cases: Sequence[Case], path: Path, note: Callable[[str], None], mistakes_matter: bool
) -> Sequence[Allocation | Roster]:
    """The file's rosters, or else its allocations. If `mistakes_matter`, a roster with mistakes is refused."""
    if path.suffix.lower() in ONE_BASE_SUFFIXES:
        return read_allocations(cases, path)
    file = AllocationFile.read(path)
    try:
        allocations = allocations_in(file, cases)
        weeks = file.weeks(cases, [allocation.groups for allocation in allocations], mistakes_matter)
        return list(map(Roster, allocations, weeks)) if weeks else allocations
    finally:
        for text in file.columns.notes:
            note(text)


def as_earlier(
    cases: Sequence[Case], given: Before | Sequence[Before], name: str, note: Callable[[str], None] = lambda _: None
) -> list[Earlier]:
    """From one allocation or file for all bases, or from one for each."""
    if isinstance(given, list | tuple) and len(given) == len(cases):
        return [as_earlier([case], own, name, note)[0] for case, own in zip(cases, given)]
    if isinstance(given, str | Path) and Path(given).suffix.lower() in ONE_BASE_SUFFIXES:
        (given,) = read_allocations(cases, Path(given))
    file = AllocationFile.read(given) if isinstance(given, str | Path) else file_of(allocation_of(given, name))
    if len(cases) > 1 and not all(file.bases):
        raise InputError(f"{file.columns.table.source}: expected a base in every row, as the case has several")
    earlier = [Earlier.of(file, case) for case in cases]
    for text in file.columns.notes:
        note(text)
    return earlier
