"""The forms of a warm start."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.schema.allocations import AllocationFile
from dutyalloc.cases.load import start_from
from dutyalloc.cases.placement import mended
from dutyalloc.runs.method import Function, Method
from dutyalloc.runs.result import Result, allocation_of
from dutyalloc.solving.methods import METHODS, resolve, warm_started

Given = Allocation | Result
WarmStart = str | Path | Given | Sequence[Given] | Function | None


class Start(NamedTuple):
    allocation: Allocation | None = None
    notes: Sequence[str] = ()


def _is_method(given: WarmStart) -> bool:
    return callable(given) or (isinstance(given, str) and given in (*METHODS, "lp"))


def start_file(given: WarmStart) -> Path | None:
    return Path(given) if isinstance(given, str | os.PathLike) and not _is_method(given) else None


def started_method(method: Method, given: WarmStart) -> Method:
    """With the method that starts it, if that is what is given."""
    if isinstance(given, str) and _is_method(given):
        return warm_started(method, resolve(given), given)
    if callable(given):
        start = resolve(given)
        return warm_started(method, start, start.name)
    return method


def starts_for(cases: Sequence[Case], given: WarmStart) -> list[Start]:
    if given is None or _is_method(given):
        return [Start() for _ in cases]
    if isinstance(given, Given):
        given = [given] * len(cases)
    if isinstance(given, list | tuple) and len(given) == len(cases):
        return [_adopted(case, allocation_of(own, "warm start")) for case, own in zip(cases, given)]
    path = start_file(given)
    if path is None or not path.is_file():
        raise InputError(f"warm start: expected lp, a method's name or an allocation's file, found {str(given)!r}")
    file = AllocationFile.read(path)
    return [Start(*start_from(file, case)) for case in cases]


def _adopted(case: Case, given: Allocation) -> Start:
    if given.case.fingerprint != case.fingerprint:
        return Start(*start_from(AllocationFile.from_frame(given.to_frame()), case))
    if given.hard_faults:
        return Start(Allocation(case, mended(case, given.groups)), [f"the start is repaired: {given.hard_faults[0]}"])
    return Start(Allocation(case, given.groups))
