"""From a recipe to a case for each base, in either style."""

import math
from collections.abc import Iterator
from dataclasses import replace
from random import Random

from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.limits import MAX_CREW
from dutyalloc.cases.generate.bus import Bus
from dutyalloc.cases.generate.draft import as_columns, shared_out
from dutyalloc.cases.generate.planting import planted
from dutyalloc.cases.generate.rail import Rail
from dutyalloc.cases.generate.recipe import Recipe, checked_sizes
from dutyalloc.cases.parts import Group, Settings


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
        if recipe.crews:
            own = [replace(group, crew=_crew_for(group, settings)) for group in own]
        base = f"B{index + 1:02}" if recipe.bases > 1 else ""
        name = f"{title}/{base}" if base else title
        case = Case(name, as_columns(duties, routes), tuple(own), style.routes, style.penalties, settings, base)
        position = {group.name: at for at, group in enumerate(own)}
        yield case, [position[duty.group.name] for duty in duties]


def _crew_for(group: Group, settings: Settings) -> int:
    """A person for each usual week of places, and for each place of the busiest weekday."""
    by_day = group.places.get("B") or list(map(sum, zip(*group.places.values())))
    crew = max(math.ceil(sum(by_day) / settings.roster.duties_per_week), *by_day, 1)
    if crew > MAX_CREW:
        raise InputError(f"crews: a group would need {crew:,} people, above the limit of {MAX_CREW:,}; add groups")
    return crew
