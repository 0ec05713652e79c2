"""The loop that tabu search and annealing share, and its temperatures.

All temperatures are relative to a scale that is read off the case and its best allocation, so nothing has to be set
per case.
"""

import math
from collections.abc import Callable

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.heuristics.kernels.arrays import OBJECTIVE
from dutyalloc.heuristics.kernels.prices import Climate
from dutyalloc.heuristics.schedule import Schedule
from dutyalloc.heuristics.state import Search, cost_unit
from dutyalloc.heuristics.tuning import COOLING
from dutyalloc.heuristics.twins import NEAR
from dutyalloc.runs.run import Run

Advance = Callable[[Climate, int], None]  # runs so many iterations of a search's kernel


def cool(search: Search, run: Run, advance: Advance, schedule: Schedule | None = None) -> None:
    """Call `advance(climate, iterations)` until the run stops, and report each better allocation."""
    schedule = schedule or Schedule(run)
    thermostat = Thermostat(search)
    record = search.state.record.copy()
    while not run.stopped:
        cooling, phase = schedule.position(record[OBJECTIVE])
        thermostat.enter(cooling, phase)
        iterations = schedule.next_batch()
        advance(thermostat.climate(phase, schedule.holds_sizes), iterations)
        run.count(iterations)
        if not np.array_equal(search.state.record, record):
            record = search.state.record.copy()
            thermostat.best = search.best
            run.report(thermostat.best)


class Thermostat:
    """The temperature, and the prices of the limits, at each point of a cooling."""

    def __init__(self, search: Search) -> None:
        case = search.case
        vectors = search.problem.vector[:-1]
        spread = vectors - vectors.mean(axis=0)
        varying_terms = max(int(spread.any(axis=0).sum()), 1)
        self.best = search.best
        self._search = search
        self._first_objective = self.best.score.objective / cost_unit(case)
        self._step = COOLING.typical_step * float(np.linalg.norm(spread, axis=1).mean()) or 1.0
        self._least_step = COOLING.nearest_step * _nearest_distance(vectors)
        self._costs = (len(case.groups) + search.problem.worst_weight) * varying_terms  # that the objective adds up

        smallness = max(COOLING.few_duties / len(case.duties), 1)
        heat = COOLING.replanning_heat if case.keep else smallness ** np.array(COOLING.small_case_heat)
        self._log_temperatures = np.log(COOLING.temperatures) + np.log(heat)

        self._polished = -1  # the last cooling whose polishing has begun
        self._prices: Array | None = None  # as they were before polishing raised them
        search.state.price[:-1] = COOLING.first_price * self._step
        search.state.away_price[0] = COOLING.first_price * self._step if case.keep else 0

    def enter(self, cooling: int, phase: float) -> None:
        """A cooling ends by polishing the best allocation at prices that keep it within the rules."""
        prices = self._search.state.price
        if self._polished >= cooling:
            return
        if phase >= COOLING.phases[2]:
            self._polished = cooling
            self._prices = np.minimum(prices, COOLING.highest_kept_price * self._step)
            self._search.go_to(self.best.groups)
            prices[:-1] = COOLING.highest_price * self._step
        elif self._prices is not None:
            prices[:] = self._prices
            self._prices = None

    def climate(self, phase: float, holds_sizes: bool) -> Climate:
        """What the kernel needs for a batch of iterations at this phase."""
        settling = phase >= COOLING.phases[1]
        temperature = self._temperature(phase)
        place_price = temperature * math.exp(np.interp(phase, COOLING.place_phases, np.log(COOLING.place_prices)))
        return Climate(
            temperature=temperature,
            decay=1.0 if settling else COOLING.price_decay,
            shared_rise=COOLING.settling_rise if settling else COOLING.shared_rise,
            lowest=COOLING.lowest_price * self._step,
            highest=COOLING.highest_price * self._step,
            place_price=place_price,
            unavoidable=self.best.parts.excess.sum(axis=0),
            away_step=COOLING.away_step,
            held=holds_sizes and phase < COOLING.held_until,
            resizing=phase >= COOLING.resizing_from,
        )

    def _temperature(self, phase: float) -> float:
        """A scale that slides from a hot one to a cold one, times the schedule's factor."""
        objective = min(self._search.state.record[OBJECTIVE], self._first_objective)
        mean_cost = max(objective, 0) / self._costs
        hot_scale = min(self._step, max(mean_cost, self._least_step))
        cold_scale = max(min(self._step, mean_cost), COOLING.coldest * hot_scale)
        hotness = max(1 - phase / COOLING.phases[1], 0)
        factor = math.exp(np.interp(phase, COOLING.phases, self._log_temperatures))
        return float(hot_scale**hotness * cold_scale ** (1 - hotness) * factor)


def _nearest_distance(vectors: Array) -> float:
    """From a typical duty to the nearest one with other work: about what the least disruptive swap costs."""
    others = vectors[:: len(vectors) // COOLING.neighbours + 1]
    sample = others[:: len(others) // 30 + 1]
    distances = np.array([np.abs(others - vector).sum(axis=1) for vector in sample])
    is_other_work = distances > NEAR * distances.mean()
    nearest = np.where(is_other_work, distances, distances.max()).min(axis=1)
    return float(np.median(nearest))
