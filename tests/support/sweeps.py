"""Sweeps over random cases, of which `make test` takes the first few and `make test-all` the rest."""

import pytest


def slow(*values):
    """One case of a parametrised test, for `make test-all` only."""
    return pytest.param(*values, marks=pytest.mark.slow)


def seeds(count, quick):
    """Runs a test with each `seed` below `count`. Those from `quick` on are slow."""
    return pytest.mark.parametrize("seed", [*range(quick), *map(slow, range(quick, count))])
