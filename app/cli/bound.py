"""dutyalloc bound"""

from itertools import zip_longest
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from dutyalloc import bound_bases
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.files.writing.saving import prepare_folder
from dutyalloc.cli import options
from dutyalloc.cli.terminal import FAILED, print_json, say, say_notes
from dutyalloc.compare.reference import BOUND_NAMES, OWN_LEVEL
from dutyalloc.display.numbers import amount, figure, percent
from dutyalloc.display.tables import Table, plain
from dutyalloc.planner.words import base_prefix
from dutyalloc.runs.result import Bound, over_bases
from dutyalloc.runs.saved import read_json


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
    certificate: Annotated[
        Path | None, Option(metavar="FILE", help="Write a strong bound's proof to this .json file, for `verify`.")
    ] = None,
    priority: options.Priority = None,
    weights: options.Weights = None,
    rules: options.Rules = None,
    bases: options.Bases = None,
    json: options.AsJson = False,
) -> None:
    """Prove a lower bound on the objective."""
    cases = options.load_cases(case, bases, priority, weights, rules)
    allocations = options.load_allocations(cases, at) if at else None
    if certificate and at:
        prepare_folder(certificate.parent, [certificate.name], [at])
    bounds = bound_bases(cases, kind, at=allocations, time_limit=time_limit, certificate=certificate)
    for base, found in zip(cases, bounds):
        say_notes(base_prefix(base, len(cases)) + note for note in found.notes)
    figures = [_figures(*each) for each in zip_longest(cases, bounds, allocations or [])]
    if certificate:
        figures[0]["certified"] = read_json(certificate)["bound"]
        say(f"Wrote {certificate}")
    if json:
        print_json(over_bases(figures, ("bound", "leftover", "excess", "seconds")))
    else:
        print(plain(_table(figures)), end="")
    raise Exit(FAILED if any(found.value is None for found in bounds) else 0)


def _figures(case: Case, found: Bound, allocation: Allocation | None) -> dict[str, Any]:
    figures = {"case": case.name, "base": case.base, "kind": found.kind, "bound": found.value, **found.level._asdict()}
    figures |= {"level_proven": found.level_proven, "seconds": found.seconds, "notes": list(found.notes)}
    if allocation:
        figures |= {
            "objective": allocation.score.objective,
            "gap": found.gap(allocation) if found.level_proven else None,
        }
    if found.lp_own_level:
        figures["lp_own_level"] = found.lp_own_level
    return figures


def _table(bases: list[dict[str, Any]]) -> Table:
    table = Table("Lower bounds", ["case", "kind", "objective", "leftover", "excess", "level"], keys=2)
    if "gap" in bases[0]:
        table.header += ["allocation", "gap"]
    for base in bases:
        row = [base["case"], BOUND_NAMES.get(base["kind"], base["kind"]), figure(base["bound"]) or "none"]
        row += [amount(base["leftover"]), amount(base["excess"])]
        row.append("proven best" if base["level_proven"] else "not proven best")
        if "gap" in base:
            row += [figure(base["objective"]), percent(base["gap"])]
        table.rows.append(row)
        if own := base.get("lp_own_level"):
            level = [amount(round(own["leftover"], 4)), amount(round(own["excess"], 4)), "only in fractions"]
            row = [base["case"], BOUND_NAMES[OWN_LEVEL], figure(own["objective"]), *level]
            table.rows.append(row + [""] * (len(table.header) - len(row)))
    table.notes.append(f"Took {sum(base['seconds'] for base in bases):.1f} s.")
    return table
