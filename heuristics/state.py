"""A case and an allocation as the arrays that kernels work on."""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.crews import crews_of, has_crews
from dutyalloc.cases.parts import ANY, LEFT_OVER, RULE_UNITS, Array
from dutyalloc.cases.score import Level
from dutyalloc.heuristics.kernels import lanes
from dutyalloc.heuristics.kernels.arrays import EXCESS, FIRST_CELL, LEFTOVER, NEVER, NO_LIMIT, OVERFILL, Problem, State
from dutyalloc.heuristics.kernels.moves import refresh

CACHE_LINE = 64
UNLIMITED = 2**30
COUNTLESS = 2**15 - 1  # people, in a group without a crew
OVERFILL_MARGIN = 24  # duties in a group's weekday beyond its places, with room for the chains of a move in the making
WIDEST_RANGE = 1e6  # of costs above 1, which keeps their squares within 32-bit floats


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Array:
    """Zeros that begin on a cache line, so that no load of lanes straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + CACHE_LINE, np.uint8)
    offset = -raw.ctypes.data % CACHE_LINE
    return np.asarray(raw[offset : offset + size].view(dtype).reshape(shape))


def cost_unit(case: Case) -> float:
    """What the kernels count as 1, so that multiplying all weights changes nothing that they see."""
    weights = np.abs(case.terms.weight[case.terms.weight != 0])
    highest = case.weight_range[1]
    return max(float(weights.min(initial=highest)), highest / WIDEST_RANGE)


def make_problem(case: Case, fairness: bool = True) -> Problem:
    """The case as the kernels' arrays. Without `fairness` it has no terms, so that moves cost next to nothing."""
    duties = case.duties
    count = len(duties)
    groups = len(case.groups)
    unit = cost_unit(case)

    terms = len(case.terms) if fairness else 0
    width = math.ceil(terms / lanes.FLOAT_WIDTH) * lanes.FLOAT_WIDTH
    vector = aligned_zeros((count + 1, width), np.float32)
    start = aligned_zeros((1, width), np.float32)
    slope = aligned_zeros((1, width), np.float32)
    work = np.arange(count)
    if fairness:
        by_duty, when_empty = case.deviations()
        vector[:count, :terms] = by_duty / unit
        start[0, :terms] = when_empty / unit
        slope[0, :terms] = case.terms.slope
        work = distinct_rows(np.hstack([case.terms.weighted, case.rule_amounts]))

    amounts = np.zeros((count + 1, 5))
    amounts[:count, :4] = case.rule_amounts / RULE_UNITS
    amounts[:count, 4] = 1
    admits = np.ones((count + 1, groups + 1), bool)
    admits[:count, :groups] = case.admits
    admits[:count, groups] = duties.pin < 0

    busy, busy_days, day_rows, empty_over = _crew_lanes(case)
    per_day = np.bincount(duties.weekday, minlength=7)
    most = np.vstack([np.minimum(case.places.sum(axis=1), per_day), per_day]) + OVERFILL_MARGIN
    return Problem(
        vector=vector,
        start=start,
        slope=slope,
        amounts=amounts,
        limits=np.vstack([case.limits / RULE_UNITS, np.zeros(4)]),
        admits=admits,
        kind=np.append(3 * duties.weekday + duties.type, 21).astype(np.uint32),
        cells=_cells(case),
        empty_load=_empty_load(case),
        has_crews=has_crews(case),
        rests=np.append(crews_of(case).rests, 0),
        busy=busy,
        busy_days=busy_days,
        day_rows=day_rows,
        empty_over=empty_over,
        first=(np.cumsum(most) - most.ravel()).reshape(most.shape).astype(np.uint32),
        work=np.append(work, count).astype(np.uint32),
        least_share=case.least_shares[0],
        least_of=case.least_shares[1],
        fill_weight=float(np.float32(case.settings.weights["fill"] / unit)) if fairness else 0.0,
        worst_weight=float(case.settings.weights["worst_group"]),
        rules_first=case.settings.priority == "rules",
        home=np.append(case.keep.home if case.keep else np.full(count, LEFT_OVER), LEFT_OVER),
        most_away=case.keep.most if case.keep else 0,
    )


def _cells(case: Case) -> Array:
    """A duty takes from its own row and from the B row; where the group lacks one, that has no limit."""
    cells = np.full((len(case.groups) + 1, 22, 2), NO_LIMIT, np.uint8)  # the last kind is nobody's
    for duty_type, row in np.ndindex(3, 4):
        counting = np.flatnonzero(case.counted[:, duty_type, row])
        cells[counting, duty_type:21:3, int(row == ANY)] = FIRST_CELL + 7 * row + np.arange(7)
    return cells


