"""Which of a comparison's tables go to the files and to the terminal, and the tables of its tests."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from dutyalloc.compare.case_tables import case_tables
from dutyalloc.compare.notes import synthetic_note
from dutyalloc.compare.overview_tables import overview_tables
from dutyalloc.compare.reference import Reference
from dutyalloc.compare.statistics import ACROSS_CASES
from dutyalloc.compare.trials import Trials
from dutyalloc.display import latex as tex
from dutyalloc.display import tables as display
from dutyalloc.display.numbers import figure
from dutyalloc.display.tables import Table

MOST_CASES, MOST_TESTS = 4, 30  # that the terminal shows one by one; the files have them all
EFFECT = "Effect: the rank-biserial correlation, 1 if a is always better and -1 if b is."


def _test_figures(row: Any) -> list[str]:
    return [f"{row.p:.2g}", f"{row.p_holm:.2g}", figure(row.effect), row.verdict]


def within_cases_table(tests: pd.DataFrame) -> Table:
    header = ["case", "a", "b", "n", "p", "p (Holm)", "effect", "verdict"]
    table = Table("Pairwise tests on each case: Mann-Whitney U, with Holm's correction", header, notes=[EFFECT], keys=3)
    rows: list[Any] = list(tests[tests["test"] != ACROSS_CASES].itertuples())
    table.rows = [[row.case, row.method_a, row.method_b, f"{row.n_a}, {row.n_b}", *_test_figures(row)] for row in rows]
    table.may_leave_out("n", "p")
    return table


def across_cases_table(tests: pd.DataFrame) -> Table:
    header = ["a", "b", "cases", "p", "p (Holm)", "effect", "verdict"]
    table = Table("Pairwise tests across cases: Wilcoxon signed-rank, with Holm's correction", header, keys=2)
    rows: list[Any] = list(tests[tests["test"] == ACROSS_CASES].itertuples())
    table.rows = [[row.method_a, row.method_b, str(row.n_a), *_test_figures(row)] for row in rows]
    table.notes.append(f"{EFFECT} Cases on which they tie do not count.")
    table.may_leave_out("cases", "p")
    return table


@dataclass(frozen=True)
class Tables:
    overview: list[Table]
    by_case: dict[Reference, list[Table]]
    tests_within: Table

    def __iter__(self) -> Iterator[Table]:
        yield from self.overview
        for own in self.by_case.values():
            yield from own
        if self.tests_within.rows:
            yield self.tests_within


def all_tables(comparison: Trials) -> Tables:
    tests = comparison.tests()
    overview = [table for table in (*overview_tables(comparison), across_cases_table(tests)) if table.rows]
    if overview and (note := synthetic_note([reference.case for reference in comparison.references])):
        overview[0].notes.append(f"Note: {note}.")
    return Tables(overview, case_tables(comparison), within_cases_table(tests))


def for_terminal(comparison: Trials) -> list[Table]:
    """The overview comes last, where it stays in sight."""
    tests = comparison.tests()
    if len(comparison.references) > MOST_CASES:
        details, tested = [], [across_cases_table(tests)]
    else:
        details = [table for own in case_tables(comparison).values() for table in own]
        tested = [table for table in (within_cases_table(tests), across_cases_table(tests)) if _is_short(table)]
    return [*details, *(table for table in tested if table.rows), *overview_tables(comparison)]


def _is_short(table: Table) -> bool:
    return len(table.rows) <= MOST_TESTS


def markdown(tables: Iterable[Table]) -> str:
    return "\n".join(map(display.markdown, tables))


def latex(tables: Iterable[Table]) -> str:
    return tex.PACKAGES + "\n".join(map(tex.latex, tables))
