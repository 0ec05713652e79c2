"""dutyalloc bound"""

import time
from typing import Annotated, Any

from typer import Exit, Option

from dutyalloc.api import lower_bound, prepare_bound
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.checks import check_positive
from dutyalloc.cases.score import FEASIBLE
from dutyalloc.cli import options
from dutyalloc.cli.terminal import FAILED, as_json, say_notes
from dutyalloc.compare.reference import BOUND_NAMES, OWN_LEVEL
from dutyalloc.display.numbers import amount, figure, percent
from dutyalloc.display.tables import Table, plain
from dutyalloc.models.bounds.relaxation import relax
from dutyalloc.models.counting import level_floor
from dutyalloc.runs.child import ChildFailed
from dutyalloc.runs.result import Bound
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop


def bound(
    case: options.CaseName,
    kind: Annotated[
        str,
        Option(
            metavar="lp|strong|quick", help="strong is usually far higher than lp; quick is the one that solve shows."
        ),
    ] = "lp",
    time_limit: Annotated[float, Option(metavar="S", help="Seconds, for all bases together.")] = 60,
    at: options.At = None,
    priority: options.Priority = None,
    weights: options.Weights = None,
    rules: options.Rules = None,
    bases: options.Bases = None,
    json: options.AsJson = False,
) -> None:
    """Prove a lower bound on the objective."""
    check_positive("time_limit", time_limit)
    cases = options.load_cases(case, bases, priority, weights, rules)
    allocations = options.load_allocations(cases, at) if at else [None] * len(cases)
    prepare_bound(kind, with_level=not at)
    found, deadline = [], time.monotonic() + time_limit
    for index, (base, allocation) in enumerate(zip(cases, allocations)):
        seconds = max(deadline - time.monotonic(), 1e-3) * len(base.duties)
        seconds /= sum(len(later.duties) for later in cases[index:])
        found.append(_figures(base, kind, allocation, seconds))
        say_notes(f"{base.base}: " * (len(cases) > 1) + note for note in found[-1]["notes"])
    if not json:
        print(plain(_table(found)), end="")
    elif len(found) == 1:
        print(as_json(found[0]), end="")
    else:
        keys = ("bound", "leftover", "excess", "seconds")
        totals = {
            key: None if any(base[key] is None for base in found) else sum(base[key] for base in found) for key in keys
        }
        print(as_json(totals | {"bases": found}), end="")
    raise Exit(FAILED if any(base["bound"] is None for base in found) else 0)


def _figures(case: Case, kind: str, allocation: Allocation | None, seconds: float) -> dict[str, Any]:
    try:
        found = lower_bound(case, kind, at=allocation, time_limit=seconds)
    except ChildFailed as error:  # the other bases go on
        level = allocation.score.level if allocation else level_floor(case)
        found = Bound(None, *level, False, kind, notes=(f"the solver failed: {error}",))
    figures = {"case": case.name, "base": case.base, "kind": found.kind, "bound": found.value, **found.level._asdict()}
    figures |= {"level_proven": found.level_proven, "seconds": found.seconds, "notes": list(found.notes)}
    if allocation:
        figures |= {"objective": allocation.score.objective, "gap": found.gap(allocation.score)}
    elif found.kind == "lp" and found.value is not None and found.level != FEASIBLE and seconds > found.seconds:
        run = Run(case, Stop(seconds - found.seconds))
        if (own := relax(case, run, None)) and own.is_better_than(found.level):
            figures["lp_own_level"] = {
                "objective": own.objective,
                "leftover": own.leftover,
                "excess": own.excess,
                "seconds": run.elapsed,
            }
        figures["seconds"] = found.seconds + run.elapsed
    return figures


def _table(found: list[dict[str, Any]]) -> Table:
    with_gap = "gap" in found[0]
    table = Table(
        "Lower bounds", ["case", "kind", "objective", "leftover", "excess", "level", *["allocation", "gap"] * with_gap]
    )
    for base in found:
        level = [
            amount(base["leftover"]),
            amount(base["excess"]),
            "proven best" if base["level_proven"] else "not proven best",
        ]
        gap = [figure(base["objective"]), percent(base["gap"])] if with_gap else []
        table.rows.append(
            [base["case"], BOUND_NAMES.get(base["kind"], base["kind"]), figure(base["bound"]) or "none", *level, *gap]
        )
        if own := base.get("lp_own_level"):
            level = [amount(round(own["leftover"], 4)), amount(round(own["excess"], 4)), "only in fractions"]
            table.rows.append([base["case"], BOUND_NAMES[OWN_LEVEL], figure(own["objective"]), *level])
    table.notes.append(f"Took {sum(base['seconds'] for base in found):.1f} s.")
    return table
