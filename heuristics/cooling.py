"""The schedule that tabu search and annealing share: a few coolings, each far longer than the one before.

Short coolings come first, so that there is a good allocation early on. All temperatures are relative to a
scale that is read off the case and its best allocation, so nothing has to be set per case.
"""

import math
from collections.abc import Callable

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels.moves import OBJECTIVE
from dutyalloc.heuristics.kernels.penalties import Climate
from dutyalloc.heuristics.state import Search, cost_unit
from dutyalloc.heuristics.tuning import COOLING
from dutyalloc.heuristics.twins import NEAR
from dutyalloc.runs.run import Run

Advance = Callable[[Climate, int], None]


def cool(search: Search, run: Run, advance: Advance, schedule: "Schedule | None" = None) -> None:
    """Call `advance(climate, iterations)` until the run stops, and report each better allocation."""
    schedule, thermostat = schedule or Schedule(run), Thermostat(search)
    record = search.state.record.copy()
    while not run.stopped:
        cooling, phase = schedule.position(record[OBJECTIVE])
        thermostat.enter(cooling, phase)
        iterations = schedule.next_batch()
        advance(thermostat.climate(phase, schedule.holds_sizes), iterations)
        run.count(iterations)
        if not np.array_equal(search.state.record, record):
            thermostat.best, record = search.best, search.state.record.copy()
            run.report(thermostat.best)


class Schedule:
    """Where a run is in its coolings."""

    holds_sizes = False

    def __init__(self, run: Run) -> None:
        self._run, self._began = run, run.elapsed
        self._has_budget = bool(run.stop.time_limit or run.stop.iterations) and not run.stop.no_improvement
        self._reached: dict[int, float] = {}  # the best objective when each cooling began

    def position(self, objective: float) -> tuple[int, float]:
        """Which cooling this is, and how far along."""
        cooling, phase = self._within_budget() if self._has_budget else self._without_end()
        self._reached.setdefault(cooling, objective)
        if cooling == 2 and self._has_budget and self._has_levelled_off():
            cooling, phase = 2 + int(phase * COOLING.restarts), phase * COOLING.restarts % 1
        if cooling == 0:
            phase = COOLING.warm_from + (1 - COOLING.warm_from) * phase
        return cooling, phase

    def next_batch(self) -> int:
        """The iterations until the next look at the clock: few at first, as the first coolings are short."""
        run = self._run
        widest = max(COOLING.widest_batch, len(run.case.duties) // 2)
        if run.stop.iterations:
            widest = min(widest, run.stop.iterations // COOLING.fewest_batches + 1)
        return run.allowance(min(widest, run.iterations // COOLING.batch_growth + COOLING.first_batch))

    def _used(self) -> float:
        run, used = self._run, 0.0
        if run.stop.time_limit:
            used = (run.elapsed - self._began) / max(run.stop.time_limit - self._began, 1e-9)
        if run.stop.iterations:
            # The clock takes over only when the iterations cannot be finished in time, so that other runs repeat.
            used = max(run.iterations / run.stop.iterations, 2 * used - 1)
        return used

    def _within_budget(self) -> tuple[int, float]:
        position = float(np.interp(self._used(), COOLING.ends, range(len(COOLING.ends)))) * (1 - 1e-12)
        return int(position), position % 1

    def _without_end(self) -> tuple[int, float]:
        """Coolings double in length, while two still fit within the patience."""
        run = self._run
        longest = max((run.stop.no_improvement or math.inf) / 2, 1)
        cooling, left, length = 0, float(run.iterations), min(len(run.case.duties), longest)
        while left >= length and length < longest:
            cooling, left, length = cooling + 1, left - length, min(2 * length, longest)
        return cooling + int(left // length), left % length / length

    def _has_levelled_off(self) -> bool:
        """If the first cooling gained little too, that only shows that the start was good."""
        if len(self._reached) < 3:
            return False
        start, first, second = self._reached.values()
        return first < COOLING.levelled_off * start and second > COOLING.levelled_off * first


class Once(Schedule):
    """One cooling, in all of a run's budget."""

    def __init__(self, run: Run, holds_sizes: bool) -> None:
        super().__init__(run)
        self.holds_sizes = holds_sizes

    def position(self, objective: float) -> tuple[int, float]:
        return 0, min(self._used(), 1.0)


def _nearest_distance(vectors: Array) -> float:
    """From a typical duty to the nearest one with other work: about what the least disruptive swap costs."""
    others = vectors[:: len(vectors) // COOLING.neighbours + 1]
    distances = np.array([np.abs(others - vector).sum(axis=1) for vector in others[:: len(others) // 30 + 1]])
    return float(np.median(np.where(distances > NEAR * distances.mean(), distances, distances.max()).min(axis=1)))


class Thermostat:
    """The temperature, and the prices of the labour rules, at each point of a cooling."""

    def __init__(self, search: Search) -> None:
        self._search, self.best = search, search.best
        case, vectors = search.case, search.problem.vector[:-1]
        self._first_objective = self.best.score.objective / cost_unit(case)
        spread = vectors - vectors.mean(axis=0)
        self._step = COOLING.typical_step * float(np.linalg.norm(spread, axis=1).mean()) or 1.0
        self._costs = (len(case.groups) + search.problem.worst_weight) * max(int(spread.any(axis=0).sum()), 1)
        smallness = max(COOLING.few_duties / len(case.duties), 1)
        self._log_temperatures = np.log(COOLING.temperatures) + np.log(smallness) * np.array(COOLING.small_case_heat)
        if case.keep:
            self._log_temperatures += np.log(COOLING.replanning_heat)
        self._least_step = COOLING.nearest_step * _nearest_distance(vectors)
        self._polished = -1  # the last cooling whose polishing has begun
        self._prices: Array | None = None  # as they were before polishing raised them
        search.state.weight[:-1] = COOLING.first_price * self._step
        search.state.away_price[0] = COOLING.first_price * self._step if case.keep else 0

    def enter(self, cooling: int, phase: float) -> None:
        """A cooling ends by polishing the best allocation at prices that keep it within the rules."""
        prices = self._search.state.weight
        if self._polished >= cooling:
            return
        if phase >= COOLING.phases[2]:
            self._polished, self._prices = cooling, np.minimum(prices, COOLING.highest_kept_price * self._step)
            self._search.go_to(self.best.groups)
            prices[:-1] = COOLING.highest_price * self._step
        elif self._prices is not None:
            prices[:], self._prices = self._prices, None

    def climate(self, phase: float, holds_sizes: bool) -> Climate:
        mean_cost = max(min(self._search.state.record[OBJECTIVE], self._first_objective), 0) / self._costs
        heat = math.exp(np.interp(phase, COOLING.phases, self._log_temperatures))
        cold, hot = (min(self._step, scale) for scale in (mean_cost, max(mean_cost, self._least_step)))
        hotness = max(1 - phase / COOLING.phases[1], 0)
        settling = phase >= COOLING.phases[1]
        return Climate(
            temperature=hot**hotness * max(cold, COOLING.coldest * hot) ** (1 - hotness) * heat,
            decay=1.0 if settling else COOLING.price_decay,
            shared_rise=COOLING.settling_rise if settling else COOLING.shared_rise,
            lowest=COOLING.lowest_price * self._step,
            highest=COOLING.highest_price * self._step,
            unavoidable=self.best.parts.excess.sum(axis=0),
            away_step=COOLING.away_step,
            held=holds_sizes and phase < COOLING.held_until,
            resizing=phase >= COOLING.resizing_from,
        )
