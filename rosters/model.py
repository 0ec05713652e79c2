"""The integer model of a group's roster with the fewest breaches, on HiGHS. It leaves the wishes out."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np

from dutyalloc.cases.parts import DAY, Array
from dutyalloc.rosters.cycle import FREE, Cycle

Status = highspy.HighsModelStatus


class Proof(NamedTuple):
    """What HiGHS has found out."""

    least: int  # no roster has fewer breaches
    days: Array | None  # a roster with fewer than it was asked to beat


class RosterModel:
    """A whole variable for each duty and week says that the duty stands there. The others count breaches."""

    def __init__(self, cycle: Cycle) -> None:
        self._cycle = cycle
        self._days = 7 * cycle.weeks
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._counted: list[int] = []  # the variables that add up to the breaches
        self._options = [cycle.on_weekday(day % 7) for day in range(self._days)]  # by day: the duties it may have
        self._x = [self._variables(len(options), whole=True) for options in self._options]
        self._add_assignment()
        self._add_rests()
        self._add_weekly_rests()
        self._add_weeks()

    def _variables(self, count: int, whole: bool = False, is_breach: bool = False) -> Array:
        """Each is from 0 to 1."""
        columns = self._highs.getNumCol() + np.arange(count, dtype=np.int32)
        self._highs.addVars(count, np.zeros(count), np.ones(count))
        if whole or is_breach:
            self._highs.changeColsIntegrality(count, columns, np.full(count, highspy.HighsVarType.kInteger, np.uint8))
        if is_breach:
            self._highs.changeColsCost(count, columns, np.ones(count))
            self._counted += columns.tolist()
        return np.asarray(columns)

    def _row(self, terms: Sequence[tuple[Any, Any]], most: float, least: float = -math.inf) -> None:
        """Each term is some variables and their factors. A variable may stand in several."""
        columns = np.concatenate([np.ravel(own) for own, _ in terms])
        factors = np.concatenate([np.broadcast_to(factor, np.size(own)) for own, factor in terms])
        distinct, at = np.unique(columns, return_inverse=True)
        self._highs.addRow(least, most, len(distinct), distinct.astype(np.int32), np.bincount(at, factors))

    def _add_assignment(self) -> None:
        for x in self._x:
            if len(x):
                self._row([(x, 1)], 1)
        for weekday in range(7):
            for in_each_week in np.column_stack(self._x[weekday::7]):
                self._row([(in_each_week, 1)], 1, 1)
        self._row([(next(x for x in self._x if len(x))[0], 1)], 1, 1)  # a cycle may begin in any of its weeks

    def _too_soon(self, day: int, needed: Array) -> Iterator[tuple[int, list[tuple[Array, int]]]]:
        """Sums that reach 2 just if the next duty, so many days after `day`, starts within the `needed` rest.

        Each takes a moment, and adds up the duties not rested by then and those that have begun, less any duty
        in between. At most one of either kind is chosen, so the sums are tight even for fractions of duties.
        """
        duties = self._cycle.duties
        rested_at = duties.end[self._options[day]] + needed[self._options[day]]
        between: list[tuple[Array, int]] = []
        for gap in range(1, min(rested_at.max(initial=0) // DAY, self._days) + 1):
            later = (day + gap) % self._days
            starts = gap * DAY + duties.start[self._options[later]]
            still_resting = (rested_at > starts[:, None]).sum(axis=1)
            for moment in starts[np.diff(still_resting, append=0) < 0]:  # at other starts, a later one says more
                yield gap, [(self._x[day][rested_at > moment], 1), (self._x[later][starts <= moment], 1), *between]
            between = [*between, (self._x[later], -1)]

    def _add_rests(self) -> None:
        too_short = self._variables(self._days, is_breach=True)  # by day: the rest after it
        for day in range(self._days):
            for _, terms in self._too_soon(day, self._cycle.rest):
                self._row([*terms, (too_short[day], -1)], 1)

    def _add_weekly_rests(self) -> None:
        """A day is one too many if none of the `max_days` nights before it is part of a weekly rest."""
        settings = self._cycle.settings
        needed = np.full(len(self._cycle.duties), settings.weekly_rest)
        unrested = self._variables(self._days)  # by day: the night after it
        for day in range(self._days):
            for gap, terms in self._too_soon(day, needed):
                for night in range(day, day + gap):
                    self._row([*terms, (unrested[night % self._days], -1)], 1)
        nights = min(settings.max_days, self._days)
        for day, too_many in enumerate(self._variables(self._days, is_breach=True)):
            self._row([(unrested[np.arange(day - nights, day)], 1), (too_many, -1)], nights - 1)

    def _add_weeks(self) -> None:
        most = self._cycle.settings.max_week
        lengths = [self._cycle.duties.length[options] for options in self._options[:7]]
        beyond = sum(own.max(initial=0) for own in lengths) - most
        for week, too_long in enumerate(self._variables(self._cycle.weeks, is_breach=True) if beyond > 0 else []):
            self._row([*zip(self._x[7 * week : 7 * week + 7], lengths), (too_long, -beyond)], most)

    def solve(self, to_beat: int, seconds: float, nodes: int | None = None) -> Proof:
        """Look for a roster with fewer breaches than `to_beat`, or prove that there is none."""
        self._row([(np.array(self._counted), 1)], to_beat - 1)
        options = {"threads": 1, "time_limit": seconds, "mip_rel_gap": 0.0}
        options["mip_max_nodes"] = nodes or 2**31 - 1
        highspy.Highs.resetThreadScheduler(True)  # or an earlier solve in this process fixes the threads
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
        self._highs.run()
        status = self._highs.getModelStatus()
        info = self._highs.getInfo()
        if status == Status.kInfeasible:
            return Proof(to_beat, None)
        has_bound = status in (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit) and info.mip_dual_bound > 0
        least = math.ceil(min(info.mip_dual_bound, to_beat) - 1e-4) if has_bound else 0
        has_roster = info.primal_solution_status == highspy.kSolutionStatusFeasible
        return Proof(least, self._roster() if has_roster else None)

    def _roster(self) -> Array:
        chosen = np.array(self._highs.getSolution().col_value) > 0.5
        return np.array([options[chosen[x]].max(initial=FREE) for options, x in zip(self._options, self._x)])
