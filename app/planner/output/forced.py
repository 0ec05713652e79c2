"""The part of a group's difference from its fair share that no allocation can take away.

It is a lower limit for every allocation that keeps the hard rules, gives the group as many duties as it has, and
leaves no more duties over. Each term is taken by itself, with the group choosing first and the labour rules set aside.
A difference in the group's favour, such as a surplus of A-work, is never called forced.

Each duty adds a fixed amount to a difference. So the least and the most that a choice of n duties can give are sums
of the n lowest and the n highest amounts. Places are nested caps, under which taking the best first is still exact.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import ANY, EARLY, LATE, LEFT_OVER, NIGHT, Array, capped_by_crew
from dutyalloc.cases.score import places_used

WHOLE_DUTIES, SIZE = "whole duties", "its size"
DUST = 1e-7


class Forced(NamedTuple):
    """For one group, by term."""

    amounts: Array
    causes: list[str]  # the restrictions that raise the limit or shut a route out, in the order in which they are added
    unfairness: float  # what those amounts cost


class Restriction(NamedTuple):
    """Each includes those before it."""

    cause: str
    free: Array  # by duty: whether the group may choose it
    fixed: Array  # whether the group must have it
    room: Array | None = None  # row x weekday: the places that the fixed duties leave
    alone: Array | None = None  # by duty: whether this restriction by itself lets the group have it


def _lowest(parts: Iterable[Array], count: int) -> Array:
    """Of each column."""
    return np.sort(np.vstack(list(parts)), axis=0)[:count]


class Pool:
    """Duties to choose from. Its tables have a column for each term's difference, and then for each one's opposite."""

    def __init__(self, allocation: Allocation, by_duty: Array, free: Array) -> None:
        case, most = allocation.case, int(allocation.parts.size.max())
        self._cells = {}
        self._merged: dict[tuple[int, tuple[int, ...]], Array] = {}
        for day, kind in np.ndindex(7, 3):
            ordered = np.sort(by_duty[free & (case.duties.weekday == day) & (case.duties.type == kind)], axis=0)
            self._cells[day, kind] = np.hstack([ordered[:most], -ordered[::-1][:most]])
        self._all = _lowest(self._cells.values(), most)
        counts = case.terms.amounts[free][:, case.terms.whole].astype(np.int64)
        self._step = np.maximum(np.gcd.reduce(counts, axis=0), 1)
        smallest = counts.min(axis=0, where=counts > 0, initial=np.iinfo(np.int64).max)
        self._smallest = np.where(counts.any(axis=0), smallest, 0)

    def least_sums(self, count: int) -> Array:
        return np.asarray(self._all[:count].sum(axis=0))

    def least_sums_within(self, count: int, rows: dict[int, list[int]], room: Array) -> Array:
        """`rows` has the types of duty that count first against each row of places."""
        days = []
        for day in range(7):
            taken = [self._lowest_on(day, tuple(kinds))[: room[row, day]] for row, kinds in rows.items()]
            days.append(_lowest(taken, room[ANY, day]))
        return np.asarray(_lowest(days, count).sum(axis=0))

    def _lowest_on(self, day: int, kinds: tuple[int, ...]) -> Array:
        """The weekday's duties of these types, with each column sorted."""
        if (day, kinds) not in self._merged:
            self._merged[day, kinds] = np.sort(np.vstack([self._cells[day, kind] for kind in kinds]), axis=0)
        return self._merged[day, kinds]

    def rounding(self, wanted: Array) -> Array:
        """How near a total of whole amounts can come to the wanted one."""
        below = np.floor(wanted / self._step) * self._step
        above = np.maximum(below + self._step, self._smallest)
        below = np.where(below < self._smallest, 0, below)
        return np.where(wanted > 0, np.minimum(wanted - below, above - wanted), 0)


