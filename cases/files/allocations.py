"""Reading an allocation: this period's, which must be whole, or an earlier one to start from."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import DAYS, LEFT_OVER, Array, Case
from dutyalloc.cases.errors import InputError, listing
from dutyalloc.cases.files import cells
from dutyalloc.cases.files.columns import Columns
from dutyalloc.cases.files.headings import ALLOCATION, DUTIES
from dutyalloc.cases.files.read import group_finder
from dutyalloc.cases.files.sources import read_table
from dutyalloc.cases.files.tables import Table, read_frame
from dutyalloc.cases.placement import mended
from dutyalloc.cases.score import hard_faults

if TYPE_CHECKING:
    import pandas as pd

NOT_LISTED = -2


class AllocationFile:
    """The rows of an allocation, for one base or several."""

    def __init__(self, table: Table) -> None:
        self.columns = columns = Columns(table, ALLOCATION)
        # Our own workbook repeats each duty's details beside its group.
        columns.unknown = {
            name: at for name, at in columns.unknown.items() if not DUTIES.column(name) and name != "reason"
        }
        columns.note_unknown()
        self.bases = columns.values("base", cells.name, "")
        self.names = columns.values("duty", cells.name)
        self.weekdays = columns.values("weekday", cells.weekday)
        self.groups = columns.values("group", cells.name, "")
        columns.refuse_repeats(list(zip(self.bases, self.names, self.weekdays)), "duty", self._label)
        columns.raise_faults()

    @classmethod
    def read(cls, path: str | Path) -> AllocationFile:
        return cls(read_table(Path(path), ALLOCATION))

    @classmethod
    def from_frame(cls, frame: pd.DataFrame) -> AllocationFile:
        return cls(read_frame("allocation", frame, ALLOCATION))

    def _label(self, row: int) -> str:
        return f"duty {self.names[row]} on {DAYS[self.weekdays[row]].title()}"

    def _match(self, case: Case) -> tuple[Array, list[int], dict[int, str]]:
        """Each duty's group, the rows with an unknown duty, and those with an unknown group."""
        index = {key: duty for duty, key in enumerate(zip(case.duties.name, case.duties.weekday.tolist()))}
        where, find = np.full(len(case.duties), NOT_LISTED), group_finder(case.groups)
        strange_duties, strange_groups = [], {}
        for row, base in enumerate(self.bases):
            if base and case.base and base != case.base:
                continue
            duty = index.get((self.names[row], self.weekdays[row]))
            if duty is None:
                strange_duties.append(row)
                continue
            if where[duty] != NOT_LISTED:
                raise InputError(f"{self.columns.table.source}: lists {self._label(row)} for more than one base")
            try:
                where[duty] = find(self.groups[row])
            except ValueError as error:
                where[duty], strange_groups[row] = LEFT_OVER, str(error)
        return where, strange_duties, strange_groups

    def whole(self, cases: Sequence[Case]) -> list[Allocation]:
        source, faults, found = self.columns.table.source, [], []
        if len(cases) > 1 and not all(self.bases):
            raise InputError(f"{source}: expected a base in every row, as the case has several")
        for case in cases:
            where, strange_duties, strange_groups = self._match(case)
            for row in strange_duties:
                self.columns.fault(row, "duty", f"expected a duty of {case.name}, found {self._label(row)}")
            for row, message in strange_groups.items():
                self.columns.fault(row, "group", message)
            if missing := [case.duties.label(duty) for duty in np.flatnonzero(where == NOT_LISTED)]:
                faults.append(f"{source}: expected a row for every duty of {case.name}; missing: {listing(missing)}")
            found.append(where)
        if faults := self.columns.faults() + faults:
            raise InputError(*faults)
        return [Allocation(case, where) for case, where in zip(cases, found)]

    def as_start(self, case: Case) -> tuple[Allocation, list[str]]:
        """An allocation that keeps the hard rules and is as near to this one as can be, and what was repaired."""
        listed, strange_duties, strange_groups = self._match(case)
        new = np.flatnonzero(listed == NOT_LISTED)
        source, label = self.columns.table.source, case.duties.label
        given = np.maximum(listed, LEFT_OVER)
        where = mended(case, given) if len(new) or strange_groups or hard_faults(case, given) else given
        repairs = {
            "no longer in the case, and skipped": [self._label(row)[5:] for row in strange_duties],
            "new, and placed where there was room": [label(duty) for duty in new if where[duty] >= 0],
            "new, and without a place so far": [label(duty) for duty in new if where[duty] < 0],
            "in a group that no longer exists": [self._label(row)[5:] for row in strange_groups],
            "moved for a window, a pin or a place": [label(d) for d in np.flatnonzero((given >= 0) & (given != where))],
        }
        notes = [f"{source}: {len(items)} duties {what}: {listing(items)}" for what, items in repairs.items() if items]
        return Allocation(case, where), self.columns.notes + notes


def read_allocation(case: Case, path: str | Path) -> Allocation:
    """The allocation in a CSV file or a workbook. It must list every duty of the case."""
    return AllocationFile.read(path).whole([case])[0]
