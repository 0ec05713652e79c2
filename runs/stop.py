"""When a run ends."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.errors import InputError, check_positive, check_whole, is_number
from dutyalloc.cases.score import FEASIBLE, Level, Score
from dutyalloc.runs.result import Result, score_of


class Target(NamedTuple):
    objective: float
    leftover: int = 0
    excess: float = 0.0

    @classmethod
    def of(cls, given: Any) -> "Target":
        """From what has a score, from (objective, leftover, excess), or from an objective alone, at level (0, 0)."""
        if isinstance(given, Score | Allocation | Result):
            score = score_of(given, "target")
            return cls(score.objective, score.leftover, score.excess)
        parts = tuple(given) if isinstance(given, list | tuple) else (given,)
        if len(parts) not in (1, 3) or not all(is_number(part) and part >= 0 for part in parts):
            raise InputError(f"target: expected an objective, or objective, leftover and excess, found {given!r}")
        return cls(*parts)

    @property
    def level(self) -> Level:
        return Level(self.leftover, self.excess)

    def met_by(self, score: Score) -> bool:
        if not score.level.reaches(self.level, score.priority):
            return False
        return score.objective <= self.objective * (1 + 1e-12) or not self.level.reaches(score.level, score.priority)


@dataclass(frozen=True)
class Stop:
    """A run's stop rules. The first that is met ends it."""

    time_limit: float | None = None  # seconds
    iterations: int | None = None
    no_improvement: int | None = None  # iterations since the last improvement
    first_feasible: bool = False
    target: Target | None = None

    def __post_init__(self) -> None:
        if self.time_limit is not None:
            check_positive("time_limit", self.time_limit)
        for name in ("iterations", "no_improvement"):
            if getattr(self, name) is not None:
                check_whole(name, getattr(self, name), 1)
        if not isinstance(self.first_feasible, bool):
            raise InputError(f"first_feasible: expected true or false, found {self.first_feasible!r}")
        if self.target is not None:
            object.__setattr__(self, "target", Target.of(self.target))

    def __bool__(self) -> bool:
        return self != Stop()

    @property
    def is_sure_to_end(self) -> bool:
        """Whether there is a limit on time or iterations, as a goal alone may never be reached."""
        return bool(self.time_limit or self.iterations or self.no_improvement)

    @property
    def must_repeat(self) -> bool:
        """Whether a count of iterations ends the run. Nothing may then depend on the clock."""
        return bool(self.iterations or self.no_improvement)

    def is_met_by(self, score: Score) -> bool:
        """Whether the score meets `first_feasible` or `target`."""
        return (self.first_feasible and score.level == FEASIBLE) or (
            self.target is not None and self.target.met_by(score)
        )
