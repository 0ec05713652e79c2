"""Reading an allocation: this period's, which must be whole, or an earlier one to start from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from dutyalloc.cases.crews import roster_weeks
from dutyalloc.cases.errors import InputError, listing
from dutyalloc.cases.files.grid.tables import Table, is_empty
from dutyalloc.cases.files.grid.text import frame_grid
from dutyalloc.cases.files.headings import ALLOCATION, DUTIES, prefixed
from dutyalloc.cases.files.layout.blocks import read_table
from dutyalloc.cases.files.layout.sheets import read_file
from dutyalloc.cases.files.schema.pins import group_finder
from dutyalloc.cases.files.values import cells, days
from dutyalloc.cases.files.values.columns import Columns
from dutyalloc.cases.files.values.names import Names
from dutyalloc.cases.parts import DAYS, LEFT_OVER, Array, CaseData

if TYPE_CHECKING:
    import pandas as pd

NOT_LISTED = -2
NO_ROSTER = "the column 'week' is no roster of this case, so it is passed over"


class AllocationFile:
    """The rows of an allocation, for one base or several. They come from a `path`, or from an allocation of `case`."""

    def __init__(self, table: Table, path: Path | None = None, case: CaseData | None = None) -> None:
        self.path = path
        self.case = case
        self.columns = columns = Columns(table, ALLOCATION)
        # Our own workbook repeats each duty's details beside its group.
        columns.unknown = {
            name: at
            for name, at in columns.unknown.items()
            if not (DUTIES.column(name) or prefixed(name) or name == "reason")
        }
        columns.note_unknown()
        self.bases = columns.values("base", cells.name, "")
        self.names = columns.values("duty", cells.name)
        self.weekdays = columns.values("weekday", days.weekday)
        self.groups = columns.values("group", cells.name, "")
        columns.refuse_repeats(
            list(zip(self.bases, self.names, self.weekdays)), "duty", lambda row: f"duty {self.label(row)}"
        )
        columns.raise_faults()

    @classmethod
    def read(cls, path: str | Path) -> AllocationFile:
        return cls(read_file(Path(path), ALLOCATION), Path(path))

    @classmethod
    def from_frame(cls, frame: pd.DataFrame, case: CaseData | None = None) -> AllocationFile:
        return cls(read_table(frame_grid("allocation", frame), ALLOCATION), case=case)

    def label(self, row: int) -> str:
        return f"{self.names[row]} on {DAYS[self.weekdays[row]].title()}"

    def duties(self, case: CaseData) -> dict[int, int | None]:
        """For each row of this base, its duty. A name that is respelled counts where only one duty can be meant."""
        by_day = [np.flatnonzero(case.duties.weekday == day).tolist() for day in range(7)]
        names = [Names(case.duties.name[duty] for duty in own) for own in by_day]
        found, respelled = dict[int, int | None](), dict[int, int]()
        for row, (base, name, day) in enumerate(zip(self.bases, self.names, self.weekdays)):
            if not (base and case.base and base != case.base):
                at = names[day].find(name)
                found[row] = None if at is None else by_day[day][at]
                if at is not None and names[day].all[at] != name:
                    respelled[row] = by_day[day][at]
        claims = Counter(found.values())
        found |= {row: None for row, duty in respelled.items() if claims[duty] > 1}
        if pairs := [
            f"{self.names[row]} as {case.duties.name[duty]}" for row, duty in respelled.items() if claims[duty] == 1
        ]:
            self.columns.note(f"names that the case spells otherwise are read so: {listing(dict.fromkeys(pairs), 3)}")
        return found

    def match(self, case: CaseData) -> tuple[Array, list[int], dict[int, str]]:
        """Each duty's group, the rows with an unknown duty, and those with an unknown group."""
        where, find = np.full(len(case.duties), NOT_LISTED), group_finder(case.groups)
        strange_duties, strange_groups = [], {}
        for row, duty in self.duties(case).items():
            if duty is None:
                strange_duties.append(row)
                continue
            if where[duty] != NOT_LISTED:
                raise InputError(f"{self.columns.table.source}: lists duty {self.label(row)} for more than one base")
            try:
                where[duty] = find(self.groups[row])
            except ValueError as error:
                where[duty], strange_groups[row] = LEFT_OVER, str(error)
        return where, strange_duties, strange_groups

    def whole(self, cases: Sequence[CaseData]) -> list[Array]:
        """For each case, each duty's group."""
        source, faults, found = self.columns.table.source, [], []
        if len(cases) > 1 and not all(self.bases):
            raise InputError(f"{source}: expected a base in every row, as the case has several")
        for case in cases:
            where, strange_duties, strange_groups = self.match(case)
            if "week" in self.columns.positions and self._weeks(case, where)[1]:
                self.columns.note(NO_ROSTER)
            for row in strange_duties:
                self.columns.fault(row, "duty", f"expected a duty of {case.name}, found duty {self.label(row)}")
            for row, message in strange_groups.items():
                self.columns.fault(row, "group", message)
            if missing := [case.duties.label(duty) for duty in np.flatnonzero(where == NOT_LISTED)]:
                faults.append(f"{source}: expected a row for every duty of {case.name}; missing: {listing(missing)}")
            found.append(where)
            self._note_pins(case)
        if faults := self.columns.faults() + faults:
            raise InputError(*faults)
        return found

    def weeks(
        self, cases: Sequence[CaseData], groups: Sequence[Array], mistakes_matter: bool, must: bool = False
    ) -> list[Array] | None:
        """For each case, each duty's week from 1, or 0 if it is left over. `groups` is what `whole` gave.

        The answer is None if the file is no roster, unless it `must` be one. If `mistakes_matter`, one with few of them
        is refused too; a column that is mostly wrong means something else, such as the calendar week.
        """
        if "week" not in self.columns.positions:
            if must:
                raise InputError(f"{self.columns.table.source}: expected a column 'week' in the header")
            return None
        found = [self._weeks(case, where) for case, where in zip(cases, groups)]
        faults = {row: message for _, own in found for row, message in own.items()}
        if not faults:
            return [weeks for weeks, _ in found]
        placed = sum(int((where != LEFT_OVER).sum()) for where in groups)
        is_one_value = len(set(self.columns.texts("week"))) == 1 and len(faults) > 1
        is_mistaken = 2 * len(faults) <= placed and not is_one_value
        if not (must or (mistakes_matter and is_mistaken)):
            return None
        self.columns.notes = [note for note in self.columns.notes if not note.endswith(NO_ROSTER)]
        for row, message in faults.items():
            self.columns.fault(row, "week", message)
        raise InputError(*self.columns.faults())

    def _weeks(self, case: CaseData, where: Array) -> tuple[Array, dict[int, str]]:
        """Each duty's week, and what is wrong in each row that has none to give."""
        weeks = np.zeros(len(where), np.int64)
        most = roster_weeks(case, where)
        texts = self.columns.texts("week")
        taken: dict[tuple[int, int, int], int] = {}
        faults = {}
        for row, duty in self.duties(case).items():
            if duty is None or where[duty] < 0:
                continue
            group = where[duty]
            name = case.groups[group].name
            try:
                weeks[duty] = cells.whole(texts[row], 1, most[group])
            except ValueError:
                text = "an empty cell" if is_empty(texts[row]) else repr(texts[row][:60])
                faults[row] = f"expected a week from 1 to {most[group]} of group {name}'s roster, found {text}"
                continue
            first = taken.setdefault((group, weeks[duty], self.weekdays[row]), row)
            if first != row:
                faults[row] = (
                    f"one person cannot work two duties on a day: week {weeks[duty]} of group {name} has duty "
                    f"{self.label(row)}, and duty {self.names[first]} in row {self.columns.row_number(first)}"
                )
        return weeks, faults

    def _note_pins(self, case: CaseData) -> None:
        """Someone may type a pin beside the group, and think that it holds."""
        table = self.columns.table
        for at in (at for at, heading in enumerate(table.headings) if DUTIES.column(heading) == "pin"):
            pins, rows = table.texts(at), self.duties(case).items()
            if new := [
                row for row, duty in rows if duty is not None and not is_empty(pins[row]) and case.duties.pin[duty] < 0
            ]:
                self.columns.note(f"pins count only in the case's duties, not here: {listing(map(self.label, new), 3)}")
