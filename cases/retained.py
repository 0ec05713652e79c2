"""Members that programs written for commit 64c7aa5 may use. dutyalloc itself has the list of terms in their place.

That list begins with the categories, and the routes follow them.
"""

import numpy as np

from dutyalloc.cases.parts import CATEGORIES, Array, CaseData

CATEGORY_COLUMNS = slice(len(CATEGORIES))


class RetainedCase(CaseData):
    """What a `Case` tells about its categories and routes apart."""

    @property
    def minutes(self) -> Array:
        """Duty x category."""
        return np.asarray(self.duties.percent * self.duties.length[:, None] / 100)

    @property
    def category_weights(self) -> Array:
        """The weight of each category."""
        return np.array([self.settings.weights[category] for category in CATEGORIES], float)

    def fair_counts(self, sizes: Array) -> Array:
        """Size x route: the fair number of trips for a group with each of these numbers of duties."""
        if self.settings.target == "equal":
            shares = np.full(len(sizes), 1 / len(self.groups))
        else:
            shares = sizes / len(self.duties)
        return np.outer(shares, self.duties.counts.sum(axis=0))


class RetainedBreakdown:
    """A `Breakdown`'s columns for the categories and for the routes apart. Each array has a row per group."""

    amounts: Array
    fair: Array
    cost: Array
    _route_count: int

    @property
    def _route_columns(self) -> slice:
        return slice(len(CATEGORIES), len(CATEGORIES) + self._route_count)

    @property
    def minutes(self) -> Array:
        """Group x category: the minutes that it has."""
        return self.amounts[:, CATEGORY_COLUMNS]

    @property
    def fair_minutes(self) -> Array:
        """Group x category: the minutes that are fair."""
        return self.fair[:, CATEGORY_COLUMNS]

    @property
    def category_cost(self) -> Array:
        """Group x category: what the difference from the fair minutes costs."""
        return self.cost[:, CATEGORY_COLUMNS]

    @property
    def counts(self) -> Array:
        """Group x route: the count that it has."""
        return self.amounts[:, self._route_columns].astype(np.int64)

    @property
    def fair_counts(self) -> Array:
        """Group x route: the count that is fair."""
        return self.fair[:, self._route_columns]

    @property
    def route_cost(self) -> Array:
        """Group x route: what the difference from the fair count costs."""
        return self.cost[:, self._route_columns]
