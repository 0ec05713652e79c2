"""Rounding an LP's solution a little at a time, with HiGHS solving the rest again after each step.

Most solvers dive like this at their root. HiGHS does not, and spends its first seconds on cuts instead.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import Array
from dutyalloc.models.solvers.highs import Highs, Status


class Pace(NamedTuple):
    step: float  # the share of the fractional choices that a step makes whole
    kept: float  # the share of the choices that are whole already that it fixes too
    options: dict[str, str]


# On a large model one step of simplex can take longer than interior point takes for all that is not fixed yet.
FINE = Pace(0.04, 0.0, {"solver": "simplex", "presolve": "off"})
COARSE = Pace(0.12, 0.3, {"solver": "ipm", "presolve": "on"})
FINE_UP_TO = 16_000  # nonzeros
HURRY = 0.5  # what is added to a step's share by the time of the deadline
NOISE = 0.3  # on the fractions, so that no two dives are alike
GUIDANCE = 0.25  # what is added to the fraction of a choice that the guide makes
WHOLE = 1e-6


class Diver:
    """Takes a program whose relaxation has just been solved to a vertex. Each dive starts from there."""

    def __init__(self, program: Highs, seed: int) -> None:
        self._program = program
        self._highs = program.highs
        self._random = np.random.default_rng(seed)
        self._choices = program.choice_columns()
        self._root = self._point()
        self._basis = self._highs.getBasis()
        self._pace = FINE if self._highs.getNumNz() <= FINE_UP_TO else COARSE
        program.set_options(**self._pace.options)

    def dive(self, deadline: float, guide: Allocation | None) -> dict[str, float]:
        """The variables' values where it ends. Some are fractions if it met a dead end or the deadline.

        In doubt it leans to the choices of the guide.
        """
        guided = self._program.model.values(guide) if guide else {}
        leaning = GUIDANCE * np.array([guided.get(name, 0) for name in self._program.names])
        began = time.monotonic()
        self._hold(self._choices, 0, 1)
        self._highs.setBasis(self._basis)
        point = self._root
        while len(fractional := self._surest_first(point, leaning)):
            now = time.monotonic()
            if now >= deadline:
                break
            self._keep_some_whole(point)
            share = self._pace.step + HURRY * ((now - began) / (deadline - began)) ** 2
            if not self._step(fractional[: math.ceil(share * len(fractional))], deadline):
                break
            point = self._point()
        return dict(zip(self._program.names, point))

    def _point(self) -> Array:
        return np.array(self._highs.getSolution().col_value)

    def _surest_first(self, point: Array, leaning: Array) -> Array:
        """The columns of the choices that are fractions."""
        values = point[self._choices]
        fractional = self._choices[(values > WHOLE) & (values < 1 - WHOLE)]
        sureness = point[fractional] * (1 + NOISE * self._random.random(len(fractional))) + leaning[fractional]
        return fractional[np.argsort(-sureness)]

    def _keep_some_whole(self, point: Array) -> None:
        made = self._choices[point[self._choices] > 1 - WHOLE]
        self._hold(made[self._random.random(len(made)) < self._pace.kept], 1, 1)

    def _step(self, columns: Array, deadline: float) -> bool:
        """Make all of these choices; failing that the first alone; failing that rule the first out."""
        first = columns[:1]
        tries = [(columns, 1), (first, 1), (first, 0)] if len(columns) > 1 else [(first, 1), (first, 0)]
        for held, value in tries:
            self._hold(held, value, value)
            if self._program.run(deadline) == Status.kOptimal:
                return True
            self._hold(held, 0, 1)
        return False

    def _hold(self, columns: Array, lowest: float, highest: float) -> None:
        count = len(columns)
        self._highs.changeColsBounds(count, columns, np.full(count, float(lowest)), np.full(count, float(highest)))
