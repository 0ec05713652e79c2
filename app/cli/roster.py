"""dutyalloc roster"""

from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from dutyalloc import build_rosters
from dutyalloc.cli import options
from dutyalloc.cli.terminal import FAILED, INTERRUPTED, print_json, progress, roster_lines, say
from dutyalloc.display.blocks import plain_lines
from dutyalloc.planner.output import explanation, rostered, summary
from dutyalloc.planner.output.plan import FILES, ROSTER, as_result, figures, prepare_plan
from dutyalloc.rosters.roster import Roster, making_of


def roster(
    case: options.CaseName,
    allocation: options.AllocationPath,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds, for all groups together; 10 unless a count is given.")
    ] = None,
    iterations: Annotated[
        int | None, Option(metavar="N", help="Stop after this many for each group, which repeats exactly.")
    ] = None,
    no_improvement: Annotated[
        int | None, Option(metavar="N", help="Stop a group after this many iterations without a better roster.")
    ] = None,
    first_feasible: Annotated[
        bool, Option("--first-feasible", help="Stop when no breach is left that could be avoided.")
    ] = False,
    target: Annotated[
        float | None, Option(metavar="DISCOMFORT", help="Stop when, besides, the discomfort is at most this.")
    ] = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    priority: options.Priority = None,
    weights: options.Weights = None,
    rules: options.Rules = None,
    wishes: options.Wishes = None,
    bases: options.Bases = None,
    out: Annotated[Path | None, Option(metavar="DIR", help=f"Write {', '.join((ROSTER, *FILES))} here.")] = None,
    json: options.AsJson = False,
) -> None:
    """Build each group's cyclic roster. No duty changes its group, and Ctrl-C keeps the best so far.

    The exit status is 1 while a breach remains.
    """
    cases = options.load_cases(case, bases, priority, weights, rules, wishes)
    given = options.load_plans(cases, allocation, mistakes_matter=False)
    if out:
        prepare_plan(cases, out, [allocation], with_roster=True)
    with progress() as watcher:
        built: list[Roster] = build_rosters(
            given,
            time_limit=time_limit,
            iterations=iterations,
            no_improvement=no_improvement,
            first_feasible=first_feasible,
            target=target,
            seed=seed,
            workers=workers,
            out=out,
            progress=watcher,
        )
    if json:
        print_json(figures(list(map(as_result, built))))
    else:
        alarm = plain_lines([summary.hard_faults([own.allocation for own in built])])
        print("\n\n".join("\n".join(lines) for lines in (alarm, *map(_lines, built)) if lines), flush=True)
        if not out:
            say("Add --out DIR to save the rosters, with their grids in a workbook and a report.")
    if any(own.status == "interrupted" for own in built):
        raise Exit(INTERRUPTED)
    raise Exit(FAILED if any(own.breaches or own.allocation.hard_faults for own in built) else 0)


def _lines(roster: Roster) -> list[str]:
    making = making_of(roster)
    effort = f"{making.seconds:.1f} s, {making.iterations:,} iterations, seed {making.seed}"
    blocks = [*rostered.head(roster), explanation.broken(roster.allocation)]
    return [
        f"{roster.allocation.case.name}: rosters, {making.status.replace('_', ' ')} ({effort})",
        *plain_lines([*blocks, rostered.overview(roster)]),
        "",
        "In figures:",
        *roster_lines(roster),
    ]
