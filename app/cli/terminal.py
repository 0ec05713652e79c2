"""Results go to standard output; notes and progress go to standard error."""

import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from dutyalloc.cases.files.writing.output import result_json
from dutyalloc.cases.score import Score
from dutyalloc.rosters.roster import Roster
from dutyalloc.runs.result import Result
from dutyalloc.runs.watcher import Watcher

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def say(text: str) -> None:
    with suppress(OSError):  # that nobody listens any more must not cost the result
        print(text, file=sys.stderr, flush=True)


_said: set[str] = set()


def say_notes(notes: Iterable[str]) -> None:
    """Each once in a command."""
    for note in notes:
        if note not in _said:
            _said.add(note)
            say(f"note: {note}")


def print_json(figures: Mapping[str, Any]) -> None:
    print(result_json(figures), end="")


def score_lines(score: Score) -> list[str]:
    """In the order of the ranking: the level, and then the objective."""
    crowding = f", crowding {score.crowding}" if score.crowding else ""
    return [
        "In figures:",
        f"  leftover    {score.leftover}",
        f"  excess      {score.excess:.6g} (violation {score.violation_pct:.3g}%{crowding})",
        f"  underfill   {score.underfill}",
        f"  unfairness  {score.objective:,.2f} (the objective; lower is fairer)",
    ]


def roster_lines(roster: Roster | None) -> list[str]:
    """To follow the score's lines."""
    if roster is None:
        return []
    return [f"  breaches    {roster.breaches}", f"  discomfort  {roster.discomfort:,.2f} (lower is better)"]


class Progress(Watcher):
    """One line that says how far the work is."""

    def __init__(self) -> None:
        self._jobs, self._done, self._began = 0, 0, time.monotonic()
        self._seconds: float | None = None
        self._best: Score | None = None

    def note(self, text: str) -> None:
        say_notes([text])

    def started(self, jobs: int, seconds: float | None) -> None:
        self._jobs, self._done, self._seconds, self._began = jobs, 0, seconds, time.monotonic()

    def improved(self, score: Score) -> None:
        self._best = min(self._best or score, score, key=lambda known: known.rank)

    def finished(self, result: Result) -> None:
        self._done += 1

    def wrote(self, files: list[Path]) -> None:
        say(f"Wrote {', '.join(file.name for file in files)} in {files[0].parent}")

    def line(self) -> str:
        clock = f"{time.monotonic() - self._began:.0f} s" + (f" of {self._seconds:g}" if self._seconds else "")
        if self._best:
            return f"{clock}: best {self._best.level}, unfairness {self._best.objective:,.2f}"
        if self._jobs:
            return f"{clock}: {self._done} of {self._jobs} jobs done"
        return f"{clock}: getting ready"


@contextmanager
def progress() -> Iterator[Progress]:
    """Shown on a terminal only."""
    watcher = Progress()
    if not sys.stderr.isatty():
        yield watcher
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    with Live(console=Console(stderr=True), get_renderable=lambda: Text(watcher.line()), transient=True):
        yield watcher
