"""A first allocation, and from it the best level that a quick search can find."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import Array
from dutyalloc.cases.placement import mended, most_placed
from dutyalloc.cases.repair import repaired
from dutyalloc.cases.score import Level
from dutyalloc.heuristics.kernels import level as kernel
from dutyalloc.heuristics.kernels.arrays import NEVER
from dutyalloc.heuristics.state import Search
from dutyalloc.heuristics.tuning import LEVEL
from dutyalloc.models.counting import fewest_left_over, level_floor
from dutyalloc.runs.run import Run


def best_level_found(case: Case, run: Run) -> Allocation:
    """An allocation at the best level that the search reaches, from the run's start or a first allocation.

    It is reported to the run too.
    """
    run.prove_level(level_floor(case))
    goal = run.settled_level or level_floor(case)
    found = run.start or Allocation(case, most_placed(case, run.seed))
    run.report(found)
    if not found.score.level.reaches(goal, found.score.priority):
        search = LevelSearch(found, goal, run)
        if run.start is not None:
            search.exchange()
        if case.settings.priority == "duties" or search.can_place_all:
            search.place_all()
        if case.settings.priority == "rules":
            search.place_more()
        found = search.best
        run.report(found)
    assert run.best is not None
    return found if found.score.level.reaches(run.best.score.level, found.score.priority) else run.best


class LevelSearch:
    """Each way of searching ends as soon as `best` reaches the goal."""

    def __init__(self, start: Allocation, goal: Level, run: Run) -> None:
        self.case = start.case
        self.best = start
        self._goal = goal
        self._run = run
        self._search = Search(start.case, start.groups, run.seed, fairness=False)
        self._search.state.price[:-1] = 1
        self._random = np.random.default_rng(run.seed)
        self._began = run.elapsed
        self._seconds = run.remaining
        self._improving = True
        home = self._search.problem.home if start.case.keep else np.append(self._search.state.where, -1)
        any_size = np.zeros(len(start.case.groups) + 1, np.int64)
        self._prices = kernel.Prices(
            temperature=0.0, leftover=0.0, away=0.0, worth=np.zeros(len(home)), home=home, least_size=any_size
        )

    @property
    def can_place_all(self) -> bool:
        """Whether the goal has every duty placed that windows and places admit."""
        return self._goal.leftover == fewest_left_over(self.case)

    def exchange(self) -> None:
        """Mend the rules with as few duties as can be leaving their groups, so that a start keeps its fairness."""
        self._restart(self._all_placed() if self.can_place_all else repaired(self.best).groups)
        prices = np.geomspace(*LEVEL.away_prices, LEVEL.steps)
        schedule = [self._prices._replace(temperature=LEVEL.away_heat * price, away=price) for price in prices]
        self._cool(schedule, effort=2)

    def place_all(self) -> None:
        """Search for the least excess with every duty placed."""
        if not self._is_done():
            self._restart(self._all_placed())
            self._repeat(self._lower_excess, LEVEL.patience)

    def place_more(self) -> None:
        """Search for the fewest left over within the rules."""
        self._improving = True
        if not self._is_done():
            sizes = self._search.current.parts.size
            self.best = repaired(self.best)
            self._resize(self._steps_at(sizes), 1)
            self._repeat(self._try_for_more, LEVEL.resizing_patience)

    def _try_for_more(self, effort: float) -> None:
        """The last duty may need the spare minutes of every group, which only a long cooling brings together."""
        if self._random.random() < LEVEL.squeezing:
            self._squeeze(LEVEL.share_weights[-1], LEVEL.squeezing_effort * effort)
        else:
            self._resize(self._other_steps(), effort)

    def _all_placed(self) -> Array:
        is_full = self.best.score.leftover == fewest_left_over(self.case)
        return self.best.groups if is_full else mended(self.case, self.best.groups)

    def _lower_excess(self, effort: float) -> None:
        temperatures = np.geomspace(*LEVEL.temperatures, LEVEL.steps)
        self._cool([self._prices._replace(temperature=temperature) for temperature in temperatures], effort)

    def _resize(self, steps: list[int], effort: float) -> None:
        """A group needs 20 duties to hold one short duty at 5%. Dropping duties one by one never leads back up to
        such a step, so each group is held to one while the excess is cooled away."""
        least_sizes = [own[step] for own, step in zip(self._steps, steps)]
        prices = np.geomspace(*LEVEL.leftover_prices, LEVEL.steps)
        heats = np.geomspace(*LEVEL.leftover_heat, LEVEL.steps)
        # Where the mean length binds, it must be the longest duties that stay behind, or no other ever fits.
        hours_over = (self.case.duties.length - self.case.limits[:, 0].mean()) / 60
        discount = self._random.choice(LEVEL.length_discounts)
        worth = np.maximum(1 - discount * hours_over, LEVEL.least_worth)
        held = self._prices._replace(least_size=np.append(least_sizes, 0), worth=np.append(worth, 0))
        schedule = [held._replace(temperature=heat * price, leftover=price) for price, heat in zip(prices, heats)]
        self._cool(schedule, effort)
        self._restart(repaired(self._search.current).groups)
        self._squeeze(self._random.choice(LEVEL.share_weights), effort / 2)

    def _squeeze(self, share_weight: float, effort: float) -> None:
        """One short duty too many can be a small excess that nothing mends, so a high weight keeps it out."""
        self._search.state.price[:-1, 1:] = share_weight
        self._lower_excess(effort)
        self._search.state.price[:-1] = 1
        self._restart(self.best.groups)

    @cached_property
    def _steps(self) -> list[Array]:
        """By group: 0, and each size at which it may hold one more short or long duty."""
        steps = []
        for capacity, limits in zip(self.case.capacities, self.case.limits):
            allowed = np.floor(np.outer(np.arange(capacity + 1), limits[2:]) + 1e-9)
            allows_more = np.diff(allowed, axis=0, prepend=-1).any(axis=1)
            steps.append(np.flatnonzero(allows_more))
        return steps

    def _steps_at(self, sizes: Array) -> list[int]:
        return [int(np.searchsorted(own, size, "right")) - 1 for own, size in zip(self._steps, sizes)]

    def _other_steps(self) -> list[int]:
        steps = self._steps_at(self.best.parts.size)
        can_grow = [group for group, step in enumerate(steps) if step + 1 < len(self._steps[group])]
        if not can_grow or self._random.random() < LEVEL.shrinking:
            group = self._random.integers(len(steps))
            steps[group] = max(steps[group] - 1, 0)
        if can_grow:
            steps[self._random.choice(can_grow)] += 1
        return steps

    def _restart(self, where: Array) -> None:
        self._search.state.record[:] = NEVER
        self._search.go_to(where)

    def _cool(self, schedule: list[kernel.Prices], effort: float) -> None:
        """An allocation at the best level replaces the best too, so that the search wanders."""
        search = self._search
        tries = round(effort * LEVEL.tries_per_duty * len(self.case.duties))
        for prices in schedule:
            if not self._is_out_of_time():
                kernel.search(search.problem, search.state, prices, tries, *self._goal)
        if search.best_level.reaches(self.best.score.level, self.case.settings.priority):
            self.best = search.best

    def _repeat(self, cooling: Callable[[float], None], patience: int) -> None:
        """Coolings grow longer while they gain nothing."""
        by_clock = not self._run.stop.iterations and math.isfinite(self._seconds)
        least_time = LEVEL.least_time if by_clock else 0.0
        idle = 0
        while not self._is_done() and (idle < patience or self._time_used() < least_time):
            before = self.best.score.level
            effort = 1 + 4 * min(idle / patience, 4)
            cooling(effort)
            self._improving = self.best.score.level != before
            idle = 0 if self._improving else idle + 1

    def _time_used(self) -> float:
        return (self._run.elapsed - self._began) / max(self._seconds, 1e-9)

    def _is_out_of_time(self) -> bool:
        allowed = LEVEL.most_time if self._improving else LEVEL.usual_time
        return self._run.cancelled() or self._time_used() > allowed

    def _is_done(self) -> bool:
        return self.best.score.level.reaches(self._goal, self.case.settings.priority) or self._is_out_of_time()
