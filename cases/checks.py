"""Checks on the numbers that a caller passes."""

import math
from numbers import Integral, Real
from typing import Any

from dutyalloc.cases.errors import InputError


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def check_whole(name: str, value: Any, least: int) -> None:
    if not isinstance(value, Integral) or isinstance(value, bool) or not least <= int(value) < 2**62:
        raise InputError(f"{name}: expected a whole number of {least} or more, found {value!r}")


def check_positive(name: str, value: Any) -> None:
    if not is_number(value) or value <= 0:
        raise InputError(f"{name}: expected a number above 0, found {value!r}")
