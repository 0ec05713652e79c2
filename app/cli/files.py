"""The commands that make files: cases, generate, export and convert."""

import math
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import dutyalloc
from dutyalloc.api.arguments import one_base
from dutyalloc.cases.errors import InputError
from dutyalloc.cli import options
from dutyalloc.cli.terminal import say, say_notes
from dutyalloc.display.numbers import amount, figure
from dutyalloc.display.tables import Table, plain

Target = Annotated[Path | None, Argument(metavar="OUT", help="A new folder, or a name that ends in .xlsx.")]
TargetOption = Annotated[Path | None, Option("--out", metavar="OUT", help="The same as the argument OUT.")]


def _target(argument: Path | None, option: Path | None) -> Path:
    if (target := argument or option) is None or (argument and option):
        raise InputError("expected one place to write to, as OUT or as --out OUT")
    return target


def cases() -> None:
    """List the bundled cases and the benchmark suite, with the best allocation and bound known."""
    records = ["leftover", "excess", "record", "bound"]
    bundle = Table("Cases like the thesis's", ["case", "duties", "priority", *records])
    suite = Table("The benchmark suite", ["case", "groups", "routes", "for", *records])
    for known in dutyalloc.bundled_cases():
        table, keys = (suite, ("groups", "routes", "suite")) if known["suite"] else (bundle, ("duties", "priority"))
        level = amount(known["leftover"]), amount(known["excess"])
        best = figure(known["objective"], 0), "optimal" if known["optimal"] else figure(math.floor(known["bound"]), 0)
        table.rows.append([known["case"], *(str(known[key]) for key in keys), *level, *best])
    suite.notes.append("The number in a name is the duties. Tune no method on the instances that are for testing.")
    suite.notes.append(
        "All are synthetic: the NS data is not public, so their objectives cannot be set against the thesis's."
    )
    print(plain(bundle), plain(suite), sep="\n", end="")


def generate(
    target: Target = None,
    out: TargetOption = None,
    preset: Annotated[str | None, Option(metavar="NAME", help="Start from the recipe of this bundled case.")] = None,
    style: Annotated[str | None, Option(metavar="rail|bus", help="By default rail.")] = None,
    duties: Annotated[int | None, Option(help="Over all bases; by default 300.")] = None,
    groups: Annotated[int | None, Option(help="Over all bases; by default one for every 45 duties.")] = None,
    routes: Annotated[int | None, Option(help="By default 60 for a rail base, and few for a bus base.")] = None,
    bases: Annotated[int | None, Option(help="By default 1.")] = None,
    seed: Annotated[int | None, Option(help="By default 0.")] = None,
    spare: Annotated[float | None, Option(metavar="%", help="Places beyond the duties; by default 2.")] = None,
    mean_length: Annotated[str | None, Option(metavar="H:MM", help="By default 7:45, or 6:35 for bus.")] = None,
    short: Annotated[
        float | None, Option(metavar="%", help="Duties under 5:00; by default up to 2, or 11 for bus.")
    ] = None,
    long: Annotated[
        float | None, Option(metavar="%", help="Duties over 9:00; by default up to 2, or 1 for bus.")
    ] = None,
    night: Annotated[
        float | None, Option(metavar="%", help="Night duties, roughly; by default 8, or 5 for bus.")
    ] = None,
    crews: Annotated[bool, Option("--crews", help="Give each group a crew: a person for every 4.5 places.")] = False,
) -> None:
    """Make a synthetic case."""
    target = _target(target, out)
    made = dutyalloc.generate(
        preset,
        style=style,
        duties=duties,
        groups=groups,
        routes=routes,
        bases=bases,
        seed=seed,
        spare=spare,
        mean_length=mean_length,
        short=short,
        long=long,
        night=night,
        crews=crews,
    )
    made = [made] if bases is None else made
    dutyalloc.write_case(made, target)
    say(f"Wrote {sum(len(case.duties) for case in made):,} synthetic duties to {target}")


def convert(
    case: options.CaseName,
    target: Target = None,
    out: TargetOption = None,
    week: Annotated[
        str | None, Option(metavar="DATE", help="Of a TODS feed: any date in the week to take, such as 2026-03-02.")
    ] = None,
) -> None:
    """Write a case, your own sheets or a TODS feed in clean form. Groups are made up where there are none."""
    target = _target(target, out)
    cases = dutyalloc.read_bases(case, week=week, make_up_groups=True)
    options.say_case_notes(cases)
    dutyalloc.write_case(cases, target)
    say_notes(f"left out of {target}: {part}" for part in cases[0].left_out)
    say(f"Wrote {target}")


def export(
    case: options.CaseName,
    target: Annotated[Path | None, Argument(metavar="OUT", help="A name that ends in .mps, .lp or .json.")] = None,
    out: TargetOption = None,
    strong: Annotated[bool, Option("--strong", help="Add the rounding constraints.")] = False,
    at: options.At = None,
    time_limit: Annotated[float, Option(metavar="S", help="Seconds for finding the best level.")] = 60,
    priority: options.Priority = None,
    weights: options.Weights = None,
    rules: options.Rules = None,
    bases: options.Bases = None,
) -> None:
    """Write the integer model for another solver, or as .json the plain arrays for a program of your own.

    `check` and `--warm-start` read a solver's .sol file back.
    """
    target = _target(target, out)
    base = one_base(options.load_cases(case, bases, priority, weights, rules))
    given = options.load_allocations([base], at)[0] if at else None
    if target.suffix.lower() == ".json":
        if strong:
            raise InputError("--strong is for the integer model, in an .mps or .lp file")
        start = dutyalloc.write_instance(base, target, start=given, time_limit=time_limit)
        say(f"Wrote {target}: the instance, with a start at the level {start.score.level}")
        return
    model = dutyalloc.write_model(base, target, at=given and given.score, strong=strong, time_limit=time_limit)
    say_notes(model.notes)
    say(f"Wrote {target}: the objective, to be minimised at the level {model.level}")
