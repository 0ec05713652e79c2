"""What a solve and a bound give back."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.score import Level, Score

Status = Literal["optimal", "time_limit", "stopped", "interrupted", "no_solution", "failed"]


@dataclass(frozen=True)
class Bound:
    """No allocation with at most this leftover and this excess has an objective below `value`.

    `value` is None if the solve was cut short. `level_proven` says that no allocation has a better level.
    """

    value: float | None
    leftover: int
    excess: float
    level_proven: bool
    kind: str
    seconds: float = 0.0
    notes: tuple[str, ...] = ()

    @property
    def level(self) -> Level:
        return Level(self.leftover, self.excess)

    def gap(self, score: Score) -> float | None:
        """As a fraction; None for a score at another level."""
        if self.value is None or score.leftover != self.leftover or abs(score.excess - self.excess) > 1e-9:
            return None
        return relative_gap(score.objective, self.value)

    def closes(self, score: Score) -> bool:
        """Whether this proves the score optimal, to within the solvers' own tolerance of a millionth."""
        gap = self.gap(score)
        return self.level_proven and gap is not None and gap * score.objective <= 1e-6 * (score.objective + 2)


def safely_below(bound: float) -> float:
    """A solver's bound, less ten times its tolerance. No objective is below 0."""
    return max(bound - 1e-7 * abs(bound) - 1e-6, 0.0)


def relative_gap(objective: float, reference: float) -> float:
    return (objective - reference) / objective if objective else 0.0


class Improvement(NamedTuple):
    seconds: float
    iterations: int
    score: Score


@dataclass(frozen=True, eq=False)
class Result:
    """One method's run. `status` says why it ended; `allocation` is None if it found nothing."""

    case: Case
    method: str
    seed: int
    status: Status
    allocation: Allocation | None = None
    seconds: float = 0.0
    iterations: int = 0
    bound: Bound | None = None
    history: tuple[Improvement, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = ()
    error: str = ""
    machine: dict[str, str] = field(default_factory=dict, repr=False)
    parameters: dict[str, Any] = field(default_factory=dict, repr=False)
    extra: dict[str, Any] = field(default_factory=dict, repr=False)  # a method's own statistics

    @property
    def score(self) -> Score | None:
        return self.allocation.score if self.allocation else None

    @property
    def gap(self) -> float | None:
        return self.bound.gap(self.score) if self.bound and self.score else None

    def to_dict(self) -> dict[str, Any]:
        """The figures, ready for JSON."""
        figures = asdict(self.score) if self.score else {}
        return {
            "case": self.case.name,
            "base": self.case.base,
            "method": self.method,
            "priority": self.case.settings.priority,
            **{name: figures.get(name) for name in ("objective", "leftover", "excess", "violation_pct")},
            "bound": self.bound.value if self.bound else None,
            "gap": self.gap,
            "level_proven": bool(self.bound and self.bound.level_proven),
            **{name: getattr(self, name) for name in ("seconds", "iterations", "seed", "status", "error", "machine")},
            "parameters": self.parameters,
            "notes": list(self.notes),
        }
