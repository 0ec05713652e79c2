"""report.html, which is for the crews."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from dutyalloc import display
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.files.writing.output import FORMAT_VERSION
from dutyalloc.cases.version import __version__
from dutyalloc.display.blocks import Block, Text
from dutyalloc.display.pages import render
from dutyalloc.display.paper import split_off_end, zoom
from dutyalloc.display.plots import PHONE_WIDTH, Plot
from dutyalloc.display.tables import Table
from dutyalloc.planner.output import changes, explanation, plots, rostered, summary
from dutyalloc.planner.output.differences import routes_table
from dutyalloc.planner.output.group_page import GroupPage
from dutyalloc.planner.output.shares import main_terms, objective_table, share_of
from dutyalloc.planner.output.summary import Base
from dutyalloc.planner.words import term_name

MOST_PLOTS = 8  # they are slow to draw, and nobody looks at hundreds


def _plotted(allocation: Allocation) -> list[int]:
    """The costliest of the categories and measures, in their own order."""
    costs = allocation.parts.cost.sum(axis=0)
    costliest = sorted(main_terms(allocation), key=lambda index: -costs[index])
    return sorted(costliest[:MOST_PLOTS])


def _unplotted_table(allocation: Allocation) -> Table:
    table = Table("The shares without a plot", ["term", "unit", "base", "lowest group", "highest group"])
    has_duties, plotted = allocation.parts.size > 0, _plotted(allocation)
    for index in main_terms(allocation):
        if index not in plotted and has_duties.any():
            share = share_of(allocation, index)
            values = share.of_base, share.of_groups[has_duties].min(), share.of_groups[has_duties].max()
            table.rows.append([share.name, share.unit, *map(share.text, values)])
    return table


def shares_plots(allocation: Allocation) -> list[Plot]:
    pictures = []
    for index in _plotted(allocation):
        term = allocation.case.terms.entries[index]
        pictures.append(plot := Plot(f"Each group's share of {term_name(term)}"))
        with display.drawing(plot, plots.height(allocation), width=PHONE_WIDTH) as axes:
            plots.plot_shares(allocation, term.label, axes)
    return pictures


def _section(base: Base, pages: Sequence[GroupPage], is_alone: bool) -> dict[str, Any]:
    result, allocation = base.result, base.result.allocation
    above, below, pictures = summary.head(result, explained=is_alone), list[Block](), []
    if allocation:
        pictures = shares_plots(allocation) if is_alone else []
        tables = [_unplotted_table(allocation)] if is_alone else []
        tables += [rostered.overview(result.roster)] if result.roster else []
        tables += [explanation.groups_table(allocation), objective_table(allocation)]
        tables += [explanation.rules_table(allocation), routes_table(allocation)]
        if base.since:
            below += [Text("Before and after", "heading"), *summary.before_and_after(base)]
            tables.append(changes.duties_table(base.since))
        below += [*(table for table in tables if table.rows), summary.origin(result)]
    body, end = split_off_end(below)
    return {"name": result.case.base, "above": above, "plots": pictures, "below": body, "end": end, "groups": pages}


def report_of_plan(bases: Sequence[Base], pages: Sequence[Sequence[GroupPage]]) -> str:
    """The file's content, from the bases and their groups' pages."""
    results = [base.result for base in bases]
    return render(
        Path(__file__).with_name("allocation.html"),
        __version__,
        FORMAT_VERSION,
        title=summary.title(bases),
        alarm=summary.hard_faults([result.allocation for result in results]),
        overview=summary.bases_table(results) if len(bases) > 1 else None,
        unfairness=summary.UNFAIRNESS,
        bases=[_section(base, own, len(bases) == 1) for base, own in zip(bases, pages)],
        synthetic=summary.synthetic(bases),
        zoom=zoom,
    )
