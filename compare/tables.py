"""Which of a comparison's tables go to the files and to the terminal, and the tables of its tests."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from dutyalloc.cases.case import Case
from dutyalloc.compare import matching
from dutyalloc.compare import overview_tables as overall
from dutyalloc.compare.case_tables import bounds_table, case_tables
from dutyalloc.compare.figures import file_stems
from dutyalloc.compare.notes import published_notes, synthetic_note
from dutyalloc.compare.reference import Reference
from dutyalloc.compare.statistics import ACROSS_CASES, ALL_CASES
from dutyalloc.compare.trials import Trials
from dutyalloc.display import latex as tex
from dutyalloc.display import tables as display
from dutyalloc.display.numbers import figure
from dutyalloc.display.tables import Table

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
    families = dict(iter(tests[tests["test"] == ACROSS_CASES].groupby("case", sort=False)))
    if len(families) > 1:
        del families[ALL_CASES]  # which blends planted cases with the others
    for name, family in families.items():
        if name != ALL_CASES:
            table.add_heading(str(name).capitalize())
        rows: list[Any] = list(family.itertuples())
        table.rows += [[row.method_a, row.method_b, str(row.n_a), *_test_figures(row)] for row in rows]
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
    overview = []
    if comparison.trials:
        overview.append(_standings(comparison))
        overview[0].notes += [f"Note: {note}." for note in [synthetic_note(_cases(comparison))] if note]
    if comparison.trials and len(comparison.references) > 1:
        overview += [overall.over_record_table(comparison), overall.bound_gaps_table(comparison)]
        overview.append(matching.overall_table(matching.matches(comparison), comparison.overview()))
    overview += [*_news(comparison), across_cases_table(tests)]
    return Tables([table for table in overview if table.rows], case_tables(comparison), within_cases_table(tests))


def for_terminal(comparison: Trials) -> list[Table]:
    """What the standings rest on, and then the standings, where they stay in sight. The files have the rest."""
    if not comparison.trials:
        return []
    if len(comparison.references) > 1:
        basis = overall.over_record_table(comparison)
    else:
        basis = bounds_table(comparison.bounds(), comparison.references[0])
    return [table for table in (basis, _standings(comparison), *_news(comparison)) if table.rows]


def _cases(comparison: Trials) -> list[Case]:
    return [reference.case for reference in comparison.references]


def _standings(comparison: Trials) -> Table:
    table = overall.standings_table(comparison)
    table.notes += published_notes(result for entry, result in comparison.trials if entry.is_published)
    return table


def _news(comparison: Trials) -> list[Table]:
    """They mostly have no rows."""
    return [overall.records_table(comparison), overall.failures_table(comparison)]


def markdown(tables: Iterable[Table]) -> str:
    return "\n".join(map(display.markdown, tables))


def latex(tables: Iterable[Table]) -> str:
    """Each table has a label that is made of its title, such as tab:how-the-methods-stand."""
    tables = list(tables)
    labels = [f"tab:{stem}" for stem in file_stems(table.title for table in tables)]
    return tex.PACKAGES + "\n".join(map(tex.latex, tables, labels))
