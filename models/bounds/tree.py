"""Branching on the groups' sizes. The bound is the lowest over the open nodes, so it is valid at any moment."""

import heapq
import math
from dataclasses import dataclass, field

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import Array
from dutyalloc.cases.score import Level
from dutyalloc.models.bounds.certificate import Branch, Proof
from dutyalloc.models.bounds.dual import Dual, GiveUp
from dutyalloc.models.bounds.lagrangian import Lagrangian, lagrangian_for
from dutyalloc.models.bounds.network import NEVER
from dutyalloc.models.bounds.worst import worst_floor

# A *pass* is an ascent at each of these in turn. Multipliers travel far at the first, and settle at the last.
SOFTNESSES = (0.2, 0.05, 0.012, 0.003, 0.0007)
FIRST_EVALUATIONS = 50  # at each softness, in the root's first pass; they double with each pass
CHILD_EVALUATIONS = 25
MOST_EVALUATIONS = 400
PROMISING = 5  # wider than in a dive: a size that an ascent overlooks can undo its gain
SETTLED = 0.001  # of the bound: a pass that gains less gives way to branching
FINISHED = 1e-6  # the same, where nothing is left to branch on
MOST_MULTIPLIERS = 40_000_000  # that open nodes may hold together


@dataclass(order=True)
class Node:
    bound: float
    bounds: Array = field(compare=False)  # a size table; NEVER where that size is ruled out
    points: list[Array] = field(compare=False)  # for each softness that it has been to
    evaluations: int = field(compare=False)
    branch: Branch = field(compare=False)
    is_child: bool = field(default=False, compare=False)
    gain: float = field(default=math.inf, compare=False)  # of its last pass, as a share of the bound


