"""The moments at which a group has too few people, in the planner's words."""

from typing import Any, NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.crews import crews_of
from dutyalloc.cases.errors import listing
from dutyalloc.cases.files.writing.times import time_of_day
from dutyalloc.cases.parts import DAY, WEEK, Array, Index, clock
from dutyalloc.planner.words import DAY_NAMES, people_counted

MOST_NAMED = 30  # duties


class Peak(NamedTuple):
    """A weekday's worst moment, with the duties that keep someone busy then, in the order in which they began."""

    weekday: int
    time: int
    duties: Array

    def text(self, case: Case, people: int, who: str = "the group") -> str:
        """As a sentence without its capital and its full stop. `who` has so many people."""
        busy = f"{people_counted(len(self.duties))} are at work or resting"
        named = listing(map(case.duties.label, self.duties), MOST_NAMED)
        moment = f"on {DAY_NAMES[self.weekday]} at {time_of_day(self.time)}"
        return f"{moment}, {busy}, and {who} has {people:,} (duties {named})"

    def to_dict(self, case: Case) -> dict[str, Any]:
        """For JSON, where Monday is 1."""
        duties = [{"duty": case.duties.name[at], "weekday": int(case.duties.weekday[at]) + 1} for at in self.duties]
        return {"weekday": self.weekday + 1, "time": clock(self.time), "duties": duties}


def peak_at(case: Case, moment: Index, busy: Array) -> Peak:
    """The peak that these duties make at one of the case's moments. It begins when the last of them does."""
    crews = crews_of(case)
    weekday = int(crews.weekday[moment])
    since = ((weekday - case.duties.weekday[busy]) * DAY + crews.time[moment] - case.duties.start[busy]) % WEEK
    in_order = busy[np.argsort(-since, kind="stable")]
    last = in_order[-1]
    time = case.duties.start[last] if case.duties.weekday[last] == weekday else crews.time[moment]
    return Peak(weekday, int(time), in_order)


def peaks(allocation: Allocation, group: Index) -> list[Peak]:
    """One for each weekday on which the group lacks people."""
    crews = crews_of(allocation.case)
    held = np.flatnonzero(allocation.groups == group)
    keeps_busy = crews.keep_busy(group, held)
    busy = keeps_busy.sum(axis=0)
    found = []
    for day in np.unique(crews.weekday[busy > crews.people[group]]):
        moment = np.where(crews.weekday == day, busy, 0).argmax()
        found.append(peak_at(allocation.case, moment, held[keeps_busy[:, moment]]))
    return found


def people_needed(allocation: Allocation, group: Index) -> int:
    """The smallest crew that the group's duties do not crowd, and that has a person for each duty of a weekday."""
    case = allocation.case
    held = np.flatnonzero(allocation.groups == group)
    at_once = crews_of(case).keep_busy(group, held).sum(axis=0).max(initial=0)
    return int(max(at_once, np.bincount(case.duties.weekday[held], minlength=1).max()))
