"""The arguments that several commands share, and reading what they name."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from dutyalloc.api.arguments import read_allocations, read_plans
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.read import SYNTHETIC
from dutyalloc.cases.load import read_bases
from dutyalloc.cli.terminal import say_notes
from dutyalloc.rosters.roster import Roster

CaseName = Annotated[str, Argument(metavar="CASE", help="A folder, an .xlsx workbook or a bundled case's name.")]
Bases = Annotated[list[str] | None, Option("--base", metavar="NAME", help="Only this base; may be repeated.")]
Priority = Annotated[
    str | None, Option(metavar="rules|duties", help="Break no rule, or place every duty. Overrides the case's setting.")
]
Weights = Annotated[
    list[str] | None,
    Option("--weight", metavar="NAME=VALUE", help="Override a weight, as in route=10 or length=1; may be repeated."),
]
Rules = Annotated[
    list[str] | None,
    Option(
        "--rule", metavar="NAME=VALUE", help="Override a limit or a threshold, as in max_short=10; may be repeated."
    ),
]
Wishes = Annotated[
    list[str] | None,
    Option("--wish", metavar="NAME=VALUE", help="Override a roster's wish, as in split_weekend=5; may be repeated."),
]
AllocationPath = Annotated[Path, Argument(metavar="ALLOCATION", help="A .csv or .xlsx file, or a solver's .sol file.")]
Workers = Annotated[int | None, Option(metavar="N", help="Cores to use; by default all.")]
Seed = Annotated[int, Option(metavar="N", help="Of the random numbers; another seed gives another search.")]
AsJson = Annotated[bool, Option("--json", help="Print one JSON object.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Send the work to this Dask scheduler.")]
At = Annotated[
    Path | None, Option(metavar="ALLOCATION", help="At this allocation's level, and not at the case's best.")
]


def pairs(option: str, given: Sequence[str] | None) -> dict[str, str]:
    found = {}
    for item in given or ():
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals):
            raise InputError(f"{option}: expected NAME=VALUE, found {item!r}")
        found[name] = value
    return found


def typed(text: str) -> Any:
    """A number or a truth value as TOML would read it, and anything else as text."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def read_cases(
    source: str,
    bases: Sequence[str] | None,
    priority: str | None,
    weights: Sequence[str] | None,
    rules: Sequence[str] | None,
    wishes: Sequence[str] | None = None,
) -> list[Case]:
    return [
        case.with_settings(
            priority=priority,
            weights=pairs("--weight", weights),
            rules=pairs("--rule", rules),
            wishes=pairs("--wish", wishes),
        )
        for case in read_bases(source, bases or ())
    ]


def load_cases(
    source: str,
    bases: Sequence[str] | None,
    priority: str | None,
    weights: Sequence[str] | None,
    rules: Sequence[str] | None,
    wishes: Sequence[str] | None = None,
) -> list[Case]:
    """The same, and their notes are said."""
    cases = read_cases(source, bases, priority, weights, rules, wishes)
    say_case_notes(cases)
    return cases


def say_case_notes(cases: Sequence[Case]) -> None:
    """That a bundled case is synthetic is left to `cases`, comparisons and reports to say."""
    say_notes(note for case in cases for note in case.notes if not note.endswith(SYNTHETIC))


def load_allocations(cases: Sequence[Case], path: Path) -> list[Allocation]:
    return read_allocations(cases, path, lambda note: say_notes([note]))


def load_plans(cases: Sequence[Case], path: Path, mistakes_matter: bool) -> Sequence[Allocation | Roster]:
    """As `read_plans`, and the file's notes are said."""
    return read_plans(cases, path, lambda note: say_notes([note]), mistakes_matter)
