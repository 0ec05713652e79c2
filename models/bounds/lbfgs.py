"""Maximising a smooth function within limits on each variable, by projected L-BFGS."""

from collections.abc import Callable

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds.kernels.two_loop import two_loop

MEMORY = 12  # steps
ENOUGH_RISE = 1e-4  # of what the gradient promises for a step: Armijo's condition
STALL_STEPS = 8
STALL = 0.03  # it ends when so many steps gain less than this times the first scale
SHORTEST_STEP = 1e-7

Smooth = Callable[[Array], tuple[float, Array]]  # a point's value and gradient


def _dot(one: Array, other: Array) -> float:
    """Not by BLAS, which would start threads on the cores that the search has."""
    return float(np.einsum("i,i", one, other))


class _Memory:
    """The latest steps and how the gradient fell over each, which stand for the inverse Hessian."""

    def __init__(self, variables: int, scale: float) -> None:
        self._steps = np.zeros((MEMORY, variables))
        self._falls = np.zeros((MEMORY, variables))
        self._curvatures = np.zeros(MEMORY)
        self._work = np.zeros(MEMORY)
        self._scale = scale
        self._count = 0

    def direction(self, gradient: Array, free: Array) -> Array:
        """The quasi-Newton direction in the variables that are `free`."""
        direction = gradient * free
        ages = np.arange(min(self._count, MEMORY))
        newest_first = (self._count - 1 - ages) % MEMORY
        two_loop(direction, self._steps, self._falls, self._curvatures, newest_first, self._scale, self._work)
        return np.asarray(direction * free)

    def add(self, step: Array, fall: Array) -> None:
        """Remember a step. Where the function was flat along it, take longer ones instead."""
        curvature = _dot(step, fall)
        if curvature <= 1e-9 * _dot(step, step):
            self._scale *= 3
            return
        row = self._count % MEMORY
        self._steps[row] = step
        self._falls[row] = fall
        self._curvatures[row] = curvature
        self._scale = curvature / _dot(fall, fall)
        self._count += 1


def maximise(
    function: Smooth, point: Array, limits: tuple[Array, Array], scale: float, stop: Callable[[], bool]
) -> Array:
    """The best point found from this one, between the lowest and the highest that `limits` gives.

    `scale` is one over the likely curvature. `stop` is asked before each further evaluation.
    """
    lowest, highest = limits
    value, gradient = function(point)
    memory = _Memory(len(point), scale)
    values = [value]
    while len(values) <= STALL_STEPS or value - values[-1 - STALL_STEPS] > STALL * scale:
        free = np.where(gradient > 0, point < highest, point > lowest)
        direction = memory.direction(gradient, free)
        length = 1.0
        while True:
            if stop() or length < SHORTEST_STEP:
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
