"""Cases and allocations from files."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, listing
from dutyalloc.cases.files.read import SYNTHETIC, only_base, read_source
from dutyalloc.cases.files.schema.allocations import NOT_LISTED, AllocationFile
from dutyalloc.cases.generate.suite import SUITE, suite_case
from dutyalloc.cases.parts import LEFT_OVER
from dutyalloc.cases.placement import mended
from dutyalloc.cases.score import hard_faults


def read_bases(
    source: str | Path, bases: Iterable[str] = (), *, week: dt.date | str | None = None, make_up_groups: bool = False
) -> list[Case]:
    """A case for each base in a folder, a workbook, a TODS feed or a bundled case; or for the named bases only.

    `week` is any date of the week to take from a feed. With `make_up_groups`, a source without groups gets some.
    """
    wanted = [bases] if isinstance(bases, str) else list(bases)
    if str(source) in SUITE and not Path(source).exists():
        if wanted:
            raise InputError(f"{source}: has no bases, so none can be chosen")
        return [replace(suite_case(str(source)), notes=(f"{source} {SYNTHETIC}",))]
    return [Case(**vars(data)) for data in read_source(source, wanted, _date(week), make_up_groups)]


def _date(given: dt.date | str | None) -> dt.date | None:
    try:
        return None if given is None else dt.datetime.fromisoformat(str(given)).date()
    except ValueError:
        raise InputError(f"week: expected a date such as 2026-03-02, found {given!r}") from None


def read_case(source: str | Path, base: str | None = None) -> Case:
    """The case in a folder or a workbook, or a bundled case. Name the `base` if there are several."""
    return only_base(read_bases(source, [] if base is None else [base]), str(source))


def allocations_in(file: AllocationFile, cases: Sequence[Case]) -> list[Allocation]:
    """The file must list every duty of each case."""
    return [Allocation(case, where) for case, where in zip(cases, file.whole(cases))]


def start_from(file: AllocationFile, case: Case) -> tuple[Allocation, list[str]]:
    """An allocation that keeps the hard rules and is as near to the file's as can be, and what was repaired."""
    listed, strange_duties, strange_groups = file.match(case)
    new = np.flatnonzero(listed == NOT_LISTED)
    source, label = file.columns.table.source, case.duties.label
    given = np.maximum(listed, LEFT_OVER)
    where = mended(case, given) if len(new) or strange_groups or hard_faults(case, given) else given
    repairs = {
        "no longer in the case, and skipped": [file.label(row) for row in strange_duties],
        "new, and placed where there was room": [label(duty) for duty in new if where[duty] >= 0],
        "new, and without a place so far": [label(duty) for duty in new if where[duty] < 0],
        "in a group that no longer exists": [file.label(row) for row in strange_groups],
        "moved at the start, for a hard rule": [label(d) for d in np.flatnonzero((given >= 0) & (given != where))],
    }
    notes = [
        f"{source}: {len(items)} {'duty' if len(items) == 1 else 'duties'} {what}: {listing(items)}"
        for what, items in repairs.items()
        if items
    ]
    notes.append(f"{source}: is only the start, from which any number of duties may move; --keep limits that")
    return Allocation(case, where), file.columns.notes + notes
