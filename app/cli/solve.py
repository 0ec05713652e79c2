"""dutyalloc solve"""

import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

from typer import Exit, Option

from dutyalloc.cases.allocation import allocation_csv
from dutyalloc.cases.files.output import prepare_folder, write_files
from dutyalloc.cases.files.sources import input_files, locate
from dutyalloc.cli import options
from dutyalloc.cli.terminal import FAILED, INTERRUPTED, as_json, progress, say, say_notes, score_lines
from dutyalloc.display.tables import plain
from dutyalloc.models.exchange import SOLUTION_SUFFIXES
from dutyalloc.planner import explanation, report
from dutyalloc.planner.words import rounded_up
from dutyalloc.planner.workbook import workbook
from dutyalloc.runs.result import Result
from dutyalloc.runs.stop import Stop, Target
from dutyalloc.solving import WarmStart, solve_cases

FILES = ("allocation.csv", "result.json", "allocation.xlsx", "report.html")
WORST_FIRST = ("failed", "no_solution", "interrupted", "time_limit", "stopped", "optimal")
MOST_LINES = 20  # of leftovers or broken rules; the report has them all


def solve(
    case: options.CaseName,
    method: Annotated[
        str, Option(help="tabu, mip, lp-round, thesis, anneal, hybrid, cpsat or module:function.")
    ] = "tabu",
    warm_start: Annotated[
        str | None, Option(metavar="lp|tabu|FILE", help="Start from a method's result or an allocation.")
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds, for all bases together. Without any stop rule: 10 for tabu.")
    ] = None,
    iterations: Annotated[int | None, Option(metavar="N", help="Stop after this many, which repeats exactly.")] = None,
    no_improvement: Annotated[
        int | None, Option(metavar="N", help="Stop after this many iterations without a better allocation.")
    ] = None,
    first_feasible: Annotated[
        bool, Option("--first-feasible", help="Stop when all duties are placed within the rules.")
    ] = False,
    target: Annotated[
        str | None, Option(metavar="OBJECTIVE[,LEFTOVER,EXCESS]", help="Stop at this objective and level.")
    ] = None,
    seed: int = 0,
    workers: Annotated[int | None, Option(metavar="N", help="Cores to use; by default all.")] = None,
    parameters: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="A parameter of the method; may be repeated.")
    ] = None,
    priority: options.Priority = None,
    weights: options.Weights = None,
    rules: options.Rules = None,
    bases: options.Bases = None,
    scheduler: options.Scheduler = None,
    out: Annotated[Path | None, Option(metavar="DIR", help=f"Write {', '.join(FILES)} here.")] = None,
    json: options.AsJson = False,
) -> None:
    """Allocate a case's duties. Ctrl-C keeps the best allocation so far."""
    goal = None if target is None else Target.of([options.typed(part) for part in target.split(",")])
    stop = Stop(time_limit, iterations, no_improvement, first_feasible, goal)
    own = {name: options.typed(value) for name, value in options.pairs("--set", parameters).items()}
    cases = options.load_cases(case, bases, priority, weights, rules)
    start: WarmStart = warm_start
    if warm_start and Path(warm_start).suffix.lower() in SOLUTION_SUFFIXES:
        (start,) = options.load_allocations(cases, Path(warm_start))
    if out:
        prepare_folder(out, FILES, [*input_files(locate(case)), *([Path(warm_start)] if warm_start else [])])

    with progress() as watcher, redirect_stdout(sys.stderr):  # a user's own method may print
        results = solve_cases(cases, method, own, start, stop, seed, workers, scheduler, watcher)

    for result in results:
        prefix = f"{result.case.base}: " * (len(results) > 1)
        say_notes(prefix + note for note in result.notes)
        if result.error:
            say(f"error: {prefix}{result.method} failed: {result.error}")
    figures = as_json(_figures(results))
    print(figures if json else _text(results), end="", flush=True)
    if out:
        _write(out, results, figures)
    elif not json:
        say("Add --out DIR to save the allocation, with a workbook and a report.")
    statuses = {result.status for result in results}
    raise Exit(INTERRUPTED if "interrupted" in statuses else FAILED if statuses & {"failed", "no_solution"} else 0)


def _figures(results: Sequence[Result]) -> dict[str, Any]:
    bases = [result.to_dict() | _explained(result) for result in results]
    if len(bases) == 1:
        return bases[0]
    totals = {
        key: None if any(base[key] is None for base in bases) else sum(base[key] for base in bases)
        for key in ("objective", "leftover", "excess", "violation_pct", "bound", "seconds", "iterations")
    }
    return totals | {
        "seed": results[0].seed,
        "status": min((r.status for r in results), key=WORST_FIRST.index),
        "bases": bases,
    }


def _explained(result: Result) -> dict[str, Any]:
    own = {"case_hash": result.case.fingerprint}
    return own | (explanation.as_data(result.allocation) if result.allocation else {})


def _text(results: Sequence[Result]) -> str:
    if len(results) > 1:
        return plain(report.bases_table(results))
    (result,) = results
    effort = f"{result.seconds:.1f} s, {result.iterations:,} iterations, seed {result.seed}"
    lines = [f"{result.case.name}: {result.method}, {result.status.replace('_', ' ')} ({effort})"]
    if result.allocation:
        lines += score_lines(result.allocation.score)
        if result.bound and result.bound.value is not None:
            level = "" if result.bound.level_proven else "; the level is not proven best"
            lines.append(
                f"  bound      {result.bound.value:,.2f} ({result.bound.kind}), "
                f"so the gap is at most {rounded_up(result.gap or 0)}{level}"
            )
        lines += explanation.as_lines(result.allocation, MOST_LINES)
    return "\n".join(lines) + "\n"


def _write(out: Path, results: Sequence[Result], figures: str) -> None:
    files: dict[str, str | bytes] = {"result.json": figures}
    allocations = [result.allocation for result in results if result.allocation]
    if len(allocations) < len(results) and (out / FILES[0]).exists():
        say_notes([f"this result is not whole, so the earlier one in {out} is kept"])
        out /= "partial"
        prepare_folder(out, FILES)
    if allocations:
        with_base = results[0].case.is_one_of_several
        files["allocation.csv"] = allocation_csv(allocations, with_base)
        files["allocation.xlsx"] = workbook(results, with_base)
        files["report.html"] = report.page(results)
    write_files({out / name: content for name, content in files.items()})
    say(f"Wrote {', '.join(files)} in {out}")
