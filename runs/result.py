"""What a solve and a bound give back, for one base and summed over several."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.best_known import over_record, record_of
from dutyalloc.cases.case import Case
from dutyalloc.cases.earlier import Earlier
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.notebook import html_table
from dutyalloc.cases.score import Level, Score

Status = Literal["optimal", "time_limit", "stopped", "interrupted", "no_solution", "failed"]
GIVEN = "given"  # as the method of an allocation that no run of ours made


@dataclass(frozen=True)
class Bound:
    """No allocation with at most this leftover and this excess has an objective below `value`.

    `value` is None if the solve was cut short. `level_proven` says that no allocation has a better level.
    `lp_own_level` has the LP's figures at a better level that only fractions of duties may reach; it is no bound.
    The bound of a solve with `keep` is only for allocations within its moves.
    """

    value: float | None
    leftover: int
    excess: float
    level_proven: bool
    kind: str
    seconds: float = 0.0
    notes: tuple[str, ...] = ()
    lp_own_level: dict[str, float] | None = field(default=None, compare=False, repr=False)

    @property
    def level(self) -> Level:
        """Its leftover and excess together."""
        return Level(self.leftover, self.excess)

    def gap(self, score: Score | Allocation | Result) -> float | None:
        """(objective - bound) / objective, as a fraction; None for a score at another level."""
        score = score_of(score, "score")
        if self.value is None or score.leftover != self.leftover or abs(score.excess - self.excess) > 1e-9:
            return None
        return relative_gap(score.objective, self.value)

    def closes(self, score: Score) -> bool:
        """Whether this proves the score optimal, to within the solvers' own tolerance of a millionth."""
        gap = self.gap(score)
        return self.level_proven and gap is not None and gap <= 1e-6 and not score.extra_moves

    def is_refuted_by(self, score: Score) -> bool:
        """Whether the score is within the bound's level and yet below its value, which shows the bound wrong."""
        covered = score.leftover <= self.leftover and score.excess <= self.excess + 1e-9
        return covered and self.value is not None and score.objective < self.value * (1 - 1e-12)

    def _repr_html_(self) -> str:
        return html_table({key: value for key, value in asdict(self).items() if value not in (None, ())})


Figures = Mapping[str, Any]


def relative_gap(objective: float, reference: float) -> float:
    return (objective - reference) / objective if objective else 0.0


class Improvement(NamedTuple):
    """A new best score, with the run's seconds and iterations when it was found."""

    seconds: float
    iterations: int
    score: Score


class SolverState(NamedTuple):
    """How far the solver of `mip` or `cpsat` had come by itself, on the objective."""

    seconds: float
    bound: float | None
    nodes: int


