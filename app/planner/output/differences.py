"""What a crew member can feel: how far the groups differ in each kind of work, and on the routes."""

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import Array
from dutyalloc.cases.terms import ROUTE
from dutyalloc.display.blocks import Items
from dutyalloc.display.numbers import number
from dutyalloc.display.tables import Table
from dutyalloc.planner.output.shares import (
    MINUTES,
    OF_DUTIES,
    OF_TIME,
    PER_DUTY,
    Share,
    main_terms,
    part_of_objective,
    share_of,
    unshared,
)
from dutyalloc.planner.words import counted, time_counted

UNITS = {OF_TIME: " of duty time", OF_DUTIES: " of duties", MINUTES: " a duty", PER_DUTY: " a duty"}
MOST_ROUTE_CELLS = 50_000  # groups x routes that a base's tables show
FEWEST_ROUTES = 25
MORE, LESS = ("#fcefe3", "#f7d6b8", "#efb27c"), ("#e6f0f9", "#c0d9f0", "#90bce4")  # by 1, 2, and 3 or more


def differences(allocation: Allocation) -> Items:
    """Among the groups that have duties."""
    groups, lines = np.flatnonzero(allocation.parts.size), []
    if len(groups) > 1:
        lines += [_spread(allocation, share_of(allocation, term), groups) for term in main_terms(allocation)]
        lines += _least_even_route(allocation)
        for share in unshared(allocation):
            lines.append(_spread(allocation, share._replace(name=f"{share.name} (not evened out)"), groups))
    return Items("How far the groups differ", lines)


def _spread(allocation: Allocation, share: Share, groups: Array) -> str:
    case, values, name = allocation.case, share.of_groups[groups], share.name
    least, most = share.text(values.min()), share.text(values.max())
    if least == most:
        return f"{name}: {least}{UNITS[share.unit]} in every group."
    low, high = (case.groups[groups[at]].name for at in (values.argmin(), values.argmax()))
    ends = f"{name}: from {least}{UNITS[share.unit]} in group {low} to {most} in group {high}"
    if share.unit == MINUTES:
        return f"{ends}, a difference of {time_counted(round(values.max()) - round(values.min()))}."
    if share.unit == OF_TIME:
        felt = time_counted(float(np.ptp(values)) / 100 * case.duties.length.mean())
        return f"{ends}, a difference of {felt} in an average duty."
    return f"{ends}."


def _least_even_route(allocation: Allocation) -> list[str]:
    case, parts, routes = allocation.case, allocation.parts, routes_in_use(allocation)
    if not len(routes):
        return []
    distances = np.abs(parts.amounts - parts.fair)[:, routes]
    group, at = divmod(int(distances.argmax()), len(routes))
    times, fair = int(parts.amounts[group, routes[at]]), number(parts.fair[group, routes[at]], 1)
    return [
        f"routes: the furthest from fair is {case.terms.entries[routes[at]].name} in group {case.groups[group].name}, "
        f"which works it {'once' if times == 1 else counted(times, 'time')} a week where {fair} is fair."
    ]


def routes_in_use(allocation: Allocation) -> Array:
    terms = allocation.case.terms
    routes = terms.of_kind(ROUTE)
    return np.asarray(routes[terms.totals[routes] > 0])


def most_routes(allocation: Allocation) -> int:
    return max(MOST_ROUTE_CELLS // len(allocation.case.groups), FEWEST_ROUTES)


def shade_of(difference: float) -> str | None:
    """Of a count's difference from the fair one, as it is printed."""
    steps = min(int(round(abs(difference), 1)), len(MORE))
    return (MORE if difference > 0 else LESS)[steps - 1] if steps else None


def routes_table(allocation: Allocation) -> Table:
    """Two rows for each route in use: each group's count, and its fair count."""
    case, parts, used = allocation.case, allocation.parts, routes_in_use(allocation)
    costs = parts.cost.sum(axis=0)
    shown = np.sort(used[np.argsort(-costs[used], kind="stable")][: most_routes(allocation)])
    table = Table("Routes by group", ["route", "count", *(group.name for group in case.groups), "part"], keys=2)
    for route in shown:
        name, counts, fair = case.terms.entries[route].name, parts.amounts[:, route], parts.fair[:, route]
        for column, difference in enumerate((counts - fair).tolist(), table.keys):
            if shade := shade_of(difference):
                table.shades[len(table.rows), column] = shade
        table.rows.append([name, "actual", *map(number, counts.tolist()), part_of_objective(allocation, costs[route])])
        table.faint.add(len(table.rows))
        table.rows.append([name, "fair", *(number(count, 1) for count in fair.tolist()), ""])
    table.notes.append(
        "How often each group works each route in the week. Orange is at least one more than fair, and blue at least "
        "one fewer. The last column is the route's part of the unfairness."
    )
    if len(shown) < len(used):
        table.notes.append(f"The {len(used) - len(shown):,} routes that are shared most fairly are not shown.")
    return table
