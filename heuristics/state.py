"""A case and an allocation as the arrays that kernels work on."""

from typing import Any

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import ANY, LEFT_OVER, RULE_UNITS, Array
from dutyalloc.cases.score import Level
from dutyalloc.heuristics.kernels import lanes
from dutyalloc.heuristics.kernels.moves import EXCESS, LEFTOVER, NEVER, Problem, State, refresh

UNLIMITED = 2**30
WIDEST_RANGE = 1e6  # of costs above 1, which keeps their squares within 32-bit floats


def aligned_zeros(shape: tuple[int, ...], dtype: Any) -> Array:
    """Zeros that begin on a cache line, so that no load of lanes straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    return np.asarray(raw[-raw.ctypes.data % 64 :][:size].view(dtype).reshape(shape))


def cost_unit(case: Case) -> float:
    """What the kernels count as 1, so that multiplying all weights changes nothing that they see."""
    weights = np.abs(case.terms.weight[case.terms.weight != 0])
    highest = case.weight_range[1]
    return max(float(weights.min(initial=highest)), highest / WIDEST_RANGE)


def make_problem(case: Case, fairness: bool = True) -> Problem:
    """Without `fairness` it has no terms, so that moves cost next to nothing."""
    duties, count, groups = case.duties, len(case.duties), len(case.groups)
    used, unit = len(case.terms) if fairness else 0, cost_unit(case)
    width = -(-used // lanes.FLOAT_WIDTH) * lanes.FLOAT_WIDTH
    vector, start, slope = (aligned_zeros((rows, width), np.float32) for rows in (count + 1, 1, 1))
    work = np.arange(count)
    if fairness:
        slope[0, :used] = case.terms.slope
        vector[:count, :used], start[0, :used] = (part / unit for part in case.deviations())
        work = distinct_rows(np.hstack([case.terms.weighted, case.rule_amounts]))

    amounts = np.zeros((count + 1, 5))
    amounts[:count, :4], amounts[:count, 4] = case.rule_amounts / RULE_UNITS, 1
    admits = np.ones((count + 1, groups + 1), bool)
    admits[:count, :groups], admits[:count, groups] = case.admits, duties.pin < 0

    # A duty takes from its own row and from the B row; where the group lacks one, from a cell without a limit.
    index, unlimited = np.arange(case.places.size).reshape(case.places.shape), case.places.size
    cells = np.full((groups + 1, 22, 2), unlimited, np.uint32)  # the last kind is nobody's
    for kind, row in np.ndindex(3, 4):
        counts = np.flatnonzero(case.counted[:, kind, row])
        cells[counts, kind:21:3, int(row == ANY)] = index[counts, row]

    per_day = np.bincount(duties.weekday, minlength=7)
    most = np.vstack([np.minimum(case.places.sum(axis=1), per_day), per_day]) + 2  # a move may overfill briefly
    return Problem(
        vector=vector,
        start=start,
        slope=slope,
        amounts=amounts,
        limits=np.vstack([case.limits / RULE_UNITS, np.zeros(4)]),
        admits=admits,
        kind=np.append(3 * duties.weekday + duties.type, 21).astype(np.uint32),
        cells=cells,
        places=np.append(case.places.ravel(), UNLIMITED).astype(np.int32),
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


def distinct_rows(table: Array) -> Array:
    """A number for each row, which equal rows share."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(row.tobytes(), len(numbers)) for row in table + 0.0])


class Search:
    """An allocation in the making, and the best one that it has passed through."""

    def __init__(self, case: Case, where: Array, seed: int, fairness: bool = True) -> None:
        self.case = case
        self.problem = problem = make_problem(case, fairness)
        count, groups = len(case.duties), len(problem.limits)
        self.state = State(
            where=np.zeros(count, np.int64),
            held=np.zeros(int(problem.first[-1, -1]) + count + 2, np.int64),
            filled=np.zeros((groups, 7), np.int64),
            position=np.zeros(count, np.uint32),
            room=problem.places.copy(),
            size=np.zeros(groups, np.int64),
            deviation=aligned_zeros((groups, problem.vector.shape[1]), np.float32),
            unfairness=np.zeros(groups),
            load=np.zeros((groups, 4)),
            weight=np.zeros((groups, 4)),
            penalty=np.zeros(groups),
            away_price=np.zeros(1),
            excess=np.zeros(groups),
            now=np.zeros(5),
            best=np.zeros(count, np.int64),
            record=np.full(5, NEVER),
            random=np.random.SeedSequence(seed).generate_state(1, np.uint64),
        )
        self.go_to(where)

    def go_to(self, where: Array) -> None:
        self.state.where[:] = np.where(where == LEFT_OVER, len(self.case.groups), where)
        refresh(self.problem, self.state)

    def restart(self, where: Array, fallback: Allocation) -> None:
        """Forget the best objective. `fallback` stands in for the best until its level is reached again."""
        self.state.best[:] = np.where(fallback.groups == LEFT_OVER, len(self.case.groups), fallback.groups)
        self.state.record[:] = NEVER
        self.state.record[[LEFTOVER, EXCESS]] = fallback.score.level
        self.go_to(where)

    def allocation(self, where: Array) -> Allocation:
        return Allocation(self.case, np.where(where == len(self.case.groups), LEFT_OVER, where))

    @property
    def current(self) -> Allocation:
        return self.allocation(self.state.where)

    @property
    def best(self) -> Allocation:
        return self.allocation(self.state.best)

    @property
    def best_level(self) -> Level:
        return Level(int(self.state.record[LEFTOVER]), round(self.state.record[EXCESS], 7) + 0.0)
