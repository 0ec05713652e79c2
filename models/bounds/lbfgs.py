"""Maximising a smooth function within limits on each variable, by projected L-BFGS."""

from collections.abc import Callable

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds.kernels.two_loop import bend

MEMORY = 12
ENOUGH_RISE = 1e-4  # of what the gradient promises for a step
STALL_STEPS, STALL = 8, 0.03  # it ends when so many steps gain less than this times the softness
SHORTEST_STEP = 1e-7

Smooth = Callable[[Array], tuple[float, Array]]  # a point's value and gradient


def _dot(one: Array, other: Array) -> float:
    """Not by BLAS, which would start threads on the cores that the search has."""
    return float(np.einsum("i,i", one, other))


def climb(
    function: Smooth, point: Array, limits: tuple[Array, Array], softness: float, stop: Callable[[], bool]
) -> Array:
    """`stop` is asked before each further evaluation. `softness` is one over the likely curvature."""
    (lowest, highest), (value, gradient) = limits, function(point)
    steps, falls = np.zeros((2, MEMORY, len(point)))
    curvature, work = np.zeros((2, MEMORY))
    scale, taken, values = softness, 0, [value]
    while len(values) <= STALL_STEPS or value - values[-1 - STALL_STEPS] > STALL * softness:
        free = np.where(gradient > 0, point < highest, point > lowest)
        direction = gradient * free
        bend(direction, steps, falls, curvature, (taken - 1 - np.arange(min(taken, MEMORY))) % MEMORY, scale, work)
        direction *= free
        length = 1.0
        while True:
            if stop() or length < SHORTEST_STEP:
                return point
            trial = np.minimum(np.maximum(point + length * direction, lowest), highest)
            step, (reached, slope) = trial - point, function(trial)
            if reached > value + ENOUGH_RISE * max(_dot(gradient, step), 0):
                break
            length *= 0.3
        fall = (gradient - slope) * free
        if (bent := _dot(step, fall)) > 1e-9 * _dot(step, step):
            row, taken, scale = taken % MEMORY, taken + 1, bent / _dot(fall, fall)
            steps[row], falls[row], curvature[row] = step, fall, bent
        else:
            scale *= 3
        point, value, gradient = trial, reached, slope
        values.append(value)
    return point
