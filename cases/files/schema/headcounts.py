"""Places for the groups of which a planner gives only the crew.

On each weekday these groups share the duties that the others' places leave. Places are handed out one at a time, each
to the group that has the fewest for its crew, for as long as one more place lets one more duty fit.
"""

import math
from bisect import bisect_left
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from dutyalloc.cases import libraries
from dutyalloc.cases.files.schema.starting import SPARE_PLACES
from dutyalloc.cases.parts import ANY, ROWS, Array, CaseData, Group, capped, capped_by_crew

SOURCE, SINK, FIRST_GROUP = range(3)  # nodes of the network


def with_derived_places(case: CaseData, names: Collection[str]) -> CaseData:
    """The case with places for the named groups. So far each has a place for every person on the days that it works."""
    derived = np.array([group.name in names for group in case.groups])
    crews = np.array([group.crew or 1 for group in case.groups])
    places = np.zeros((len(case.groups), 7), np.int64)
    admits = _admits(case)
    for day in range(7):
        had_so_far = places.sum(axis=1) / crews
        places[:, day] = _shared_out(Weekday(case, admits, day), derived, crews, had_so_far)
    groups = [
        capped(group, own) if is_derived else group
        for group, own, is_derived in zip(case.groups, places.tolist(), derived)
    ]
    return replace(case, groups=tuple(groups))


def _admits(case: CaseData) -> Array:
    """Duty x group: whether window, qualifications, rows and pin allow the duty there."""
    duties = case.duties
    columns = []
    for index, group in enumerate(case.groups):
        has_row = np.array([bool(group.rows_for(kind)) for kind in range(3)])
        is_free = (duties.pin < 0) | (duties.pin == index)
        columns.append(group.covers(duties) & case.qualifies(group) & has_row[duties.type] & is_free)
    return np.column_stack(columns)


class Weekday:
    """How many of one weekday's duties fit, as a flow from the duties through rows of places to the groups."""

    def __init__(self, case: CaseData, admits: Array, day: int) -> None:
        today = case.duties.weekday == day
        groups: list[Group] = list(map(capped_by_crew, case.groups))
        kinds, supply = np.unique(np.column_stack([case.duties.type, admits])[today], axis=0, return_counts=True)
        places = np.array([[group.places.get(row, (0,) * 7)[day] for row in ROWS] for group in groups])
        first_rows = np.array([[(group.rows_for(kind) or [ANY])[0] for kind in range(3)] for group in groups])
        kind, taker = np.nonzero(kinds[:, 1:])
        row = first_rows[taker, kinds[kind, 0]]

        wanted = np.zeros(places.shape, np.int64)
        np.add.at(wanted, (taker, row), supply[kind])
        by_rows = np.minimum(wanted, places).sum(axis=1)
        has_cap = np.array(["B" in group.places for group in groups])
        self.most = np.where(has_cap, np.minimum(by_rows, places[:, ANY]), by_rows)  # with the first choice
        pins = case.duties.pin[today]
        self.pinned = np.minimum(np.bincount(pins[pins >= 0], minlength=len(groups)), self.most)

        group_nodes = FIRST_GROUP + np.arange(len(groups))
        row_nodes = group_nodes[-1] + 1 + np.arange(places.size).reshape(places.shape)
        kind_nodes = row_nodes.max() + 1 + np.arange(len(kinds))
        self._nodes = row_nodes.max() + 1 + len(kinds)
        self._tails = np.concatenate([np.full(len(kinds), SOURCE), kind_nodes[kind], row_nodes.ravel(), group_nodes])
        onward = group_nodes.repeat(len(ROWS))
        self._heads = np.concatenate([kind_nodes, row_nodes[taker, row], onward, np.full(len(groups), SINK)])
        self._room = np.concatenate([supply, supply[kind], places.ravel()])

    def fitting(self, caps: Array) -> int:
        """The most duties that fit if no group takes more than its cap."""
        room = np.concatenate([self._room, caps]).astype(np.int32)
        arcs = self._tails.astype(np.int32), self._heads.astype(np.int32)
        network = libraries.sparse.csr_array((room, arcs), shape=(self._nodes, self._nodes))
        return int(libraries.csgraph.maximum_flow(network, SOURCE, SINK).flow_value)


def _shared_out(weekday: Weekday, derived: Array, crews: Array, had_so_far: Array) -> Array:
    """Each group's places on the weekday. Of groups that are due one equally, that with less so far goes first."""

    def queue(caps: Array, may_grow: Array) -> Array:
        """The group that gets each further place."""
        counts = (weekday.most - caps) * may_grow
        takers = np.repeat(np.arange(len(caps)), counts)
        held = caps[takers] + np.arange(len(takers)) - np.searchsorted(takers, takers)
        return np.asarray(takers[np.lexsort([had_so_far[takers], (held + 0.5) / crews[takers]])])

    caps = np.where(derived, weekday.pinned, weekday.most)
    fitting = weekday.fitting(caps)
    most_fitting = weekday.fitting(weekday.most)
    may_grow = derived.copy()
    while fitting < most_fitting:
        takers = queue(caps, may_grow)[: most_fitting - fitting]
        useful = _useful(weekday, caps, takers)
        caps = _grown(caps, takers[:useful])
        fitting += useful
        may_grow[takers[useful : useful + 1]] = False  # more places elsewhere never make that one useful
    spare = max(math.ceil(SPARE_PLACES * int(caps[derived].sum())), 1)
    return _grown(caps, queue(caps, derived)[:spare])


def _grown(caps: Array, takers: Array) -> Array:
    return np.asarray(caps + np.bincount(takers, minlength=len(caps)))


def _useful(weekday: Weekday, caps: Array, takers: Array) -> int:
    """How many places, from the head of the queue, each let one more duty fit."""
    before = weekday.fitting(caps)

    def wastes_one(count: int) -> bool:
        return weekday.fitting(_grown(caps, takers[:count])) < before + count

    return bisect_left(range(1, len(takers) + 1), True, key=wastes_one)
