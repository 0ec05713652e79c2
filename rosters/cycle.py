"""One group's roster problem, and the scorer of its rosters.

A roster of c weeks is a cycle of 7c days. Each person begins in another week and goes through them all.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.crews import rest_after, rests_of, roster_settings, roster_weeks
from dutyalloc.cases.parts import DAY, WISHES, Array, Duties, RosterSettings

FREE = -1  # in place of a duty
SATURDAY = 5
REST, WEEKLY_REST, LONG_WEEK = "rest", "weekly_rest", "max_week"


class Breach(NamedTuple):
    """A broken rule at one place in a roster."""

    kind: str
    weight: int  # how many breaches it counts for
    days: list[int]  # of the cycle: those of the duties that it is about, in their order
    found: int  # minutes of rest, days of work, or minutes of work
    limit: int


@dataclass(frozen=True, eq=False)
class Cycle:
    """A group's duties and its number of weeks. A roster for it, `days`, has a duty or FREE for each day."""

    duties: Duties  # all of the base's
    held: Array  # those that the group has
    weeks: int
    settings: RosterSettings
    rests: tuple[int, int]  # after any duty, and after a night duty

    @cached_property
    def rest(self) -> Array:
        """By duty: the minutes of rest that must follow it."""
        return rest_after(self.duties, self.rests)

    @cached_property
    def names(self) -> Array:
        """By duty that the group holds: a number that those of one name share."""
        numbers = np.zeros(len(self.duties), np.int64)
        numbers[self.held] = np.unique([self.duties.name[duty] for duty in self.held], return_inverse=True)[1]
        return numbers

    def on_weekday(self, weekday: int) -> Array:
        """The group's duties of one weekday, in the order of their starts."""
        own = self.held[self.duties.weekday[self.held] == weekday]
        return np.asarray(own[np.argsort(self.duties.start[own], kind="stable")])

    def days_of(self, weeks: Array) -> Array:
        """The roster in which each duty of the base has this week, counted from 1."""
        days = np.full(7 * self.weeks, FREE)
        days[7 * (weeks[self.held] - 1) + self.duties.weekday[self.held]] = self.held
        return days

    def week_lengths(self, days: Array) -> Array:
        """The minutes of work in each week."""
        return np.asarray(np.where(days == FREE, 0, self.duties.length[days]).reshape(-1, 7).sum(axis=1))

    def rests_in(self, days: Array) -> tuple[Array, Array]:
        """The days with a duty, and the minutes from the end of each until the next duty starts."""
        worked = np.flatnonzero(days != FREE)
        following = np.append(worked[1:], worked[:1] + len(days))
        next_start = following * DAY + self.duties.start[days[following % len(days)]]
        return worked, next_start - worked * DAY - self.duties.end[days[worked]]

    def breaches(self, days: Array) -> list[Breach]:
        """Every rule that the roster breaks."""
        worked, rests = self.rests_in(days)
        needed = self.rest[days[worked]]
        found = [
            Breach(REST, 1, [int(worked[at]), int(worked[(at + 1) % len(worked)])], int(rests[at]), int(needed[at]))
            for at in np.flatnonzero(rests < needed)
        ]
        found += self._long_stretches(worked, rests)
        lengths = self.week_lengths(days)
        for week in np.flatnonzero(lengths > self.settings.max_week):
            own = worked[worked // 7 == week].tolist()
            found.append(Breach(LONG_WEEK, 1, own, int(lengths[week]), self.settings.max_week))
        return found

    def _long_stretches(self, worked: Array, rests: Array) -> list[Breach]:
        """The work between two weekly rests that takes too many days. Without any such rest, every day counts."""
        length = 7 * self.weeks
        most = self.settings.max_days
        firsts = np.flatnonzero(rests >= self.settings.weekly_rest) + 1
        if not len(firsts):
            return [Breach(WEEKLY_REST, length, worked.tolist(), length, most)] if len(worked) else []
        two_cycles = np.concatenate([worked, worked + length])
        found = []
        for first, after in pairwise([*firsts, firsts[0] + len(worked)]):
            stretch = two_cycles[first:after]
            taken = int(stretch[-1] - stretch[0] + 1)
            if taken > most:
                found.append(Breach(WEEKLY_REST, taken - most, (stretch % length).tolist(), taken, most))
        return found

    def count_breaches(self, days: Array) -> int:
        """The first figure by which rosters rank."""
        return sum(breach.weight for breach in self.breaches(days))

    def unmet_wishes(self, days: Array) -> dict[str, float]:
        """How often each wish is not met; for `uneven_hour`, by how many hours."""
        tomorrow = np.roll(days, -1)
        works = days != FREE
        worked_before = np.roll(works, 1)
        works_after = tomorrow != FREE
        lengths = self.week_lengths(days)
        counts = (
            ~works & worked_before & works_after,
            works & ~worked_before & ~works_after,
            (works != works_after)[SATURDAY::7],
            works & works_after & (self.duties.type[days] != self.duties.type[tomorrow]),
            works & works_after & (self.names[days] != self.names[tomorrow]),
            np.abs(lengths - lengths.sum() / max(self.weeks, 1)) / 60,
        )
        return {wish: count.sum().item() for wish, count in zip(WISHES, counts)}

    def discomfort(self, days: Array) -> float:
        """The second figure by which rosters rank."""
        return float(sum(getattr(self.settings, wish) * count for wish, count in self.unmet_wishes(days).items()))


def cycles_of(allocation: Allocation) -> list[Cycle]:
    """One for each group."""
    case = allocation.case
    return [
        Cycle(
            case.duties,
            np.flatnonzero(allocation.groups == index),
            weeks,
            roster_settings(case, group),
            rests_of(case, group),
        )
        for index, (group, weeks) in enumerate(zip(case.groups, roster_weeks(case, allocation.groups)))
    ]
