"""The search for one group's roster, and cooling many of them side by side."""

import heapq
import itertools
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.generate import generate
from dutyalloc.cases.parts import DAY, WISHES, Array
from dutyalloc.cases.placement import most_placed
from dutyalloc.rosters.cycle import FREE, SATURDAY, Cycle, cycles_of
from dutyalloc.rosters.kernels.anneal import anneal
from dutyalloc.rosters.kernels.arrays import Problem, State

TRIES = 100  # in an iteration, for each day of the cycle
# Temperatures and prices are in units of the heaviest wish.
HOT, COLD = 0.45, 0.007
HOT_FOR_BREACHES = 0.25  # of their price
FROZEN = 0.5  # the part of a cooling after which a breach is no longer a passing one
LONGEST_COOLING = 8  # iterations for each week; several such coolings do better than a longer one
PRICE = 3.0  # of a breach, at first
PRICE_RISE = 4.0
HIGHEST_PRICE = 1000.0

Progress = Callable[[int], float]  # from the iterations done to how far a cooling is, from 0 to 1


class Search:
    """Simulated annealing on a group's roster. It keeps the best one that it has passed through."""

    def __init__(self, cycle: Cycle, seed: Sequence[int], start: Array | None = None) -> None:
        self.cycle = cycle
        self.iterations = 0
        self.idle = 0  # iterations since the last improvement
        self._random = np.random.PCG64(seed)
        # The cards: each weekday's free day, and then its duties.
        by_day = [np.append(FREE, cycle.on_weekday(day)) for day in range(7)]
        self._duty = np.concatenate(by_day)
        self._by_day = by_day
        self._problem = _problem(cycle, by_day, PRICE)

        days = _in_order_of_start(cycle) if start is None else start
        cards = self._cards(days)
        minutes = np.zeros(cycle.weeks, np.int64)
        self._state = State(
            cards.copy(), cards.copy(), minutes, cards, record=np.zeros(2), breaches=np.zeros(1, np.int64)
        )
        self._take(days)

    def _cards(self, days: Array) -> Array:
        card_of = np.zeros(len(self.cycle.duties) + 1, np.int32)
        card_of[self._duty] = np.arange(len(self._duty))
        free_cards = np.flatnonzero(self._duty == FREE)
        return np.where(days == FREE, np.tile(free_cards, self.cycle.weeks), card_of[days]).astype(np.int32)

    def _take(self, days: Array) -> None:
        self._state.cards[:] = self._state.best[:] = self._cards(days)
        self._state.record[:] = self.cycle.count_breaches(days), self.cycle.discomfort(days) / _unit(self.cycle)

    def offer(self, days: Array) -> None:
        """Go on from this roster, if it has fewer breaches than the best."""
        if self.cycle.count_breaches(days) < self.breaches:
            self._take(days)

    def return_to_best(self) -> None:
        """Go on from the best roster."""
        self._state.cards[:] = self._state.best

    @property
    def best(self) -> Array:
        """The best roster so far."""
        return np.asarray(self._duty[self._state.best])

    @property
    def breaches(self) -> int:
        """Of the best roster."""
        return int(self._state.record[0])

    @property
    def discomfort(self) -> float:
        """Of the best roster, as the kernel has added it up."""
        return float(self._state.record[1] * _unit(self.cycle))

    @property
    def is_finished(self) -> bool:
        """Whether no roster can be better, or there is only one."""
        return self.cycle.weeks < 2 or not len(self.cycle.held) or bool(self._state.record.sum() < 1e-7)

    def raise_price(self) -> None:
        """Make breaches dearer."""
        price = min(PRICE_RISE * self._problem.price, HIGHEST_PRICE)
        self._problem = _problem(self.cycle, self._by_day, price)

    def step(self, progress: float, for_breaches: bool = False) -> None:
        """One iteration, at the temperature for this part of a cooling. One `for_breaches` begins far hotter."""
        heat = HOT_FOR_BREACHES * self._problem.price if for_breaches else HOT
        tries = TRIES * len(self._state.cards)
        draws = self._random.random_raw(2 * tries).view(np.uint32).reshape(tries, 4)
        improved = anneal(self._problem, self._state, draws, heat * (COLD / heat) ** progress)
        self.iterations += 1
        self.idle = 0 if improved else self.idle + 1
        is_stuck = progress > FROZEN and self._state.breaches[0] > self.breaches
        if is_stuck and not for_breaches and self._problem.price < HIGHEST_PRICE:
            self.raise_price()


def _in_order_of_start(cycle: Cycle) -> Array:
    """A first roster, in which the earliest duty of each weekday is in the first week, and so on."""
    days = np.full((cycle.weeks, 7), FREE)
    for weekday in range(7):
        own = cycle.on_weekday(weekday)
        days[: len(own), weekday] = own
    return days.ravel()


