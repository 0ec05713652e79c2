"""An allocation with each duty's week, and what is known about its breaches."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dutyalloc.cases import libraries
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.schema.allocations import AllocationFile
from dutyalloc.cases.files.writing.output import csv_text
from dutyalloc.cases.notebook import html_table
from dutyalloc.cases.parts import LEFT_OVER, Array
from dutyalloc.rosters.cycle import FREE, Breach, Cycle, cycles_of
from dutyalloc.runs.result import GIVEN, Result, allocation_of

if TYPE_CHECKING:
    import pandas as pd


class Verdict(NamedTuple):
    """What was found out about a group that has breaches."""

    least: int  # no roster of its duties has fewer
    with_one_more: int | None  # the breaches of the best roster found with one more person; None if not tried


class Making(NamedTuple):
    """How a roster was made."""

    status: str = GIVEN
    seed: int = 0
    seconds: float = 0.0
    iterations: int = 0
    verdicts: Mapping[int, Verdict] = {}  # by group
    exchanges: int = 0  # between groups, to mend breaches


class GroupRoster(NamedTuple):
    """One group's part of a roster."""

    name: str
    cycle: Cycle
    days: Array
    breaches: list[Breach]
    verdict: Verdict | None

    @property
    def broken(self) -> int:
        """Its number of breaches."""
        return sum(breach.weight for breach in self.breaches)

    @property
    def is_proven(self) -> bool:
        """Whether no roster of its duties has fewer breaches."""
        return self.broken <= (self.verdict.least if self.verdict else 0)

    def to_dict(self) -> dict[str, Any]:
        """Its figures, ready for JSON."""
        least, with_one_more = self.verdict or (0, None)
        return {
            "group": self.name,
            "weeks": self.cycle.weeks,
            "breaches": self.broken,
            "discomfort": self.cycle.discomfort(self.days),
            "least_breaches": least,
            "breaches_proven": self.is_proven,
            "with_one_more": with_one_more,
            "unmet_wishes": self.cycle.unmet_wishes(self.days),
        }


class Roster:
    """The cyclic rosters of an allocation's groups. Get one from `build_rosters` or `read_roster`.

    `weeks[i]` is the week of duty i in its group's roster, from 1, or 0 if the duty is left over.
    """

    def __init__(self, allocation: Allocation | Result, weeks: ArrayLike, _making: Making | None = None) -> None:
        allocation = allocation_of(allocation, "allocation")
        given = np.array(weeks)
        if given.shape != allocation.groups.shape or given.dtype.kind not in "iu":
            raise InputError(f"a roster needs a whole number for each of the {len(allocation.groups)} duties")
        self.allocation = allocation
        self.weeks = np.where(allocation.groups == LEFT_OVER, 0, given).astype(np.int64)
        self.weeks.flags.writeable = False
        self._making = _making or Making()
        self._cycles = cycles_of(allocation)
        for group, cycle in zip(allocation.case.groups, self._cycles):
            own = self.weeks[cycle.held]
            if ((own < 1) | (own > cycle.weeks)).any():
                raise InputError(f"the weeks of group {group.name} must be from 1 to {cycle.weeks}")
            if (cycle.days_of(self.weeks) != FREE).sum() < len(own):
                raise InputError(f"group {group.name} has two duties on one person's day")

    @classmethod
    def from_frame(cls, case: Case, frame: pd.DataFrame) -> Roster:
        """The roster in a DataFrame with the columns `duty`, `weekday`, `group` and `week`."""
        return roster_in(AllocationFile.from_frame(frame), case)

    @cached_property
    def _groups(self) -> list[GroupRoster]:
        parts = []
        for index, (group, cycle) in enumerate(zip(self.allocation.case.groups, self._cycles)):
            days = cycle.days_of(self.weeks)
            parts.append(GroupRoster(group.name, cycle, days, cycle.breaches(days), self._making.verdicts.get(index)))
        return parts

    @property
    def breaches(self) -> int:
        """How often the rules on rests and hours are broken, over all groups."""
        return sum(group.broken for group in self._groups)

    @property
    def discomfort(self) -> float:
        """The weighted wishes that are not met, over all groups."""
        return sum(group.cycle.discomfort(group.days) for group in self._groups)

    @property
    def status(self) -> str:
        """Why its search ended: "time_limit", "stopped" or "interrupted"; or "given" if it had none."""
        return self._making.status

    def to_frame(self) -> pd.DataFrame:
        """The allocation's columns, and `week`, which is empty for a duty that is left over."""
        weeks = libraries.pandas.Series(self.weeks, dtype="Int64")
        return self.allocation.to_frame().assign(week=weeks.where(self.weeks > 0))

    def to_dict(self) -> dict[str, Any]:
        """`breaches`, `discomfort`, and under `roster` each group's figures; ready for JSON."""
        making = self._making._asdict()
        del making["verdicts"]
        return {
            "breaches": self.breaches,
            "discomfort": self.discomfort,
            "breaches_proven": all(group.is_proven for group in self._groups),
            "roster": making | {"groups": [group.to_dict() for group in self._groups]},
        }

    def __repr__(self) -> str:
        return f"<Roster of {self.allocation.case.name}: {self.breaches} breaches, discomfort {self.discomfort:.2f}>"

    def _repr_html_(self) -> str:
        return html_table({"breaches": self.breaches, "discomfort": self.discomfort, "status": self.status})


def group_rosters(roster: Roster) -> list[GroupRoster]:
    """Each group's part, in the case's order."""
    return roster._groups


def roster_of(given: object) -> Roster | None:
    """The roster that this is, or that it has if it is a result."""
    found = given.roster if isinstance(given, Result) else given
    return found if isinstance(found, Roster) else None


def making_of(roster: Roster) -> Making:
    """How the roster was made."""
    return roster._making


def roster_in(file: AllocationFile, case: Case) -> Roster:
    """The file must give every duty of the case its group and its week."""
    (where,) = file.whole([case])
    weeks = file.weeks([case], [where], mistakes_matter=True, must=True)
    assert weeks is not None
    return Roster(Allocation(case, where), weeks[0])


def roster_csv(rosters: Sequence[Roster], with_base: bool = False) -> str:
    """The text of roster.csv."""
    rows: list[list[Any]] = [["base", "duty", "weekday", "group", "week"]]
    for roster in rosters:
        case = roster.allocation.case
        weeks = [week or "" for week in roster.weeks.tolist()]
        columns = case.duties.name, case.duties.weekday + 1, roster.allocation.group_names(), weeks
        rows += ([case.base, *row] for row in zip(*columns))
    return csv_text(rows if with_base else (row[1:] for row in rows))
