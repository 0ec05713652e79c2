"""Numbers as text. A missing one is empty."""

import math
from typing import Any


def is_missing(value: Any) -> bool:
    return value is None or (not isinstance(value, str) and (str(value) == "<NA>" or math.isnan(value)))


def figure(value: Any, decimals: int = 2) -> str:
    return "" if is_missing(value) else f"{round(value, decimals) + 0:,.{decimals}f}"


def amount(value: Any) -> str:
    """An excess or the like: short, but never 0 unless it is."""
    return "" if is_missing(value) else f"{value:.2g}" if 0 < value < 0.01 else figure(value).removesuffix(".00")


def percent(fraction: Any) -> str:
    return "" if is_missing(fraction) else f"{round(100 * fraction, 1) + 0:.1f}%"
