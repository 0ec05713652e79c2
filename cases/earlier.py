"""An earlier allocation, perhaps of other duties and groups, as seen from a case."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.schema.allocations import NOT_LISTED, AllocationFile
from dutyalloc.cases.parts import LEFT_OVER, Array, moves_from

NEW, GONE, MOVED, PLACED, REHOMED = KINDS = ("new", "gone", "moved", "was left over", "its group is gone")


class Change(NamedTuple):
    """An empty group means left over, or not there."""

    kind: str
    duty: str
    weekday: int  # 0 is Monday
    before: str
    after: str


@dataclass(frozen=True, eq=False, repr=False)
class Earlier:
    listed: Array  # by duty: its group then, LEFT_OVER, or NOT_LISTED
    lost_groups: dict[int, str]  # duty -> its group then, which no longer exists; it is listed as left over
    gone: list[Change]

    @classmethod
    def of(cls, file: AllocationFile, case: Case) -> "Earlier":
        listed, strange_duties, strange_groups = file.match(case)
        if (listed == NOT_LISTED).all():
            raise InputError(f"{file.columns.table.source}: has none of the duties of {case.name}")
        duties = file.duties(case) if strange_groups else {}
        lost = {duty: file.groups[row] for row, duty in duties.items() if duty is not None and row in strange_groups}
        gone = [Change(GONE, file.names[row], file.weekdays[row], file.groups[row], "") for row in strange_duties]
        return cls(listed, lost, gone)

    @property
    def home(self) -> Array:
        return np.maximum(self.listed, LEFT_OVER)

    @property
    def is_of_this_case(self) -> bool:
        return not (self.gone or self.lost_groups or (self.listed == NOT_LISTED).any())

    def moves(self, allocation: Allocation) -> int:
        return moves_from(self.home, allocation.groups)

    def changes(self, allocation: Allocation) -> list[Change]:
        """Only those of the kind MOVED count against a limit."""
        case, after, found = allocation.case, allocation.group_names(), []
        for duty in sorted({*np.flatnonzero(self.listed != allocation.groups).tolist(), *self.lost_groups}):
            if duty in self.lost_groups:
                kind, before = REHOMED, self.lost_groups[duty]
            elif self.listed[duty] < 0:
                kind, before = NEW if self.listed[duty] == NOT_LISTED else PLACED, ""
            else:
                kind, before = MOVED, case.groups[self.listed[duty]].name
            found.append(Change(kind, case.duties.name[duty], int(case.duties.weekday[duty]), before, after[duty]))
        return [*found, *self.gone]
