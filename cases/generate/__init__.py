"""Seeded synthetic cases."""

from dataclasses import replace
from typing import Any

from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, unknown
from dutyalloc.cases.generate.bases import made_from
from dutyalloc.cases.generate.recipe import PRESETS, Recipe
from dutyalloc.cases.generate.suite import SUITE, suite_case


def generate(preset: str | None = None, **options: Any) -> list[Case]:
    """A synthetic case for each base. The options are the fields of `Recipe`; they override a preset's."""
    if preset in SUITE and not options:
        return [suite_case(preset)]
    presets = PRESETS | {name: instance.recipe for name, instance in SUITE.items()}
    if preset is not None and preset not in presets:
        raise InputError(unknown("preset", preset, presets))
    recipe = replace(presets[preset] if preset else Recipe(), **options)
    if options.keys() & {"duties", "groups", "bases", "spare"}:
        recipe = replace(recipe, given_groups=())
    return [case for case, _ in made_from(recipe, preset or "generated")]
