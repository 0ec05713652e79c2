"""The error for anything that the user can put right, its wording, and checks on the numbers that a caller passes."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """Bad input or usage. `faults` has one line for each thing that is wrong."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A "did you mean" to append to a message, or nothing if no known word is near."""
    by_folded = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.7)
    return f" (did you mean {by_folded[near[0]]!r}?)" if near else ""


def unknown(what: str, word: object, known: Iterable[str]) -> str:
    names = list(known)
    return f"unknown {what} {word!r}{suggestion(str(word), names)}; expected one of {', '.join(names)}"


def listing(items: Iterable[object], most: int = 10, joiner: str = ", ") -> str:
    words = [str(item) for item in items]
    return joiner.join(words[:most]) + (f" and {len(words) - most} more" if len(words) > most else "")


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def check_whole(name: str, value: Any, least: int) -> None:
    if not isinstance(value, Integral) or isinstance(value, bool) or not least <= int(value) < 2**62:
        raise InputError(f"{name}: expected a whole number of {least} or more, found {value!r}")


def check_positive(name: str, value: Any) -> None:
    if not is_number(value) or value <= 0:
        raise InputError(f"{name}: expected a number above 0, found {value!r}")
