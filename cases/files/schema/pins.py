"""The groups that duties are pinned to."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from dutyalloc.cases.errors import listing, suggestion
from dutyalloc.cases.files.schema.duties.read import DutyRows
from dutyalloc.cases.files.values.names import Names
from dutyalloc.cases.parts import ROWS, CaseData, Duties, Group, Index, clock


def group_finder(groups: Sequence[Group]) -> Callable[[str], int]:
    names = Names(group.name for group in groups)

    def find(name: str) -> int:
        index = names.find(name) if name else -1
        if index is None:
            near = suggestion(name, names.all)
            raise ValueError(f"expected one of the groups {listing(names.all)}, found {name!r}{near}")
        return index

    return find


def set_pins(duties: Duties, duty_rows: DutyRows, rows: list[int], groups: Sequence[Group]) -> None:
    find = group_finder(groups)
    for index, row in enumerate(rows):
        try:
            duties.pin[index] = find(duty_rows.pins[row])
        except ValueError as error:
            duty_rows.fault(row, "pin", str(error))


def refuse_impossible_pins(case: CaseData, duty_rows: DutyRows, rows: list[int]) -> None:
    duties, pinned = case.duties, np.flatnonzero(case.duties.pin >= 0)

    def cells_taken(duty: Index) -> list[tuple[int, int, int]]:
        index = duties.pin[duty]
        return [(index, row, duties.weekday[duty]) for row in case.groups[index].rows_for(duties.type[duty])]

    used = Counter(cell for duty in pinned for cell in cells_taken(duty))
    on_day = Counter(zip(duties.pin[pinned], duties.weekday[pinned]))
    covered = {index: case.groups[index].covers(duties) for index in set(duties.pin[pinned])}
    for duty in pinned:
        group = case.groups[duties.pin[duty]]
        demand = [(used[index, row, day], group.places[ROWS[row]][day]) for index, row, day in cells_taken(duty)]
        overfull = [(count, places) for count, places in demand if count > places]
        if not covered[duties.pin[duty]][duty]:
            times = f"{clock(duties.start[duty])}-{clock(duties.end[duty])}"
            why = f"{times} is outside its window {clock(group.start)}-{clock(group.end)}"
        elif unqualified := case.why_unqualified(duty, group):
            why = f"it {unqualified}"
        elif not demand:
            why = "it has no places of that type"
        elif group.crew and (count := on_day[duties.pin[duty], duties.weekday[duty]]) > group.crew:
            why = f"{count} duties are pinned to it that day, and it has a crew of {group.crew}"
        elif overfull:
            why = "{} duties are pinned to {} places that day".format(*overfull[0])
        else:
            continue
        duty_rows.fault(rows[duty], "pin", f"duty {duties.label(duty)} cannot be in group {group.name}: {why}")
