"""Seeded synthetic cases."""

from dataclasses import replace
from typing import Any

from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, unknown
from dutyalloc.cases.generate.rail import rail_cases
from dutyalloc.cases.generate.recipe import PRESETS, Recipe


def generate(preset: str | None = None, **options: Any) -> list[Case]:
    """A synthetic case for each base. The options are the fields of `Recipe`; they override a preset's."""
    if preset is not None and preset not in PRESETS:
        raise InputError(unknown("preset", preset, PRESETS))
    recipe = replace(PRESETS[preset] if preset else Recipe(), **options)
    if options.keys() & {"duties", "groups", "bases", "spare"}:
        recipe = replace(recipe, given_groups=())
    return rail_cases(recipe, preset or "generated")
