"""One thing that stands in the way of a case, with its cure."""

from dataclasses import asdict, dataclass, field
from typing import Any

NOT_PROVEN = "not_proven"


@dataclass(frozen=True)
class Finding:
    """With the cures of all of a case's findings, every duty can be placed within the rules.

    `changes` is the cure as data: a `group` with its new `start` and `end`, its new `has` and `barred`, more `places`
    of a `type` on a `weekday`, a new `crew`, or a new limit, which is the base's if no group is named.
    `rules` has a setting of the base that cures it too, if there is one.
    """

    kind: str  # no_window, no_places, no_qualification, shortage, rule, crowding or not_proven
    problem: str
    cure: str
    rules: dict[str, Any] = field(default_factory=dict)
    changes: list[dict[str, Any]] = field(default_factory=list)
    rule: str = ""  # the labour rule that it is about

    def to_dict(self) -> dict[str, Any]:
        """As in `check --json`, without the keys that are empty."""
        return {key: value for key, value in asdict(self).items() if value}

    def lines(self) -> list[str]:
        """The problem and its cure, as `check` prints them."""
        return [f"- {self.problem}", f"  To cure it, {self.cure}."]
