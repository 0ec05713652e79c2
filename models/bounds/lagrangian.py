"""A Lagrangian relaxation: each duty picks a group, each group picks a size and whole totals, and multipliers put a
price on their disagreeing.

Any multipliers within their limits give a valid bound, so it needs no solver's tolerance and can be cut short.
docs/bounds.md has the proof, in the names used here.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from dutyalloc.cases.case import Case
from dutyalloc.cases.parts import LEFT_OVER, RULE_UNITS, Array
from dutyalloc.cases.score import Level
from dutyalloc.models.bounds.lbfgs import Memory
from dutyalloc.models.bounds.network import NEVER
from dutyalloc.models.bounds.rounding import Options, Rounding
from dutyalloc.models.counting import size_range

FAR = 1e6  # times the highest weight: no multiplier goes beyond it, not even where no allocation has the sizes
COMMON_STEP = 3  # how much further a step goes where it changes a multiplier for all blocks alike
PRECISION = 5e-4  # in a point: its digits beyond this hardly change the bound
MOST_OPTIONS = 600_000  # combinations of a block, a size and a term
MOST_ARCS = 30_000_000  # of the parity checks, over all blocks and sizes
MOST_PAIRS = 5_000_000  # duties x groups, for multipliers per group


class Multipliers(NamedTuple):
    """By *block*, which is one group or, when pooled, all of them. All but the first four are 0 or more."""

    total: Any  # rounded term x block, from -1 to 1
    size: Any  # block
    worst: Any  # block; its share of the worst-group weight is in proportion to 1 + this
    subgradient: Any  # other term x block: a subgradient of that term's cost, from the term's slope to 1
    rule: Any  # rule x block
    item: Any  # item x block
    place: Any  # row of places x weekday x block
    leftover: Any
    excess: Any
    floor: Any  # the share of the worst-group weight that goes to the floor under it is in proportion to this
    moves: Any

    @property
    def worst_parts(self) -> Array:
        """For each block and then for the floor: its share of the worst-group weight, times some factor."""
        return np.append(1 + self.worst, self.floor)

    @property
    def worst_shares(self) -> Array:
        """The same, adding up to 1."""
        parts = self.worst_parts
        return np.asarray(parts / parts.sum())


class Lagrangian:
    """All of the relaxation at a level that does not depend on the multipliers.

    The ascent sees those as one flat *point*, in units of `scale`. `pooled` gives all groups the same multipliers and
    ignores which duty fits where: weaker, and far quicker. Given `most_moves`, which does not go with `pooled`,
    it covers only the allocations that move at most so many duties from their homes in `case.keep`.
    """

    def __init__(self, case: Case, level: Level, pooled: bool = False, most_moves: int | None = None) -> None:
        self.case = case
        self.level = level
        self.pooled = pooled
        self.most_moves = most_moves
        self._form_blocks()
        self.rounding = Rounding(case, self.blocks)
        self.others = np.setdiff1d(np.flatnonzero(case.terms.matter), self.rounding.terms)  # terms not rounded
        self._list_sizes()
        self._describe_duties()
        self._lay_out_point()

    def _form_blocks(self) -> None:
        case = self.case
        groups = len(case.groups)
        self.block_of = np.zeros(groups, np.int64) if self.pooled else np.arange(groups)
        self.members = np.bincount(self.block_of)
        self.blocks = len(self.members)
        self.limits = (case.limits / RULE_UNITS)[: self.blocks].T
        self.places = case.places[: self.blocks]
        self.counted = case.counted[: self.blocks].astype(float)

    def _list_sizes(self) -> None:
        """`sizes`, `possible` and `fill_costs` are size tables: group x places left empty."""
        fewest, most = size_range(self.case, self.level.leftover)
        self.sizes = most[:, None] - np.arange((most - fewest).max() + 1)
        self.possible = self.sizes >= fewest[:, None]
        self.spare = int(most.sum()) - len(self.case.duties)
        lacking = np.maximum(self.case.least_sizes(self.level.leftover)[:, None] - self.sizes, 0)
        self.fill_costs = self.case.settings.weights["fill"] * lacking

    def _homes(self) -> Any:
        """Duty x group, with 1 at each duty's home. It has no columns if moves are not limited."""
        duties = len(self.case.duties)
        if self.most_moves is None:
            return np.zeros((duties, 0))
        assert self.case.keep is not None and not self.pooled
        home = self.case.keep.home
        homed = np.flatnonzero(home != LEFT_OVER)
        return sparse.csr_array((np.ones(len(homed)), (homed, home[homed])), (duties, self.blocks))

    def _describe_duties(self) -> None:
        """`features` has all that a duty brings to a group: other terms' deviations, priced counts, items, rule
        amounts, its kind of place, its home, and itself. To keep it sparse, its fair counts are left out."""
        case = self.case
        rounding = self.rounding
        duties = len(case.duties)
        deviations, start = case.deviations()
        when_empty, with_one = rounding.price * rounding.targets(np.arange(2)).T
        self.start = np.append(start[self.others], -when_empty)  # the deviations of an empty group
        self.fair_share = with_one - when_empty

        self.duty_items = rounding.duty_items()
        homes = self._homes()
        self.is_move = 1 - np.eye(homes.shape[1], self.blocks + 1)  # home x (blocks, then left over)
        parts = [
            deviations[:, self.others],
            rounding.counts * rounding.price,
            -self.duty_items,
            case.rule_amounts / RULE_UNITS,
            np.eye(21)[7 * case.duties.type + case.duties.weekday],
            homes,
            np.ones((duties, 1)),
        ]
        self.features: Any = sparse.hstack([sparse.csr_array(part) for part in parts], "csr")
        self.part_ends = np.cumsum([part.shape[1] for part in parts])[:-1]

        typical_cost = rounding.price.mean() if len(rounding.terms) else np.abs(deviations).mean()
        self.unit = float(typical_cost) or case.weight_range[1]

        fits = case.admits.any(axis=1, keepdims=True) if self.pooled else case.admits
        may_be_left = (case.duties.pin < 0) & (self.level.leftover > 0)
        self.barred = np.ascontiguousarray(np.where(np.column_stack([fits, may_be_left]), 0, NEVER))

    def _lay_out_point(self) -> None:
        blocks = self.blocks
        self._shapes = Multipliers(
            total=(len(self.rounding.terms), blocks),
            size=(blocks,),
            worst=(blocks,),
            subgradient=(len(self.others), blocks),
            rule=(4, blocks),
            item=(self.rounding.item_count, blocks),
            place=(4, 7, blocks),
            leftover=(1,),
            excess=(1,),
            floor=(1,),
            moves=(1,),
        )
        edges = np.cumsum([0, *map(math.prod, self._shapes)]).tolist()
        self._slices = list(map(slice, edges, edges[1:]))

        slopes = self.case.terms.slope[self.others, None]
        far = FAR * max(self.unit, self.case.weight_range[1])
        own = 0 if self.pooled else far  # limits and places are each group's own
        item_counts = np.diff(self.rounding.first_item)
        has_rivals = np.repeat(item_counts > 1, item_counts)  # for a term's only item, `total` does the same
        lowest = Multipliers(
            total=-1,
            size=-far,
            worst=-0.9999,
            subgradient=slopes,
            rule=0,
            item=0,
            place=0,
            leftover=0,
            excess=0,
            floor=0,
            moves=0,
        )
        highest = Multipliers(
            total=1,
            size=far,
            worst=FAR,
            subgradient=1,
            rule=own,
            item=far * has_rivals[:, None],
            place=own,
            leftover=far,
            excess=own,
            floor=FAR,
            moves=far,
        )
        self.lowest = self.flat(lowest)
        self.highest = self.flat(highest)
        self.scale = self.flat(self._scales())
        self.point_limits = self.lowest / self.scale, self.highest / self.scale

    def _scales(self) -> Multipliers:
        """A step of 1 in the point should bend the bound about as much for every multiplier."""
        duties = len(self.case.duties)
        groups = len(self.case.groups)
        unit = self.unit
        means = np.asarray(self.features.sum(axis=0)) / duties
        mean_squares = np.asarray(self.features.power(2).sum(axis=0)) / duties
        spreads = np.sqrt(np.maximum(mean_squares - means**2, 0) * duties / groups)[:, None]
        others, counts, items, rules, *_ = np.split(spreads, self.part_ends)
        per_day = unit / math.sqrt(1 + duties / groups / 10)
        return Multipliers(
            total=unit / np.hypot(counts, self.rounding.price[:, None]),
            size=unit / math.sqrt(1 + duties / groups),
            worst=math.sqrt(groups),
            subgradient=unit / np.hypot(others, unit / 100),
            rule=unit / np.hypot(rules, 1),
            item=0.7 * unit / np.hypot(items, 1),
            place=per_day,
            leftover=per_day,
            excess=per_day,
            floor=3 * math.sqrt(groups),
            moves=unit / math.sqrt(duties),
        )

    def origin(self) -> Array:
        """The point where all multipliers are 0."""
        return np.zeros(len(self.scale))

    def floor_point(self) -> Array:
        """The point where each group pays just for its rounding, and the worst one the floor.

        That is the best point where rounding is all that need be paid, and an ascent only comes near it.
        """
        zero = self.multipliers(self.origin())
        multipliers = zero._replace(total=-self.rounding.skew[:, None], worst=-1, floor=FAR)
        return np.asarray(self.flat(multipliers) / self.scale)

    def shortened(self, point: Array) -> Array:
        """A point close by whose multipliers have few digits, so that a certificate is short."""
        last_digit = 10 ** np.floor(np.log10(PRECISION * self.scale))
        return np.asarray(np.rint(point * self.scale / last_digit) * last_digit / self.scale)

    def new_memory(self) -> Memory:
        """An empty memory for ascents."""
        return Memory(len(self.scale), self._precondition)

    def _precondition(self, direction: Array) -> Array:
        """A change that all blocks share moves no duty, so the bound bends little along it."""
        direction = direction.copy()
        by_block = direction[: Multipliers(*self._slices).place.stop].reshape(-1, self.blocks)
        if not self.pooled:
            by_block += COMMON_STEP * by_block.mean(axis=1, keepdims=True)
        return direction

    def flat(self, multipliers: Multipliers) -> Array:
        """The multipliers as one array, in the order of a point. Each is broadcast to its shape."""
        flat = np.empty(self._slices[-1].stop)
        for part, at, shape in zip(multipliers, self._slices, self._shapes):
            flat[at].reshape(shape)[...] = part
        return flat

    def multipliers(self, point: Array) -> Multipliers:
        """The multipliers at a point, brought within their limits."""
        values = np.minimum(np.maximum(point * self.scale, self.lowest), self.highest)
        return Multipliers(*(values[at].reshape(shape) for at, shape in zip(self._slices, self._shapes)))

    def options(self, allowed: Array) -> tuple[Options, Array]:
        """The options of the sizes that a size table allows, and the index of the option of each of its entries."""
        group, _ = np.nonzero(allowed)
        width = self.sizes.max() + 1
        keys = self.block_of[group] * width + self.sizes[allowed]
        distinct, option_of = np.unique(keys, return_inverse=True)
        block, size = np.divmod(distinct, width)
        return Options(self.rounding, block, size, self.blocks), option_of

    def weights(self, multipliers: Multipliers) -> Array:
        """By block: what its groups' unfairness is multiplied by, with their share of the worst-group weight."""
        shares = multipliers.worst_shares[:-1]
        return np.asarray(1 + self.case.settings.weights["worst_group"] * shares / self.members)

    def feature_costs(self, multipliers: Multipliers, weight: Array) -> tuple[Array, float]:
        """What a unit of each feature costs, as feature x (blocks, then left over), and a cost that is always paid."""
        on_counts = multipliers.total + self.rounding.skew[:, None]
        on_terms = np.vstack([multipliers.subgradient, on_counts]) * weight
        by_row = multipliers.place.transpose(2, 0, 1)
        on_places = (self.counted @ by_row).reshape(-1, 21).T
        rule_allowance = (multipliers.rule * self.limits).sum(axis=0)
        fair_allowance = self.fair_share @ on_terms[len(self.others) :]
        on_duty = multipliers.size - rule_allowance - fair_allowance

        costs = np.zeros((self.features.shape[1], self.blocks + 1))
        first_home = self.part_ends[-2]
        costs[:first_home, :-1] = np.vstack([on_terms, multipliers.item, multipliers.rule, on_places])
        costs[first_home:-1] = multipliers.moves * self.is_move
        costs[-1] = np.append(on_duty, multipliers.leftover)
        constant = (
            self.start @ on_terms @ self.members
            - (by_row * self.places).sum()
            - multipliers.leftover[0] * self.level.leftover
            - multipliers.excess[0] * self.level.excess
            - multipliers.moves[0] * (self.most_moves or 0)
        )
        return costs, float(constant)


def lagrangian_for(case: Case, level: Level, pooled: bool = False, most_moves: int | None = None) -> Lagrangian | None:
    """The `Lagrangian` for these arguments, or None if it would be too big."""
    fewest, most = size_range(case, level.leftover)
    sizes = int((most - fewest + 1).sum())
    options = min(sizes, int(most.max()) + 1) if pooled else sizes
    if options * int(case.terms.whole.sum()) + sizes > MOST_OPTIONS:
        return None
    if not pooled and case.admits.size > MOST_PAIRS:
        return None
    lagrangian = Lagrangian(case, level, pooled, most_moves)
    if pooled:
        options = len(np.unique(lagrangian.sizes[lagrangian.possible]))
    return lagrangian if options * len(lagrangian.rounding.trellis.arcs) <= MOST_ARCS else None
