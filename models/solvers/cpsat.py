"""The integer model for CP-SAT, which takes whole numbers only.

The rules are exact. Costs are rounded to a ten-thousandth of the highest weight, so CP-SAT's bound on the objective
is lowered by the most that the rounding can add, and it rarely closes the gap entirely.
"""

import math
import time
from collections import defaultdict
from typing import Any

import numpy as np
from ortools.sat import sat_parameters_pb2
from ortools.sat.python import cp_model

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.crews import crews_of
from dutyalloc.cases.parts import LEFT_OVER, RULE_UNITS, Array, Index
from dutyalloc.models.exchange import choice_name
from dutyalloc.models.model import Model
from dutyalloc.models.solvers.highs import Outcome, Steering
from dutyalloc.models.solvers.task import bad_value

SUBSOLVERS = 8  # CP-SAT's neighbourhood searches only start with this many; they take turns on fewer cores
FINE = 1000  # steps in a unit of preference
HIGHEST_FILL = 1e12  # in whole units, so that no sum overflows


def check_option(name: str, value: Any) -> bool:
    """Whether CP-SAT has this parameter. Raises InputError if it cannot have the value."""
    if name not in sat_parameters_pb2.SatParameters.DESCRIPTOR.fields_by_name:
        return False
    try:
        _set_option(cp_model.CpSolver().parameters, name, value)
    except (TypeError, ValueError, AttributeError):
        raise bad_value("CP-SAT", name, value) from None
    return True


def _set_option(parameters: Any, name: str, value: Any) -> None:
    """One of several choices is given by its name, such as PORTFOLIO_SEARCH."""
    is_choice = sat_parameters_pb2.SatParameters.DESCRIPTOR.fields_by_name[name].enum_type is not None
    setattr(parameters, name, getattr(type(parameters), value) if is_choice else value)


