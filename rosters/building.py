"""Building the rosters of one base or several: the fewest breaches first, and then the least discomfort."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import Array
from dutyalloc.rosters.cycle import FREE, Cycle, cycles_of
from dutyalloc.rosters.exchanges import Mender
from dutyalloc.rosters.floor import least_breaches
from dutyalloc.rosters.proof import prove
from dutyalloc.rosters.roster import Making, Roster, Verdict
from dutyalloc.rosters.search import Search, cool, load_kernels
from dutyalloc.runs.child import ChildFailed
from dutyalloc.runs.stop import Stop

FIRST_PASS = 8  # iterations
RETRIES = (16, 48)  # iterations of the further passes for a group that has more breaches than it is known to need
OPEN_ENDED = 200  # iterations at a time, where only `no_improvement` ends the search
# The most that each stage takes of the time that is left.
FIRST_SHARE, RETRY_SHARE, EXCHANGE_SHARE, ONE_MORE_SHARE, PROOF_SHARE = 0.25, 0.25, 0.5, 0.2, 0.5
LEAST_PROOF_SECONDS = 0.5  # in less, HiGHS would hardly have started
PROOF_NODES = 200  # for each group, in a run that must repeat


@dataclass
class _Base:
    allocation: Allocation
    searches: list[Search]  # by group
    exchanges: int = 0


@dataclass
class Builder:
    """One run. `stop` must be sure to end; its iterations are for each group, and its target is a discomfort.

    With `may_exchange`, duties may change their group to mend a breach.
    """

    stop: Stop
    seed: int
    workers: int
    cancelled: Callable[[], bool]
    note: Callable[[str], None]
    may_exchange: bool = False
    _bases: list[_Base] = field(default_factory=list)
    _least: dict[Search, int] = field(default_factory=dict)  # no roster has fewer breaches
    _with_one_more: dict[Search, int] = field(default_factory=dict)
    _searches_made: int = 0
    _began: float = 0.0

    def build(self, starts: Sequence[Allocation | Roster]) -> list[Roster]:
        """A roster for each. One that is given a roster to start from is no worse than that."""
        load_kernels()
        self._began = time.perf_counter()
        self._bases = list(map(self._base, starts))

        first_pass = min(FIRST_PASS, self.stop.iterations or FIRST_PASS)
        began = time.perf_counter()
        self._cool(self._searches, first_pass, self._deadline(FIRST_SHARE))
        seconds_each = (time.perf_counter() - began) / max(max(search.iterations for search in self._searches), 1)

        self._retry(self._searches, self._deadline(RETRY_SHARE))
        if self.may_exchange:
            self._exchange(self._deadline(EXCHANGE_SHARE))
        self._try_one_more(self._deadline(ONE_MORE_SHARE))
        self._prove(self._deadline(PROOF_SHARE))
        self._make_comfortable(first_pass, seconds_each)
        return list(map(self._roster, self._bases))

    @property
    def _searches(self) -> list[Search]:
        return [search for base in self._bases for search in base.searches]

    @property
    def _remaining(self) -> float:
        return max(self._began + (self.stop.time_limit or math.inf) - time.perf_counter(), 0.0)

    def _deadline(self, share: float) -> float:
        """For a stage. In a run that must repeat, nothing but the time limit itself depends on the clock."""
        return time.perf_counter() + self._remaining * (1 if self.stop.must_repeat else share)

    def _is_over(self, deadline: float) -> bool:
        return self.cancelled() or time.perf_counter() >= deadline

    def _base(self, start: Allocation | Roster) -> _Base:
        if isinstance(start, Allocation):
            return _Base(start, [self._search(cycle) for cycle in cycles_of(start)])
        cycles = cycles_of(start.allocation)
        return _Base(start.allocation, [self._search(cycle, cycle.days_of(start.weeks)) for cycle in cycles])

    def _search(self, cycle: Cycle, start: Array | None = None) -> Search:
        self._searches_made += 1
        search = Search(cycle, (self.seed, self._searches_made), start)
        self._least[search] = search.breaches if cycle.weeks < 2 else least_breaches(cycle)
        return search

    def _is_settled(self, search: Search) -> bool:
        """Whether its breaches are proven to be the fewest."""
        return search.breaches <= self._least[search]

    def _cool(self, searches: Sequence[Search], iterations: int, deadline: float, for_breaches: bool = False) -> None:
        """One cooling, which is hurried if its iterations would pass the deadline."""
        by_clock = self._by_clock(deadline)

        def progress(done: int) -> float:
            return max(done / iterations, by_clock()) if done else 0  # even after Ctrl-C, so that there is a roster

        def is_done(search: Search) -> bool:
            return for_breaches and (self._is_settled(search) or self._is_over(deadline))

        cool(searches, progress, is_done, self.workers, for_breaches=for_breaches)

    def _by_clock(self, deadline: float) -> Callable[[], float]:
        """How much of the time from now until the deadline has passed, as far as that may count."""
        began = time.perf_counter()

        def passed() -> float:
            if self._is_over(deadline):
                return 1
            return 0 if self.stop.must_repeat else (time.perf_counter() - began) / (deadline - began)

        return passed

    def _retry(self, searches: Sequence[Search], deadline: float) -> None:
        """Search again, hotter and at a higher price, wherever a breach might be avoided."""
        for iterations in RETRIES:
            unsettled = [search for search in searches if not self._is_settled(search)]
            for search in unsettled:
                search.raise_price()
            self._cool(unsettled, iterations, deadline, for_breaches=True)

    def _exchange(self, deadline: float) -> None:
        def searched(cycle: Cycle, start: Array | None) -> Search:
            search = self._search(cycle, start)
            self._cool([search], FIRST_PASS, deadline)
            self._retry([search], deadline)
            return search

        for base in self._bases:
            mender = Mender(base.allocation, base.searches, searched, lambda: self._is_over(deadline))
            mender.mend()
            base.allocation = mender.allocation
            base.exchanges = mender.exchanges

    def _try_one_more(self, deadline: float) -> None:
        """For each group with a breach, look for a roster of one more week."""
        if self._is_over(deadline):
            return
        trials = {}
        for search in self._searches:
            if search.breaches:
                longer = replace(search.cycle, weeks=search.cycle.weeks + 1)
                trials[search] = self._search(longer, np.append(search.best, [FREE] * 7))
        self._retry(list(trials.values()), deadline)
        self._with_one_more = {search: trial.cycle.count_breaches(trial.best) for search, trial in trials.items()}

    def _prove(self, deadline: float) -> None:
        """Hand the groups that counting has not settled to HiGHS, the smallest first."""
        unsettled = [search for search in self._searches if not self._is_settled(search)]
        unsettled.sort(key=lambda search: len(search.cycle.held))
        must_repeat = self.stop.must_repeat

        def prove_one(turn: int) -> None:
            search = unsettled[turn]
            left = deadline - time.perf_counter()
            turns_left = 1 if must_repeat else math.ceil((len(unsettled) - turn) / self.workers)
            if left < LEAST_PROOF_SECONDS or self.cancelled():
                return
            seconds = min(max(left / turns_left, 4 * LEAST_PROOF_SECONDS), left)
            try:
                proof = prove(
                    search.cycle, search.breaches, seconds, PROOF_NODES if must_repeat else None, self.cancelled
                )
            except ChildFailed as error:
                self.note(f"the solver failed on a roster: {error}")
                return
            if proof is not None:
                self._least[search] = max(self._least[search], proof.least)
                if proof.days is not None:
                    search.offer(proof.days)

        with ThreadPoolExecutor(self.workers) as threads:
            list(threads.map(prove_one, range(len(unsettled))))

    def _make_comfortable(self, done: int, seconds_each: float) -> None:
        """With all that is left of the time or the iterations, of which so many are `done`."""
        stop = self.stop
        deadline = self._deadline(1)
        by_clock = self._by_clock(deadline)
        for search in self._searches:
            search.return_to_best()
        if not stop.must_repeat:
            cool(self._searches, lambda _: by_clock(), self._is_done, self.workers, self._remaining / seconds_each)
        elif stop.iterations:
            left = stop.iterations - done
            if left:
                cool(self._searches, lambda turn: max(turn / left, by_clock()), self._is_done, self.workers, left)
        else:
            while not self._is_over(deadline) and not self._all_are_done:
                cool(self._searches, lambda turn: max(turn / OPEN_ENDED, by_clock()), self._is_done, self.workers)

    def _is_done(self, search: Search) -> bool:
        """Whether a stop rule other than the time or the iterations ends this search."""
        stop = self.stop
        if search.idle >= (stop.no_improvement or math.inf) or (stop.first_feasible and self._is_settled(search)):
            return True
        if stop.target is None or not all(map(self._is_settled, self._searches)):
            return False
        return sum(own.discomfort for own in self._searches) <= stop.target.objective + 1e-9

    @property
    def _all_are_done(self) -> bool:
        return all(search.is_finished or self._is_done(search) for search in self._searches)

    def _roster(self, base: _Base) -> Roster:
        """Scored afresh. A floor that the roster itself contradicts is dropped."""
        weeks = np.zeros(len(base.allocation.groups), np.int64)
        verdicts = {}
        for group, search in enumerate(base.searches):
            days = search.best
            worked = np.flatnonzero(days != FREE)
            weeks[days[worked]] = worked // 7 + 1
            if breaches := search.cycle.count_breaches(days):
                least = self._least[search]
                verdicts[group] = Verdict(least if least <= breaches else 0, self._with_one_more.get(search))
        status = "stopped" if self._remaining or self._all_are_done else "time_limit"
        making = Making(
            status="interrupted" if self.cancelled() else status,
            seed=self.seed,
            seconds=time.perf_counter() - self._began,
            iterations=max(search.iterations for search in base.searches),
            verdicts=verdicts,
            exchanges=base.exchanges,
        )
        return Roster(base.allocation, weeks, making)
