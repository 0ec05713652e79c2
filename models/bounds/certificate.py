"""A Lagrangian bound's certificate: its branching, and as few of its multipliers as prove it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.models import checker
from dutyalloc.models.bounds.dual import Dual
from dutyalloc.models.bounds.lagrangian import Lagrangian

MARGIN = 1e-8  # of the bound: the claim is lower by that, as the checker rounds in its own way


@dataclass
class Branch:
    """A node of the branching, with the points that gave it bounds. If it was split, it has two halves."""

    points: list[Array] = field(default_factory=list)
    group: int = 0
    up_to: int = 0  # the group's largest size in the first half
    halves: tuple["Branch", ...] = ()


class Proof(NamedTuple):
    """All that a bound was worked out from."""

    bound: float
    lagrangian: Lagrangian
    worst_floor: float
    root: Branch


def certificate_of(proof: Proof) -> dict[str, Any]:
    """The certificate as plain data. It claims what the checker has confirmed, which is the bound but for rounding."""
    lagrangian = proof.lagrangian
    case = lagrangian.case
    rounding = lagrangian.rounding
    labels = [term.label for term in case.terms.entries]
    rounded = [labels[term] for term in rounding.terms]
    writer = _TreeWriter(proof)
    tree = writer.node(proof.root, lagrangian.possible, [])
    certificate = {
        "format_version": checker.FORMAT_VERSION,
        "bound": proof.bound * (1 - 2 * MARGIN),
        "case": case.name,
        "case_hash": checker.case_hash(case),
        **lagrangian.level._asdict(),
        "rounded": [rounded[term] for term in rounding.trellis.order],
        "smooth": [rounded[term] for term in np.flatnonzero(rounding.is_smooth)],
        "even_bundles": [[rounded[term] for term in sorted(bundle)] for bundle in rounding.trellis.bundles],
        "others": [labels[term] for term in lagrangian.others],
        "tree": tree,
        "prices": [_prices(lagrangian, point) for point in writer.points],
    }
    return certificate | {"bound": checker.proven_bound(case, certificate)}


class _TreeWriter:
    """Writes the branching down, and collects in `points` those that its leaves need."""

    def __init__(self, proof: Proof) -> None:
        self._proof = proof
        self._index_of: dict[int, int] = {}  # by a point's id
        self.points: list[Array] = []

    def node(self, branch: Branch, allowed: Array, inherited: list[Array]) -> dict[str, Any]:
        """The branch and all below it. `inherited` has its ancestors' points, the latest first."""
        lagrangian = self._proof.lagrangian
        points = branch.points[::-1] + inherited
        if not branch.halves:
            return {"prices": [self._index(point) for point in self._needed(points, allowed)]}
        node: dict[str, Any] = {"group": lagrangian.case.groups[branch.group].name, "up_to": branch.up_to}
        is_smaller = lagrangian.sizes[branch.group] <= branch.up_to
        for key, half, side in zip(("smaller", "larger"), branch.halves, (is_smaller, ~is_smaller)):
            own = allowed.copy()
            own[branch.group] &= side
            node[key] = self.node(half, own, points)
        return node

    def _index(self, point: Array) -> int:
        if id(point) not in self._index_of:
            self._index_of[id(point)] = len(self.points)
            self.points.append(point)
        return self._index_of[id(point)]

    def _needed(self, points: list[Array], allowed: Array) -> list[Array]:
        """Points that, one after another, rule out all sizes of some group. None of them can be left out."""
        needed: list[Array] = []
        left = allowed
        count = None
        while count != len(needed):  # with fewer sizes left, a point may rule out more than it did before
            count = len(needed)
            for point in points:
                fewer = self._left_after([point], left)
                if fewer.sum() < left.sum():
                    needed.append(point)
                    left = fewer
        for at in reversed(range(len(needed))):
            others = needed[:at] + needed[at + 1 :]
            if not self._left_after(others, allowed).any():
                needed = others
        return needed

    def _left_after(self, points: list[Array], allowed: Array) -> Array:
        """The allowed sizes that these points do not bring up to the bound; none if some group has none."""
        proof = self._proof
        for point in points:
            if allowed.any(axis=1).all():
                bounds = Dual(proof.lagrangian, allowed, proof.worst_floor).bounds(point)
                allowed = allowed & (bounds < proof.bound * (1 - MARGIN))
        return np.asarray(allowed & allowed.any(axis=1).all())


def _prices(lagrangian: Lagrangian, point: Array) -> dict[str, Any]:
    """The multipliers by group, and with the rounded terms in the trellis's order."""
    multipliers = lagrangian.multipliers(point)
    rounding = lagrangian.rounding
    block = lagrangian.block_of
    order = rounding.trellis.order
    with_items = [term for term in order if not rounding.is_smooth[term]]
    items = [item for term in with_items for item in range(*rounding.first_item[term : term + 2])]
    parts = multipliers.worst_parts
    prices = {
        "worst": np.append((parts[:-1] / lagrangian.members)[block], parts[-1]),
        "total": multipliers.total[order][:, block],
        "subgradient": multipliers.subgradient[:, block],
        "size": multipliers.size[block],
        "rule": multipliers.rule[:, block],
        "item": multipliers.item[items][:, block],
        "place": multipliers.place[:, :, block],
        "leftover": multipliers.leftover[0],
        "excess": multipliers.excess[0],
    }
    return {name: _plain(values.tolist()) for name, values in prices.items()}


def _plain(values: Any) -> Any:
    """Without the last digits, which only scaling has put there."""
    if isinstance(values, list):
        return [_plain(value) for value in values]
    return float(f"{values:.14g}") or 0