def _empty_load(case: Case) -> Array:
    load = np.zeros((len(case.groups) + 1, NO_LIMIT + 1))
    load[:-1, FIRST_CELL:NO_LIMIT] = -case.places.reshape(len(case.groups), -1)
    load[:, NO_LIMIT] = -UNLIMITED
    return load


def _crew_lanes(case: Case) -> tuple[Array, Array, Array, Array]:
    """`busy`, `busy_days`, `day_rows` and `empty_over` of the case's `Problem`."""
    crews = crews_of(case)
    moments = len(crews.weekday)
    by_day = [np.flatnonzero(crews.weekday == day) for day in range(7)]
    day_rows = np.cumsum([0] + [math.ceil(len(own) / lanes.WIDTH) for own in by_day])
    keeps_busy = np.zeros((len(crews.first), len(case.duties) + 1, day_rows[-1] * lanes.WIDTH), bool)
    for own, first_lane in zip(by_day, day_rows * lanes.WIDTH):
        for lane, moment in enumerate(own, first_lane):
            keeps_busy[:, :-1, lane] = (moment - crews.first) % moments < crews.span
    busy = np.packbits(keeps_busy, axis=2, bitorder="little").view(np.uint64)
    is_busy_on = [busy[:, :, first:after].any(axis=2) for first, after in pairwise(day_rows)]
    busy_days = np.stack(is_busy_on, axis=2) @ (1 << np.arange(7))

    people = np.append(np.minimum(crews.people, COUNTLESS), 0)
    empty_over = np.zeros((len(people), keeps_busy.shape[2]), np.int16)
    empty_over[:] = -np.where(people, people, COUNTLESS)[:, None]
    return busy, busy_days, day_rows, empty_over


def distinct_rows(table: Array) -> Array:
    """A number for each row, which equal rows share."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in table + 0.0])


class Search:
    """An allocation in the making, and the best one that it has passed through."""

    def __init__(self, case: Case, where: Array, seed: int, fairness: bool = True) -> None:
        self.case = case
        self.problem = problem = make_problem(case, fairness)
        count = len(case.duties)
        groups = len(problem.limits)
        self.state = State(
            where=np.zeros(count, np.int64),
            held=np.zeros(int(problem.first[-1, -1]) + count + OVERFILL_MARGIN, np.int64),
            filled=np.zeros((groups, 7), np.int64),
            position=np.zeros(count, np.uint32),
            size=np.zeros(groups, np.int64),
            deviation=aligned_zeros((groups, problem.vector.shape[1]), np.float32),
            unfairness=np.zeros(groups),
            load=problem.empty_load.copy(),
            price=np.zeros(problem.empty_load.shape),
            over=aligned_zeros(problem.empty_over.shape, np.int16),
            lacking=np.zeros((groups, 7), np.int64),
            penalty=np.zeros(groups),
            overfill=np.zeros(groups, np.int64),
            away_price=np.zeros(1),
            excess=np.zeros(groups),
            now=np.zeros(OVERFILL + 1),
            best=np.zeros(count, np.int64),
            record=np.full(OVERFILL + 1, NEVER),
            random=np.random.SeedSequence(seed).generate_state(1, np.uint64),
        )
        self.go_to(where)

    def go_to(self, where: Array) -> None:
        """Go on from these groups, as `Allocation.groups` has them."""
        self.state.where[:] = np.where(where == LEFT_OVER, len(self.case.groups), where)
        refresh(self.problem, self.state)

    def restart(self, where: Array, fallback: Allocation) -> None:
        """Forget the best objective. `fallback` stands in for the best until its level is reached again."""
        self.state.best[:] = np.where(fallback.groups == LEFT_OVER, len(self.case.groups), fallback.groups)
        self.state.record[:] = NEVER
        self.state.record[[LEFTOVER, EXCESS]] = fallback.score.level
        self.go_to(where)

    def allocation(self, where: Array) -> Allocation:
        """The allocation for one of the kernels' arrays of groups."""
        return Allocation(self.case, np.where(where == len(self.case.groups), LEFT_OVER, where))

    @property
    def current(self) -> Allocation:
        """Where the search is now."""
        return self.allocation(self.state.where)

    @property
    def best(self) -> Allocation:
        """The best allocation since the last restart."""
        return self.allocation(self.state.best)

    @property
    def best_level(self) -> Level:
        """Its level, without scoring it again."""
        return Level(int(self.state.record[LEFTOVER]), round(self.state.record[EXCESS], 7) + 0.0)