class SizeTree:
    """Best-first branch and bound on a relaxation. Call `advance` until `is_finished`, or until time is up.

    With `keeps_proof` it remembers all its multipliers, which a certificate needs.
    """

    def __init__(self, lagrangian: Lagrangian, keeps_proof: bool = False) -> None:
        self._lagrangian = lagrangian
        self._worst_floor = worst_floor(lagrangian)
        self._upper_bound = math.inf
        self._keeps_proof = keeps_proof
        self._root = Branch()
        self._open = [Node(0.0, np.where(lagrangian.possible, 0, NEVER), [], FIRST_EVALUATIONS, self._root)]
        self.is_finished = False

    @property
    def bound(self) -> float:
        """The lower bound so far; infinite if no sizes add up."""
        return min(self._open[0].bound, self._upper_bound) if self._open else self._upper_bound

    @property
    def proof(self) -> Proof:
        """Of the bound so far, if the tree keeps it."""
        return Proof(self.bound, self._lagrangian, self._worst_floor, self._root)

    def advance(self, give_up: GiveUp, upper_bound: float = math.inf) -> None:
        """Give the lowest node a pass, or split it. `upper_bound` is the objective of an allocation at the level."""
        self._upper_bound = min(self._upper_bound, upper_bound)
        if not self._open or self._open[0].bound >= self._upper_bound:
            self._open = []
            self.is_finished = True
            return
        node = self._open[0]
        self._prune(node)
        has_choice = (node.bounds < NEVER).sum() > len(node.bounds)
        can_split = has_choice and not self._is_full()
        if node.gain < FINISHED and not can_split:
            self.is_finished = True
            return
        heapq.heappop(self._open)
        has_had_a_pass = node.gain < math.inf
        is_settled = node.gain < SETTLED or (node.is_child and has_had_a_pass)
        if can_split and is_settled:
            successors = self._split(node)
        else:
            self._improve(node, give_up)
            successors = [node]
        for successor in successors:
            self._prune(successor)
            if successor.bound < NEVER:
                heapq.heappush(self._open, successor)

    def _is_full(self) -> bool:
        return len(self._open) * len(SOFTNESSES) * len(self._lagrangian.scale) > MOST_MULTIPLIERS

    def _prune(self, node: Node) -> None:
        """Rule out the sizes that cannot beat the upper bound, and bring the node's bound up to date."""
        node.bounds = np.where(node.bounds < min(self._upper_bound, NEVER / 2), node.bounds, NEVER)
        node.bound = float(node.bounds.min(axis=1).max())

    def _improve(self, node: Node, give_up: GiveUp) -> None:
        """One pass."""
        dual = Dual(self._lagrangian, node.bounds < NEVER, self._worst_floor)
        memory = self._lagrangian.new_memory()
        old = node.points
        new: list[Array] = []
        if not old:
            self._raise_bounds(node, dual, self._lagrangian.floor_point())
        for stage, softness in enumerate(SOFTNESSES):
            start = self._start(old, new)
            promising = dual.promising(dual.bounds(start), PROMISING)
            new.append(promising.ascend(start, softness, node.evaluations, give_up, memory))
            self._raise_bounds(node, dual, self._lagrangian.shortened(new[-1]))
            reached = float(node.bounds.min(axis=1).max())
            if give_up() or reached >= min(self._upper_bound, NEVER / 2):
                not_visited = [point + new[-1] - old[stage] for point in old[stage + 1 :]]
                node.points = new + not_visited
                return
        node.points = new
        node.evaluations = min(2 * node.evaluations, MOST_EVALUATIONS)
        node.gain = (reached - node.bound) / max(reached, self._lagrangian.unit)

    def _raise_bounds(self, node: Node, dual: Dual, point: Array) -> None:
        node.bounds = np.maximum(node.bounds, dual.bounds(point))
        if self._keeps_proof:
            node.branch.points.append(point)

    def _start(self, old: list[Array], new: list[Array]) -> Array:
        """Where the next ascent starts: where it ended in the last pass, moved as the one before it has moved since."""
        stage = len(new)
        if stage == 0:
            return old[0] if old else self._lagrangian.origin()
        if stage < len(old):
            return np.asarray(old[stage] + new[-1] - old[stage - 1])
        if stage == 1:
            return new[-1]
        onward = (SOFTNESSES[stage] - SOFTNESSES[stage - 1]) / (SOFTNESSES[stage - 1] - SOFTNESSES[stage - 2])
        return np.asarray(new[-1] + onward * (new[-1] - new[-2]))  # smoothing shifts multipliers in proportion

    def _split(self, node: Node) -> list[Node]:
        """At the mean size of the group whose size is the least decided."""
        allowed = node.bounds < NEVER
        dual = Dual(self._lagrangian, allowed, self._worst_floor)
        smoothed = dual.smoothed(node.points[1], SOFTNESSES[1])
        probabilities = dual.choice.as_table(smoothed.probabilities + 1e-9)
        empty = np.arange(allowed.shape[1])
        means = probabilities @ empty / probabilities.sum(axis=1)
        spreads = (probabilities * np.abs(empty - means[:, None])).sum(axis=1)
        group = int(np.where(allowed.sum(axis=1) > 1, spreads, -1).argmax())

        lowest, *_, highest = np.flatnonzero(allowed[group])
        is_fuller = empty <= min(max(means[group], lowest), highest - 1)
        branch = node.branch
        branch.group = group
        branch.up_to = int(self._lagrangian.sizes[group, ~is_fuller].max())
        branch.halves = Branch(), Branch()
        children = []
        for side, half in zip((~is_fuller, is_fuller), branch.halves):
            bounds = node.bounds.copy()
            bounds[group, ~side] = NEVER
            children.append(Node(node.bound, bounds, node.points, CHILD_EVALUATIONS, half, is_child=True))
        return children


def tree_for(case: Case, level: Level, most_moves: int | None = None, keeps_proof: bool = False) -> SizeTree | None:
    """A tree that bounds the case at the level, or None if the case is too big for multipliers per group.

    Given `most_moves`, it bounds only the allocations within so many moves from `case.keep`.
    """
    lagrangian = lagrangian_for(case, level, most_moves=most_moves)
    return SizeTree(lagrangian, keeps_proof) if lagrangian else None
