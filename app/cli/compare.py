"""dutyalloc compare"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from dutyalloc.api import plan_comparison
from dutyalloc.cases.errors import InputError
from dutyalloc.cli import options
from dutyalloc.cli.terminal import FAILED, INTERRUPTED, progress, say, say_notes
from dutyalloc.compare.experiment import find_experiment, read_experiment
from dutyalloc.display.tables import plain
from dutyalloc.methods import resolve
from dutyalloc.runs.pool import checked_workers
from dutyalloc.runs.stop import Stop

MOST_TESTS = 30  # more are only written to the files


def compare(
    cases: Annotated[
        list[str],
        Argument(metavar="CASE... | EXPERIMENT", help="Cases, or one experiment: a .toml file, thesis or bench."),
    ],
    methods: Annotated[
        str | None, Option(help="Separated by commas; a+b is a started from b. By default mip,tabu.")
    ] = None,
    runs: Annotated[int | None, Option(metavar="N", help="Seeds 1 to N for each method; by default 5.")] = None,
    time_limit: Annotated[float | None, Option(metavar="S", help="Seconds for each run; by default 10.")] = None,
    iterations: Annotated[int | None, Option(metavar="N", help="Iterations for each run.")] = None,
    bounds: Annotated[str | None, Option(metavar="KINDS", help="By default lp,strong; also quick, or none.")] = None,
    bound_time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds for each bound; by default a run's, and at least 20.")
    ] = None,
    scale: Annotated[float, Option(metavar="FACTOR", help="Multiply all time limits.")] = 1.0,
    workers: Annotated[
        int | None, Option(metavar="N", help="Runs at once, each on one core; by default all cores.")
    ] = None,
    priority: options.Priority = None,
    weights: options.Weights = None,
    rules: options.Rules = None,
    bases: options.Bases = None,
    scheduler: options.Scheduler = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Save runs, tables and report.html here; running again resumes.")
    ] = None,
) -> None:
    """Run methods head to head, with lower bounds and gaps."""
    from dutyalloc.compare import tables
    from dutyalloc.compare.running import run_experiment

    files = [path for name in cases if (path := find_experiment(name))]
    if files:
        if len(cases) > 1 or any(
            given is not None for given in (methods, runs, time_limit, iterations, priority, weights, rules, bases)
        ):
            raise InputError(
                "an experiment names its own cases, methods, seeds and limits; use --scale to change its times"
            )
        experiment = read_experiment(files[0], resolve)
        say_notes(note for case in experiment.cases for note in case.notes)
    else:
        chosen = [case for name in cases for case in options.load_cases(name, bases, priority, weights, rules)]
        stop = Stop(time_limit, iterations) or Stop(time_limit=10)
        experiment = plan_comparison(
            chosen, "mip,tabu" if methods is None else methods, 5 if runs is None else runs, stop
        )
    if bounds is not None:
        experiment = replace(experiment, bounds=[kind.strip() for kind in bounds.split(",") if kind != "none"])
    if bound_time_limit is not None:
        experiment = replace(experiment, bound_time_limit=bound_time_limit)

    with progress() as watcher:
        comparison = run_experiment(experiment.scaled(scale), checked_workers(workers), out, scheduler, watcher)

    if comparison.trials:
        shown = [table for own in tables.case_tables(comparison).values() for table in own]
        tests = tables.tests_table(comparison.tests())
        print("\n".join(map(plain, shown + [tests] * (0 < len(tests.rows) <= MOST_TESTS))), end="")
        if out:
            say(f"Wrote the runs, the tables with {len(tests.rows)} pairwise tests, and report.html in {out}")
    if comparison.interrupted:
        say("Interrupted." + " The same command goes on from here." * bool(out))
        raise Exit(INTERRUPTED)
    raise Exit(FAILED if any(result.status == "failed" for result in comparison.results) else 0)
