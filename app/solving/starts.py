"""The forms of a warm start."""

import os
from collections.abc import Sequence
from pathlib import Path

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.schema.allocations import AllocationFile
from dutyalloc.cases.load import start_from
from dutyalloc.cases.placement import mended
from dutyalloc.runs.method import Function, Method
from dutyalloc.runs.result import Result, allocation_of
from dutyalloc.solving.bases import Base
from dutyalloc.solving.methods import METHODS, resolve, warm_started

Given = Allocation | Result
WarmStart = str | Path | Given | Sequence[Given] | Function | None


def start_file(given: WarmStart) -> Path | None:
    """The file that a warm start names, if it is one."""
    return Path(given) if isinstance(given, str | os.PathLike) and not _names_method(given) else None


def started_bases(cases: Sequence[Case], method: Method, given: WarmStart) -> list[Base]:
    """Each case with the method, started from what is given: another method, allocations, a file or nothing."""
    if given is None:
        return [Base(case, method) for case in cases]
    if callable(given) or (isinstance(given, str) and _names_method(given)):
        first = resolve(given)
        method = warm_started(method, first, given if isinstance(given, str) else first.name)
        return [Base(case, method) for case in cases]
    if isinstance(given, Given):
        given = [given] * len(cases)
    if isinstance(given, list | tuple) and len(given) == len(cases):
        return [_from_allocation(case, method, allocation_of(own, "warm start")) for case, own in zip(cases, given)]
    path = start_file(given)
    if path is None or not path.is_file():
        raise InputError(f"warm start: expected lp, a method's name or an allocation's file, found {str(given)!r}")
    file = AllocationFile.read(path)
    return [_from_file(case, method, file) for case in cases]


def _names_method(given: WarmStart) -> bool:
    return isinstance(given, str) and given in (*METHODS, "lp")


def _from_file(case: Case, method: Method, file: AllocationFile) -> Base:
    start, notes = start_from(file, case)
    return Base(case, method, start, notes)


def _from_allocation(case: Case, method: Method, given: Allocation) -> Base:
    if given.case.fingerprint != case.fingerprint:
        return _from_file(case, method, AllocationFile.from_frame(given.to_frame()))
    if given.hard_faults:
        start = Allocation(case, mended(case, given.groups))
        return Base(case, method, start, [f"the start is repaired: {given.hard_faults[0]}"])
    return Base(case, method, Allocation(case, given.groups))
