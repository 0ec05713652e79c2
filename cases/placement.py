"""Placing duties under the hard rules alone, which is a flow problem."""

from typing import Any

import numpy as np

from dutyalloc.cases import libraries
from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import ANY, LEFT_OVER, Array
from dutyalloc.cases.score import places_used


def own_rows(case: Case) -> Array:
    """Group x duty type: the first row of places that such a duty counts against."""
    return np.asarray(case.counted.argmax(axis=2))


def _onward(case: Case, cells: Array, ends: Array) -> Array:
    """The node after each cell of places: its group's end, or the B row that caps the rows beside it."""
    onward, shared = np.broadcast_to(ends[:, None, None], cells.shape).copy(), case.counted[:, 0, ANY]
    onward[shared, :ANY] = cells[shared, ANY:]
    return onward


def _maximum_flow(tails: Array, heads: Array, capacities: Array, nodes: int, source: int, sink: int) -> Any:
    """The flow on each arc, as a sparse matrix of tail x head."""
    network = libraries.sparse.csr_array((capacities, (tails, heads)), shape=(nodes, nodes))
    return libraries.csgraph.maximum_flow(network, source, sink).flow


def most_placed(case: Case, seed: int = 0) -> Array:
    """An allocation that places as many duties as windows, places and pins allow.

    Duties of a weekday and type that fit the same groups are one node, so the network stays small.
    """
    duties, where = case.duties, case.duties.pin.copy()
    free = np.random.default_rng(seed).permutation(np.flatnonzero(where < 0))
    if not len(free):
        return where
    keys = np.column_stack([duties.weekday[free], duties.type[free], np.packbits(case.admits[free], axis=1)])
    _, first, kind, supply = np.unique(keys, axis=0, return_index=True, return_inverse=True, return_counts=True)
    sample, room = free[first], case.places - places_used(case, where)

    source, sink, first_kind = 0, 1, 2
    cells = first_kind + len(sample) + np.arange(room.size).reshape(room.shape)
    kinds, groups = np.nonzero(case.admits[sample])
    entered = cells[groups, own_rows(case)[groups, duties.type[sample[kinds]]], duties.weekday[sample[kinds]]]
    onward = _onward(case, cells, np.full(len(case.groups), sink))

    tails = np.concatenate([np.full(len(sample), source), first_kind + kinds, cells.ravel()])
    heads = np.concatenate([first_kind + np.arange(len(sample)), entered, onward.ravel()])
    sizes = np.concatenate([supply, supply[kinds], room.ravel()]).astype(np.int32)
    flow = _maximum_flow(tails.astype(np.int32), heads.astype(np.int32), sizes, cells.max() + 1, source, sink)

    sent = np.asarray(flow[first_kind + kinds, entered]) if len(kinds) else np.zeros(0, np.int64)
    queue = free[np.argsort(kind.ravel(), kind="stable")]
    taker_kind = np.repeat(kinds, sent)
    turn = np.arange(len(taker_kind)) - np.searchsorted(taker_kind, taker_kind)
    where[queue[(np.cumsum(supply) - supply)[taker_kind] + turn]] = np.repeat(groups, sent)
    return where


def resized(case: Case, where: Array, sizes: Array) -> Array:
    """With groups as near to these sizes as the hard rules allow, by short chains of moves. Leftovers stay."""
    duties, used, placed = case.duties, places_used(case, where), np.flatnonzero(where != LEFT_OVER)
    source, sink, first_duty = 0, 1, 2
    groups = first_duty + len(where) + np.arange(len(sizes))
    cells = groups[-1] + 1 + np.arange(used.size).reshape(used.shape)
    onward, surplus = _onward(case, cells, groups), np.bincount(where[placed], minlength=len(sizes)) - sizes
    duty, taker = np.nonzero(case.admits & (where[:, None] != np.arange(len(sizes))) & (where[:, None] != LEFT_OVER))

    def cell(duty: Array, group: Array) -> Array:
        return np.asarray(cells[group, own_rows(case)[group, duties.type[duty]], duties.weekday[duty]])

    arcs: list[tuple[Array | int, ...]] = [
        (source, groups, np.maximum(surplus, 0)),
        (onward, cells, used),
        (cell(placed, where[placed]), first_duty + placed, 1),
        (first_duty + duty, cell(duty, taker), 1),
        (cells, onward, case.places - used),
        (groups, sink, np.maximum(-surplus, 0)),
    ]
    tails, heads, room = np.hstack([np.reshape(np.broadcast_arrays(*arc), (3, -1)) for arc in arcs]).astype(np.int32)
    flow = _maximum_flow(tails, heads, room, cells.max() + 1, source, sink)
    where = where.copy()
    if len(duty):
        moved = np.asarray(flow[first_duty + duty, cell(duty, taker)]) > 0
        where[duty[moved]] = taker[moved]
    return where


def placed_by_preference(case: Case, preference: Array) -> Array:
    """Among the allocations that place the most duties, one with the highest total preference.

    `preference` is duty x group, and counts from 0 to 1. Each weekday is an assignment of duties to places.
    """
    where, rows = case.duties.pin.copy(), own_rows(case)
    room = case.places - places_used(case, where)
    for day in range(7):
        duties = np.flatnonzero((case.duties.weekday == day) & (case.duties.pin < 0))
        takes = rows[:, case.duties.type[duties]].T
        fits = case.admits[duties]
        wanted = np.stack([(fits & (takes == row)).sum(axis=0) for row in range(4)], axis=1)
        offered = np.minimum(room[:, :, day], wanted)
        group, row = np.divmod(np.repeat(np.arange(offered.size), offered.ravel()), 4)
        worth = len(duties) + 1.0  # of placing a duty at all: more than all preferences together
        gain = (fits[:, group] & (takes[:, group] == row)) * (worth + preference[duties][:, group].clip(0, 1))
        # Where a B row caps the rows beside it, stand-ins take the places beyond the cap.
        beyond = np.maximum(offered.sum(axis=1) - room[:, ANY, day], 0) * case.counted[:, 0, ANY]
        stand_ins = np.repeat(np.arange(len(beyond)), beyond)[:, None] == group
        gain = np.vstack([gain, 4 * worth * stand_ins])
        taker, place = libraries.optimize.linear_sum_assignment(gain, maximize=True)
        real = (taker < len(duties)) & (gain[taker, place] > 0)
        where[duties[taker[real]]] = group[place[real]]
    return where


def mended(case: Case, where: Array) -> Array:
    """The nearest allocation that keeps the hard rules and places the most duties."""
    preference = np.zeros(case.admits.shape, np.float32)
    placed = np.flatnonzero(where != LEFT_OVER)
    preference[placed, where[placed]] = 1
    return placed_by_preference(case, preference)
