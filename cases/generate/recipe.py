"""What a synthetic case is to be like, and the recipes of the bundled ones."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from dutyalloc.cases.errors import InputError, check_whole, is_number, unknown
from dutyalloc.cases.files.limits import MAX_CELLS, MAX_DUTIES, MAX_GROUPS, MAX_PAIRS, MAX_ROUTES, refuse_above
from dutyalloc.cases.files.values import cells
from dutyalloc.cases.parts import LONG, SHORT, Group

TABLE_2 = (
    Group("A", 390, 1410, {"V": (2, 2, 2, 2, 2, 1, 1), "L": (2, 2, 2, 3, 3, 1, 1)}),
    Group("B", 240, 1560, {"V": (5, 5, 5, 5, 5, 2, 2), "L": (5, 5, 5, 4, 4, 3, 3)}),
    Group("C", 240, 1560, {"V": (3, 3, 3, 3, 3, 2, 1), "L": (4, 4, 4, 4, 4, 3, 3)}),
    Group("D", 240, 1560, {"V": (6, 5, 5, 5, 5, 3, 2), "L": (5, 5, 5, 5, 5, 3, 3)}),
    Group("V", 240, 1080, {"V": (8, 8, 8, 8, 8, 5, 5)}),
    Group("L", 600, 1860, {"L": (10, 10, 10, 10, 9, 6, 7)}),
)


@dataclass(frozen=True)
class Recipe:
    """Shares are in per cent. Duties and groups are totals over all bases."""

    duties: int = 300
    groups: int | None = None  # one for every 45 duties
    routes: int | None = None  # rail: 60, and 5 more for each further base; bus: 4, and one for every 130 duties
    bases: int = 1
    seed: int = 0
    spare: float = 2.0  # places beyond the number of duties
    mean_length: str | None = None  # for this and the next three, each style has its own default
    short: float | None = None
    long: float | None = None
    night: float | None = None
    style: str = "rail"
    crews: bool = False  # whether each group gets one
    twins: bool = True  # whether a duty number has the same work on several weekdays
    planted: bool = False  # whether it has a known optimum; that needs no spare places
    given_groups: tuple[Group, ...] = ()
    rules: Mapping[str, Fraction] = field(default_factory=dict)
    last_group_limits: Mapping[str, Fraction] = field(default_factory=dict)

    def places_for(self, duties: int) -> int:
        return round(duties * (1 + self.spare / 100))


PRESETS = {
    "tiny": Recipe(56, 3, 24, seed=1),
    "roosendaal-2008-like": Recipe(297, 6, 55, seed=1, given_groups=TABLE_2),
    "utrecht-2008-like": Recipe(641, 15, 65, seed=1, short=5.15),
    "utrecht-2009-like": Recipe(
        707, 16, 65, seed=3, mean_length="8:02", short=5.5,
        rules={"max_short": Fraction(10)}, last_group_limits={"max_average_length": Fraction(510)},
    ),
}  # fmt: skip


def checked_sizes(recipe: Recipe) -> tuple[int, int]:
    """The numbers of groups and of routes, once the whole recipe is found sound."""
    check_whole("seed", recipe.seed, 0)
    if not isinstance(recipe.crews, bool):
        raise InputError(f"crews: expected true or false, found {recipe.crews!r}")
    check_whole("bases", recipe.bases, 1)
    check_whole("duties", recipe.duties, recipe.bases)
    groups = max(round(recipe.duties / 45), recipe.bases) if recipe.groups is None else recipe.groups
    usual_routes = {"rail": 55 + 5 * recipe.bases, "bus": 4 + min(recipe.duties // 130, 100)}
    if recipe.style not in list(usual_routes):
        raise InputError(unknown("style", str(recipe.style), usual_routes))
    if recipe.given_groups and recipe.style != "rail":
        raise InputError("that preset has its own groups, which only the style rail keeps")
    routes = usual_routes[recipe.style] if recipe.routes is None else recipe.routes
    check_whole("groups", groups, recipe.bases)
    check_whole("routes", routes, 0)
    for name, most in (("spare", 1000), ("short", 40), ("long", 40), ("night", 40)):
        value = getattr(recipe, name)
        if value is not None and not (is_number(value) and 0 <= value <= most):
            raise InputError(f"{name}: expected a percentage from 0 to {most}, found {value!r}")
    try:
        if recipe.mean_length is not None and not SHORT < cells.duration(str(recipe.mean_length)) < LONG:
            raise ValueError
    except ValueError:
        raise InputError(f"mean_length: expected H:MM between 5:00 and 9:00, found {recipe.mean_length!r}") from None
    for found, most, what in (
        (recipe.duties, MAX_DUTIES, "duties"),
        (groups, MAX_GROUPS, "groups"),
        (routes, MAX_ROUTES, "routes"),
        (recipe.duties * (routes + 11), MAX_CELLS, "cells"),
        (recipe.duties * groups // recipe.bases**2, MAX_PAIRS, "duties x groups"),
    ):
        refuse_above("the case", found, most, what)
    return groups, routes
