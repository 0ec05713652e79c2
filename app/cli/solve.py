"""dutyalloc solve"""

import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from dutyalloc import solve_bases
from dutyalloc.cli import options
from dutyalloc.cli.terminal import FAILED, INTERRUPTED, print_json, progress, roster_lines, say, say_notes, score_lines
from dutyalloc.display.blocks import Block, Text, plain_lines, shortened
from dutyalloc.display.tables import plain
from dutyalloc.planner.diagnosis.causes import findings_for
from dutyalloc.planner.output import changes, explanation, rostered, summary
from dutyalloc.planner.output.differences import differences
from dutyalloc.planner.output.plan import FILES, ROSTER, figures
from dutyalloc.planner.output.since import Since
from dutyalloc.planner.words import base_prefix, rounded_up, within_moves
from dutyalloc.runs.result import Result

MOST_LINES = 20  # of leftovers or broken rules; the report has them all
OVERRIDDEN = (
    "to check, change or keep this plan, give the same --priority, --weight, --rule and --wish again, "
    "or put them in the case's settings"
)


def solve(
    case: options.CaseName,
    method: Annotated[
        str | None,
        Option(
            help="hybrid, tabu, anneal, thesis, lp-round, mip, cpsat, your module:function or your ./program. "
            "By default hybrid, or tabu under --iterations or --no-improvement."
        ),
    ] = None,
    warm_start: Annotated[
        str | None, Option(metavar="lp|tabu|FILE", help="Start from a method's result or an allocation.")
    ] = None,
    keep: Annotated[
        Path | None, Option(metavar="EARLIER", help="Change this allocation as little as --max-moves allows.")
    ] = None,
    max_moves: Annotated[
        str | None,
        Option(metavar="N|P%", help="That may leave their group, in each base; by default 10%. 0 only repairs."),
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="Seconds, for all bases together. Without any stop rule: 10 for hybrid.")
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
    seed: options.Seed = 0,
    workers: options.Workers = None,
    parameters: Annotated[
        list[str] | None, Option("--set", metavar="NAME=VALUE", help="A parameter of the method; may be repeated.")
    ] = None,
    roster: Annotated[
        bool, Option("--roster", help=f"Build each group's roster too, within the same time limit; adds {ROSTER}.")
    ] = False,
    priority: options.Priority = None,
    weights: options.Weights = None,
    rules: options.Rules = None,
    wishes: options.Wishes = None,
    bases: options.Bases = None,
    scheduler: options.Scheduler = None,
    out: Annotated[Path | None, Option(metavar="DIR", help=f"Write {', '.join(FILES)} here.")] = None,
    json: options.AsJson = False,
) -> None:
    """Allocate a case's duties. Ctrl-C keeps the best allocation so far."""
    goal = None if target is None else tuple(options.typed(part) for part in target.split(","))
    own = {name: options.typed(value) for name, value in options.pairs("--set", parameters).items()}
    cases = options.load_cases(case, bases, priority, weights, rules, wishes)
    with progress() as watcher, redirect_stdout(sys.stderr):  # a user's own method may print
        results = solve_bases(
            cases,
            method,
            warm_start=warm_start,
            keep=keep,
            max_moves=max_moves,
            time_limit=time_limit,
            iterations=iterations,
            no_improvement=no_improvement,
            first_feasible=first_feasible,
            target=goal,
            seed=seed,
            workers=workers,
            parameters=own,
            scheduler=scheduler,
            out=out,
            progress=watcher,
            roster=roster,
        )
    _say_notes_and_errors(results)
    if out and (priority or weights or rules or wishes):
        say_notes([OVERRIDDEN])
    if json:
        print_json(figures(results))
    else:
        print(_text(results), end="", flush=True)
        if not out:
            say("Add --out DIR to save the allocation, with a workbook and a report.")
    statuses = {result.status for result in results}
    if "interrupted" in statuses:
        raise Exit(INTERRUPTED)
    raise Exit(FAILED if statuses & {"failed", "no_solution"} else 0)


def _say_notes_and_errors(results: Sequence[Result]) -> None:
    for result in results:
        prefix = base_prefix(result.case, len(results))
        say_notes(prefix + note for note in result.notes)
        if result.error:
            say(f"error: {prefix}{result.method} failed: {result.error}")


def _text(results: Sequence[Result]) -> str:
    if len(results) == 1:
        return "\n".join(_lines(results[0])) + "\n"
    table = summary.bases_table(results)
    table.may_leave_out("groups", "seconds", "duties", "bound")
    moves = []
    for result in results:
        if result.replanning and result.allocation:
            since = Since(result.replanning.earlier, result.allocation)
            moves += [f"{result.case.base}: {line}\n" for line in changes.sentences(since, changes.limit_lines(result))]
    troubles = [
        f"{result.case.base}: {line}\n"
        for result in results
        if result.roster and result.roster.breaches
        for line in plain_lines(shortened(rostered.head(result.roster), MOST_LINES, "which the report lists"))
    ]
    return plain(table) + "".join(troubles + moves)


def _lines(result: Result) -> list[str]:
    effort = f"{result.seconds:.1f} s, {result.iterations:,} iterations, seed {result.seed}"
    lines = [f"{result.case.name}: {result.method}, {result.status.replace('_', ' ')} ({effort})"]
    if (allocation := result.allocation) is None:
        return lines
    blocks: list[Block] = [
        summary.verdict(result),
        explanation.broken(allocation),
        *rostered.head(result.roster),
        differences(allocation),
    ]
    blocks += explanation.troubles(allocation, findings_for(result), MOST_LINES)
    lines += plain_lines(shortened(blocks, MOST_LINES, "which the report lists")) + score_lines(allocation.score)
    if result.bound and result.gap is not None:
        bound = f"{result.bound.value:,.2f} ({result.bound.kind})"
        lines.append(f"  bound       {bound}, so the gap{within_moves(result)} is at most {rounded_up(result.gap)}")
    return lines + _record_lines(result) + roster_lines(result.roster) + plain_lines(_changes(result))


def _record_lines(result: Result) -> list[str]:
    known = result.to_dict()
    if "record" not in known:
        return []
    over = known["over_record"]
    if over is None:
        distance = "is at another level, so the two do not compare"
    elif over:
        distance = f"this is {abs(over):.2%} {'over' if over > 0 else 'under, and so beats'} it"
    else:
        distance = "this equals it"
    return [f"  record      {known['record']:,.2f}{', which' if over is None else ';'} {distance}"]


def _changes(result: Result) -> list[Block]:
    if result.replanning is None or result.allocation is None:
        return []
    since = Since(result.replanning.earlier, result.allocation)
    blocks = [Text(""), *changes.before_and_after(since, changes.limit_lines(result))]
    duties = changes.duties_table(since)
    if more := duties.rows[MOST_LINES:]:
        del duties.rows[MOST_LINES:]
        duties.notes.append(f"And {len(more)} more, which the report and the workbook list.")
    return [*blocks, duties] if duties.rows else blocks