class Limits:
    def __init__(self, allocation: Allocation) -> None:
        self._allocation = allocation
        case, where, terms = allocation.case, allocation.groups, allocation.case.terms
        self._by_duty, self._from = case.deviations(np.ones(len(terms)))
        self._pools: dict[bytes, Pool] = {}  # most groups share theirs
        self._absent: dict[bytes, Array] = {}  # likewise
        self._used = places_used(case, where)
        self._pinned = case.duties.pin >= 0
        is_admitted = (where != LEFT_OVER) & case.admits[np.arange(len(where)), where]
        # A duty could be left over in the place of another that is, and then needs no taker.
        stays_placed = is_admitted & (not case.admits[~is_admitted].any())
        self._has_one_taker = self._pinned | (stays_placed & (case.admits.sum(axis=1) == 1))
        # A term without a weight counts on both sides.
        self._surplus_counts = (terms.above > 0) | (terms.below == 0)
        self._shortfall_counts = (terms.below > 0) | (terms.above == 0)

    def of(self, group: int) -> Forced:
        terms = self._allocation.case.terms
        amounts, named = np.zeros(len(terms)), defaultdict(list)
        for restriction in self._restrictions(group):
            by_sums, by_rounding = self._least(group, restriction)
            least = by_sums if restriction.cause == SIZE else np.maximum(by_sums, by_rounding)
            is_cause = least > amounts + DUST
            if restriction.alone is not None:
                is_cause |= (least > DUST) & self._absent_from(restriction.alone)
            for term in np.flatnonzero(is_cause).tolist():
                named[term].append(restriction.cause)
            amounts = np.max([amounts, by_sums, by_rounding], axis=0)
        causes = [", ".join(named[term]) or WHOLE_DUTIES for term in range(len(terms))]
        least_weight = np.where(terms.slope, -terms.slope, 1) * np.abs(terms.weight)  # of the sides that count
        return Forced(amounts, causes, float(amounts @ least_weight))

    def _absent_from(self, duties: Array) -> Array:
        """For each term, whether none of the duties in this mask has any of it."""
        key = duties.tobytes()
        if key not in self._absent:
            self._absent[key] = np.asarray(~self._allocation.case.terms.amounts[duties].any(axis=0))
        return self._absent[key]

    def _restrictions(self, group: int) -> Iterator[Restriction]:
        """As far as the group's own duties keep to them: the limit is about groups like this one."""
        case, held = self._allocation.case, self._allocation.groups == group
        free, nothing = np.ones(len(held), bool), np.zeros(len(held), bool)
        yield Restriction(SIZE, free, nothing)  # which counts only where the fair shares are equal
        for cause, allowed in (("window", case.in_window), ("qualifications", case.qualified)):
            if not allowed[held, group].all():
                return
            if not allowed[:, group].all():
                free = free & allowed[:, group]
                yield Restriction(cause, free, nothing, alone=allowed[:, group])
        if not case.has_places[held, group].all() or (self._used[group] > case.places[group]).any():
            return
        free = free & case.has_places[:, group]
        yield Restriction("places", free, nothing, case.places[group], case.has_places[:, group])
        if ((case.duties.pin == group) != (held & self._pinned)).any():
            return
        for cause, is_bound in (("pins", self._pinned), ("no other taker", self._has_one_taker)):
            if (free & is_bound).any():
                free, fixed = free & ~is_bound, held & is_bound
                room = case.places[group] - places_used(case, np.where(fixed, group, LEFT_OVER))[group]
                yield Restriction(cause, free, fixed, room)

    def _least(self, group: int, restriction: Restriction) -> tuple[Array, Array]:
        """By the lowest and highest sums, and by the rounding of whole amounts."""
        (_, free, fixed, room, _), parts, terms = restriction, self._allocation.parts, self._allocation.case.terms
        if (key := free.tobytes()) not in self._pools:
            self._pools[key] = Pool(self._allocation, self._by_duty, free)
        pool, count = self._pools[key], int(parts.size[group] - fixed.sum())
        sums = pool.least_sums(count) if room is None else pool.least_sums_within(count, *self._places(group, room))
        given = self._from + self._by_duty[fixed].sum(axis=0)
        surplus, shortfall = sums[: len(terms)] + given, sums[len(terms) :] - given
        rounding = np.zeros(len(terms))
        rounding[terms.whole] = pool.rounding((parts.fair[group] - terms.amounts[fixed].sum(axis=0))[terms.whole])
        both = self._surplus_counts & self._shortfall_counts
        by_sums = np.maximum(surplus * self._surplus_counts, shortfall * self._shortfall_counts)
        return by_sums, rounding * both

    def _places(self, group: int, room: Array) -> tuple[dict[int, list[int]], Array]:
        """The types of duty by their first row, and the room with a B row that caps nothing if there is none."""
        own = capped_by_crew(self._allocation.case.groups[group])
        rows = defaultdict(list)
        for kind in (EARLY, LATE, NIGHT):
            if counted := own.rows_for(kind):
                rows[counted[0]].append(kind)
        return rows, room if "B" in own.places else np.vstack([room[:ANY], room.sum(axis=0)])


def forced_differences(allocation: Allocation) -> list[Forced]:
    """For each group."""
    return list(map(Limits(allocation).of, range(len(allocation.case.groups))))
