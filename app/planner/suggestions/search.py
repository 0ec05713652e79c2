"""A beam search for candidates: each round adds a move to the most promising ones of the round before.

Candidates compete within their *niche* only, which is all those with the same troubles. Otherwise the ones that look
good merely because they overfill a group would crowd out the rest.
"""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import Array
from dutyalloc.cases.score import Level
from dutyalloc.planner.suggestions.estimates import Estimates, Estimator
from dutyalloc.planner.suggestions.moves import Move, Moves, applied
from dutyalloc.planner.suggestions.neighbourhood import Neighbourhood, fit_after

MOST_MOVES = 4  # two swaps; a longer chain is a new plan rather than a change
BEAM_WIDTH = 25  # candidates of each niche that grow to three moves, and to four


class Candidate(NamedTuple):
    """Moves, with the estimated level and objective after them."""

    moves: Moves
    level: Level
    objective: float
    fits: bool  # whether each duty that moves has a place
    niche: int

    def rank(self, priority: str) -> tuple[float, ...]:
        """A key that sorts candidates best first under the case's priority; of equal ones, the shorter first."""
        return (*self.level.rank(priority), self.objective, len(self.moves))


class BeamSearch:
    """One search in a plan. Afterwards `tried` has how many candidates it looked at, by their number of moves."""

    def __init__(self, plan: Allocation) -> None:
        self._plan = plan
        self._priority = plan.score.priority
        self._estimator = Estimator(plan.case)
        self._neighbourhood = Neighbourhood(plan)
        self.tried: Counter[int] = Counter()

    def run(self, duty: int, groups: Array) -> list[Candidate]:
        """The best candidates that get the duty to one of the groups within the hard rules, at any level."""
        takers = self._neighbourhood.first_takers(duty, groups)
        duties = np.full(len(takers), duty)
        beam = self._best_extensions(self._plan, (), duties, takers, per_niche=len(takers))
        found = list(beam)
        for _ in range(MOST_MOVES - 1):
            longer = []
            for candidate in beam:
                longer += self._extended(candidate.moves)
            found += longer
            beam = self._next_beam(longer)
        return [candidate for candidate in found if candidate.fits]

    def _next_beam(self, candidates: Iterable[Candidate]) -> list[Candidate]:
        """The best of each niche. The same moves in another order count once."""
        hopeful = [candidate for candidate in candidates if self._may_become_legal(candidate)]
        hopeful.sort(key=lambda candidate: candidate.rank(self._priority))
        beam: dict[frozenset[Move], Candidate] = {}
        in_niche: Counter[int] = Counter()
        for candidate in hopeful:
            unordered = frozenset(candidate.moves)
            if in_niche[candidate.niche] < BEAM_WIDTH and unordered not in beam:
                beam[unordered] = candidate
                in_niche[candidate.niche] += 1
        return list(beam.values())

    def _may_become_legal(self, candidate: Candidate) -> bool:
        """To leave a duty over must be made up for, by placing another or by less excess."""
        if not candidate.level.leftover:
            return True
        now = self._plan.score
        may_place_another = now.leftover > 0
        may_ease_rules = now.excess > 0 and self._priority == "rules"
        return may_place_another or may_ease_rules

    def _extended(self, moves: Moves) -> list[Candidate]:
        draft = applied(self._plan, moves)
        duties, takers = self._neighbourhood.next_moves(draft, moves)
        return self._best_extensions(draft, moves, duties, takers, per_niche=BEAM_WIDTH)

    def _best_extensions(
        self, draft: Allocation, moves: Moves, duties: Array, takers: Array, per_niche: int
    ) -> list[Candidate]:
        """The draft's moves with one more, of a duty to its taker: the best so many of each niche."""
        length = len(moves) + 1
        self.tried[length] += len(duties)
        fits = fit_after(draft, moves, duties, takers)
        if length == MOST_MOVES:  # no later move can free a place
            duties = duties[fits]
            takers = takers[fits]
            fits = fits[fits]
        givers = draft.groups[duties]
        estimates = self._estimator.after(draft, duties, takers)
        swaps = _complete_a_swap(moves, givers, takers)
        niches = self._niches(estimates, fits, swaps)
        candidates = []
        for index in self._best_of_each_niche(estimates, niches, per_niche):
            move = Move(duties.item(index), givers.item(index), takers.item(index))
            level = estimates.level(index)
            objective = estimates.objective.item(index)
            candidates.append(Candidate((*moves, move), level, objective, fits.item(index), niches.item(index)))
        return candidates

    def _niches(self, estimates: Estimates, fits: Array, swaps: Array) -> Array:
        """A number for each move, with a bit for each trait that sets niches apart."""
        now = self._plan.score
        more_excess = estimates.excess > now.excess + 1e-9
        more_left_over = estimates.leftover > now.leftover
        fewer_left_over = estimates.leftover < now.leftover
        traits = (fits, swaps, more_excess, more_left_over, fewer_left_over)
        return np.asarray(np.packbits(traits, axis=0)[0])

    def _best_of_each_niche(self, estimates: Estimates, niches: Array, per_niche: int) -> list[int]:
        order = estimates.best_first(self._priority)
        best = []
        for niche in set(niches.tolist()):
            members = order[niches[order] == niche]
            best += members[:per_niche].tolist()
        return best


def _complete_a_swap(moves: Moves, givers: Array, takers: Array) -> Array:
    if len(moves) != 1:
        return np.zeros(len(givers), bool)
    first = moves[0]
    return np.asarray((givers == first.taker) & (takers == first.giver))
