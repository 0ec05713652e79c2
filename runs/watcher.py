"""How long work tells of its progress."""

from pathlib import Path

from dutyalloc.cases.score import Score
from dutyalloc.runs.result import Result


class Watcher:
    """Hears how the work is going. This one ignores it all; pass a subclass as `progress`."""

    def note(self, text: str) -> None:
        """Hears a remark for the user, which a command would print as a note."""

    def started(self, jobs: int, seconds: float | None) -> None:
        """Hears that this many jobs begin, and the time limit of them all if there is one."""

    def improved(self, score: Score) -> None:
        """Hears the score of a job's new best allocation. It may be called from another thread."""

    def finished(self, result: Result) -> None:
        """Hears the result of one job: a seed of a solve, or a run of a comparison."""

    def wrote(self, files: list[Path]) -> None:
        """Hears the paths of a plan's files, once they are written."""
