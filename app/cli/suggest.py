"""dutyalloc suggest"""

from typing import Annotated

from typer import Exit, Option

import dutyalloc
from dutyalloc.cli import options
from dutyalloc.cli.terminal import FAILED, print_json
from dutyalloc.planner.suggestions.text import advice_text


def suggest(
    case: options.CaseName,
    allocation: options.AllocationPath,
    duty: Annotated[str, Option(metavar="NAME", help="The duty that must move.")],
    weekday: Annotated[
        str, Option(metavar="DAYS", help="Its weekday, such as mon or 1; or several, such as mon-fri or sat,sun.")
    ],
    to: Annotated[str | None, Option(metavar="GROUP", help="The group that must get it; by default any other.")] = None,
    most: Annotated[int, Option(metavar="N", help="List at most so many ways.")] = 5,
    priority: options.Priority = None,
    weights: options.Weights = None,
    rules: options.Rules = None,
    bases: options.Bases = None,
    json: options.AsJson = False,
) -> None:
    """List the best legal ways to move a duty, or say what is in the way. The exit status is 1 if none is found."""
    cases = options.load_cases(case, bases, priority, weights, rules)
    advice = dutyalloc.suggest(options.load_allocations(cases, allocation), duty, weekday, to=to, most=most)
    if json:
        print_json(advice.to_dict())
    else:
        print(advice_text(advice))
    raise Exit(0 if advice.suggestions else FAILED)
