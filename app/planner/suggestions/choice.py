"""Which of the candidates are worth a planner's time."""

from collections.abc import Sequence
from itertools import combinations

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import PRIORITIES
from dutyalloc.cases.score import Level
from dutyalloc.planner.suggestions.moves import Moves, applied, drops_a_duty, is_legal, is_swap, keeps_sizes, overfull
from dutyalloc.planner.suggestions.search import Candidate

PER_TAKER = 2  # so many candidates for the same group come before those for other groups


def best_legal(plan: Allocation, candidates: Sequence[Candidate], most: int) -> list[Moves]:
    """The moves of at most so many legal candidates, best first.

    Besides the best of all, the best of each kind that is easy to agree on gets a turn: a single move, a swap, and one
    that leaves nothing over.
    """
    now = plan.score
    legal = [candidate for candidate in candidates if candidate.level.reaches(now.level, now.priority)]
    legal.sort(key=lambda candidate: candidate.rank(now.priority))
    singles = [candidate for candidate in legal if len(candidate.moves) == 1]
    swaps = [candidate for candidate in legal if is_swap(candidate.moves)]
    dropping_none = [candidate for candidate in legal if not drops_a_duty(candidate.moves)]
    wanted = []
    for kind in (legal, singles, swaps, dropping_none):
        wanted += _distinct(plan, kind, most=1, per_taker=1)
    wanted += _distinct(plan, legal, most, per_taker=PER_TAKER)
    wanted += _distinct(plan, legal, most, per_taker=most)
    chosen = list(dict.fromkeys(wanted))[:most]
    return sorted(chosen, key=lambda moves: (applied(plan, moves).score.rank, len(moves)))


def best_for_days(plan: Allocation, candidates: Sequence[Candidate], duties: Sequence[int], most: int) -> list[Moves]:
    """As `best_legal`, for a duty on several days.

    Besides the best of all, the best that moves no other duty gets a turn, and the best that moves just one other.
    The rest of the list has the best way to each group.
    """
    now = plan.score
    legal = [candidate for candidate in candidates if candidate.level.reaches(now.level, now.priority)]
    legal.sort(key=lambda candidate: candidate.rank(now.priority))
    ranked = [own.moves for own in legal if is_legal(plan, applied(plan, own.moves), own.moves)]
    by_others: dict[int, Moves] = {}
    by_taker: dict[int, Moves] = {}
    for moves in ranked:
        others = {plan.case.duties.name[move.duty] for move in moves if move.duty not in duties}
        by_others.setdefault(len(others), moves)
        by_taker.setdefault(moves[0].taker, moves)
    simple = [by_others[count] for count in (0, 1) if count in by_others]
    distinct = {frozenset(moves): moves for moves in (*ranked[:1], *simple, *by_taker.values())}
    chosen = list(distinct.values())[:most]
    return sorted(chosen, key=lambda moves: (applied(plan, moves).score.rank, len(moves)))


def compromises(plan: Allocation, candidates: Sequence[Candidate], offered: Sequence[Level]) -> list[Moves]:
    """The moves of up to two candidates that worsen the plan's level: with the least excess, and the fewest left over.

    Each must be ahead of every level that is `offered` already, in one of the two.
    """
    now = plan.score
    worse = [candidate for candidate in candidates if not candidate.level.reaches(now.level, now.priority)]
    worthwhile = [candidate for candidate in worse if not _is_dominated(candidate.level, offered)]
    if not worthwhile:
        return []
    nearest = [_nearest(worthwhile, priority).moves for priority in PRIORITIES]
    return list(dict.fromkeys(nearest))


def _is_dominated(level: Level, others: Sequence[Level]) -> bool:
    """Whether one of the others is as good whatever the priority."""
    return any(all(other.reaches(level, priority) for priority in PRIORITIES) for other in others)


def _nearest(candidates: Sequence[Candidate], priority: str) -> Candidate:
    """Fewer moves count before fairness here."""

    def rank(candidate: Candidate) -> tuple[float, ...]:
        return (*candidate.level.rank(priority), len(candidate.moves), candidate.objective)

    return min(candidates, key=rank)


def _distinct(plan: Allocation, ranked: Sequence[Candidate], most: int, per_taker: int) -> list[Moves]:
    """The moves of the first candidates that the scorer confirms, and that add something to those before them."""
    chosen: list[Moves] = []
    by_taker: dict[int, list[Candidate]] = {}
    for candidate in ranked:
        if len(chosen) == most:
            break
        rivals = by_taker.setdefault(candidate.moves[0].taker, [])
        if len(rivals) >= per_taker or any(_repeats(candidate, rival) for rival in rivals):
            continue
        draft = applied(plan, candidate.moves)
        if is_legal(plan, draft, candidate.moves) and not _has_needless_moves(plan, draft, candidate.moves):
            rivals.append(candidate)
            chosen.append(candidate.moves)
    return chosen


def _repeats(candidate: Candidate, better: Candidate) -> bool:
    """For two candidates with the same first move: whether one is only a longer form of the better, or its twin."""
    if len(candidate.moves) != len(better.moves):
        return len(candidate.moves) > len(better.moves) and not is_swap(candidate.moves)
    own_duties = {move.duty for move in candidate.moves[1:]}
    shares_a_duty = any(move.duty in own_duties for move in better.moves[1:])
    scores_alike = candidate.level == better.level and candidate.objective == better.objective
    return shares_a_duty or scores_alike


def _has_needless_moves(plan: Allocation, draft: Allocation, moves: Moves) -> bool:
    """Whether some of the moves reach the draft's level too. Moves that keep the groups' sizes are not needless."""
    level = draft.score.level
    for fewer in _shorter_forms(moves):
        shorter = applied(plan, fewer)
        if overfull(shorter, fewer) or not shorter.score.level.reaches(level, draft.score.priority):
            continue
        others_keep_sizes = keeps_sizes(moves) and not keeps_sizes(fewer)
        if not (others_keep_sizes and shorter.score.level.equals(level)):
            return True
    return False


def _shorter_forms(moves: Moves) -> list[Moves]:
    """The first move with some of the others, but not all."""
    first, *others = moves
    return [(first, *some) for size in range(len(others)) for some in combinations(others, size)]
