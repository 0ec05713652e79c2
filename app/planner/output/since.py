"""The facts on what has changed since an earlier allocation, which `changes.py` and the groups' pages put in words."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.earlier import GONE, NEW, Earlier, past_of
from dutyalloc.cases.files.schema.allocations import NOT_LISTED
from dutyalloc.cases.files.writing.times import time_span
from dutyalloc.cases.parts import Array, Duties
from dutyalloc.display.numbers import hours, number
from dutyalloc.planner.output import steps
from dutyalloc.planner.output.alterations import alterations
from dutyalloc.planner.output.shares import is_built_in, is_time, main_terms, total_name

CHANGED = "changed"  # the same group, but other times or work
MOVED_IN, MOVED_OUT = "moved in", "moved out"


class Entry(NamedTuple):
    """A `Change`, or a duty that is CHANGED. An empty group means left over, or not there."""

    kind: str
    duty: str
    weekday: int
    before: str
    after: str
    details: str  # how its times and work differ; or the times of a duty that is new or gone

    def meaning_for(self, group: str) -> str:
        """NEW, GONE, CHANGED, MOVED_IN or MOVED_OUT; nothing if it does not touch the group."""
        if group not in (self.before, self.after):
            return ""
        if self.kind in (NEW, GONE, CHANGED):
            return self.kind
        return MOVED_IN if group == self.after else MOVED_OUT


class Gain(NamedTuple):
    name: str
    of_groups: Array
    decimals: int | None  # None for minutes, which are shown as hours

    def text(self, group: int) -> str:
        if self.decimals is None:
            return hours(self.of_groups[group], signed=True)
        return number(self.of_groups[group], self.decimals, signed=True)


class Since:
    """An allocation, set against an earlier one."""

    def __init__(self, earlier: Earlier, allocation: Allocation) -> None:
        self.earlier = earlier
        self.allocation = allocation
        self.past = past_of(earlier)
        self.altered = alterations(self.past, allocation.case)

    @cached_property
    def entries(self) -> list[Entry]:
        duties = self.allocation.case.duties
        altered = {_key(duties, duty): text for duty, text in self.altered.items()}
        times = _times(self.past.allocation.case.duties) if self.past.allocation else {}
        times |= _times(duties)
        entries = []
        for change in self.earlier.changes(self.allocation):
            details = times if change.kind in (NEW, GONE) else altered
            entries.append(Entry(*change, details.pop((change.duty, change.weekday), "")))
        groups = self.allocation.group_names()
        for duty, text in self.altered.items():
            if _key(duties, duty) in altered:
                entries.append(Entry(CHANGED, *_key(duties, duty), groups[duty], groups[duty], text))
        return entries

    @cached_property
    def steps(self) -> list[steps.Step]:
        return steps.steps(self.earlier, self.allocation)

    @cached_property
    def before(self) -> Allocation:
        """The earlier allocation as it was, if that is known; or else this one with its moves undone."""
        if self.past.allocation is not None:
            return self.past.allocation
        is_new = self.earlier.listed == NOT_LISTED
        return Allocation(self.allocation.case, np.where(is_new, self.allocation.groups, self.earlier.home))

    @property
    def is_valued(self) -> bool:
        """Whether the unfairness of `before` is the earlier allocation's."""
        return self.past.allocation is not None or (self.earlier.is_of_this_case and not self.altered)

    @cached_property
    def unfairness_before(self) -> dict[str, float]:
        """By the name of each earlier group; empty if it is not known."""
        names = [group.name for group in self.before.case.groups]
        return dict(zip(names, self.before.parts.unfairness.tolist())) if self.is_valued else {}

    @cached_property
    def _comparable(self) -> Allocation:
        """`before`, with the measures that the case has now."""
        if self.past.allocation is None:
            return self.before
        return steps.under_present_settings(self.before, self.past.twins, self.allocation.case)

    def _by_present_group(self, values: Array) -> Array:
        """A table with a row for each earlier group, as one for the present groups. A new group had nothing."""
        rows = {group.name: at for at, group in enumerate(self.before.case.groups)}
        padded = np.vstack([values, np.zeros(values.shape[1])])
        return np.asarray(padded[[rows.get(group.name, -1) for group in self.allocation.case.groups]])

    @cached_property
    def gained(self) -> Array:
        """Group x term: how much more each has than before."""
        columns = {term.label: at for at, term in enumerate(self._comparable.case.terms.entries)}
        amounts = self._by_present_group(self._comparable.parts.amounts)
        padded = np.column_stack([amounts, np.zeros(len(amounts))])
        earlier = padded[:, [columns.get(term.label, -1) for term in self.allocation.case.terms.entries]]
        return np.asarray(self.allocation.parts.amounts - earlier)

    @cached_property
    def gains(self) -> list[Gain]:
        """In duty time, and in each category and measure."""
        case = self.allocation.case
        totals = self.allocation.parts.rule_totals - self._by_present_group(self.before.parts.rule_totals)
        found = [Gain("duty time (hours)", totals[:, 0], None)]
        for index in main_terms(self.allocation):
            term = case.terms.entries[index]
            if not (is_built_in(case, term) and term.name == "length"):
                decimals = 0 if case.terms.whole[index] else 2
                found.append(
                    Gain(total_name(case, term), self.gained[:, index], None if is_time(case, term) else decimals)
                )
        return found


def _key(duties: Duties, duty: int) -> tuple[str, int]:
    return duties.name[duty], int(duties.weekday[duty])


def _times(duties: Duties) -> dict[tuple[str, int], str]:
    return {_key(duties, duty): time_span(duties.start[duty], duties.end[duty]) for duty in range(len(duties))}
