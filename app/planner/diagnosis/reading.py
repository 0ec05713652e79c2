"""What was read of the duties, in few figures, so that a misreading stands out."""

from typing import Any

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.files.layout.fates import FATES
from dutyalloc.cases.files.writing.times import time_span
from dutyalloc.cases.parts import DAYS, ROWS, Array, clock
from dutyalloc.display.tables import Table, plain

TYPE_NAMES = ("V (early)", "L (late)", "N (night)")


def _counts(case: Case) -> Array:
    """Type x weekday."""
    return np.bincount(7 * case.duties.type + case.duties.weekday, minlength=21).reshape(3, 7)


def _ranges(case: Case) -> dict[str, list[str]]:
    columns = {key: getattr(case.duties, key) for key in ("start", "end", "length")}
    return {key: [clock(own.min()), clock(own.max())] for key, own in columns.items()}


def _range_cells(case: Case, kind: int) -> list[str]:
    """The earliest and the latest start and end of a type's duties, and their least and greatest length."""
    chosen = case.duties.type == kind
    cells = []
    for times in (case.duties.start[chosen], case.duties.end[chosen]):
        cells.append(time_span(times.min(), times.max(), " to "))
    lengths = case.duties.length[chosen]
    return [*cells, f"{clock(lengths.min())} to {clock(lengths.max())}"]


def _row_fates(case: Case) -> dict[str, dict[str, int]]:
    """For each table that the case was read from, over all its bases."""
    return {name: {fate: own[fate] for fate in FATES if fate in own} for name, own in case._row_fates.items()}


def _rows_lines(case: Case) -> list[str]:
    by_table = _row_fates(case)
    fates = [fate for fate in FATES if any(fate in own for own in by_table.values())]
    table = Table("What the rows were taken for", ["table", *fates, "all"])
    for name, own in by_table.items():
        table.rows.append(
            [name, *(f"{own[fate]:,}" if fate in own else "" for fate in fates), f"{sum(own.values()):,}"]
        )
    return [*plain(table).splitlines(), ""] if by_table else []


def summary_data(case: Case) -> dict[str, Any]:
    by_type = {ROWS[kind]: dict(zip(DAYS, counts)) for kind, counts in enumerate(_counts(case).tolist())}
    return {"duties": by_type, **_ranges(case), "rows": _row_fates(case)}


def summary_lines(case: Case) -> list[str]:
    counts = _counts(case)
    days = Table("Duties as read", ["type", *(day.title() for day in DAYS), "week"], ruled={3})
    for name, own in zip((*TYPE_NAMES, "all"), (*counts, counts.sum(axis=0))):
        days.rows.append([name, *(f"{count:,}" for count in (*own, own.sum()))])
    times = Table("Their times", ["type", "starts", "ends", "lengths"])
    for kind in np.flatnonzero(counts.any(axis=1)):
        times.rows.append([TYPE_NAMES[kind], *_range_cells(case, int(kind))])
    return ["", *plain(days).splitlines(), "", *plain(times).splitlines(), "", *_rows_lines(case)]
