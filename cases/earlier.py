"""An earlier allocation, perhaps of other duties and groups, as seen from a case."""

from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.schema.allocations import NOT_LISTED, AllocationFile
from dutyalloc.cases.files.schema.past import case_then, stated_details
from dutyalloc.cases.parts import LEFT_OVER, Array, CaseData, moves_from

NEW, GONE, MOVED, PLACED, REHOMED = KINDS = ("new", "gone", "moved", "was left over", "its group is gone")


class Change(NamedTuple):
    """An empty group means left over, or not there."""

    kind: str
    duty: str
    weekday: int  # 0 is Monday
    before: str
    after: str


class Past(NamedTuple):
    """What is known of the duties as they were."""

    allocation: Allocation | None  # the earlier one, of the case as it was then
    twins: Array  # by duty: its index in that case, or -1
    stated: dict[str, Array]  # without that case: what the file says beside the groups, by duty


@dataclass(frozen=True, eq=False, repr=False)
class Earlier:
    listed: Array  # by duty: its group then, LEFT_OVER, or NOT_LISTED
    lost_groups: dict[int, str]  # duty -> its group then, which no longer exists; it is listed as left over
    gone: list[Change]
    _past: Past

    @classmethod
    def of(cls, file: AllocationFile, case: Case) -> "Earlier":
        listed, strange_duties, strange_groups = file.match(case)
        if (listed == NOT_LISTED).all():
            raise InputError(f"{file.columns.table.source}: has none of the duties of {case.name}")
        duties = file.duties(case) if strange_groups else {}
        lost = {duty: file.groups[row] for row, duty in duties.items() if duty is not None and row in strange_groups}
        gone = [Change(GONE, file.names[row], file.weekdays[row], file.groups[row], "") for row in strange_duties]
        return cls(listed, lost, gone, _read_past(file, case))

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


def past_of(earlier: Earlier) -> Past:
    """What is known of its duties as they were."""
    return earlier._past


def file_of(allocation: Allocation) -> AllocationFile:
    """An allocation's rows, to be matched with another case."""
    return AllocationFile.from_frame(allocation.to_frame(), allocation.case)


def _read_past(file: AllocationFile, case: Case) -> Past:
    notes = list(file.columns.notes)
    then = _allocation_then(file, case.base)
    twins = np.full(len(case.duties), -1)
    if then is not None:
        duties_then = file.duties(then.case)
        for row, duty in file.duties(case).items():
            if duty is not None:
                twins[duty] = duties_then.get(row, -1)
    file.columns.notes = notes  # how the rows fit the earlier case is no news
    if then is not None and (twins >= 0).any():
        return Past(then, twins, {})
    return Past(None, twins, stated_details(file, case))


def _allocation_then(file: AllocationFile, base: str) -> Allocation | None:
    """None also if the file has been given other duties or groups since it was written."""
    data = case_then(file, base)
    if data is None:
        return None
    case = Case(**{item.name: getattr(data, item.name) for item in fields(CaseData)})
    where, strange_duties, strange_groups = file.match(case)
    if strange_duties or strange_groups or (where == NOT_LISTED).any():
        return None
    return Allocation(case, where)
