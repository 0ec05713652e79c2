"""Ways to move a duty on several days at once, as a depot thinks of "105, Monday to Friday" as one duty.

All of its days end in one group, the *taker*. The simple ways are all tried: to move every day, and to swap with a duty
that the taker has on the same days. A beam search then goes day by day, and makes room on each by itself. Only the
whole must be legal, so one day may strain a rule that the next eases.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import LEFT_OVER
from dutyalloc.planner.suggestions.estimates import Estimator
from dutyalloc.planner.suggestions.moves import Move, Moves, applied, overfull
from dutyalloc.planner.suggestions.neighbourhood import Neighbourhood, fit_after
from dutyalloc.planner.suggestions.search import Candidate

BEAM_WIDTH = 4
ENOUGH_TAKERS = 12  # with a legal way; the less promising ones are then not searched day by day
MOST_REPAIRS = 2  # moves on any day, to mend a labour rule that is broken at the end


class DaysSearch:
    """One search in a plan, for these duties. Afterwards `tried` has the ways looked at, by their number of moves."""

    def __init__(self, plan: Allocation, duties: Sequence[int]) -> None:
        self._plan = plan
        self._duties = list(duties)
        self._estimator = Estimator(plan.case)
        self._neighbourhood = Neighbourhood(plan)
        self.tried: Counter[int] = Counter()

    def run(self, groups: Sequence[int]) -> list[Candidate]:
        """The candidates that get all the duties to one of the groups within the hard rules, at any level."""
        admitting = [group for group in groups if self._plan.case.admits[self._duties, group].all()]
        plain = [self._scored(moves) for moves in map(self._asked_moves, admitting) if moves]
        found = list(plain)
        solved = 0
        for candidate in sorted(plain, key=lambda own: own.objective):
            found += map(self._scored, self._whole_swaps(candidate.moves))
            if solved < ENOUGH_TAKERS:
                by_day = self._day_by_day(candidate.moves)
                solved += any(map(self._is_legal, by_day))
                found += by_day
        return [self._asked_first(candidate) for candidate in found if candidate.fits]

    def _asked_moves(self, taker: int) -> Moves:
        """Of the days that the taker does not have yet."""
        homes = self._plan.groups
        return tuple(Move(duty, int(homes[duty]), taker) for duty in self._duties if homes[duty] != taker)

    def _asked_first(self, candidate: Candidate) -> Candidate:
        moves = sorted(candidate.moves, key=lambda move: move.duty not in self._duties)
        return candidate._replace(moves=tuple(moves))

    def _scored(self, moves: Moves) -> Candidate:
        self.tried[len(moves)] += 1
        draft = applied(self._plan, moves)
        return Candidate(moves, draft.score.level, draft.score.objective, not overfull(draft, moves), niche=0)

    def _is_legal(self, candidate: Candidate) -> bool:
        now = self._plan.score
        return candidate.fits and candidate.level.reaches(now.level, now.priority)

    def _best(self, candidates: Sequence[Candidate]) -> list[Candidate]:
        ranked = sorted(candidates, key=lambda candidate: candidate.rank(self._plan.score.priority))
        return ranked[:BEAM_WIDTH]

    def _whole_swaps(self, asked: Moves) -> Iterator[Moves]:
        """With each duty that the taker has on all of these days, and that may go the other way."""
        case = self._plan.case
        taker = asked[0].taker
        givers = {int(case.duties.weekday[move.duty]): move.giver for move in asked}
        by_name = defaultdict(list)
        for duty in np.flatnonzero(self._plan.groups == taker).tolist():
            giver = givers.get(int(case.duties.weekday[duty]))
            if giver is not None and self._neighbourhood.allows(duty, giver):
                by_name[case.duties.name[duty]].append(Move(duty, taker, giver))
        for back in by_name.values():
            if len(back) == len(asked):
                yield (*asked, *back)

    def _day_by_day(self, asked: Moves) -> list[Candidate]:
        ways: list[Moves] = [()]
        for move in asked:
            beam = self._best([longer for moves in ways for longer in self._with_day((*moves, move))])
            ways = [candidate.moves for candidate in beam]
        found = list(beam)
        for _ in range(MOST_REPAIRS):
            if any(map(self._is_legal, beam)):
                break
            beam = self._repaired(beam)
            found += beam
        return found

    def _with_day(self, moves: Moves) -> list[Candidate]:
        """The last move by itself, or with one that answers it on its day; or else with two, which make a ring."""
        weekday = int(self._plan.case.duties.weekday[moves[-1].duty])
        answered = self._answered(moves, weekday)
        fitting = [candidate for candidate in (self._scored(moves), *answered) if candidate.fits]
        if fitting:
            return fitting
        rings = [ring for candidate in answered for ring in self._answered(candidate.moves, weekday)]
        return [ring for ring in rings if ring.fits]

    def _repaired(self, beam: Sequence[Candidate]) -> list[Candidate]:
        """With one more move on any day, and a second if the first needs a place."""
        longer = [answer for candidate in beam for answer in self._answered(candidate.moves)]
        for candidate in self._best([own for own in longer if not own.fits]):
            longer += self._answered(candidate.moves)
        return self._best([candidate for candidate in longer if candidate.fits])

    def _answered(self, moves: Moves, weekday: int | None = None) -> list[Candidate]:
        """With one more move, of another duty: the best that fit, and the best that do not."""
        draft = applied(self._plan, moves)
        duties, takers = self._neighbourhood.next_moves(draft, moves)
        wanted = ~np.isin(duties, self._duties)
        if weekday is not None:
            wanted &= draft.case.duties.weekday[duties] == weekday
        if draft.score.leftover >= self._plan.score.leftover:  # only a duty that was placed makes up for a leftover
            wanted &= takers != LEFT_OVER
        duties, takers = duties[wanted], takers[wanted]
        self.tried[len(moves) + 1] += len(duties)
        fits = fit_after(draft, moves, duties, takers)
        estimates = self._estimator.after(draft, duties, takers)
        order = estimates.best_first(self._plan.score.priority)
        chosen = [*order[fits[order]][:BEAM_WIDTH].tolist(), *order[~fits[order]][:BEAM_WIDTH].tolist()]
        candidates = []
        for index in chosen:
            move = Move(duties.item(index), draft.groups.item(duties[index]), takers.item(index))
            objective = estimates.objective.item(index)
            candidates.append(Candidate((*moves, move), estimates.level(index), objective, fits.item(index), niche=0))
        return candidates
