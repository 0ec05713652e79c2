"""Which of the ways that were found are worth a planner's time."""

from collections.abc import Iterator, Sequence
from itertools import combinations, islice

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import PRIORITIES
from dutyalloc.cases.score import Level
from dutyalloc.planner.suggestions.moves import Way, applied, drops_a_duty, is_exchange, is_legal, is_swap, overfull
from dutyalloc.planner.suggestions.search import Found

PER_TAKER = 2  # so many ways to the same group come before the ways to other groups


def best_ways(plan: Allocation, found: Sequence[Found], most: int) -> list[Way]:
    """Best first, and with those that are easiest to agree on: a single move, a swap, one that leaves nothing over."""
    priority = plan.score.priority
    legal = [one for one in found if one.level.reaches(plan.score.level, priority)]
    legal.sort(key=lambda one: one.rank(priority))
    wanted = [
        *islice(_unlike(plan, legal, 1), 1),
        *islice(_unlike(plan, [one for one in legal if len(one.way) == 1], 1), 1),
        *islice(_unlike(plan, [one for one in legal if is_swap(one.way)], 1), 1),
        *islice(_unlike(plan, [one for one in legal if not drops_a_duty(one.way)], 1), 1),
        *islice(_unlike(plan, legal, PER_TAKER), most),
        *islice(_unlike(plan, legal, most), most),
    ]
    chosen = list(dict.fromkeys(wanted))[:most]
    return sorted(chosen, key=lambda way: (applied(plan, way).score.rank, len(way)))


def compromises(plan: Allocation, found: Sequence[Found], offered: Sequence[Level]) -> list[Way]:
    """Of the ways that worsen the level: the one with the least excess, and the one with the fewest left over.

    Each must be ahead of every offered level in one of the two. Fewer moves count before fairness here.
    """
    worse = [
        one
        for one in found
        if not one.level.reaches(plan.score.level, plan.score.priority)
        and not any(all(level.reaches(one.level, priority) for priority in PRIORITIES) for level in offered)
    ]
    if not worse:
        return []
    nearest = [
        min(worse, key=lambda one: (one.level.rank(priority), len(one.way), one.objective)) for priority in PRIORITIES
    ]
    return list(dict.fromkeys(one.way for one in nearest))


def _unlike(plan: Allocation, ranked: Sequence[Found], per_taker: int) -> Iterator[Way]:
    """The ways that the scorer confirms, and that add something to those before them."""
    by_taker: dict[int, list[Found]] = {}
    for one in ranked:
        better = by_taker.setdefault(one.way[0].taker, [])
        if len(better) >= per_taker or any(_repeats(one, other) for other in better):
            continue
        after = applied(plan, one.way)
        if is_legal(plan, after, one.way) and not _has_needless_moves(plan, after, one.way):
            better.append(one)
            yield one.way


def _repeats(one: Found, better: Found) -> bool:
    """For two ways to the same group: whether the first is only a longer form of the better one, or its twin."""
    if len(one.way) != len(better.way):
        return len(one.way) > len(better.way) and not is_swap(one.way)
    shared = {move.duty for move in one.way[1:]} & {move.duty for move in better.way[1:]}
    return bool(shared) or (one.level, one.objective) == (better.level, better.objective)


def _has_needless_moves(plan: Allocation, after: Allocation, way: Way) -> bool:
    """Whether a part of the way reaches its level too. Moves that keep the groups' sizes are not needless."""
    level, priority = after.score.level, after.score.priority
    for size in range(len(way) - 1):
        for others in combinations(way[1:], size):
            part = (way[0], *others)
            shorter = applied(plan, part)
            if overfull(shorter, part) or not shorter.score.level.reaches(level, priority):
                continue
            keeps_sizes = is_exchange(way) and not is_exchange(part)
            if not (keeps_sizes and shorter.score.level.equals(level)):
                return True
    return False
