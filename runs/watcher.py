"""How long work tells of its progress."""

from pathlib import Path

from dutyalloc.cases.score import Score
from dutyalloc.runs.result import Result


class Watcher:
    """Hears how the work is going. This one ignores it all; pass a subclass as `progress`."""

    def note(self, text: str) -> None: ...

    def started(self, jobs: int, seconds: float | None) -> None: ...

    def improved(self, score: Score) -> None: ...

    def finished(self, result: Result) -> None: ...

    def wrote(self, files: list[Path]) -> None: ...
