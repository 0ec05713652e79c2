"""The answer to "how can this duty move?", as objects and as JSON."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import LEFT_OVER
from dutyalloc.cases.score import Score
from dutyalloc.planner.suggestions import choice
from dutyalloc.planner.suggestions.effects import group_data
from dutyalloc.planner.suggestions.moves import Way, applied, drops_a_duty, is_swap
from dutyalloc.planner.suggestions.obstacles import Obstacle, obstacles
from dutyalloc.planner.suggestions.search import MOST_MOVES, Search


@dataclass(frozen=True, eq=False, repr=False)
class Suggestion:
    """One way to move the duty. `allocation` is the plan once it is carried out."""

    plan: Allocation
    way: Way

    @cached_property
    def allocation(self) -> Allocation:
        return applied(self.plan, self.way)

    @property
    def score(self) -> Score:
        return self.allocation.score

    @property
    def kind(self) -> str:
        if len(self.way) == 1:
            return "move"
        return "swap" if is_swap(self.way) else "chain"

    @property
    def changes(self) -> list[dict[str, Any]]:
        """An empty group means left over."""
        duties, was, now = self.plan.case.duties, self.plan.group_names(), self.allocation.group_names()
        return [
            {"duty": duties.name[duty], "weekday": int(duties.weekday[duty]) + 1, "group": now[duty], "from": was[duty]}
            for duty, _, _ in self.way
        ]

    @property
    def touched(self) -> list[int]:
        """The groups that give or take a duty."""
        sides = dict.fromkeys(group for move in self.way for group in (move.giver, move.taker))
        return [group for group in sides if group != LEFT_OVER]

    def to_dict(self) -> dict[str, Any]:
        groups = [group_data(self.plan, self.allocation, group) for group in self.touched]
        return {"kind": self.kind, "changes": self.changes, **_figures(self.allocation), "groups": groups}

    def __repr__(self) -> str:
        duties = ", ".join(self.plan.case.duties.label(move.duty) for move in self.way)
        return f"<Suggestion, a {self.kind} of {duties}: {self.score.objective:.2f} at {self.score.level}>"


@dataclass(frozen=True, eq=False, repr=False)
class Advice:
    plan: Allocation
    duty: int
    to: int | None
    suggestions: list[Suggestion]  # legal, and best first
    compromises: list[Suggestion]  # they keep the hard rules but worsen the level; only if it is not `solved`
    obstacles: list[Obstacle]  # to a single move
    tried: dict[int, int]  # a number of moves -> the ways of that length that were looked at

    @property
    def solved(self) -> bool:
        return _solves(self.suggestions)

    @property
    def impossible(self) -> bool:
        """Whether no chain of any length can do it, as none of the groups in question admits the duty."""
        return not self.tried[1]

    def to_dict(self) -> dict[str, Any]:
        case = self.plan.case
        return {
            "case": case.name,
            "base": case.base,
            "duty": case.duties.name[self.duty],
            "weekday": int(case.duties.weekday[self.duty]) + 1,
            "from": self.plan.group_names()[self.duty],
            "to": None if self.to is None else case.groups[self.to].name,
            "before": _figures(self.plan),
            "suggestions": [suggestion.to_dict() for suggestion in self.suggestions],
            "compromises": [compromise.to_dict() for compromise in self.compromises],
            "obstacles": [obstacle._asdict() for obstacle in self.obstacles],
            "impossible": self.impossible,
            "tried": [{"moves": moves, "ways": ways} for moves, ways in self.tried.items()],
        }

    def __repr__(self) -> str:
        return f"<Advice for duty {self.plan.case.duties.label(self.duty)}: {len(self.suggestions)} suggested>"


def advise(plan: Allocation, duty: int, to: int | None, most: int) -> Advice:
    takers = np.arange(len(plan.case.groups)) if to is None else np.array([to])
    search = Search(plan, duty, takers)
    suggestions = [Suggestion(plan, way) for way in choice.best_ways(plan, search.found, most)]
    levels = [suggestion.score.level for suggestion in suggestions]
    nearest = [] if _solves(suggestions) else choice.compromises(plan, search.found, levels)
    return Advice(
        plan,
        duty,
        to,
        suggestions,
        compromises=[Suggestion(plan, way) for way in nearest],
        obstacles=obstacles(plan, duty, takers.tolist()),
        tried={moves: search.tried[moves] for moves in range(1, MOST_MOVES + 1)},
    )


def _solves(suggestions: list[Suggestion]) -> bool:
    """To leave another duty over instead is legal, but seldom what was hoped for."""
    return not all(drops_a_duty(suggestion.way) for suggestion in suggestions)


def _figures(allocation: Allocation) -> dict[str, Any]:
    keys = ("objective", "leftover", "excess", "violation_pct", "underfill")
    return {key: getattr(allocation.score, key) for key in keys} | {"hard_faults": allocation.hard_faults}
