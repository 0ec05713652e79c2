"""The two loops of L-BFGS."""

from dutyalloc.cases.parts import Array
from dutyalloc.runs.compiled import inlined, kernel


@inlined
def _dot(table: Array, row: int, vector: Array) -> float:
    total = 0.0
    for at in range(len(vector)):
        total += table[row, at] * vector[at]
    return total


@inlined
def _add(vector: Array, factor: float, table: Array, row: int) -> None:
    for at in range(len(vector)):
        vector[at] += factor * table[row, at]


@kernel
def two_loop(
    direction: Array, steps: Array, falls: Array, curvature: Array, newest_first: Array, scale: float, work: Array
) -> None:
    """Turn a gradient into a quasi-Newton direction in place, given earlier steps and the gradient's fall on each."""
    for row in newest_first:
        work[row] = _dot(steps, row, direction) / curvature[row]
        _add(direction, -work[row], falls, row)
    for at in range(len(direction)):
        direction[at] *= scale
    for turn in range(len(newest_first) - 1, -1, -1):
        row = newest_first[turn]
        _add(direction, work[row] - _dot(falls, row, direction) / curvature[row], steps, row)
