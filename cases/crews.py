"""The crew as a labour rule: a group cannot have more people busy than it has.

A duty keeps a person busy from its start until the rest after it is over, and the week wraps round. A group's
crowding is the people that it lacks at each weekday's worst moment, summed over the week.
"""

import math
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.memory import remembered
from dutyalloc.cases.parts import DAY, NIGHT, RULES, WEEK, Array, CaseData, Duties, Group, Index, RosterSettings

CREW = len(RULES)  # the crew's column in a breakdown's excess, which only a case with crews has
ALL_RULES = (*RULES, "crew")


class Crews(NamedTuple):
    """The plain arrays that define crowding. A case without crews has no moments.

    The moments stand in the order of the week, so a duty is busy at a run of them, which may wrap round the end.
    Groups with the same rests share a row of `first` and `span`.
    """

    people: Array  # by group; 0 for one without a crew, which is never crowded
    rests: Array  # by group: its row of `first` and `span`
    weekday: Array  # by moment: the day on which it counts
    time: Array  # by moment: minutes from midnight before that day
    first: Array  # rests x duty: the first moment at which the duty keeps a person busy
    span: Array  # rests x duty: at how many moments it does

    def keep_busy(self, group: Index, duties: Array) -> Array:
        """Duty x moment: whether each of these duties would keep one of the group's people busy."""
        moments = len(self.weekday)
        first = self.first[self.rests[group], duties, None]
        span = self.span[self.rests[group], duties, None]
        return np.asarray((np.arange(moments) - first) % moments < span)

    def busy(self, where: Array) -> Array:
        """Group x moment: the people who are at work or resting in an allocation."""
        moments = len(self.weekday)
        placed = np.flatnonzero(where >= 0)
        group = where[placed]
        first = self.first[self.rests[group], placed]
        after = first + self.span[self.rests[group], placed]
        changes = np.zeros((len(self.people), 2 * moments + 1), np.int64)
        np.add.at(changes, (group, first), 1)
        np.add.at(changes, (group, after), -1)
        two_weeks = changes.cumsum(axis=1)
        return np.asarray(two_weeks[:, :moments] + two_weeks[:, moments:-1])

    def daily_most(self, by_moment: Array) -> Array:
        """Row x weekday: each weekday's highest value in a table of row x moment, or 0 if that is more."""
        return np.column_stack([by_moment[:, self.weekday == day].max(axis=1, initial=0) for day in range(7)])

    def lacking(self, where: Array) -> Array:
        """Group x weekday: the people that it lacks at that day's worst moment."""
        has_crew = self.people[:, None] > 0
        return self.daily_most((self.busy(where) - self.people[:, None]) * has_crew)

    def crowding_change(self, where: Array, groups: Array, duties: Array, sign: int) -> Array:
        """What each group's crowding gains if it takes its duty (`sign` is 1) or gives it away (-1), and nothing else.

        A weekday gets worse if the duty covers any of its worst moments, and better only if it covers them all.
        """
        two_weeks = 2 * len(self.weekday)
        over = self.busy(where) - self.people[:, None]
        lacking = self.daily_most(over)
        group, moment = np.nonzero((over == lacking[:, self.weekday]) & (self.people[:, None] > 0))
        worst = (7 * group + self.weekday[moment]) * two_weeks + moment  # in a stretch for each group and weekday
        worst = np.sort(np.concatenate([worst, worst + two_weeks // 2]))
        stretch = (7 * groups[:, None] + np.arange(7)) * two_weeks

        def count(first: Array | int, span: Array | int) -> Array:
            before = np.searchsorted(worst, stretch + first)
            return np.asarray(np.searchsorted(worst, stretch + first + span) - before)

        row = self.rests[groups]
        covered = count(self.first[row, duties, None], self.span[row, duties, None])
        if sign > 0:
            return np.asarray((covered > 0).sum(axis=1))
        return np.asarray(-((covered > 0) & (covered == count(0, two_weeks // 2)) & (lacking[groups] > 0)).sum(axis=1))


def has_crews(case: CaseData) -> bool:
    """Whether any group has a crew."""
    return any(group.crew for group in case.groups)


def rule_names(case: CaseData) -> tuple[str, ...]:
    """The labour rules that the case has, which are the columns of a breakdown's excess."""
    return ALL_RULES if has_crews(case) else RULES


def roster_settings(case: CaseData, group: Group) -> RosterSettings:
    """The rules and wishes that hold for a group's roster: its own, or else the base's."""
    return case.settings.roster._replace(**group.roster)  # type: ignore[arg-type]


def roster_weeks(case: CaseData, where: Array) -> list[int]:
    """The weeks of each group's roster: its crew, or else the fewest that suit the duties that it holds."""
    weeks = []
    for index, group in enumerate(case.groups):
        by_day = np.bincount(case.duties.weekday[where == index], minlength=7).tolist()
        by_week = math.ceil(sum(by_day) / roster_settings(case, group).duties_per_week)
        weeks.append(group.crew or max(*by_day, by_week))
    return weeks


def rests_of(case: CaseData, group: Group) -> tuple[int, int]:
    """The minutes of rest that the group's people need after any duty, and after a night duty."""
    own = roster_settings(case, group)
    return own.min_rest, max(own.min_rest, own.night_rest)


def rest_after(duties: Duties, rests: tuple[int, int]) -> Array:
    """For each duty, which of these two rests must follow it."""
    usual, after_night = rests
    return np.where(duties.type == NIGHT, after_night, usual)


@remembered
def crews_of(case: CaseData) -> Crews:
    """The arrays that define crowding in this case."""
    duties = case.duties
    own_rests = [rests_of(case, group) if group.crew else None for group in case.groups]
    rows = {rests: row for row, rests in enumerate(dict.fromkeys(filter(None, own_rests)))}
    starts = (duties.weekday * DAY + duties.start) % WEEK
    minutes = np.array(
        [duties.end - duties.start + rest_after(duties, rests) for rests in rows] or [np.zeros_like(starts)]
    )
    ends = starts + np.minimum(minutes, WEEK)

    weekday, time = _deciding_moments(duties, ends) if rows else np.zeros((2, 0), np.int64)
    in_week = (weekday * DAY + time) % WEEK
    order = np.argsort(in_week, kind="stable")
    two_weeks = np.concatenate([in_week[order], in_week[order] + WEEK])
    first = np.searchsorted(two_weeks, starts)
    span = np.searchsorted(two_weeks, ends) - first
    return Crews(
        people=np.array([group.crew or 0 for group in case.groups], np.int64),
        rests=np.array([rows[rests] if rests else 0 for rests in own_rests], np.int64),
        weekday=weekday[order],
        time=time[order],
        first=np.tile(first % max(len(order), 1), (len(span), 1)),
        span=span,
    )


def _deciding_moments(duties: Duties, ends: Array) -> Array:
    """The weekdays and times of the starts that can be a day's worst moment.

    If nobody's rest ends before the same weekday's next start, all who are busy now are busy then too.
    """
    weekday, time = moments = np.unique(np.vstack([duties.weekday, duties.start]), axis=1)
    rest_ends = np.unique(ends % WEEK)
    two_weeks = np.concatenate([rest_ends, rest_ends + WEEK])
    ended = np.searchsorted(two_weeks, weekday * DAY + time, side="right")
    is_dominated = (np.diff(weekday) == 0) & (np.diff(ended) == 0)
    return np.asarray(moments[:, ~np.append(is_dominated, False)], np.int64)
