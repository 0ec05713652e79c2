"""What moves do to the groups and the labour rules, from the scorer's parts before and after them."""

import math
from typing import Any

import numpy as np

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.crews import ALL_RULES, CREW
from dutyalloc.cases.parts import RULE_UNITS, RULES, clock
from dutyalloc.cases.terms import ROUTE
from dutyalloc.display.numbers import figure
from dutyalloc.planner.crowding import people_needed
from dutyalloc.planner.output.shares import is_time
from dutyalloc.planner.words import RULE_NAMES, counted, limit_text, term_name, time_counted

MEAN_LENGTH = 0  # its index among the rules; the next three count duties


def excess_text(rule: int, excess: float) -> str:
    """A group's excess under the rule with this index, in time, duties or people."""
    if rule == MEAN_LENGTH:
        return f"{time_counted(excess * RULE_UNITS[rule])} too much in all"
    return f"{math.ceil(excess - 1e-9):,} too many"


def signed(difference: float) -> str:
    """The difference with its sign and two decimals."""
    rounded = round(difference, 2) + 0  # adding 0 turns -0.0 into 0.0
    return f"{rounded:+,.2f}"


def group_data(before: Allocation, after: Allocation, group: int) -> dict[str, Any]:
    """A group's figures in two allocations, for JSON."""

    def figures(allocation: Allocation) -> dict[str, Any]:
        parts = allocation.parts
        return {
            "duties": int(parts.size[group]),
            "unfairness": float(parts.unfairness[group]),
            "underfill": int(parts.underfill[group]),
            "excess": dict(zip(ALL_RULES, parts.excess[group].tolist())),
        }

    return {"group": before.case.groups[group].name, "before": figures(before), "after": figures(after)}


def group_lines(before: Allocation, after: Allocation, group: int) -> list[str]:
    """What changes for a group between two allocations: a line on its size and unfairness, and then the details."""
    lines = [_heading(before, after, group), _largest_change(before, after, group)]
    lines += [_rule_text(before, after, group, rule) for rule in range(len(RULES))]
    if before.case.groups[group].crew:
        lines.append(_crew_text(before, after, group))
    return [line for line in lines if line]


def _heading(before: Allocation, after: Allocation, group: int) -> str:
    size = int(after.parts.size[group])
    gain = size - int(before.parts.size[group])
    underfill = after.parts.underfill[group]
    held = counted(size, "duty", "duties")
    if gain:
        held += f" ({gain:+})"
    if underfill:
        held += f", {underfill} below its least size"
    unfairness = after.parts.unfairness[group]
    difference = unfairness - before.parts.unfairness[group]
    return f"Group {before.case.groups[group].name}: {held}, unfairness {figure(unfairness)} ({signed(difference)})"


def _largest_change(before: Allocation, after: Allocation, group: int) -> str:
    """Of the kinds of work that the group gets more or less of, the one whose cost changes most."""
    old = before.parts
    new = after.parts
    amount_changes = ~np.isclose(new.amounts[group], old.amounts[group])
    cost_change = np.abs(new.cost[group] - old.cost[group]) * amount_changes
    if cost_change.max() < 0.005:
        return ""
    index = int(cost_change.argmax())
    term = before.case.terms.entries[index]
    name = f"route {term.name}" if term.kind == ROUTE else term_name(term)
    text, unit = (clock, " hours") if is_time(before.case, term) else (_short, "")
    was = text(old.amounts[group, index])
    now = text(new.amounts[group, index])
    fair = text(new.fair[group, index])
    return f"{name}: from {was} to {now}{unit}, where {fair} is fair"


def _short(value: float) -> str:
    return figure(value, 1).removesuffix(".0")


def _rule_text(before: Allocation, after: Allocation, group: int, rule: int) -> str:
    """Nothing for an empty group, or for a rule that the moves leave as it was, and unbroken."""
    size = int(after.parts.size[group])
    total = int(after.parts.rule_totals[group, rule])
    excess = after.parts.excess[group, rule]
    was_broken = before.parts.excess[group, rule] > 0
    is_unchanged = total == before.parts.rule_totals[group, rule]
    if not size or (is_unchanged and not excess and not was_broken):
        return ""
    has = clock(total / size) if rule == MEAN_LENGTH else f"{total} among {size}"
    limit = limit_text(before.case, group, rule)
    if excess:
        over = "still over" if was_broken else "over"
        return f"{RULE_NAMES[rule]}: {has}, {over} the limit of {limit} ({excess_text(rule, excess)})"
    spare = int(before.case.exact_limits[group][rule] * size - total)
    room = f"{time_counted(spare)} to spare in all" if rule == MEAN_LENGTH else f"room for {spare or 'no'} more"
    within = "now within" if was_broken else "within"
    return f"{RULE_NAMES[rule]}: {has}, {within} {limit} ({room})"


def _crew_text(before: Allocation, after: Allocation, group: int) -> str:
    """Nothing if the group's worst moment is as busy as it was, and within its crew."""
    was = people_needed(before, group)
    now = people_needed(after, group)
    crew = before.case.groups[group].crew or 0
    if now == was <= crew:
        return ""
    over, within = ("still over", "now within") if was > crew else ("over", "within")
    standing = over if now > crew else within
    return f"{RULE_NAMES[CREW]}: {now} at one moment, {standing} the crew of {crew}"
