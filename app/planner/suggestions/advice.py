"""The answer to "how can this duty move?", as objects and as JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import LEFT_OVER
from dutyalloc.cases.score import Score
from dutyalloc.planner.suggestions import choice
from dutyalloc.planner.suggestions.effects import group_data
from dutyalloc.planner.suggestions.moves import Moves, applied, drops_a_duty, is_swap
from dutyalloc.planner.suggestions.obstacles import Obstacle, obstacles
from dutyalloc.planner.suggestions.search import MOST_MOVES, BeamSearch
from dutyalloc.planner.suggestions.several_days import DaysSearch


@dataclass(frozen=True, eq=False, repr=False)
class Suggestion:
    """Moves that get the duty elsewhere. `way` has them by index, and `changes` by name."""

    plan: Allocation
    way: Moves
    _days: int = 1  # so many moves, the first ones, are of the duty that was asked for

    @cached_property
    def allocation(self) -> Allocation:
        """The plan once the moves are made."""
        return applied(self.plan, self.way)

    @property
    def score(self) -> Score:
        """That allocation's score."""
        return self.allocation.score

    @property
    def kind(self) -> str:
        """One of "move", "swap" and "chain"."""
        if len(self.way) == self._days:
            return "move"
        return "swap" if is_swap(self.way, self._days) else "chain"

    @property
    def changes(self) -> list[dict[str, Any]]:
        """For each move its `duty`, `weekday`, new `group`, and the group it is `from`. An empty one is left over."""
        duties = self.plan.case.duties
        givers = self.plan.group_names()
        takers = self.allocation.group_names()
        changes = []
        for move in self.way:
            name = duties.name[move.duty]
            weekday = int(duties.weekday[move.duty]) + 1
            changes.append({"duty": name, "weekday": weekday, "group": takers[move.duty], "from": givers[move.duty]})
        return changes

    @property
    def touched(self) -> list[int]:
        """The indices of the groups that give or take a duty."""
        sides = []
        for move in self.way:
            sides += [move.giver, move.taker]
        return [group for group in dict.fromkeys(sides) if group != LEFT_OVER]

    def to_dict(self) -> dict[str, Any]:
        """Its entry in `suggest --json`."""
        groups = [group_data(self.plan, self.allocation, group) for group in self.touched]
        return {"kind": self.kind, "changes": self.changes, **_figures(self.allocation), "groups": groups}

    def __repr__(self) -> str:
        duties = ", ".join(self.plan.case.duties.label(move.duty) for move in self.way)
        return f"<Suggestion, a {self.kind} of {duties}: {self.score.objective:.2f} at {self.score.level}>"


@dataclass(frozen=True, eq=False, repr=False)
class Advice:
    """How a duty of the plan can get to the group `to`, or to any other if that is None. Both are indices.

    Of a duty on several days, `duty` is the first.
    """

    plan: Allocation
    duty: int
    to: int | None
    suggestions: list[Suggestion]  # legal, and best first
    compromises: list[Suggestion]  # they keep the hard rules but worsen the level; only if it is not `solved`
    obstacles: list[Obstacle]  # to a single move
    tried: dict[int, int]  # a number of moves -> the candidates of that length that were looked at
    _duties: tuple[int, ...]  # one for each day that was asked for

    @property
    def solved(self) -> bool:
        """Whether a suggestion moves the duty without leaving another over."""
        return _solves(self.suggestions)

    @property
    def impossible(self) -> bool:
        """Whether no chain of any length can do it, as none of the groups in question admits the duty."""
        return not any(self.tried.values())

    def to_dict(self) -> dict[str, Any]:
        """What `suggest --json` prints."""
        case = self.plan.case
        return {
            "case": case.name,
            "base": case.base,
            "duty": case.duties.name[self.duty],
            "weekday": int(case.duties.weekday[self.duty]) + 1,
            "weekdays": [int(case.duties.weekday[duty]) + 1 for duty in self._duties],
            "from": self.plan.group_names()[self.duty],
            "to": None if self.to is None else case.groups[self.to].name,
            "before": _figures(self.plan),
            "suggestions": [suggestion.to_dict() for suggestion in self.suggestions],
            "compromises": [compromise.to_dict() for compromise in self.compromises],
            "obstacles": [obstacle._asdict() for obstacle in self.obstacles],
            "impossible": self.impossible,
            "tried": [{"moves": length, "ways": count} for length, count in self.tried.items()],
        }

    def __repr__(self) -> str:
        return f"<Advice for duty {self.plan.case.duties.label(self.duty)}: {len(self.suggestions)} suggested>"


def asked_duties(advice: Advice) -> tuple[int, ...]:
    """The duty on each of the days that were asked for."""
    return advice._duties


def advise(plan: Allocation, duties: Sequence[int], to: int | None, most: int) -> Advice:
    """Advice with up to `most` suggestions for getting a duty of the plan to the group `to`, or else to any other.

    `duties` has that duty on one day or on several, which must then all end in one group.
    """
    takers = list(range(len(plan.case.groups))) if to is None else [to]
    if len(duties) == 1:
        search = BeamSearch(plan)
        candidates = search.run(duties[0], np.array(takers))
        ways = choice.best_legal(plan, candidates, most)
        tried = {length: search.tried[length] for length in range(1, MOST_MOVES + 1)}
    else:
        days_search = DaysSearch(plan, duties)
        candidates = days_search.run(takers)
        ways = choice.best_for_days(plan, candidates, duties, most)
        tried = dict(sorted(days_search.tried.items()))

    def suggestion(moves: Moves) -> Suggestion:
        return Suggestion(plan, moves, sum(move.duty in duties for move in moves))

    suggestions = list(map(suggestion, ways))
    compromises = []
    if not _solves(suggestions):
        offered = [own.score.level for own in suggestions]
        compromises = list(map(suggestion, choice.compromises(plan, candidates, offered)))
    in_the_way = obstacles(plan, duties, takers)
    return Advice(plan, duties[0], to, suggestions, compromises, in_the_way, tried, tuple(duties))


def _solves(suggestions: list[Suggestion]) -> bool:
    """To leave another duty over instead is legal, but seldom what was hoped for."""
    return not all(drops_a_duty(suggestion.way) for suggestion in suggestions)


def _figures(allocation: Allocation) -> dict[str, Any]:
    keys = ("objective", "leftover", "excess", "violation_pct", "underfill", "crowding")
    figures = {key: getattr(allocation.score, key) for key in keys}
    figures["hard_faults"] = allocation.hard_faults
    return figures
