"""Branching on the groups' sizes. The bound is the lowest over the open nodes, so it is valid at any moment."""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from dutyalloc.cases.parts import Array
from dutyalloc.models.bounds.dual import Dual, GiveUp
from dutyalloc.models.bounds.lagrangian import Lagrangian
from dutyalloc.models.bounds.network import NEVER

LADDER = (0.2, 0.05, 0.012, 0.003, 0.0007)  # softnesses: prices travel far at the first, and settle at the last
FIRST_STEPS, MOST_STEPS = 50, 400  # on each rung, in one pass down the ladder; they double while passes gain
CHILD_STEPS = 25
SETTLED = 0.001  # of the bound: a pass that gains less gives way to branching
FINISHED = 1e-6  # the same, where nothing is left to branch on
MOST_PRICES = 40_000_000  # that open nodes may hold together


@dataclass(order=True)
class Node:
    bound: float
    bounds: Array = field(compare=False)  # group x empty places; NEVER where that size is ruled out
    points: list[Array] = field(compare=False)  # for each rung that it has been to
    steps: int = field(compare=False)
    is_child: bool = field(default=False, compare=False)
    gain: float = field(default=math.inf, compare=False)  # of its last pass, as a share of the bound


class SizeTree:
    def __init__(self, lagrangian: Lagrangian) -> None:
        self._lagrangian, self._ceiling = lagrangian, math.inf
        self._open = [Node(0.0, np.where(lagrangian.possible, 0, NEVER), [], FIRST_STEPS)]
        self.is_finished = False

    @property
    def bound(self) -> float:
        """Infinite if no sizes add up."""
        return min(self._open[0].bound, self._ceiling) if self._open else self._ceiling

    def advance(self, give_up: GiveUp, ceiling: float = math.inf) -> None:
        """Take the lowest node down the ladder once, or split it. An allocation at the level reaches `ceiling`."""
        self._ceiling = min(self._ceiling, ceiling)
        node = self._open[0] if self._open else None
        if node is None or node.bound >= self._ceiling:
            self._open, self.is_finished = [], True
            return
        self._narrow(node)
        can_split = (node.bounds < NEVER).sum() > len(node.bounds) and not self._is_full()
        if node.gain < FINISHED and not can_split:
            self.is_finished = True
            return
        heapq.heappop(self._open)
        is_ripe = node.gain < SETTLED or (node.is_child and node.gain < math.inf)
        for found in self._split(node) if can_split and is_ripe else [self._descend(node, give_up)]:
            if self._narrow(found):
                heapq.heappush(self._open, found)

    def _is_full(self) -> bool:
        return len(self._open) * len(LADDER) * len(self._lagrangian.scale) > MOST_PRICES

    def _narrow(self, node: Node) -> bool:
        """Rule out the sizes that cannot beat the ceiling, and say whether the node still can."""
        node.bounds = np.where(node.bounds < min(self._ceiling, NEVER / 2), node.bounds, NEVER)
        node.bound = float(node.bounds.min(axis=1).max())
        return node.bound < NEVER

    def _descend(self, node: Node, give_up: GiveUp) -> Node:
        """Each rung starts where it ended last time, moved as the rung above has moved since."""
        dual, old, points = Dual(self._lagrangian, node.bounds < NEVER), node.points, list[Array]()
        for rung, softness in enumerate(LADDER):
            start = self._start(old, points)
            points.append(dual.within_reach(dual.bounds(start)).climbed(start, softness, node.steps, give_up))
            node.bounds = np.maximum(node.bounds, dual.bounds(points[-1]))
            reached = float(node.bounds.min(axis=1).max())
            if give_up() or reached >= min(self._ceiling, NEVER / 2):
                node.points = points + [point + points[-1] - old[rung] for point in old[rung + 1 :]]
                return node
        node.points, node.steps = points, min(2 * node.steps, MOST_STEPS)
        node.gain = (reached - node.bound) / max(reached, self._lagrangian.unit)
        return node

    def _start(self, old: list[Array], new: list[Array]) -> Array:
        rung = len(new)
        if rung < len(old):
            return old[rung] + new[-1] - old[rung - 1] if rung else old[0]
        if rung < 2:
            return new[-1] if new else np.zeros(len(self._lagrangian.scale))
        onward = (LADDER[rung] - LADDER[rung - 1]) / (LADDER[rung - 1] - LADDER[rung - 2])
        return np.asarray(new[-1] + onward * (new[-1] - new[-2]))  # smoothing shifts prices in proportion

    def _split(self, node: Node) -> list[Node]:
        """At the mean size of the group whose size is the least decided."""
        allowed = node.bounds < NEVER
        dual, empty = Dual(self._lagrangian, allowed), np.arange(allowed.shape[1])
        chances = dual.choice.as_table(dual.smoothed(node.points[1], LADDER[1]).chances + 1e-9)
        means = chances @ empty / chances.sum(axis=1)
        spread = (chances * np.abs(empty - means[:, None])).sum(axis=1)
        group = int(np.where(allowed.sum(axis=1) > 1, spread, -1).argmax())
        lowest, *_, highest = np.flatnonzero(allowed[group])
        fuller, children = empty <= min(max(means[group], lowest), highest - 1), []
        for side in (fuller, ~fuller):
            bounds = node.bounds.copy()
            bounds[group, ~side] = NEVER
            children.append(Node(node.bound, bounds, node.points, CHILD_STEPS, is_child=True))
        return children