class OtherLimit(NamedTuple):
    """What a shorter run reached under another limit on moves; None if it found nothing, or nothing better."""

    max_moves: int
    moved: int | None
    objective: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Replanning:
    """What a solve with `keep` was held to, and what shorter runs reached at half and at twice that limit."""

    earlier: Earlier
    max_moves: int
    is_settled: bool  # whether the moves are within the limit, or else are proven to be the fewest at their level
    other_limits: tuple[OtherLimit, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """One method's run. `status` says why it ended; `allocation` is None if it found nothing."""

    case: Case
    method: str
    seed: int
    status: Status
    allocation: Allocation | None = None
    seconds: float = 0.0
    iterations: int = 0
    bound: Bound | None = None  # the highest that is known at the allocation's level
    history: tuple[Improvement, ...] = ()  # each new best, in order
    notes: tuple[str, ...] = ()
    error: str = ""  # why it failed, if it did
    machine: dict[str, str] = field(default_factory=dict)  # where it ran, and with which versions
    parameters: dict[str, Any] = field(default_factory=dict)
    extra: dict[str, Any] = field(default_factory=dict)  # a method's own statistics
    level_proven: bool = False  # whether no allocation has a better level
    replanning: Replanning | None = None  # after a solve with `keep`
    roster: Any = None  # the allocation's `Roster`, where one was asked for
    solver_history: tuple[SolverState, ...] = ()
    cpu_seconds: float | None = None  # with its solver's or program's; known in a comparison only

    @property
    def moved(self) -> int | None:
        """How many duties left their group, after a solve with `keep`; else None."""
        return self.replanning.earlier.moves(self.allocation) if self.replanning and self.allocation else None

    @property
    def score(self) -> Score | None:
        """The allocation's score, or None if there is no allocation."""
        return self.allocation.score if self.allocation else None

    @property
    def gap(self) -> float | None:
        """The most that could still be gained, as a fraction of the objective.

        It is None while a better level may exist: a gap would then make a poor result look good.
        """
        return self.bound.gap(self.score) if self.bound and self.bound.level_proven and self.score else None

    def to_dict(self) -> dict[str, Any]:
        """The figures, ready for JSON."""
        figures, moves = asdict(self.score) if self.score else {}, dict[str, Any]()
        if own := self.replanning:
            moves = {"moved": self.moved, "max_moves": own.max_moves, "moves_proven": own.is_settled}
            moves["other_limits"] = [limit._asdict() for limit in own.other_limits]
        return {
            "case": self.case.name,
            "base": self.case.base,
            "method": self.method,
            "priority": self.case.settings.priority,
            **{name: figures.get(name) for name in ("objective", "leftover", "excess", "violation_pct", "underfill")},
            "bound": self.bound.value if self.bound else None,
            "gap": self.gap,
            "level_proven": self.level_proven,
            "crowding": figures.get("crowding"),
            **moves,
            **self._solver_figures(),
            **self._record_figures(),
            **{name: getattr(self, name) for name in ("seconds", "iterations", "seed", "status", "error", "machine")},
            "parameters": self.parameters,
            "notes": list(self.notes),
            **(self.roster.to_dict() if self.roster else {}),
        }

    def _record_figures(self) -> dict[str, Any]:
        """For a bundled case. Objectives compare only at the record's level."""
        record = record_of(self.case)
        if record is None:
            return {}
        score = self.score
        over = over_record(score.objective, record.objective) if score and score.level.equals(record.level) else None
        return {"record": record.objective, "over_record": over}

    def _solver_figures(self) -> dict[str, Any]:
        if not self.solver_history:
            return {}
        _, bound, nodes = self.solver_history[-1]
        gap = relative_gap(self.score.objective, bound) if self.score and bound is not None else None
        return {"solver_bound": bound, "solver_gap": gap, "nodes": nodes}

    def __repr__(self) -> str:
        found = f"{self.score.objective:.2f} at {self.score.level}" if self.score else "no allocation"
        return f"<Result of {self.method} on {self.case.name}: {found}, {self.status} after {self.seconds:.1f} s>"

    def _repr_html_(self) -> str:
        figures = self.to_dict()
        del figures["machine"], figures["parameters"]
        return html_table({key: value for key, value in figures.items() if value not in (None, "", [])})


def allocation_of(given: object, name: str) -> Allocation:
    """Wherever an allocation is taken, a result or a roster that has one will do."""
    found = getattr(given, "allocation", given)
    if not isinstance(found, Allocation):
        raise InputError(f"{name}: expected an allocation or a result that has one, found {given!r}")
    return found


def score_of(given: object, name: str) -> Score:
    found = given.score if isinstance(given, Allocation | Result) else given
    if not isinstance(found, Score):
        raise InputError(f"{name}: expected a score, an allocation or a result that has one, found {given!r}")
    return found


def totals(bases: Sequence[Figures], keys: Iterable[str]) -> dict[str, Any]:
    """Each key's sum, or None if a base has no such figure."""
    columns = {key: [base[key] for base in bases] for key in keys}
    return {key: None if None in column else sum(column) for key, column in columns.items()}


def over_bases(bases: Sequence[Figures], keys: Iterable[str], **shared: Any) -> dict[str, Any]:
    """A single base's own figures; or the totals and what is `shared`, with each base's under "bases"."""
    if len(bases) == 1:
        return dict(bases[0])
    return totals(bases, keys) | shared | {"bases": list(bases)}
