"""The integer model, in PuLP. Its relaxation, its export and the hybrid's parts all come from here."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pulp

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.crews import CREW, crews_of
from dutyalloc.cases.parts import DAYS, LEFT_OVER, ROWS, RULE_UNITS, RULES, Array, Index
from dutyalloc.models.exchange import choice_name
from dutyalloc.models.limits import solver_unit


def weighted(variables: Iterable[Any], weights: Iterable[Any]) -> Any:
    return pulp.lpSum(variable * float(weight) for variable, weight in zip(variables, weights) if weight)


class Model:
    """Minimise `goal`, which is "leftover", "excess", "moves" or "objective", within limits on leftover and excess.
    The objective is also within the case's limit on moves, if it has one.

    `choices` (duty x groups and then left over) narrows where each duty may go. The problem's objective is in
    multiples of `unit`, which by default suits a solver.
    """

    def __init__(
        self,
        case: Case,
        goal: str,
        leftover: float | None,
        excess: float | None,
        choices: Array | None = None,
        unit: float | None = None,
    ) -> None:
        self.case, self.goal, self.most_leftover, self.most_excess = case, goal, leftover, excess
        self.unit = unit or (solver_unit(case) if goal == "objective" else 1.0)
        self.ceilings: dict[str, float] = {}  # for the variables without an upper bound: what no allocation exceeds
        self.problem = pulp.LpProblem("dutyalloc", pulp.LpMinimize)
        self.choices = np.column_stack([case.admits, case.duties.pin < 0]) if choices is None else choices
        self.members = [np.flatnonzero(column) for column in self.choices.T]
        self.x = [
            [self.variable(choice_name(duty, group, len(case.groups)), 1, True) for duty in members]
            for group, members in enumerate(self.members)
        ]
        self.regret: Array | None = None
        self.size: list[Any] = []
        self.least_sizes = np.zeros(len(case.groups), np.int64)
        self.over, self.up, self.down = (dict[tuple[int, Index], Any]() for _ in range(3))
        self.moments: dict[int, Array] = {}  # by group: those at which it has a count of its busy people
        self._add_assignment()
        for group in range(len(case.groups)):
            self.size.append(self.variable(f"size_{group}", len(self.members[group]), True))
            self.add(f"count_{group}", pulp.lpSum(self.x[group]) - self.size[group] == 0)
            self._add_places(group)
            if goal == "excess" or excess is not None:
                self._add_rules(group)
                self._add_crew(group)
        goals = {"leftover": pulp.lpSum(self.x[-1]), "excess": pulp.lpSum(self.over.values())}
        if case.keep and goal in ("moves", "objective"):
            home = case.keep.home
            away = (self.total(group, (home != LEFT_OVER) & (home != group)) for group in range(len(self.x)))
            goals["moves"] = pulp.lpSum(away) + 0 * self.size[0]
            if goal == "objective":
                self.add("moves", goals["moves"] <= case.keep.most)
        if leftover is not None and self.x[-1]:
            self.add("leftover", goals["leftover"] <= float(leftover))
        if excess:
            self.add("excess", goals["excess"] <= float(excess))
        self.problem += self._add_fairness() if goal == "objective" else goals[goal] + 0 * self.size[0]

    def variable(self, name: str, most: float | None = None, whole: bool = False) -> Any:
        return self.problem.add_variable(name, 0, most, "Integer" if whole else "Continuous")

    def amount(self, name: str, ceiling: float) -> Any:
        self.ceilings[name] = float(ceiling)
        return self.variable(name)

    def cost(self, weight: float) -> float:
        """In the model's unit, and rounded so that multiplying all weights gives the very same model."""
        return float(f"{weight / self.unit:.12g}")

    def prefer(self, preference: Array) -> None:
        """Add to the goal what is given up of this preference, which is duty x (groups, then left over)."""
        self.regret = preference.max(axis=1, keepdims=True) - preference
        given_up = (self.total(group, self.regret[:, group]) for group in range(len(self.x)))
        self.problem.setObjective(self.problem.objective + pulp.lpSum(given_up))

    def add(self, name: str, constraint: Any) -> None:
        self.problem += constraint, name

    def total(self, group: int, values: Array) -> Any:
        """The sum of a value per duty over the group's duties."""
        return weighted(self.x[group], values[self.members[group]].tolist())

    def _add_assignment(self) -> None:
        options: list[list[Any]] = [[] for _ in self.choices]
        for members, variables in zip(self.members, self.x):
            for duty, variable in zip(members, variables):
                options[duty].append(variable)
        for number, variables in enumerate(options):
            self.add(f"duty_{number}", pulp.lpSum(variables) == 1)

    def _add_places(self, group: int) -> None:
        case, members = self.case, self.members[group]
        for row, day in np.ndindex(4, 7):
            counts = case.counted[group, case.duties.type[members], row] & (case.duties.weekday[members] == day)
            if counts.any():
                used = pulp.lpSum(self.x[group][index] for index in np.flatnonzero(counts))
                self.add(f"places_{group}_{ROWS[row]}_{DAYS[day]}", used <= int(case.places[group, row, day]))

    def _add_rules(self, group: int) -> None:
        for rule, name in enumerate(RULES):
            load = self.total(group, self.case.rule_amounts[:, rule])
            load -= self.size[group] * float(self.case.limits[group, rule])
            if self.most_excess != 0:
                self.over[group, rule] = self.amount(f"over_{group}_{rule}", self.case.rule_amounts[:, rule].sum())
                load -= self.over[group, rule] * RULE_UNITS[rule]
            self.add(f"{name}_{group}", load <= 0)

    def _add_crew(self, group: int) -> None:
        """Each moment's busy people are counted from the previous moment's, so a duty stands in few rows."""
        crews = crews_of(self.case)
        people = int(crews.people[group])
        if not people:
            return
        keeps_busy = crews.keep_busy(group, self.members[group])
        most = keeps_busy.sum(axis=0)
        moments = self.moments[group] = np.flatnonzero(most > people)
        lacking: dict[int, Any] = {}
        if self.most_excess != 0 and len(moments):
            days = np.unique(crews.weekday[moments]).tolist()
            lacking = {day: self.variable(f"lacking_{group}_{day}", int(most.max()), True) for day in days}
            self.over[group, CREW] = self.variable(f"over_{group}_{CREW}", 7 * int(most.max()), True)
            self.add(f"crowding_{group}", pulp.lpSum(lacking.values()) - self.over[group, CREW] <= 0)
        changes = np.diff(keeps_busy[:, moments].astype(np.int8), axis=1, prepend=0)
        before = 0
        for moment, change in zip(moments, changes.T):
            busy = self.variable(f"busy_{group}_{moment}", int(most[moment]) if lacking else people)
            changing = np.flatnonzero(change)
            more = weighted((self.x[group][index] for index in changing), change[changing])
            self.add(f"at_work_{group}_{moment}", more + before - busy == 0)
            if lacking:
                self.add(f"crew_{group}_{moment}", busy - lacking[crews.weekday[moment]] <= people)
            before = busy

    def _add_fairness(self) -> Any:
        case, terms = self.case, self.case.terms
        self.whole = np.flatnonzero(terms.whole & terms.matter)
        self.whole_cost = [self._add_whole_terms(group) for group in range(len(case.groups))]
        vector, start = case.deviations(np.sign(terms.weight) / terms.units)
        vector = np.where(np.abs(vector) > 1e-9, vector, 0)
        worst, total = self.amount("worst", np.abs(terms.weight) @ terms.totals / self.unit), []
        for group, whole_cost in enumerate(self.whole_cost):
            costs = [
                self._add_cost(group, term, self.total(group, vector[:, term]) + float(start[term]))
                for term in np.flatnonzero(~terms.whole & terms.matter)
            ]
            total.append(pulp.lpSum(costs) + whole_cost)
            self.add(f"worst_{group}", total[-1] - worst <= 0)
        return pulp.lpSum(total) + worst * float(case.settings.weights["worst_group"]) + self._add_underfill()

    def _add_underfill(self) -> Any:
        """Least sizes only rise with the number placed, so those at the most left over hold for every solution."""
        case, lacking = self.case, []
        leftover = len(case.duties) if self.most_leftover is None else math.ceil(self.most_leftover - 1e-3)
        if case.settings.weights["fill"]:
            self.least_sizes = case.least_sizes(leftover)
        for group in np.flatnonzero(self.least_sizes):
            lacking.append(self.amount(f"lacks_{group}", self.least_sizes[group]))
            self.add(f"least_size_{group}", self.size[group] + lacking[-1] >= int(self.least_sizes[group]))
        return pulp.lpSum(lacking) * self.cost(case.settings.weights["fill"])

    def _add_cost(self, group: int, term: Index, deviation: Any) -> Any:
        terms = self.case.terms
        unfair = self.amount(f"unfair_{group}_{term}", terms.totals[term] / terms.units[term])
        self.add(f"share_{group}_{term}", deviation - unfair <= 0)
        if slope := float(terms.slope[term]):
            self.add(f"other_side_{group}_{term}", deviation * slope - unfair <= 0)
        return unfair * self.cost(abs(terms.weight[term]) * terms.units[term])

    def _add_whole_terms(self, group: int) -> Any:
        """These are written with the group's size, which keeps their rows short. Gives their cost."""
        terms, costs = self.case.terms, []
        fair_when_empty, fair_with_one = self.case.fair_by_size(np.arange(2))
        for term in self.whole:
            up = self.up[group, term] = self.amount(f"up_{group}_{term}", terms.totals[term])
            down = self.down[group, term] = self.amount(f"down_{group}_{term}", terms.totals[term])
            held = self.total(group, terms.amounts[:, term])
            held -= self.size[group] * float(fair_with_one[term] - fair_when_empty[term])
            self.add(f"share_{group}_{term}", held - up + down == float(fair_when_empty[term]))
            costs.append(weighted((up, down), (self.cost(terms.above[term]), self.cost(terms.below[term]))))
        return pulp.lpSum(costs)

    def values(self, allocation: Allocation) -> dict[str, float]:
        """Every variable's value in an allocation, by name; those that are 0 may be missing."""
        parts, groups = allocation.parts, len(self.case.groups)
        values = {choice_name(duty, group, groups): 1.0 for duty, group in enumerate(allocation.groups)}
        values |= {f"size_{group}": size for group, size in enumerate(parts.size)}
        values["worst"] = parts.unfairness.max() / self.unit
        values |= {f"lacks_{group}": max(lack, 0) for group, lack in enumerate(self.least_sizes - parts.size)}
        deviation, weights = parts.amounts - parts.fair, np.abs(self.case.terms.weight)
        unfair = parts.cost / np.where(weights, weights * self.case.terms.units, 1)
        for name, table in (("over", parts.excess), ("unfair", unfair), ("up", deviation), ("down", -deviation)):
            values |= {f"{name}_{group}_{column}": table[group, column] for group, column in np.argwhere(table > 0)}
        if self.moments:
            crews = crews_of(self.case)
            busy = crews.busy(allocation.groups)
            lacking = crews.lacking(allocation.groups)
            for group, moments in self.moments.items():
                values |= {f"busy_{group}_{moment}": busy[group, moment] for moment in moments}
                values |= {f"lacking_{group}_{day}": lacking[group, day] for day in range(7)}
        return values

    def fractions(self, value_of: dict[str, float]) -> Array:
        """Duty x (groups, then left over): how much of each duty a solution puts there."""
        fractions = np.zeros(self.choices.shape)
        for group, (members, variables) in enumerate(zip(self.members, self.x)):
            fractions[members, group] = [value_of[variable.name] for variable in variables]
        return fractions

    def allocation(self, value_of: dict[str, float]) -> Allocation:
        chosen = self.fractions(value_of).argmax(axis=1)
        return Allocation(self.case, np.where(chosen == len(self.case.groups), LEFT_OVER, chosen))
