"""Working something out once for an object that never changes, without keeping that object alive."""

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

K = TypeVar("K")
V = TypeVar("V")


def remembered(function: Callable[[K], V]) -> Callable[[K], V]:
    known: WeakKeyDictionary[K, V] = WeakKeyDictionary()

    @wraps(function)
    def remembering(key: K) -> V:
        if key not in known:
            known[key] = function(key)
        return known[key]

    return remembering
