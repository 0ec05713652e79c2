"""Finding a name that a spreadsheet or a person has respelled."""

import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cached_property

_UNSEEN = re.compile("[\u00ad\u200b-\u200f\u202a-\u202e\u2060]")  # soft hyphens, joiners and marks of direction


def as_seen(name: str) -> str:
    """Without the differences that do not show, or hardly: unseen marks, wide digits, accents typed apart."""
    return unicodedata.normalize("NFKC", _UNSEEN.sub("", name).replace("\u2011", "-"))


def _plain(name: str) -> str | Decimal:
    """004001 comes back from a spreadsheet as 4001, and from pandas as 4001.0. A pasted name has other spaces."""
    name = " ".join(as_seen(name).split())
    is_number = re.fullmatch(r"[0-9]{1,30}([.,][0-9]{1,30})?([eE][+-]?[0-9]{1,2})?", name)
    return Decimal(name.replace(",", ".")) if is_number else name.casefold()


class Names:
    def __init__(self, names: Iterable[str]) -> None:
        self.all = list(names)
        self._exact = {name: index for index, name in enumerate(self.all)}

    @cached_property
    def _alike(self) -> dict[str | Decimal, list[int]]:
        alike = defaultdict(list)
        for index, name in enumerate(self.all):
            alike[_plain(name)].append(index)
        return alike

    def find(self, name: str) -> int | None:
        """The index of the name as typed or, failing that, of the only one that is spelled alike."""
        if name in self._exact:
            return self._exact[name]
        alike = self._alike.get(_plain(name), [])
        return alike[0] if len(alike) == 1 else None


def free_name(name: str, is_taken: Callable[[str], bool]) -> str:
    """Such as "452 (2)", for a second duty of one name."""
    return next(other for number in itertools.count(2) if not is_taken(other := f"{name} ({number})"))
