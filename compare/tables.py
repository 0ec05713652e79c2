"""A comparison as the tables of the thesis's chapter 6, and the statistics that it lacked."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from dutyalloc.cases.errors import listing
from dutyalloc.cases.files.read import SYNTHETIC
from dutyalloc.compare.reference import BOUND_NAMES, Reference
from dutyalloc.compare.trials import Trials
from dutyalloc.display import tables as display
from dutyalloc.display.numbers import amount, figure, is_missing, percent
from dutyalloc.display.tables import Table


def _of_case(frame: pd.DataFrame, reference: Reference) -> list[Any]:
    return list(frame[frame["case"] == reference.case.name].itertuples()) if len(frame) else []


def bounds_table(bounds: pd.DataFrame, reference: Reference) -> Table:
    case = reference.case
    table = Table(f"{case.name}: lower bounds", ["bound", "seconds", "objective", "leftover", "excess"])
    table.notes.append(f"{len(case.duties)} duties, {len(case.groups)} groups, priority {case.settings.priority}.")
    table.notes += [f"{note}." for note in case.notes if note.endswith(SYNTHETIC)]
    for row in _of_case(bounds, reference):
        name = BOUND_NAMES.get(row.kind, row.kind)
        table.rows.append(
            [name, figure(row.seconds, 1), figure(row.value) or "none", amount(row.leftover), amount(row.excess)]
        )
        if row.notes:
            table.notes.append(f"{name}: {row.notes}.")
    if reference.level is not None:
        proof = "proven" if reference.level_proven else "the best found, and not proven"
        table.notes.append(f"The best level is {reference.level}: {proof}.")
    return table


def runs_table(runs: pd.DataFrame, summary: pd.DataFrame, reference: Reference, notes: Iterable[str]) -> Table:
    header = [
        "method",
        "run",
        "seconds",
        "objective",
        "leftover",
        "excess",
        "violation",
        "gap LP",
        "gap bound",
        "gap best",
        "status",
    ]
    table, rows = Table(f"{reference.case.name}: runs", header), _of_case(runs, reference)
    for mean in _of_case(summary, reference):
        for run in (row for row in rows if row.method == mean.method):
            status = run.status.replace("_", " ")
            if run.best:
                table.bold.add(len(table.rows))
                status += ", best"
            elif not run.success and not is_missing(run.objective):
                status += f", worse level ({figure(run.objective)})"
            violation = "" if is_missing(run.violation_pct) else f"{amount(run.violation_pct)}%"
            level = [amount(run.leftover), amount(run.excess), violation]
            gaps = map(percent, (run.lp_gap, run.gap, run.gap_to_best))
            objective = figure(run.objective) if run.success else "NO"
            table.rows.append([run.method, str(run.seed), figure(run.seconds), objective, *level, *gaps, status])
        level = [amount(mean.leftover), amount(mean.excess), f"{amount(mean.violation_pct)}%" if mean.successes else ""]
        gaps = map(percent, (mean.lp_gap, mean.gap, mean.gap_to_best))
        tally = f"{mean.successes} of {mean.runs} succeeded"
        table.rows.append(
            [mean.method, "average", figure(mean.seconds), figure(mean.mean) or "NO", *level, *gaps, tally]
        )
    if not all(row.success for row in rows):
        table.notes.append(
            "NO: the best level was not reached. Such runs are left out of the average objective, "
            "and count as a gap of 100%."
        )
    table.notes += notes
    return table


def summary_table(summary: pd.DataFrame, reference: Reference, target_gap: float) -> Table:
    header = [
        "method",
        "success",
        "mean",
        "95% CI",
        "std",
        "best",
        "gap bound",
        "gap known",
        "to feasible",
        "to target",
        "integral",
    ]
    table = Table(f"{reference.case.name}: summary", header)

    def time_to(seconds: float, reached: int, runs: int) -> str:
        return "-" if not reached else f"{seconds:.2f} s" + (f" ({reached} of {runs})" if reached < runs else "")

    rows = _of_case(summary, reference)
    for row in rows:
        if row.successes and row.gap_to_known == min(other.gap_to_known for other in rows if other.successes):
            table.bold.add(len(table.rows))
        interval = "" if is_missing(row.ci_low) else f"{figure(row.ci_low, 0)} to {figure(row.ci_high, 0)}"
        spread = [figure(row.mean) or "NO", interval, figure(row.std, 0), figure(row.best)]
        gaps = [percent(row.gap), percent(row.gap_to_known)]
        to_feasible = time_to(row.time_to_feasible, row.reached_feasible, row.runs)
        to_target = time_to(row.time_to_target, row.reached_target, row.runs)
        times = [to_feasible, to_target, figure(row.primal_integral)]
        table.rows.append([row.method, f"{row.success_rate:.0%}", *spread, *gaps, *times])
    if reference.best_known is not None:
        table.notes.append(
            f"The best known objective is {figure(reference.best_known)}. The target is a run's own, or else a gap of "
            f"{percent(target_gap)} to that."
        )
    return table


def tests_table(tests: pd.DataFrame) -> Table:
    table = Table("Pairwise tests, with Holm's correction", ["case", "a", "b", "test", "n", "p", "p (Holm)", "verdict"])
    rows: list[Any] = list(tests.itertuples())
    for row in rows:
        figures = [f"{row.n_a}, {row.n_b}", f"{row.p:.2g}", f"{row.p_holm:.2g}"]
        table.rows.append([row.case, row.method_a, row.method_b, row.test, *figures, row.verdict])
    return table


def case_tables(comparison: Trials) -> dict[Reference, list[Table]]:
    runs, summary, bounds = comparison.to_frame(), comparison.summary(), comparison.bounds()
    tables = {}
    for reference in comparison.references:
        seeds: dict[tuple[str, str], list[int]] = {}
        for entry, result in comparison.trials_of(reference):
            for note in filter(None, [*result.notes, result.error and f"failed: {result.error}"]):
                seeds.setdefault((entry.label, note), []).append(result.seed)
        notes = [f"{label}, run {listing(own)}: {note}." for (label, note), own in seeds.items()]
        tables[reference] = [
            bounds_table(bounds, reference),
            runs_table(runs, summary, reference, notes),
            summary_table(summary, reference, comparison.target_gap),
        ]
    return tables


def all_tables(comparison: Trials) -> list[Table]:
    tests = tests_table(comparison.tests())
    tables = [table for own in case_tables(comparison).values() for table in own]
    return [*tables, tests] if tests.rows else tables


def markdown(tables: Iterable[Table]) -> str:
    return "\n".join(map(display.markdown, tables))


def latex(tables: Iterable[Table]) -> str:
    return "% Needs the packages longtable and booktabs.\n" + "\n".join(map(display.latex, tables))
