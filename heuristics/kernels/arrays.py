"""The arrays that all kernels work on: the case as a `Problem`, and an allocation in the making as a `State`.

The leftover pool is one more group after the last, with no costs and no limits. `nobody` is a blank duty after the
last real one.

Each duty has a vector: its weighted amount of each term, less its own fair share of them. A group's
deviation from its fair shares is then simply the sum of its duties' vectors.
"""

from dataclasses import dataclass

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.runs.by_reference import ByReference
from dutyalloc.runs.compiled import inlined

TOLERANCE = 1e-8  # an excess is a whole number of millionths, so anything below this is rounding
NEVER = 1e30  # a cost that no move has; kernels are compiled on the promise that nothing is infinite
OBJECTIVE, LEFTOVER, EXCESS, WORST, AWAY, OVERFILL = range(6)  # the entries of State.now and State.record

# The columns of State.load and State.price: the four rules on sums, the crew, the cells, and one for what has no limit.
RULES = 4
CREW = RULES
FIRST_CELL = CREW + 1  # a cell is one row of places on one weekday
NO_LIMIT = FIRST_CELL + 4 * 7


@dataclass(frozen=True)
class Problem(ByReference):
    vector: Array  # duty x term, float32
    start: Array  # 1 x term: an empty group's deviation
    slope: Array  # 1 x term: what a negative deviation costs, from -1 to 0
    amounts: Array  # duty x (rules, then 1 for a real duty)
    limits: Array  # group x rule
    admits: Array  # duty x group
    kind: Array  # duty -> 3 x weekday + type
    cells: Array  # group x kind x 2: the cells in which such a duty takes a place
    empty_load: Array  # State.load with nobody placed
    has_crews: bool
    rests: Array  # group -> its table in `busy`
    busy: Array  # rests x duty x row of moments: a bit for each moment at which the duty keeps a person busy
    busy_days: Array  # rests x duty: a bit for each weekday with such a moment
    day_rows: Array  # weekday -> its first row of moments, and then the number of rows
    empty_over: Array  # State.over with nobody placed
    first: Array  # group x weekday: where its duties begin in State.held
    work: Array  # duty -> a number that identical duties share
    least_share: Array  # group -> its least size is this many for every `least_of` placed duties, rounded down
    least_of: int
    fill_weight: float
    worst_weight: float
    rules_first: bool
    home: Array  # duty -> the group that it counts as away from while replanning, or -1
    most_away: int


@dataclass(frozen=True)
class State(ByReference):
    where: Array  # duty -> group
    held: Array  # duties by group and weekday
    filled: Array  # group x weekday: how many duties it holds
    position: Array  # duty -> its index in held
    size: Array  # by group
    deviation: Array  # group x term
    unfairness: Array  # by group
    load: Array  # group x limit: the amount above the limit, negative below it
    price: Array  # group x limit: of a unit above it
    over: Array  # group x moment: the people who are busy, less the crew
    lacking: Array  # group x weekday: the most that it is over
    penalty: Array  # by group: what its four rules on sums cost at those prices
    overfill: Array  # by group: the duties that its cells hold above their places
    away_price: Array  # one number, which is 0 unless the search replans
    excess: Array  # by group
    now: Array  # the figures of `where`
    best: Array  # `where` in the best allocation so far
    record: Array  # the figures of `best`
    random: Array  # the generator's one number


@inlined
def whole(number: int) -> int:
    """One type for constants and all kinds of integer, so that a function that takes it is compiled once."""
    return int(np.int64(number))


@inlined
def pool(problem: Problem) -> int:
    """The group that stands for being left over, which is also the number of real groups."""
    return len(problem.limits) - 1


@inlined
def nobody(problem: Problem) -> int:
    """The blank duty, which is also the number of real duties."""
    return len(problem.kind) - 1


@inlined
def day_of(problem: Problem, duty: int) -> int:
    """The duty's weekday."""
    return int(np.int64(problem.kind[duty] // 3))


@inlined
def slot_of(problem: Problem, duty: int) -> int:
    """Each weekday has two slots: one for its early duties, and one for the later ones."""
    is_later = bool(problem.kind[duty] % 3)
    return 2 * day_of(problem, duty) + int(is_later)
