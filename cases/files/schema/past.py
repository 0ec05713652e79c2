"""What an earlier allocation's file tells of its duties as they were then."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.headings import DUTIES
from dutyalloc.cases.files.planned import read_planned
from dutyalloc.cases.files.schema.allocations import AllocationFile
from dutyalloc.cases.files.values import cells
from dutyalloc.cases.parts import CATEGORIES, Array, CaseData

WORKBOOK = "allocation.xlsx"
TABLES = ("allocation.csv", "roster.csv")  # which a plan's folder has beside it
PARSERS: dict[str, Callable[[str], float]] = {
    "type": cells.duty_type,
    "start": cells.time,
    "end": cells.time,
    "length": cells.time,
    **dict.fromkeys(CATEGORIES, lambda text: float(cells.percentage(text))),
}


def case_then(file: AllocationFile, base: str) -> CaseData | None:
    """The case that the allocation was made for, if that is known.

    A plan's CSV file has it from the workbook beside it, as long as it has the groups that both were written with.
    """
    if file.case or file.path is None:
        return file.case
    is_table = file.path.name in TABLES
    bases = read_planned(file.path.with_name(WORKBOOK) if is_table else file.path)
    for case, groups in bases:
        is_this_base = case.base == base or len(bases) == 1
        if is_this_base and (not is_table or np.array_equal(file.match(case)[0], groups)):
            return case
    return None


def stated_details(file: AllocationFile, case: CaseData) -> dict[str, Array]:
    """The times and kinds of work that stand beside the groups, as in any plan's workbook.

    Each has a value for every duty of the case, which is NaN if the file lacks that duty. A column with a cell that
    cannot be read is left out.
    """
    file = _fuller_twin(file) or file
    table = file.columns.table
    rows = {duty: row for row, duty in file.duties(case).items() if duty is not None}
    details = {}
    for position, column in enumerate(DUTIES.meanings(table.headings)):
        if column in PARSERS:
            texts = table.texts(position)
            with suppress(ValueError):
                values = np.full(len(case.duties), np.nan)
                values[list(rows)] = [PARSERS[column](texts[row]) for row in rows.values()]
                details[column] = values
    return details


def _fuller_twin(file: AllocationFile) -> AllocationFile | None:
    """The workbook beside a plan's CSV file, if it has the same allocation."""
    if file.path is None or file.path.name not in TABLES:
        return None
    try:
        twin = AllocationFile.read(file.path.with_name(WORKBOOK))
    except InputError:
        return None
    return twin if _rows(twin) == _rows(file) else None


def _rows(file: AllocationFile) -> set[tuple[str, str, int, str]]:
    return set(zip(file.bases, file.names, file.weekdays, file.groups))
