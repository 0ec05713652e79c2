"""The tables over all cases: gaps, ranks, records that were beaten, and runs that failed."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from dutyalloc.cases.errors import listing
from dutyalloc.compare.overview import TIE_DECIMALS, sets_of
from dutyalloc.compare.reference import Reference
from dutyalloc.compare.trials import Trials
from dutyalloc.display.numbers import amount, figure, is_missing
from dutyalloc.display.tables import Table

OPTIMAL, BEATEN, NO_RECORD = "*", "!", "+"
MARKS = {
    OPTIMAL: "The record is proven optimal.",
    BEATEN: "A run beats the stored record.",
    NO_RECORD: "No record is stored at the best level, so the best run stands in for it.",
}


def _marks(reference: Reference, rows: pd.DataFrame) -> str:
    applies = {
        OPTIMAL: reference.record_is_optimal,
        BEATEN: rows["beat_record"].any(),
        NO_RECORD: reference.standing_record is None,
    }
    return "".join(mark for mark in MARKS if applies[mark])


def _add_gaps(table: Table, label: str, value: float | None, gaps: "pd.Series[Any]", failed: set[str]) -> None:
    """A row from the gaps by method, with the least in bold."""
    cells, least = [label, figure(value, 0)], gaps.round(TIE_DECIMALS).min()
    for method in table.header[len(cells) :]:
        gap = gaps.round(TIE_DECIMALS).get(method, float("nan"))
        if gap == least and method not in failed:
            table.bold_cells.add((len(table.rows), len(cells)))
        cells.append("NO" if method in failed else figure(100 * gap))
    table.rows.append(cells)


def _add_block(table: Table, overview: pd.DataFrame, to: str, labels: dict[str, str]) -> None:
    """The gaps to the record or to the bound: a row for each case, and with several a heading and their mean."""
    gap, several = f"gap_to_{to}", len(labels) > 1
    if several:
        table.ruled.add(len(table.rows))
        table.bold.add(len(table.rows))
        table.rows.append([f"To the {to}", *[""] * (len(table.header) - 1)])
    for case, label in labels.items():
        own = overview[overview["case"] == case].set_index("method")
        value = np.floor(own[to].iloc[0]) if to == "bound" else own[to].iloc[0]
        _add_gaps(table, label, value, own[gap], set(own.index[own["successes"] == 0]))
    if several:
        gaps = overview.pivot(index="case", columns="method", values=gap).dropna(how="all")
        label = "mean" if len(gaps) == len(labels) else f"mean of {len(gaps)}"
        table.ruled.add(len(table.rows))
        _add_gaps(table, label, None, gaps.mean(skipna=False), set())
        for name, cases in sets_of(overview).items():
            if 0 < len(own_gaps := gaps[gaps.index.isin(cases)]) < len(gaps):
                _add_gaps(table, f"mean, {name}", None, own_gaps.mean(skipna=False), set())


def gaps_table(comparison: Trials) -> Table:
    overview = comparison.overview()
    by_case = {str(case): rows for case, rows in overview.groupby("case", sort=False)}
    marks = {r.case.name: _marks(r, by_case[r.case.name]) for r in comparison.references if r.case.name in by_case}
    methods = list(overview["method"].unique())
    if len(marks) == 1:
        ((case, own_marks),) = marks.items()
        table = Table(f"{case}: each method's mean gap, in per cent", ["gap to", "value", *methods], optional=[1])
        record_labels, bound_labels = {case: f"record {own_marks}".strip()}, {case: "bound"}
    else:
        table = Table("Each method's mean gap, in per cent", ["case", "value", *methods], optional=[1])
        record_labels = {case: f"{case} {own}".strip() for case, own in marks.items()}
        bound_labels = {case: case for case in marks}
    _add_block(table, overview, "record", record_labels)
    if overview["bound"].notna().any():
        _add_block(table, overview, "bound", bound_labels)
    table.notes += [f"{mark} {meaning}" for mark, meaning in MARKS.items() if mark in "".join(marks.values())]
    if (overview["successes"] < overview["runs"]).any():
        table.notes.append("A run that missed the best level counts as 100; NO says that every run did.")
    if overview["bound"].isna().any():
        table.notes.append("A gap to the bound needs a bound, at a level that is proven best.")
    return table


def ranks_table(comparison: Trials) -> Table:
    header = ["method", "mean rank", "first", "cases", "succeeded", "gap record", "gap bound"]
    table = Table("Mean ranks over the cases", header)
    rows: list[Any] = list(comparison.ranks().itertuples())
    for row in rows:
        counts = [figure(row.first, 0), str(row.cases), f"{row.successes} of {row.runs}"]
        gaps = ["" if is_missing(gap) else f"{figure(100 * gap)}%" for gap in (row.gap_to_record, row.gap_to_bound)]
        table.rows.append([row.method, figure(row.mean_rank), *counts, *gaps])
    table.notes.append("On each case, rank 1 has the least mean gap. Ties share their ranks, and each counts as first.")
    if any(is_missing(row.mean_rank) for row in rows):
        table.notes.append("Checkpoints, and methods that did not run on every case, are not ranked.")
    return table


def records_table(comparison: Trials) -> Table:
    table = Table("Records beaten", ["case", "runs", "best of them", "objective", "record", "by"])
    for reference in comparison.references:
        found = [
            (result.score, f"{entry.label}, run {result.seed}")
            for entry, result in comparison.trials_of(reference)
            if result.score and result.status != "failed" and reference.is_beaten_by(result.score)
        ]
        if not (found and reference.record):
            continue
        (score, name), record = min(found, key=lambda run: run[0].rank), reference.record
        margin = amount(record.objective - score.objective)
        if not score.level.equals(record.level):
            margin = "level"
            table.notes.append(f"{reference.case.name}: the level {score.level} beats the record's {record.level}.")
        objectives = figure(score.objective), figure(record.objective)
        table.rows.append([reference.case.name, str(len(found)), name, *objectives, margin])
    return table


def failures_table(comparison: Trials) -> Table:
    cases = defaultdict(list)
    for entry, result in comparison.trials:
        if result.status == "failed":
            cases[entry.label, result.error].append(result.case.name)
    rows = [[label, str(len(on)), listing(dict.fromkeys(on), 3), error] for (label, error), on in cases.items()]
    return Table("Runs that failed", ["method", "runs", "cases", "reason"], rows)


def overview_tables(comparison: Trials) -> list[Table]:
    """Those that have something to say."""
    if not comparison.trials:
        return []
    tables = [gaps_table(comparison)]
    if len(comparison.references) > 1:
        tables.append(ranks_table(comparison))
    return [table for table in (*tables, records_table(comparison), failures_table(comparison)) if table.rows]
