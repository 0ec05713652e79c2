"""The runs in a feed's run_events.txt. Times are seconds from the beginning of the service's day."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from dutyalloc.cases.errors import listing
from dutyalloc.cases.files.tods.feed import EVENTS
from dutyalloc.cases.files.tods.records import Cell, Feed

_TIME = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")
_REQUIRED = ("service_id", "run_id", "start_time", "end_time")
_OPTIONAL = ("event_sequence", "piece_id", "trip_id", "job_type")


class Event(NamedTuple):
    start: int
    end: int
    piece: str
    trip: str
    job: str
    row: int


@dataclass(eq=False)
class FeedRun:
    """`start`, `end` and `length` are whole minutes, rounded outwards so that they hold every event."""

    service: str
    name: str
    events: list[Event] = field(default_factory=list)

    def __str__(self) -> str:
        return f"{self.name} ({self.service})"

    @cached_property
    def start(self) -> int:
        return min(event.start for event in self.events) // 60

    @cached_property
    def end(self) -> int:
        return math.ceil(max(event.end for event in self.events) / 60)

    @cached_property
    def length(self) -> int:
        return self.end - self.start - self._between_pieces() // 60

    @property
    def lasts(self) -> bool:
        return self.length > 0 and len({time for event in self.events for time in (event.start, event.end)}) > 1

    @property
    def trips(self) -> set[str]:
        return {event.trip for event in self.events} - {""}

    def _between_pieces(self) -> int:
        """The seconds between one piece and the next in which the run has no event."""
        pieces: dict[str, tuple[int, int]] = {}
        for event in self.events:
            start, end = pieces.get(event.piece, (event.start, event.end))
            pieces[event.piece] = min(start, event.start), max(end, event.end)
        pieces.pop("", None)
        if len(pieces) < 2:
            return 0
        reached, last = min(end for _, end in pieces.values()), max(start for start, _ in pieces.values())
        free = 0
        for start, end in sorted([*pieces.values(), *((event.start, event.end) for event in self.events)]):
            free += max(min(start, last) - reached, 0)
            reached = max(reached, end)
        return free


def read_runs(feed: Feed) -> list[FeedRun]:
    """In the order of their first rows."""
    runs: dict[tuple[str, str], FeedRun] = {}
    numbered, renumbered = set[tuple[str, str, str]](), dict[FeedRun, None]()
    for record in feed.records(EVENTS, _REQUIRED, _OPTIONAL):
        with feed.collecting():
            key, sequence = (record["service_id"].filled(), record["run_id"].filled()), record["event_sequence"]
            start, end = _seconds(record["start_time"]), _seconds(record["end_time"])
            if end < start:
                raise record["end_time"].fault("no earlier time than start_time (1:10 at night is 25:10:00)")
            event = Event(
                start, end, record["piece_id"].text, record["trip_id"].text, record["job_type"].text, sequence.row
            )
            run = runs.setdefault(key, FeedRun(*key))
            run.events.append(event)
            if sequence.text and (*key, sequence.text) in numbered:
                renumbered[run] = None
            numbered.add((*key, sequence.text))
    if renumbered:
        feed.notes.append(
            f"{feed.source}: an event_sequence stands twice in {listing(renumbered, 5)}; each is still read as one run"
        )
    return list(runs.values())


def _seconds(cell: Cell) -> int:
    if not (match := _TIME.fullmatch(cell.text)):
        raise cell.fault("a time such as 6:30:00 or 25:10:00")
    return 3600 * int(match[1]) + 60 * int(match[2]) + int(match[3] or 0)
