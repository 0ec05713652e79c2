"""The method `thesis`: the tabu search of Koppers (2009), chapter 4, faithful rather than good."""

from dataclasses import dataclass

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, check_positive, check_whole, is_number, unknown
from dutyalloc.cases.parts import Array
from dutyalloc.cases.score import places_used
from dutyalloc.heuristics.kernels import thesis as kernel
from dutyalloc.heuristics.kernels.arrays import EXCESS, LEFTOVER, NEVER, OBJECTIVE
from dutyalloc.heuristics.state import Search, cost_unit
from dutyalloc.runs.run import Run

BATCH = 250
LONGEST_WAIT = 300  # longer waits for an improvement are counted as this long


@dataclass(frozen=True)
class Thesis:
    """The defaults are chapter 6's standard settings. Section 4.9's sixth parameter is the run's stop rule."""

    duty_tabu: int = 10  # iterations for which a moved duty, and those identical to it, stay where they are
    group_tabu: int = 20  # iterations for which a group is not chosen
    diversification: float = 1.0  # each earlier time that a group was tabu adds this multiple of group_tabu
    longest_tenure: int = 100  # a group's count of times starts again when its tenure would pass this
    decrement: float | None = 0.2  # how much worse than the best the cost may get; None for no limit
    reset: int | None = 60  # iterations without improvement before going back to the best; None for never
    selection: str = "random"  # of the two groups, or "deviation" for the two most unfair
    group_choice: str = "coin"  # of the group that becomes tabu, or "gain" for the least promising
    rule_penalty: float = 10.0  # per unit of excess, as a multiple of a duty's mean weight in the objective
    leftover_penalty: float | None = None  # per duty, likewise; by default 2 under "rules" and 100 under "duties"

    def __post_init__(self) -> None:
        for name in ("duty_tabu", "group_tabu", "longest_tenure"):
            check_whole(name, getattr(self, name), 0)
        if self.reset is not None:
            check_whole("reset", self.reset, 1)
        for name in ("diversification", "decrement"):
            value = getattr(self, name)
            if (value is not None or name != "decrement") and not (is_number(value) and value >= 0):
                raise InputError(f"{name}: expected a number of 0 or more, found {value!r}")
        check_positive("rule_penalty", self.rule_penalty)
        if self.leftover_penalty is not None:
            check_positive("leftover_penalty", self.leftover_penalty)
        for name, options in (("selection", ("random", "deviation")), ("group_choice", ("coin", "gain"))):
            if getattr(self, name) not in options:
                raise InputError(unknown(name, getattr(self, name), options))

    def __call__(self, case: Case, run: Run) -> None:
        start = random_start(case, run.seed) if run.start is None else run.start.groups
        search = Search(case, start, run.seed)
        memory, rules = self.arrays(search)
        run.report(search.best)
        while not run.stopped:
            record = search.state.record.copy()
            saved_cost = memory.saved_cost[0]
            kernel.search(search.problem, search.state, memory, rules, run.allowance(BATCH), run.stop.first_feasible)
            run.iterations = int(memory.counts[kernel.ITERATION])
            if not np.array_equal(search.state.record, record):
                run.report(search.best)
            if memory.saved_cost[0] < saved_cost:
                run.report(search.allocation(memory.saved))  # may rank better once it is repaired
            run.idle = int(memory.counts[kernel.IDLE])
        run.extra["waits"] = np.trim_zeros(memory.waits, "b").tolist()

    def arrays(self, search: Search) -> tuple[kernel.Memory, kernel.Rules]:
        """What the kernel needs beside the search's own problem and state."""
        case = search.case
        now = search.state.now
        mean_weight = np.abs(case.terms.weighted).sum(axis=1).mean()
        unit = float(np.float32(mean_weight / cost_unit(case))) or 1.0
        leftover_penalty = self.leftover_penalty or (2 if case.settings.priority == "rules" else 100)
        rules = kernel.Rules(
            duty_tabu=int(self.duty_tabu),
            group_tabu=int(self.group_tabu),
            diversification=float(self.diversification),
            longest_tenure=int(self.longest_tenure),
            decrement=NEVER if self.decrement is None else float(self.decrement),
            reset=int(self.reset or 0),
            by_deviation=self.selection == "deviation",
            by_gain=self.group_choice == "gain",
            rule_price=unit * self.rule_penalty,
            leftover_price=unit * leftover_penalty,
        )
        cost = now[OBJECTIVE] + rules.rule_price * now[EXCESS] + rules.leftover_price * now[LEFTOVER]
        memory = kernel.Memory(
            duty_until=np.zeros(len(case.duties) + 1, np.int64),
            group_until=np.zeros(len(case.groups), np.int64),
            times_tabu=np.zeros(len(case.groups), np.int64),
            counts=np.zeros(3, np.int64),
            pair=np.zeros(2, np.int64),
            saved=search.state.where.copy(),
            saved_cost=np.array([cost]),
            waits=np.zeros(LONGEST_WAIT, np.int64),
        )
        return memory, rules


def random_start(case: Case, seed: int) -> Array:
    """Section 4.1: the duties in random order, each to a random group that has a place for it."""
    random = np.random.default_rng(seed)
    where = case.duties.pin.copy()
    room = case.places - places_used(case, where)
    for duty in random.permutation(np.flatnonzero(where < 0)):
        takes = case.counted[:, case.duties.type[duty]]
        left = room[:, :, case.duties.weekday[duty]]
        groups = np.flatnonzero(case.admits[duty] & (left >= takes).all(axis=1))
        if len(groups):
            group = groups[random.integers(len(groups))]
            where[duty] = group
            left[group] -= takes[group]
    return where
