"""Which group holds each duty."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from dutyalloc.cases import libraries
from dutyalloc.cases.case import Case
from dutyalloc.cases.crews import CREW, has_crews
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.schema.allocations import AllocationFile
from dutyalloc.cases.files.writing.output import csv_text
from dutyalloc.cases.parts import LEFT_OVER, RULES
from dutyalloc.cases.score import Breakdown, Score, breakdown, hard_faults

if TYPE_CHECKING:
    import pandas as pd


class Allocation:
    """A group for each duty of `case`. It cannot be changed, and it may break rules.

    `groups[i]` is the index in `case.groups` of duty i's group, or -1 if the duty is left over.
    """

    def __init__(self, case: Case, groups: ArrayLike) -> None:
        where = np.array(groups)
        if where.shape != (len(case.duties),) or where.dtype.kind not in "iu":
            raise InputError(f"an allocation needs a whole number for each of the {len(case.duties)} duties")
        if where.min() < LEFT_OVER or where.max() >= len(case.groups):
            raise InputError(f"a group index must be from 0 to {len(case.groups) - 1}, or -1 for left over")
        self.case = case
        self.groups = where.astype(np.int64)
        self.groups.flags.writeable = False

    @classmethod
    def from_frame(cls, case: Case, frame: pd.DataFrame) -> Allocation:
        """The allocation in a DataFrame with the columns `duty`, `weekday` and `group`, and a row for every duty."""
        return cls(case, AllocationFile.from_frame(frame).whole([case])[0])

    @cached_property
    def parts(self) -> Breakdown:
        """The arrays behind the score, by group. `breakdown` and `shares` give them as DataFrames."""
        return breakdown(self.case, self.groups)

    @property
    def score(self) -> Score:
        """Its objective, leftover and excess."""
        return self.parts.score

    @property
    def hard_faults(self) -> list[str]:
        """A sentence for each broken window, qualification, pin, number of places and crew; empty if there is none."""
        return hard_faults(self.case, self.groups)

    def group_names(self) -> list[str]:
        """Each duty's group; an empty name for a duty that is left over."""
        names = [group.name for group in self.case.groups] + [""]
        return [names[index] for index in self.groups]

    def to_frame(self) -> pd.DataFrame:
        """A row per duty: `duty`, `weekday` (1 is Monday) and `group`, which is empty if it is left over."""
        duties = self.case.duties
        columns = {"duty": duties.name, "weekday": duties.weekday + 1, "group": self.group_names()}
        return libraries.pandas.DataFrame(columns)

    def breakdown(self) -> pd.DataFrame:
        """A row per group: its size and unfairness, each term's cost, each rule's excess, underfill and crowding."""
        parts = self.parts
        columns = {"duties": parts.size, "unfairness": parts.unfairness}
        columns |= zip((term.label for term in self.case.terms.entries), parts.cost.T)
        columns |= zip(RULES, parts.excess.T)
        columns["underfill"] = parts.underfill
        columns["crowding"] = parts.excess[:, CREW:].sum(axis=1).astype(np.int64)
        names = libraries.pandas.Index([group.name for group in self.case.groups], name="group")
        return libraries.pandas.DataFrame(columns, index=names)

    def shares(self) -> pd.DataFrame:
        """A row per group and term: the actual and fair amount, and the difference's cost."""
        groups, shown, parts = self.case.groups, self.case.terms.present, self.parts
        terms = [self.case.terms.entries[index] for index in shown]
        return libraries.pandas.DataFrame(
            {
                "group": [group.name for group in groups for _ in terms],
                "term": [term.label for term in terms] * len(groups),
                "kind": [term.kind for term in terms] * len(groups),
                "actual": parts.amounts[:, shown].ravel(),
                "fair": parts.fair[:, shown].ravel(),
                "cost": parts.cost[:, shown].ravel(),
            }
        )

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Allocation)
            and self.case.fingerprint == other.case.fingerprint
            and np.array_equal(self.groups, other.groups)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return Allocation, (self.case, self.groups)

    def __repr__(self) -> str:
        return f"<Allocation of {self.case.name}: {self.score.objective:.2f} at {self.score.level}>"

    def _repr_html_(self) -> str:
        crowding = ["crowding"] if has_crews(self.case) else []
        by_group = self.breakdown()[["duties", "unfairness", "underfill", *RULES, *crowding]]
        return self.score._repr_html_() + by_group.to_html(float_format="{:,.2f}".format)


def allocation_csv(allocations: Sequence[Allocation], with_base: bool = False) -> str:
    rows: list[list[Any]] = [["base", "duty", "weekday", "group"]]
    for allocation in allocations:
        base, duties = allocation.case.base, allocation.case.duties
        rows += ([base, *row] for row in zip(duties.name, duties.weekday + 1, allocation.group_names()))
    return csv_text(rows if with_base else (row[1:] for row in rows))
