"""From a recipe to a case for each base, in either style."""

from collections.abc import Iterator
from dataclasses import replace
from random import Random

from dutyalloc.cases.case import Case
from dutyalloc.cases.generate.bus import Bus
from dutyalloc.cases.generate.draft import as_columns, shared_out
from dutyalloc.cases.generate.planting import planted
from dutyalloc.cases.generate.rail import Rail
from dutyalloc.cases.generate.recipe import Recipe, checked_sizes
from dutyalloc.cases.parts import Settings


def made_from(recipe: Recipe, title: str) -> Iterator[tuple[Case, list[int]]]:
    """Each case with the group that each duty was made for: the optimum, if one is planted."""
    groups, routes = checked_sizes(recipe)
    random = Random(recipe.seed)
    style = Bus(recipe, routes, random) if recipe.style == "bus" else Rail(recipe, routes, random)
    settings = Settings(rules={**style.limits, **recipe.rules})
    group_counts = shared_out(groups, [random.uniform(1, 2) ** 2 for _ in range(recipe.bases)], 1)
    for index, count in enumerate(shared_out(recipe.duties, group_counts, 1)):
        draft = style.base(index, count, group_counts[index])
        draft.groups[-1] = replace(draft.groups[-1], limits=recipe.last_group_limits)
        duties, own = planted(draft, routes, settings.rules, random) if recipe.planted else draft
        base = f"B{index + 1:02}" if recipe.bases > 1 else ""
        name = f"{title}/{base}" if base else title
        case = Case(name, as_columns(duties, routes), tuple(own), style.routes, style.penalties, settings, base)
        position = {group.name: at for at, group in enumerate(own)}
        yield case, [position[duty.group.name] for duty in duties]
