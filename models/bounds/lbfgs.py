"""Maximising a smooth function within limits on each variable, by projected L-BFGS."""

import copy
from collections.abc import Callable

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds.kernels.two_loop import sweep

MEMORY = 20  # steps
ENOUGH_RISE = 1e-4  # of what the gradient promises for a step: Armijo's condition
STALL_STEPS = 8
SHORTEST_STEP = 1e-7
FLAT = 1e-9  # a smaller slope is rounding, whose sign must decide nothing
WIDEST = 1e12  # no scale goes beyond this, or below its inverse

Smooth = Callable[[Array], tuple[float, Array]]  # a point's value and gradient


def _dot(one: Array, other: Array) -> float:
    """Not by BLAS, which would start threads on the cores that the search has."""
    return float(np.einsum("i,i", one, other))


class Memory:
    """The latest steps and how the gradient fell over each, which stand for the inverse Hessian.

    They correct a first guess: `precondition`, a symmetric linear map, between two halves of a diagonal. That diagonal
    is learnt from all steps, also the forgotten ones. Ascents on similar functions can hand a memory on.
    """

    def __init__(self, variables: int, precondition: Callable[[Array], Array]) -> None:
        self._precondition = precondition
        self._steps = np.zeros((MEMORY, variables))
        self._falls = np.zeros((MEMORY, variables))
        self._curvatures = np.zeros(MEMORY)
        self._diagonal = np.ones(variables)
        self._scale = 1.0
        self._count = 0

    def copy(self) -> "Memory":
        """A memory that knows the same, and learns by itself from now on."""
        other = copy.copy(self)
        other._steps = self._steps.copy()
        other._falls = self._falls.copy()
        other._curvatures = self._curvatures.copy()
        return other

    def _first_guess(self, vector: Array) -> Array:
        half = np.sqrt(self._diagonal)
        return np.asarray(half * self._precondition(half * vector))

    def direction(self, gradient: Array, free: Array) -> Array:
        """The quasi-Newton direction in the variables that are `free`."""
        ages = np.arange(min(self._count, MEMORY))
        newest_first = (self._count - 1 - ages) % MEMORY
        shares = np.zeros(MEMORY)
        direction = gradient * free
        sweep(direction, newest_first, self._steps, self._falls, self._curvatures, shares)
        direction = self._scale * self._first_guess(direction * free)
        sweep(direction, newest_first[::-1].copy(), self._falls, self._steps, self._curvatures, shares)
        return np.asarray(direction * free)

    def add(self, step: Array, fall: Array) -> None:
        """Remember a step. Where the function was flat along it, take longer ones instead."""
        curvature = _dot(step, fall)
        if curvature <= 1e-9 * _dot(step, step):
            self._scale = min(3 * self._scale, WIDEST)
            return
        row = self._count % MEMORY
        self._steps[row] = step
        self._falls[row] = fall
        self._curvatures[row] = curvature
        self._count += 1
        self._learn_diagonal(step, fall, curvature)
        self._scale = curvature / _dot(fall, self._first_guess(fall))

    def _learn_diagonal(self, step: Array, fall: Array, curvature: float) -> None:
        """Scale the diagonal Hessian to this step, and keep the diagonal of its BFGS update."""
        hessian = _dot(fall, self._diagonal * fall) / curvature / self._diagonal
        expected_fall = hessian * step
        hessian += fall**2 / curvature - expected_fall**2 / _dot(step, expected_fall)
        self._diagonal = 1 / np.clip(hessian, 1 / WIDEST, WIDEST)

    def forget_steps(self) -> None:
        """Go back to the first guess."""
        self._count = 0


def maximise(
    function: Smooth, point: Array, limits: tuple[Array, Array], memory: Memory, stall: float, stop: Callable[[], bool]
) -> Array:
    """The best point found from this one, between the lowest and the highest that `limits` gives.

    It ends when `STALL_STEPS` steps gain less than `stall`, or when `stop` says so before an evaluation.
    """
    lowest, highest = limits
    value, gradient = function(point)
    values = [value]
    while len(values) <= STALL_STEPS or value - values[-1 - STALL_STEPS] > stall:
        free = np.where(gradient > FLAT, point < highest, point > lowest)
        direction = memory.direction(gradient, free)
        length = 1.0
        while True:
            if stop():
                return point
            if length < SHORTEST_STEP:
                memory.forget_steps()
                return point
            trial = np.minimum(np.maximum(point + length * direction, lowest), highest)
            step = trial - point
            trial_value, trial_gradient = function(trial)
            if trial_value > value + ENOUGH_RISE * max(_dot(gradient, step), 0):
                break
            length *= 0.3
        memory.add(step, (gradient - trial_gradient) * free)
        point = trial
        value = trial_value
        gradient = trial_gradient
        values.append(value)
    return point
