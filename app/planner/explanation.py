"""An allocation in tables that a planner can defend: shares, rules and leftovers."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.errors import listing
from dutyalloc.cases.parts import RULE_UNITS, RULES, clock
from dutyalloc.cases.score import places_used
from dutyalloc.cases.terms import CATEGORY, MEASURE, ROUTE
from dutyalloc.display.numbers import amount, figure
from dutyalloc.display.tables import Table
from dutyalloc.planner.finding import Finding
from dutyalloc.planner.shares import main_terms, share_of
from dutyalloc.planner.shortages import crowds, has_room
from dutyalloc.planner.words import DAY_NAMES, RULE_NAMES, TYPE_NAMES, duties_counted, limit_text


def groups_table(allocation: Allocation) -> Table:
    case, parts = allocation.case, allocation.parts
    shares = [share_of(allocation, term) for term in main_terms(allocation)]
    kinds = {"from categories": CATEGORY, "from measures": MEASURE, "from routes": ROUTE}
    terms = {heading: case.terms.of_kind(kind) for heading, kind in kinds.items()}
    costs = {heading: parts.cost[:, own].sum(axis=1) for heading, own in terms.items() if len(own)}
    costs = (costs if len(costs) > 1 else {}) | {"unfairness": parts.unfairness}
    table = Table("Each group's share", ["group", "duties", *(share.name for share in shares), *costs])
    for index, group in enumerate(case.groups):
        own = [share.text(share.of_groups[index]) if parts.size[index] else "" for share in shares]
        own += [figure(by_group[index], 0) for by_group in costs.values()]
        table.rows.append([group.name, str(parts.size[index]), *own])
    table.bold.add(len(table.rows))
    of_base = [share.text(share.of_base) for share in shares]
    table.rows.append(["whole base", str(len(case.duties)), *of_base, *[""] * len(costs)])
    if any(term.kind == MEASURE for term in case.terms.entries):
        table.notes.append("A measure is given as the mean per duty.")
    table.notes += underfilled(allocation)
    return table


def underfilled(allocation: Allocation) -> list[str]:
    """A sentence for each group that is below its least size."""
    case, parts = allocation.case, allocation.parts
    return [
        f"Group {case.groups[group].name} has {duties_counted(parts.size[group])}, which is {parts.underfill[group]} "
        f"below its least size; each adds {case.settings.weights['fill']:,g} to the objective."
        for group in np.flatnonzero(parts.underfill)
    ]


def rules_table(allocation: Allocation) -> Table:
    case, parts = allocation.case, allocation.parts
    table = Table("How near each rule is to its limit", ["group", *RULE_NAMES])
    for index, (group, size, totals) in enumerate(zip(case.groups, parts.size.tolist(), parts.rule_totals.tolist())):
        limits, row = case.exact_limits[index], [group.name]
        spare = int(limits[0] * size - totals[0])
        margin = f"{abs(spare):,} min {'over' if spare < 0 else 'to spare'}"
        row.append(f"{clock(totals[0] / size)} of {limit_text(case, index, 0)} ({margin})" if size else "")
        for rule in (1, 2, 3):
            verdict = "too many" if parts.excess[index, rule] else f"{totals[rule] / max(size, 1):.1%}"
            row.append(f"{totals[rule]} of {math.floor(limits[rule] * size)} ({verdict})")
        if parts.excess[index].any():
            table.bold.add(index)
        table.rows.append(row)
    table.notes.append(
        "Each cell gives what the group has, of the most that it may have. A group in bold breaks a rule."
    )
    return table


def broken_rules(allocation: Allocation) -> list[dict[str, str | float]]:
    case, parts, found = allocation.case, allocation.parts, []
    for group, rule in np.argwhere(parts.excess):
        size, total, excess = (parts.size[group], parts.rule_totals[group, rule], float(parts.excess[group, rule]))
        name, limit = case.groups[group].name, limit_text(case, group, rule)
        if rule:
            has, over = f"{total} {RULE_NAMES[rule]} among {size} is {total / size:.1%}", f"{amount(excess)} too many"
        else:
            has, over = f"the mean length is {clock(total / size)}", f"{excess * 60:,.0f} minutes too much in all"
        text = f"{has}, against a limit of {limit}: {over}"
        entry: dict[str, str | float] = {
            "group": name,
            "rule": RULES[rule],
            "excess": excess,
            "text": f"Group {name}: {text}.",
        }
        found.append(entry)
    return found


def leftover_reasons(allocation: Allocation, findings: Sequence[Finding] = ()) -> dict[int, str]:
    case, parts, duties = allocation.case, allocation.parts, allocation.case.duties
    room, reasons = case.places - places_used(case, allocation.groups), {}
    short_of = _places_short(allocation) if allocation.score.leftover else {}
    in_the_way = " or ".join(RULE_NAMES[RULES.index(finding.rule)] for finding in findings if finding.kind == "rule")
    for duty in np.flatnonzero(allocation.groups < 0).tolist():
        places = f"{TYPE_NAMES[duties.type[duty]]} duties on {DAY_NAMES[duties.weekday[duty]]}"
        free = np.flatnonzero(case.admits[duty] & has_room(case, duty, room))
        loads = (
            parts.rule_totals[free] + case.rule_amounts[duty] - case.limits[free] * (parts.size[free, None] + 1)
        ) / RULE_UNITS
        breaks = loads > parts.excess[free] + 1e-9
        if not case.has_places[duty].any():
            reasons[duty] = f"no group has places for {places}"
        elif not (case.has_places[duty] & case.qualified[duty]).any():
            reasons[duty] = f"no group with places for {places} qualifies for it"
        elif not case.admits[duty].any():
            reasons[duty] = (
                f"{clock(duties.start[duty])}-{clock(duties.end[duty])} is outside the window "
                f"of every {'' if case.qualified[duty].all() else 'qualified '}group with places for {places}"
            )
        elif not len(free) and duty in short_of:
            groups = listing(case.groups[index].name for index in np.flatnonzero(case.admits[duty]))
            reasons[duty] = f"all places for {places} are taken in the groups that admit it ({groups}){short_of[duty]}"
        elif not len(free) and in_the_way:
            reasons[duty] = f"there are places enough if other duties move, but the limit on {in_the_way} is in the way"
        elif not len(free):
            reasons[duty] = "the groups that admit it are full, but there are places enough if other duties move"
        elif breaks.any(axis=1).all():
            rules = " or ".join(RULE_NAMES[rule] for rule in np.flatnonzero(breaks.any(axis=0)))
            groups = listing(case.groups[index].name for index in free)
            reasons[duty] = f"it would break the limit on {rules} in every group with a free place for it ({groups})"
        else:
            reasons[duty] = (
                f"it could be placed: group {case.groups[free[breaks.any(axis=1).argmin()]].name} has room for it"
            )
    return reasons


def _places_short(allocation: Allocation) -> dict[int, str]:
    """The duties that compete for too few places, with a proviso where that explains only some of the leftovers."""
    where, too_many = crowds(allocation.case)
    provisos: dict[int, str] = {}
    for crowd in too_many:
        must, are = int((where[crowd] < 0).sum()), int((allocation.groups[crowd] < 0).sum())
        proviso = f", though places explain only {must} of these {are} leftovers" if are > must else ""
        provisos |= dict.fromkeys(crowd.tolist(), proviso)
    return provisos


def finding_lines(findings: Sequence[Finding]) -> list[str]:
    lines = [line for finding in findings for line in finding.lines()]
    return [*lines, "These cures are verified together, so make them all."] if len(findings) > 1 else lines


def leftovers_table(allocation: Allocation, findings: Sequence[Finding] = ()) -> Table:
    reasons = leftover_reasons(allocation, findings)
    rows = [[allocation.case.duties.label(duty), reason] for duty, reason in reasons.items()]
    return Table("Duties left over", ["duty", "reason"], rows)


def as_data(allocation: Allocation, findings: Sequence[Finding] = ()) -> dict[str, Any]:
    """The leftovers and broken rules, for JSON."""
    duties = allocation.case.duties
    leftovers = [
        {"duty": duties.name[duty], "weekday": int(duties.weekday[duty]) + 1, "reason": reason}
        for duty, reason in leftover_reasons(allocation, findings).items()
    ]
    return {"leftovers": leftovers, "broken_rules": broken_rules(allocation)}


def as_lines(allocation: Allocation, findings: Sequence[Finding] = (), most: int | None = None) -> list[str]:
    """The same for the terminal."""
    leftovers = [f"{duty}: {reason}" for duty, reason in leftovers_table(allocation, findings).rows]
    lines = []
    for title, items in (
        ("Left over", leftovers),
        ("Broken rules", [rule["text"] for rule in broken_rules(allocation)]),
        ("Underfilled", underfilled(allocation)),
    ):
        if items:
            shown = items[:most]
            lines += [f"{title}:", *(f"  {item}" for item in shown)]
            if len(items) > len(shown):
                lines.append(f"  and {len(items) - len(shown)} more, which the report lists")
    if findings:
        lines += ["Why:", *(f"  {line}" for line in finding_lines(findings[:most]))]
        if len(findings[:most]) < len(findings):
            lines.append(f"  and {len(findings) - len(findings[:most])} more, which the report lists")
    return lines
