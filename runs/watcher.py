"""How long work tells the command line of its progress."""

from dutyalloc.cases.score import Score
from dutyalloc.runs.result import Result


class Watcher:
    """Hears how the work is going. This one ignores it all."""

    def note(self, text: str) -> None: ...

    def started(self, jobs: int, seconds: float | None) -> None: ...

    def improved(self, score: Score) -> None: ...

    def finished(self, result: Result) -> None: ...
