"""Getting cases and allocations."""

from pathlib import Path
from typing import Any

from dutyalloc.api.arguments import Source, as_case, read_allocations
from dutyalloc.cases import generate as generator
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.best_known import records
from dutyalloc.cases.case import Case
from dutyalloc.cases.files.sources import BUNDLE
from dutyalloc.cases.generate.suite import SUITE, suite_case
from dutyalloc.cases.load import read_case


def read_allocation(case: Source, path: str | Path) -> Allocation:
    """The case's allocation in a CSV file, a workbook, or a solver's solution of the exported model.

    The file must list every duty.
    """
    return read_allocations([as_case(case)], Path(path))[0]


def generate(
    preset: str | None = None,
    *,
    style: str | None = None,
    duties: int | None = None,
    groups: int | None = None,
    routes: int | None = None,
    bases: int | None = None,
    seed: int | None = None,
    spare: float | None = None,
    mean_length: str | None = None,
    short: float | None = None,
    long: float | None = None,
    night: float | None = None,
    crews: bool = False,
) -> Any:
    """A synthetic `Case`; or, if `bases` is given, a list with one for each base.

    `preset` is a bundled case whose recipe is the starting point. `style` is "rail", the default, or "bus".
    `duties` and `groups` are totals over all bases. `spare` places and `short`, `long` and `night` duties are in per
    cent, and `mean_length` is H:MM. With `crews`, each group has a person for every 4.5 places.
    """
    sizes = {"duties": duties, "groups": groups, "routes": routes, "bases": bases, "seed": seed, "spare": spare}
    tightness = {"mean_length": mean_length, "short": short, "long": long, "night": night}
    given = {name: value for name, value in (sizes | tightness | {"style": style}).items() if value is not None}
    if crews:
        given["crews"] = crews
    cases: list[Case] = generator.generate(preset, **given)
    return cases[0] if bases is None else cases


def bundled_cases() -> list[dict[str, Any]]:
    """For each bundled case and priority: its size, and the best level, objective and bound that are known.

    `suite` is "tuning" or "testing" for an instance of the benchmark suite, and None for the other cases.
    """
    listed = []
    for record in records():
        instance = SUITE.get(record.case)
        case = suite_case(record.case) if instance else read_case(BUNDLE / record.case)
        sizes = {"duties": len(case.duties), "groups": len(case.groups), "routes": len(case.routes)}
        known = {key: getattr(record, key) for key in ("priority", "leftover", "excess", "objective", "bound")}
        marks = {"optimal": record.is_optimal, "suite": instance.use if instance else None}
        listed.append({"case": case.name, **sizes, **known, **marks})
    return listed
