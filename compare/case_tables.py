"""Each case of a comparison as the tables of the thesis's chapter 6, and the statistics that it lacked."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from dutyalloc.cases.errors import listing
from dutyalloc.compare import matching
from dutyalloc.compare.reference import BOUND_NAMES, STORED, Reference
from dutyalloc.compare.statistics import FEWEST_FOR_INTERVAL
from dutyalloc.compare.trials import Trials
from dutyalloc.display.numbers import amount, figure, is_missing, percent
from dutyalloc.display.tables import Table

MEANS = ("seconds", "objective", "leftover", "excess", "violation_pct", "lp_gap", "gap", "gap_to_best")


def _of_case(frame: pd.DataFrame, reference: Reference) -> list[Any]:
    return list(frame[frame["case"] == reference.case.name].itertuples()) if len(frame) else []


def bounds_table(bounds: pd.DataFrame, reference: Reference) -> Table:
    case = reference.case
    table = Table(f"{case.name}: lower bounds", ["bound", "seconds", "objective", "leftover", "excess"])
    table.notes.append(f"{len(case.duties)} duties, {len(case.groups)} groups, priority {case.settings.priority}.")
    for row in _of_case(bounds, reference):
        name = BOUND_NAMES.get(row.kind, row.kind)
        seconds = "" if row.kind == STORED else figure(row.seconds, 1)
        table.rows.append([name, seconds, figure(row.value) or "none", amount(row.leftover), amount(row.excess)])
        if row.notes:
            table.notes.append(f"{name}: {row.notes}.")
    if reference.level is not None:
        if reference.level_proven:
            table.notes.append(f"The best level is {reference.level}: proven.")
        else:
            caution = "It is not proven best, so no gap to a bound is shown."
            table.notes.insert(0, f"The best level found is {reference.level}. {caution}")
    if record := reference.record:
        proof = ": proven optimal" if reference.standing_record and reference.record_is_optimal else ""
        table.notes.append(f"The stored record is {figure(record.objective)} {record.level}{proof}.")
    return table


def runs_table(runs: pd.DataFrame, reference: Reference, notes: Iterable[str]) -> Table:
    header = ["method", "run", "seconds", "objective", "leftover", "excess", "violation"]
    table = Table(f"{reference.case.name}: runs", [*header, "gap LP", "gap bound", "gap best", "status"], keys=2)
    runs = runs[runs["case"] == reference.case.name] if len(runs) else runs
    for method, own in runs.groupby("method", sort=False) if len(runs) else ():
        for run in _of_case(own, reference):
            if run.best:
                table.bold.add(len(table.rows))
            table.rows.append([str(method), str(run.seed), *_figures(run, run.success), _status(run)])
        good = own[own["success"]]
        means = good[[*MEANS]].astype(float).mean()
        table.rows.append(
            [str(method), "average", *_figures(means, len(good) > 0), f"{len(good)} of {len(own)} succeeded"]
        )
    if len(runs) and not runs["success"].all():
        table.notes.append("NO: the best level was not reached. Such runs are left out of every figure of the average.")
    table.notes += notes
    all_zero = [name for name in ("excess", "leftover") if len(runs) and not runs[name].fillna(0).any()]
    gaps = ("gap LP", "gap best")
    blank = [name for name in gaps if not any(row[table.header.index(name)] for row in table.rows)]
    table.may_leave_out(*blank, "violation", *all_zero, *(name for name in gaps if name not in blank))
    return table


def _figures(run: Any, success: bool) -> list[str]:
    violation = "" if is_missing(run.violation_pct) else f"{amount(run.violation_pct)}%"
    level = [amount(run.leftover), amount(run.excess), violation]
    gaps = map(percent, (run.lp_gap, run.gap, run.gap_to_best))
    return [figure(run.seconds), figure(run.objective) if success else "NO", *level, *gaps]


def _status(run: Any) -> str:
    status = str(run.status).replace("_", " ")
    if run.best:
        status += ", best"
    elif not run.success and not is_missing(run.objective):
        status += ", worse level"
    return f"{status}, beats the record" if run.beats_record else status


def successes_table(summary: pd.DataFrame, reference: Reference) -> Table:
    header = ["method", "runs", "mean", "95% CI", "std", "best"]
    table = Table(f"{reference.case.name}: objectives of the runs at the best level", header)
    for row in _of_case(summary, reference):
        interval = "" if is_missing(row.ci_low) else f"{figure(row.ci_low, 0)} to {figure(row.ci_high, 0)}"
        spread = [figure(row.mean) or "NO", interval, figure(row.std, 0), figure(row.best)]
        table.rows.append([row.method, f"{row.successes} of {row.runs}", *spread])
    if not all(row[3] for row in table.rows):
        table.notes.append(f"An interval needs {FEWEST_FOR_INTERVAL} runs at the best level.")
    return table


def summary_table(summary: pd.DataFrame, reference: Reference, target_gap: float) -> Table:
    header = ["method", "success", "gap bound", "over record", "integral", "feasible", "on target"]
    table = Table(f"{reference.case.name}: summary of all runs", header)

    def time_to(seconds: float, reached: int, runs: int) -> str:
        return f"{seconds:.2f} s" if reached == runs else f"{reached} of {runs} runs"

    rows = _of_case(summary, reference)
    for row in rows:
        if row.successes and row.gap_to_known == min(other.gap_to_known for other in rows if other.successes):
            table.bold.add(len(table.rows))
        gaps = [percent(row.gap), percent(row.over_record), figure(row.primal_integral)]
        to_feasible = time_to(row.time_to_feasible, row.reached_feasible, row.runs)
        to_target = time_to(row.time_to_target, row.reached_target, row.runs)
        table.rows.append([row.method, f"{row.success_rate:.0%}", *gaps, to_feasible, to_target])
    if any(row.successes < row.runs for row in rows):
        table.notes.append("A run that missed the best level counts as a gap of 100%, and is not in over record.")
    if reference.best_known is not None:
        table.notes.append(
            f"The best known objective is {figure(reference.best_known)}. The target is a run's own, or else a gap of "
            f"{percent(target_gap)} to that. A mean time is shown only if every run got there."
        )
    return table


def solver_table(runs: pd.DataFrame, reference: Reference) -> Table:
    """Like the thesis's tables of Cplex, with how far the solver's own proof had come."""
    header = ["method", "run", "seconds", "objective", "leftover", "excess", "own bound", "own gap", "nodes", "status"]
    table = Table(f"{reference.case.name}: the solver's own progress", header, keys=2)
    for run in _of_case(runs, reference):
        if not is_missing(run.nodes):
            found = [figure(run.objective) or "NO", amount(run.leftover), amount(run.excess)]
            proof = [figure(run.solver_bound) or "none", percent(run.solver_gap), figure(run.nodes, 0)]
            table.rows.append([run.method, str(run.seed), figure(run.seconds, 1), *found, *proof, _status(run)])
    table.notes.append("The bound and the gap are the solver's own, at the level that its run had reached.")
    return table


def case_tables(comparison: Trials) -> dict[Reference, list[Table]]:
    runs, summary, bounds = comparison.to_frame(), comparison.summary(), comparison.bounds()
    matches = matching.matches(comparison)
    tables = {}
    for reference in comparison.references:
        seeds: dict[tuple[str, str], list[int]] = {}
        for entry, result in comparison.trials_of(reference):
            for note in filter(None, [*result.notes, result.error and f"failed: {result.error}"]):
                seeds.setdefault((entry.label, note), []).append(result.seed)
        notes = [f"{label}, run {listing(own)}: {note}." for (label, note), own in seeds.items()]
        tables[reference] = [
            bounds_table(bounds, reference),
            runs_table(runs, reference, notes),
            successes_table(summary, reference),
            summary_table(summary, reference, comparison.target_gap),
        ]
        of_solvers = solver_table(runs, reference), matching.case_table(matches, reference.case.name)
        tables[reference] += [table for table in of_solvers if table.rows]
    return tables
