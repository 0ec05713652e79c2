"""Figures over several bases."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

Figures = Mapping[str, Any]


def totals(bases: Sequence[Figures], keys: Iterable[str]) -> dict[str, Any]:
    """Each key's sum, or None if a base has no such figure."""
    columns = {key: [base[key] for base in bases] for key in keys}
    return {key: None if None in column else sum(column) for key, column in columns.items()}


def over_bases(bases: Sequence[Figures], keys: Iterable[str], **shared: Any) -> dict[str, Any]:
    """A single base's own figures; or the totals and what is `shared`, with each base's under "bases"."""
    if len(bases) == 1:
        return dict(bases[0])
    return totals(bases, keys) | shared | {"bases": list(bases)}
