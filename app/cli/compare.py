"""dutyalloc compare"""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from dutyalloc import benchmark, run_experiment
from dutyalloc.cases.errors import InputError
from dutyalloc.cli import options
from dutyalloc.cli.terminal import FAILED, INTERRUPTED, progress, say
from dutyalloc.compare.experiment import find_experiment


def compare(
    cases: Annotated[
        list[str],
        Argument(
            metavar="CASE... | EXPERIMENT",
            help="Cases, or one experiment: a .toml file, suite, suite-long, thesis, thesis-long or bench.",
        ),
    ],
    methods: Annotated[
        str | None,
        Option(
            help="Separated by commas: our methods, your module:function or your ./program; a+b is a started from b. "
            "By default mip,tabu, or an experiment's own."
        ),
    ] = None,
    chosen: Annotated[
        str | None,
        Option("--cases", metavar="NAMES", help="Only these of an experiment's cases; also tuning or testing."),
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
        Path | None,
        Option(metavar="DIR", help="Save runs, tables, figures and report.html here; running again resumes."),
    ] = None,
    fresh: Annotated[bool, Option("--fresh", help="Make the saved runs again. The old ones are kept.")] = False,
    published: Annotated[
        bool | None,
        Option(help="Set our published runs beside these; by default with --methods on a bundled experiment."),
    ] = None,
) -> None:
    """Run methods head to head, with lower bounds and gaps."""
    given = {"runs": runs, "time_limit": time_limit, "iterations": iterations}
    design: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    shared: dict[str, Any] = {"bound_time_limit": bound_time_limit, "scale": scale, "workers": workers}
    shared |= {"out": out, "scheduler": scheduler, "fresh": fresh}
    shared |= {name: value for name, value in {"methods": methods, "published": published}.items() if value is not None}
    if bounds is not None:
        shared["bounds"] = [kind.strip() for kind in bounds.split(",") if kind != "none"]
    is_experiment = any(map(find_experiment, cases))
    if is_experiment and (len(cases) > 1 or design or priority or weights or rules or bases):
        raise InputError(
            "an experiment names its own settings, seeds and limits; it takes --methods, --cases, and --scale for its "
            "times"
        )
    if chosen is not None and not is_experiment:
        raise InputError("--cases picks among an experiment's cases, as in: compare suite --cases testing")
    with progress() as watcher:
        if is_experiment:
            comparison = run_experiment(cases[0], cases=chosen, **shared, progress=watcher)
        else:
            read = [case for name in cases for case in options.read_cases(name, bases, priority, weights, rules)]
            comparison = benchmark(read, **design, **shared, progress=watcher)

    if comparison.trials:
        print(comparison.to_text(), end="", flush=True)
        if out:
            tests = f"{len(comparison.tests())} pairwise tests"
            say(f"Wrote the runs, every case's tables, {tests}, the figures and report.html in {out}")
        else:
            say("Add --out DIR to save every run and table, with figures and a report.")
    if comparison.interrupted:
        resuming = f" The same command{' without --fresh' if fresh else ''} goes on from here."
        say(f"Interrupted.{resuming if out else ''}")
        raise Exit(INTERRUPTED)
    raise Exit(FAILED if any(result.status == "failed" for result in comparison.results) else 0)
