"""What a way does to the groups and the labour rules, from the scorer's parts before and after it."""

import math
from typing import Any

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.parts import RULE_UNITS, RULES, clock
from dutyalloc.cases.terms import CATEGORY, ROUTE
from dutyalloc.display.numbers import amount, figure
from dutyalloc.planner.words import RULE_NAMES, counted, limit_text, term_name


def excess_text(rule: int, excess: float) -> str:
    if rule == 0:
        return f"{amount(excess * RULE_UNITS[0])} min too much in all"
    return f"{math.ceil(excess - 1e-9):,} too many"


def signed(difference: float) -> str:
    return f"{round(difference, 2) + 0:+,.2f}"


def group_data(before: Allocation, after: Allocation, group: int) -> dict[str, Any]:
    def figures(allocation: Allocation) -> dict[str, Any]:
        parts = allocation.parts
        return {
            "duties": int(parts.size[group]),
            "unfairness": float(parts.unfairness[group]),
            "underfill": int(parts.underfill[group]),
            "excess": dict(zip(RULES, parts.excess[group].tolist())),
        }

    return {"group": before.case.groups[group].name, "before": figures(before), "after": figures(after)}


def group_lines(before: Allocation, after: Allocation, group: int) -> list[str]:
    """Its size and unfairness, and then the details."""
    old, new = before.parts, after.parts
    size, gain = int(new.size[group]), int(new.size[group] - old.size[group])
    held = counted(size, "duty", "duties") + (f" ({gain:+})" if gain else "")
    if new.underfill[group]:
        held += f", {new.underfill[group]} below its least size"
    unfairness = f"{figure(new.unfairness[group])} ({signed(new.unfairness[group] - old.unfairness[group])})"
    lines = [
        f"Group {before.case.groups[group].name}: {held}, unfairness {unfairness}",
        _largest_change(before, after, group),
        *(_rule_text(before, after, group, rule) for rule in range(len(RULES))),
    ]
    return [line for line in lines if line]


def _largest_change(before: Allocation, after: Allocation, group: int) -> str:
    """Of the kinds of work that the group gets more or less of, the one whose cost changes most."""
    old, new = before.parts, after.parts
    change = np.abs(new.cost[group] - old.cost[group]) * ~np.isclose(new.amounts[group], old.amounts[group])
    if change.max() < 0.005:
        return ""
    at = int(change.argmax())
    term = before.case.terms.entries[at]
    name = f"route {term.name}" if term.kind == ROUTE else term_name(term)
    was, now, fair = (_short(values[group, at]) for values in (old.amounts, new.amounts, new.fair))
    unit = " min" if term.kind == CATEGORY else ""
    return f"{name}: from {was} to {now}{unit}, where {fair} is fair"


def _short(value: float) -> str:
    return figure(value, 1).removesuffix(".0")


def _rule_text(before: Allocation, after: Allocation, group: int, rule: int) -> str:
    """Nothing for a rule that the way leaves as it was, and unbroken."""
    old, new = before.parts, after.parts
    size, total, excess = int(new.size[group]), int(new.rule_totals[group, rule]), new.excess[group, rule]
    was_broken, limit = old.excess[group, rule] > 0, limit_text(before.case, group, rule)
    if not size or (total == old.rule_totals[group, rule] and not excess and not was_broken):
        return ""
    has = f"{RULE_NAMES[rule]}: {clock(total / size) if rule == 0 else f'{total} among {size}'}"
    if excess:
        return f"{has}, {'still ' if was_broken else ''}over the limit of {limit} ({excess_text(rule, excess)})"
    spare = int(before.case.exact_limits[group][rule] * size - total)
    room = f"{spare:,} min to spare in all" if rule == 0 else f"room for {spare or 'no'} more"
    return f"{has}, {'now ' if was_broken else ''}within {limit} ({room})"