def _unit(cycle: Cycle) -> float:
    return float(max(getattr(cycle.settings, wish) for wish in WISHES) or 1)


def _problem(cycle: Cycle, by_day: list[Array], price: float) -> Problem:
    """`by_day` has the duty, or FREE, of each weekday's cards."""
    duties = cycle.duties
    settings = cycle.settings
    unit = _unit(cycle)
    duty = np.concatenate(by_day)
    works = duty != FREE
    places = np.arange(3 * 7 * cycle.weeks + 14)
    day = places % max(7 * cycle.weeks, 1)

    lone = np.zeros((2, 2, 2))
    lone[1, 0, 1] = settings.lone_day_off / unit
    lone[0, 1, 0] = settings.lone_duty / unit
    link = np.zeros((len(duty), max(map(len, by_day))))
    first = 0
    for weekday, today in enumerate(by_day):
        tomorrow = by_day[(weekday + 1) % 7]
        discomfort, is_too_soon = _links(cycle, weekday, today[:, None], tomorrow)
        link[first : first + len(today), : len(tomorrow)] = discomfort / unit + price * is_too_soon
        first += len(today)

    def whole(values: Array) -> Array:
        return np.ascontiguousarray(values, np.int32)

    return Problem(
        day=whole(day),
        week=whole(day // 7),
        left_in_week=whole(7 - places % 7),
        works=whole(works),
        rank=whole(np.concatenate([np.arange(len(own)) for own in by_day])),
        start=whole(duties.start[duty]),
        end=whole(duties.end[duty]),
        length=whole(duties.length[duty] * works),
        rest=whole(cycle.rest[duty]),
        link=link,
        lone=lone,
        mean_week=float(duties.length[cycle.held].sum() / max(cycle.weeks, 1)),
        uneven_minute=float(settings.uneven_hour / 60 / unit),
        max_week=settings.max_week,
        weekly_rest=settings.weekly_rest,
        max_days=settings.max_days,
        price=price,
    )


def _links(cycle: Cycle, weekday: int, today: Array, tomorrow: Array) -> tuple[Array, Array]:
    """For each pair of a weekday's card and the next day's: their discomfort, and whether the rest is too short."""
    duties = cycle.duties
    settings = cycle.settings
    both = (today != FREE) & (tomorrow != FREE)
    discomfort = settings.type_change * (both & (duties.type[today] != duties.type[tomorrow]))
    discomfort += settings.duty_change * (both & (cycle.names[today] != cycle.names[tomorrow]))
    if weekday == SATURDAY:
        discomfort += settings.split_weekend * ((today == FREE) != (tomorrow == FREE))
    return discomfort, both & (DAY + duties.start[tomorrow] - duties.end[today] < cycle.rest[today])


def cool(
    searches: Sequence[Search],
    progress: Progress,
    is_done: Callable[[Search], bool],
    workers: int,
    expected: float = 0,
    for_breaches: bool = False,
) -> None:
    """Cool the searches side by side. Each thread has some of them, which take an iteration in turn.

    Where many iterations are `expected`, a small group is cooled several times over.
    """

    def cool_some(own: list[Search]) -> None:
        for iteration in itertools.count():
            own = [search for search in own if not (search.is_finished or is_done(search))]
            if not own:
                return
            for search in own:
                if (part := progress(iteration)) >= 1:
                    return
                coolings = max(expected // (LONGEST_COOLING * search.cycle.weeks), 1)
                search.step(part * coolings % 1, for_breaches)

    shares = _shared_out([search for search in searches if not search.is_finished], workers)
    with ThreadPoolExecutor(max(len(shares), 1)) as threads:
        list(threads.map(cool_some, shares))


def _shared_out(searches: Sequence[Search], workers: int) -> list[list[Search]]:
    """With about as many weeks for each worker."""
    loads = [(0, worker) for worker in range(min(workers, len(searches)))]
    shares: list[list[Search]] = [[] for _ in loads]
    for search in sorted(searches, key=lambda search: -search.cycle.weeks):
        load, worker = heapq.heappop(loads)
        shares[worker].append(search)
        heapq.heappush(loads, (load + search.cycle.weeks, worker))
    return shares


@cache
def load_kernels() -> None:
    """Compile the kernel, or load it from the cache, before any clock starts."""
    (case,) = generate(duties=14, groups=1, routes=1)
    (cycle,) = cycles_of(Allocation(case, most_placed(case)))
    Search(replace(cycle, weeks=cycle.weeks + 2), [0]).step(0)
