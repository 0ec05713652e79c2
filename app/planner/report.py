"""The planner's report.html."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.files.output import FORMAT_VERSION
from dutyalloc.cases.parts import CATEGORIES
from dutyalloc.cases.terms import CATEGORY, ROUTE
from dutyalloc.cases.version import __version__
from dutyalloc.display.numbers import amount, figure, percent
from dutyalloc.display.pages import render
from dutyalloc.display.plots import COLOURS, Plot, drawing
from dutyalloc.display.tables import Table
from dutyalloc.planner import changes, explanation, plots
from dutyalloc.planner.diagnosis import findings_for
from dutyalloc.planner.shares import main_terms, objective_table, part_of_objective
from dutyalloc.planner.words import level_caution, proven_gap
from dutyalloc.runs.result import GIVEN, Result
from dutyalloc.totals import totals

MOST_HEAT_CELLS = 50_000
PANELS = 3  # side by side


def bases_table(results: Sequence[Result]) -> Table:
    table = Table(
        "All bases",
        ["base", "duties", "groups", "leftover", "excess", "objective", "bound", "gap", "seconds", "status"],
    )
    for result in results:
        case, row = result.case, result.to_dict()
        table.rows.append(
            [
                *(case.base or case.name, figure(len(case.duties), 0), str(len(case.groups)), amount(row["leftover"])),
                *(amount(row["excess"]), figure(row["objective"]) or "none", figure(row["bound"]), percent(row["gap"])),
                *(figure(result.seconds, 1), result.status.replace("_", " ")),
            ]
        )
    if not all(result.level_proven for result in results if result.score):
        table.title += ": for some, a better level may exist, and the objective then says little"
        table.notes.append("A base without a gap may have a better level, with fewer left over or less excess.")
    if solved := [result for result in results if result.score]:
        keys = ("duties", "groups", "leftover", "excess", "objective")
        rows = [{"duties": len(r.case.duties), "groups": len(r.case.groups), **r.to_dict()} for r in solved]
        duties, groups, leftover, excess, objective = totals(rows, keys).values()
        figures = [figure(duties, 0), str(groups), amount(leftover), amount(excess), figure(objective)]
        table.bold.add(len(table.rows))
        table.rows.append([f"all {len(solved)} solved", *figures, "", "", "", ""])
    return table


def shares_plots(allocation: Allocation) -> list[Plot]:
    labels = [allocation.case.terms.entries[term].label for term in main_terms(allocation)]
    pictures = []
    for first in range(0, len(labels), PANELS):
        plot = Plot("Each group's share. The line is the base's share; orange is less than fair to the group.")
        own = labels[first : first + PANELS]
        with drawing(plot, plots.height(allocation), columns=len(own)) as panels:
            for axes, label in zip(np.atleast_1d(panels), own):
                plots.plot_shares(allocation, label, axes).label_outer()
        pictures.append(plot)
    return pictures


def _weights(case: Case) -> dict[str, float]:
    """Of the terms that the case has."""
    lacked = set(CATEGORIES) - {case.terms.entries[term].name for term in case.terms.of_kind(CATEGORY)}
    own = {name: weight for name, weight in case.settings.weights.items() if name not in lacked}
    return own | {f"{name} (prefer {prefer})": weight for name, (prefer, weight) in case.measures.items()}


def heat_map(allocation: Allocation) -> dict[str, Any]:
    """A row for each route in use: each group's count, its fair count and a colour for the difference, and the
    route's part of the objective."""
    case, parts = allocation.case, allocation.parts
    routes = case.terms.of_kind(ROUTE)
    used = routes[case.terms.totals[routes] > 0]
    worst = used[np.argsort(-parts.cost[:, used].sum(axis=0), kind="stable")]
    shown = np.sort(worst[: max(MOST_HEAT_CELLS // len(case.groups), 1)])

    def cell(count: float, fair: float) -> tuple[int, str, str]:
        strength = round(180 * min(abs(count - fair) / 5, 1))
        return int(count), f"{fair:.1f}", f"{COLOURS[count > fair]}{strength:02x}"

    rows = []
    for term in shown:
        cells = map(cell, parts.amounts[:, term].tolist(), parts.fair[:, term].tolist())
        rows.append(
            (case.terms.entries[term].name, list(cells), part_of_objective(allocation, parts.cost[:, term].sum()))
        )
    return {"groups": [group.name for group in case.groups], "rows": rows, "left_out": len(used) - len(shown)}


def page(results: Sequence[Result]) -> str:
    bases = []
    for result in results:
        base: dict[str, Any] = {"result": result, "gap": proven_gap(result), "caution": level_caution(result)}
        if allocation := result.allocation:
            base |= {
                "groups": explanation.groups_table(allocation),
                "plots": shares_plots(allocation) if len(results) == 1 else [],
                "objective": objective_table(allocation),
                "weights": _weights(result.case),
                "limit": changes.limit_lines(result),
                "changes": changes.tables(result.replanning.earlier, allocation) if result.replanning else [],
                "rules": explanation.rules_table(allocation),
                "broken": explanation.broken_rules(allocation),
                "leftovers": explanation.leftovers_table(allocation, findings_for(result)),
                "findings": findings_for(result),
                "heat": heat_map(allocation),
            }
        bases.append(base)
    first = results[0].case
    return render(
        Path(__file__).with_name("allocation.html"),
        __version__,
        FORMAT_VERSION,
        title=f"Duty allocation: {first.name if len(results) == 1 else first.name.removesuffix(f'/{first.base}')}",
        overview=bases_table(results) if len(results) > 1 else None,
        bases=bases,
        given=GIVEN,
        notes=list(dict.fromkeys(note for result in results for note in (*result.case.notes, *result.notes))),
    )
