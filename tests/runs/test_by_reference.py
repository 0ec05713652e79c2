"""Arrays that kernels get through one pointer, against NumPy."""

from dataclasses import dataclass

import numba
import numpy as np
import pytest

from dutyalloc.runs.by_reference import ByReference


@dataclass(frozen=True)
class Things(ByReference):
    table: np.ndarray
    factor: float
    flags: np.ndarray
    offset: int
    sums: np.ndarray


@numba.njit(boundscheck=True)
def add_up(things, rows):
    for row in range(rows):
        for column in range(things.table.shape[1]):
            for depth in range(things.table.shape[2]):
                if things.flags[column]:
                    things.sums[row] += things.factor * things.table[row, column, depth] + things.offset
    return len(things.sums)


def test_a_kernel_reads_and_writes_what_numpy_does_and_its_indices_can_be_checked():
    table = np.arange(-10, 14, dtype=np.int16).reshape(2, 3, 4)
    things = Things(table, -0.25, np.array([True, False, True]), -7, np.zeros(2))
    assert add_up(things, 2) == 2
    assert things.sums.tolist() == (-0.25 * table - 7)[:, things.flags].sum(axis=(1, 2)).tolist()
    with pytest.raises(IndexError):
        add_up(things, 3)
