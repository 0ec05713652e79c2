"""Numbers as text. A missing one is empty."""

import math
from functools import lru_cache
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


class Number(str):
    """A number as it is printed. A workbook holds its `value`, which the number format `pattern` prints alike."""

    value: float
    pattern: str


@lru_cache(maxsize=1 << 14)
def shown_as(text: str, value: float, pattern: str) -> Number:
    cell = Number(text)
    cell.value, cell.pattern = value, pattern
    return cell


def number(value: float, decimals: int = 0, signed: bool = False) -> Number:
    return _rounded(round(float(value), decimals) + 0, decimals, signed)


@lru_cache(maxsize=1 << 14)
def _rounded(value: float, decimals: int, signed: bool) -> Number:
    pattern = f"#,##{0:.{decimals}f}"
    if signed and value > 0:
        return shown_as(f"{value:+,.{decimals}f}", value, f"+{pattern}")
    return shown_as(f"{value:,.{decimals}f}", value, pattern)


@lru_cache(maxsize=1 << 12)
def unrounded(value: float) -> Number:
    return shown_as(f"{value:,.10g}", float(value), "General")


def percentage(fraction: float) -> Number:
    return shown_as(percent(fraction), round(100 * float(fraction), 1) / 100, "0.0%")


@lru_cache(maxsize=1 << 12)
def duration(minutes: float) -> Number:
    whole = round(minutes)
    return shown_as(f"{whole // 60}:{whole % 60:02}", whole / (24 * 60), "[h]:mm")


def hours(minutes: float, signed: bool = False) -> str:
    """A duration that may be below 0. It is then mere text, as Excel shows no negative time."""
    whole = round(minutes)
    size = duration(abs(whole))
    if whole < 0:
        return f"-{size}"
    if signed and whole:
        return shown_as(f"+{size}", size.value, f"+{size.pattern}")
    return size
