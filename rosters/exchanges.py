"""Mending breaches by exchanging duties between groups, at the least cost in fairness that is found."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import LEFT_OVER, Array
from dutyalloc.rosters.cycle import FREE, Cycle, cycles_of
from dutyalloc.rosters.floor import least_breaches
from dutyalloc.rosters.search import Search

MOST_LOOKED_AT = 3000  # exchanges, for one step in one group
MOST_SEARCHED = 12  # of those, for which both rosters are built


class Exchange(NamedTuple):
    """A duty leaves its group for the taker, who gives one of the same weekday in return, or none."""

    duty: int
    taker: int
    returned: int  # or FREE


class Mender:
    """One base's allocation and its groups' searches, which are both replaced as exchanges are made.

    An exchange is made if it keeps the hard rules, the level and any limit on moves, and leaves its two groups with
    fewer breaches together. `searched` gives a brief search for a cycle, from a roster or from none.
    """

    def __init__(
        self,
        allocation: Allocation,
        searches: list[Search],
        searched: Callable[[Cycle, Array | None], Search],
        stopped: Callable[[], bool],
    ) -> None:
        self.allocation = allocation
        self.searches = searches
        self.exchanges = 0
        self._searched = searched
        self._stopped = stopped

    def mend(self) -> None:
        """Take a step in each group in turn, until no group has a breach or no step is found."""
        while any([self._step(group) for group, search in enumerate(self.searches) if search.breaches]):  # noqa: C419
            pass

    def _step(self, group: int) -> bool:
        for exchange, changed, days in islice(self._promising(group), MOST_SEARCHED):
            cycles = cycles_of(changed)
            own, other = cycles[group], cycles[exchange.taker]
            before = self.searches[group].breaches + self.searches[exchange.taker].breaches
            if least_breaches(own) + least_breaches(other) >= before:
                continue
            giver = self._searched(own, days if len(days) == 7 * own.weeks else None)
            taker = self._searched(other, None)
            if giver.breaches + taker.breaches < before:
                self.allocation = changed
                self.searches[group] = giver
                self.searches[exchange.taker] = taker
                self.exchanges += 1
                return True
        return False

    def _promising(self, group: int) -> Iterator[tuple[Exchange, Allocation, Array]]:
        """The legal exchanges that mend a breach in the group's roster as it stands, with what they make of both."""
        search = self.searches[group]
        best = search.best
        for exchange in islice(self._cheapest_first(group), MOST_LOOKED_AT):
            if self._stopped():
                return
            days = np.where(best == exchange.duty, exchange.returned, best)
            if search.cycle.count_breaches(days) >= search.breaches:
                continue
            where = self.allocation.groups.copy()
            where[exchange.duty] = exchange.taker
            if exchange.returned != FREE:
                where[exchange.returned] = group
            changed = Allocation(self.allocation.case, where)
            if changed.score.rank[:-1] <= self.allocation.score.rank[:-1] and not changed.hard_faults:
                yield exchange, changed, days

    def _cheapest_first(self, group: int) -> Iterator[Exchange]:
        """The exchanges of the duties that are part of a breach, by what they add to the two groups' unfairness."""
        case = self.allocation.case
        parts = self.allocation.parts
        where = self.allocation.groups
        search = self.searches[group]
        best = search.best
        by_duty, _ = case.deviations(np.ones(len(case.terms)))
        by_duty = np.vstack([by_duty, np.zeros(len(case.terms))])  # for FREE
        deviations = parts.amounts - parts.fair
        may_come = case.admits[:, group] & (where != group) & (where != LEFT_OVER)

        tables = [np.zeros((0, 4))]
        for duty in {best[day] for breach in search.cycle.breaches(best) for day in breach.days}:
            others = np.flatnonzero(may_come & (case.duties.weekday == case.duties.weekday[duty]))
            takers = np.concatenate([where[others], np.arange(len(case.groups))])
            returned = np.concatenate([others, np.full(len(case.groups), FREE)])
            gain = by_duty[returned] - by_duty[duty]
            after = case.terms.cost(deviations[group] + gain) + case.terms.cost(deviations[takers] - gain)
            cost = after.sum(axis=1) - parts.unfairness[takers]
            table = np.column_stack([cost, np.full(len(cost), duty), takers, returned])
            tables.append(table[case.admits[duty, takers] & (takers != group)])
        table = np.vstack(tables)
        for row in table[np.lexsort(table.T[::-1]), 1:].astype(int):
            yield Exchange(*row.tolist())