class CpSatSolver:
    """Takes a `Model` for its goal, limits and choices, and restates it in whole numbers."""

    def __init__(self, model: Model, workers: int) -> None:
        self.model, self.case, self.workers = model, model.case, workers
        self.cp = cp = cp_model.CpModel()
        self.x = [[cp.new_bool_var("") for _ in members] for members in model.members]
        options: list[list[Any]] = [[] for _ in model.choices]
        for members, variables in zip(model.members, self.x):
            for duty, variable in zip(members, variables):
                options[duty].append(variable)
        for variables in options:
            cp.add_exactly_one(variables)
        self.size = [self._tally(group, np.ones(len(options), np.int64)) for group in range(len(self.case.groups))]
        self._add_places()
        leftover = sum(self.x[-1])
        if model.most_leftover is not None:
            cp.add(leftover <= int(model.most_leftover))
        self.scale, self.slack = (1.0, 0.0)  # of the goal: whole units per unit, and the most that rounding adds
        excess = self._add_rules() if model.goal == "excess" or model.most_excess is not None else 0
        goal = (
            self._add_fairness() if model.goal == "objective" else {"excess": excess, "leftover": leftover}[model.goal]
        )
        if model.regret is not None:
            regrets = (self._floored(at, FINE * self.scale * own, 0) for at, own in enumerate(model.regret.T))
            goal, self.scale = FINE * goal + sum(regrets), FINE * self.scale
        cp.minimize(goal)

    def _sum(self, group: int, values: Array) -> Any:
        return cp_model.LinearExpr.weighted_sum(self.x[group], values[self.model.members[group]].tolist())

    def _tally(self, group: int, values: Array) -> Any:
        """A variable for a group's total, which lets CP-SAT reason about it as a whole number."""
        total = self.cp.new_int_var(0, int(values[self.model.members[group]].sum()), "")
        self.cp.add(total == self._sum(group, values))
        return total

    def _at_least(self, expressions: list[Any], most: float) -> Any:
        variable = self.cp.new_int_var(0, math.ceil(most), "")
        for expression in expressions:
            self.cp.add(variable >= expression)
        return variable

    def _add_places(self) -> None:
        case = self.case
        for group, row, day in np.ndindex(case.places.shape):
            counts = case.counted[group, case.duties.type, row] & (case.duties.weekday == day)
            if counts.any():
                self.cp.add(self._sum(group, counts.astype(np.int64)) <= int(case.places[group, row, day]))

    def _add_rules(self) -> Any:
        case, overs = self.case, []
        scale = math.lcm(60, *(limit.denominator for limits in case.exact_limits for limit in limits))
        for group, limits in enumerate(case.exact_limits):
            for rule, limit in enumerate(limits):
                amounts, per_unit = case.rule_amounts[:, rule], scale // RULE_UNITS[rule]
                load = per_unit * self._sum(group, amounts) - int(per_unit * limit) * self.size[group]
                overs.append(self._at_least([load], 0 if self.model.most_excess == 0 else per_unit * amounts.sum()))
            overs += [scale * lacking for lacking in self._add_crew(group)]
        if self.model.most_excess:
            self.cp.add(sum(overs) <= round(self.model.most_excess * scale))
        if self.model.goal == "excess":
            self.scale = scale
        return sum(overs)

    def _add_crew(self, group: int) -> list[Any]:
        """Gives the people that the group lacks on each weekday on which it can lack any."""
        crews = crews_of(self.case)
        if group not in self.model.moments:
            return []
        keeps_busy = crews.keep_busy(group, np.arange(len(self.case.duties))).astype(np.int64)
        by_day = defaultdict(list)
        for moment in self.model.moments[group]:
            by_day[crews.weekday[moment]].append(self._sum(group, keeps_busy[:, moment]) - int(crews.people[group]))
        most = 0 if self.model.most_excess == 0 else len(keeps_busy)
        return [self._at_least(lacking, most) for lacking in by_day.values()]

    def _add_fairness(self) -> Any:
        case, terms = self.case, self.case.terms
        weights = np.abs(terms.weight * terms.units)[terms.matter]
        self.scale = scale = 10_000 / (weights.max(initial=0) or case.weight_range[1])
        vector, start = case.deviations(terms.weight * terms.matter * scale)
        most = np.abs(vector).sum() + np.abs(start).sum() + 2 * vector.size * (1 + terms.amounts.max())
        unfairness = []
        for group in range(len(self.size)):
            costs = []
            for term in np.flatnonzero(terms.matter):
                sides = [side for side in (1, terms.slope[term]) if side]
                if terms.whole[term]:
                    deviations = self._whole_deviations(group, term, sides)
                else:
                    deviations = [self._floored(group, side * vector[:, term], side * start[term]) for side in sides]
                costs.append(self._at_least(deviations, most))
            unfairness.append(sum(costs))
        worst_weight, whole = case.settings.weights["worst_group"], terms.whole & terms.matter
        rounding = (terms.totals[whole].sum() + whole.sum() * (len(case.duties) + len(case.groups))) / 2
        self.slack = (1 + worst_weight) * rounding
        sizes = zip(self.model.least_sizes.tolist(), self.size)
        lacking = [self._at_least([least - size], least) for least, size in sizes if least]
        fill = math.floor(min(case.settings.weights["fill"] * scale, HIGHEST_FILL))
        return sum(unfairness) + worst_weight * self._at_least(unfairness, most) + fill * sum(lacking)

    def _floored(self, group: int, values: Array, start: float) -> Any:
        return self._sum(group, np.floor(values).astype(np.int64)) + math.floor(start)

    def _whole_deviations(self, group: int, term: Index, sides: list[float]) -> list[Any]:
        terms, deviations = self.case.terms, []
        held = self._tally(group, terms.amounts[:, term].astype(np.int64))
        for side in sides:
            weight = side * terms.weight[term] * self.scale
            when_empty, with_one = self.case.fair_by_size(np.arange(2))[:, term] * weight
            deviations.append(
                round(weight) * held - round(with_one - when_empty) * self.size[group] - round(when_empty)
            )
        return deviations

    def _values(self, solution: Any) -> dict[str, float]:
        return {
            choice_name(duty, group, len(self.size)): float(solution.value(variable))
            for group, (members, variables) in enumerate(zip(self.model.members, self.x))
            for duty, variable in zip(members, variables)
        }

    def _hint(self, start: Allocation, deadline: float) -> None:
        """CP-SAT only takes a start at once if it is complete, so it first works out the other variables."""
        where = np.where(start.groups == LEFT_OVER, len(self.size), start.groups)
        for group, (members, variables) in enumerate(zip(self.model.members, self.x)):
            for duty, variable in zip(members, variables):
                self.cp.add_hint(variable, bool(where[duty] == group))
        solver = self._solver(deadline, 1)
        solver.parameters.fix_variables_to_their_hinted_value = True
        if solver.solve(self.cp) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            self.cp.clear_hints()
            for index, value in enumerate(solver.response_proto.solution):
                self.cp.add_hint(self.cp.get_int_var_from_proto_index(index), value)

    def _solver(self, deadline: float, workers: int) -> Any:
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds = max(deadline - time.monotonic(), 0.0)
        solver.parameters.num_workers = workers
        solver.parameters.catch_sigint_signal = False
        return solver

    def solve(self, deadline: float, steering: Steering) -> Outcome:
        """Its nodes are its branches, which it tells only with a solution and at the end."""
        branches = 0

        def on_solution_callback(solution: Any) -> None:
            nonlocal branches
            branches = max(branches, solution.num_branches)
            steering.on_solution(self.model.allocation(self._values(solution)))
            on_bound(solution.best_objective_bound)
            if steering.enough(self._in_case_units(solution.best_objective_bound)):
                solution.stop_search()

        def on_bound(bound: float) -> None:
            steering.on_bound(self._in_case_units(bound), branches)

        if steering.start is not None:
            self._hint(steering.start, deadline)
        solver = self._solver(deadline, self.workers)
        solver.parameters.random_seed = steering.seed % 2**31
        solver.parameters.interleave_search = self.workers < SUBSOLVERS
        solver.best_bound_callback = on_bound
        for name, value in steering.options.items():
            _set_option(solver.parameters, name, value)
        listener = type(
            "Listener", (cp_model.CpSolverSolutionCallback,), {"on_solution_callback": on_solution_callback}
        )
        status = solver.solve(self.cp, listener())
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(f"CP-SAT refuses the model: {self.cp.validate() or solver.solution_info()}")
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Outcome(False, None, None)
        bound = self._in_case_units(solver.best_objective_bound)
        return Outcome(
            status == cp_model.OPTIMAL, self._values(solver), bound, nodes=max(branches, solver.num_branches)
        )

    def _in_case_units(self, bound: float) -> float:
        return float((bound - self.slack) / self.scale)
