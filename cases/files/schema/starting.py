"""Made-up roster groups for duties that come without any, as a table for the planner to edit.

The duties are dealt out like cards, and places and limits are fitted to the hands. So an allocation that places every
duty within the rules is known to exist, and a little room on top makes one easy to find.
"""

import math
from fractions import Fraction

import numpy as np

from dutyalloc.cases.files.limits import MAX_GROUPS, MAX_PAIRS
from dutyalloc.cases.files.schema.groups import SHORTEST_WINDOW
from dutyalloc.cases.parts import DAY, DAYS, NIGHT, Array, Duties, Group, Settings

GROUP_SIZE = 45  # duties
SPARE_PLACES = Fraction(3, 100)
SPARE_MINUTES = 10  # between the duties' mean length and the limit on it
SPARE_SHARE = Fraction(15, 100)  # more night, short and long duties than there are would still fit


def starting_groups(duties: Duties, settings: Settings) -> tuple[Group, ...]:
    """Groups that differ only in their places, and take duties of any type."""
    count = max(min(round(len(duties) / GROUP_SIZE), MAX_GROUPS, MAX_PAIRS // len(duties)), 1)
    limited = {
        "max_night": duties.type == NIGHT,
        "max_short": duties.length < settings.thresholds["short_under"],
        "max_long": duties.length > settings.thresholds["long_over"],
    }
    hands = _dealt(duties, count, *limited.values())
    needed = {"max_average_length": _length_limit(duties.length, hands)}
    needed |= {rule: _share_limit(marked, hands) for rule, marked in limited.items()}
    limits = {rule: Fraction(limit) for rule, limit in needed.items() if limit > settings.rules[rule]}
    start, end = _window(duties)
    return tuple(
        Group(f"G{number}", start, end, {"B": tuple(places)}, dict(limits), frozenset(duties.needs))
        for number, places in enumerate(_places(duties.weekday, hands).tolist(), 1)
    )


def _dealt(duties: Duties, count: int, night: Array, short: Array, long: Array) -> list[Array]:
    """Each group's duties. Those that a rule limits lie together in the pack, so they go round evenly."""
    pile = np.select([short & ~night, short, night & ~long, night, long], range(5), 5)
    pack = np.lexsort((duties.length, duties.weekday, pile))
    return [pack[first::count] for first in range(count)]


def _length_limit(lengths: Array, hands: list[Array]) -> int:
    """In steps of five minutes."""
    highest = max(lengths.mean() + SPARE_MINUTES, *(lengths[hand].mean() for hand in hands))
    return min(5 * math.ceil(highest / 5), DAY)


def _share_limit(marked: Array, hands: list[Array]) -> int:
    """In per cent, and enough for a whole number of duties even in the smallest group."""
    with_room = math.ceil((1 + SPARE_SHARE) * int(marked.sum()) / len(hands))
    most = max(with_room, *(int(marked[hand].sum()) for hand in hands))
    return min(math.ceil(Fraction(100 * most, min(map(len, hands)))), 100)


def _window(duties: Duties) -> tuple[int, int]:
    """On whole hours. In a file, a time is before 48:00 and a very short window would mean a very long one."""
    start, end = 60 * math.floor(duties.start.min() / 60), 60 * math.ceil(duties.end.max() / 60)
    end = min(max(end, start + SHORTEST_WINDOW), 2 * DAY - 1)
    return min(start, end - SHORTEST_WINDOW), end


def _places(weekdays: Array, hands: list[Array]) -> Array:
    """Group x weekday. The spare places go round from the last group, whose hand is among the smallest."""
    places = np.array([np.bincount(weekdays[hand], minlength=len(DAYS)) for hand in hands])
    spare = [math.ceil(SPARE_PLACES * on_day) for on_day in places.sum(axis=0).tolist()]
    for turn, day in enumerate(np.repeat(range(len(DAYS)), spare)):
        places[-1 - turn % len(hands), day] += 1
    return places
