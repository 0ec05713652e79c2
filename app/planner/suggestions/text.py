"""Advice on moving a duty, in a planner's words."""

import shutil
import textwrap
from collections.abc import Iterator

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import listing
from dutyalloc.cases.parts import LEFT_OVER, clock
from dutyalloc.display.numbers import amount, figure
from dutyalloc.planner.suggestions.advice import Advice, Suggestion
from dutyalloc.planner.suggestions.effects import group_lines, signed
from dutyalloc.planner.suggestions.search import MOST_MOVES
from dutyalloc.planner.words import TYPE_NAMES, counted

INDENT = "   "
WIDEST = 120


def advice_text(advice: Advice) -> str:
    """Wrapped to the terminal's width."""
    width = min(max(shutil.get_terminal_size().columns, 40), WIDEST)
    paragraphs = [list(_situation(advice)), *_answer(advice)]
    return "\n\n".join("\n".join(_wrapped(line, width) for line in lines) for lines in paragraphs)


def _wrapped(line: str, width: int) -> str:
    depth = len(line) - len(line.lstrip())
    indent = " " * (depth + 2) if depth else ""
    return textwrap.fill(line, width, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False)


def _situation(advice: Advice) -> Iterator[str]:
    plan, case, home = advice.plan, advice.plan.case, advice.plan.groups[advice.duty]
    place = "left over" if home == LEFT_OVER else f"in {_side(case, home)}"
    base = f" of base {case.base}" if case.is_one_of_several else ""
    yield f"Duty {_duty(case, advice.duty)}{base} is {place}."
    yield f"The plan's unfairness (the objective) is {figure(plan.score.objective)}. {_level(plan, plan)}"
    if plan.score.excess and plan.score.priority == "rules":
        yield "The rules come first, so to ease them by leaving duties over counts as better. See --priority duties."
    if faults := plan.hard_faults:
        yield "The plan already breaks a hard rule:"
        yield from (f"{INDENT}{fault}" for fault in faults[:5])
        if len(faults) > 5:
            yield f"{INDENT}and {len(faults) - 5} more, which `check` lists"


def _answer(advice: Advice) -> Iterator[list[str]]:
    goal = "to another group" if advice.to is None else f"to {_side(advice.plan.case, advice.to)}"
    if advice.plan.groups[advice.duty] == LEFT_OVER and advice.to is None:
        goal = "into a group"
    reasons = [f"{INDENT}{obstacle.text}" for obstacle in advice.obstacles]
    if advice.to == advice.plan.groups[advice.duty]:
        yield ["It is in that group already, so there is nothing to move."]
        return
    if advice.impossible:
        yield [f"There is no way to get it {goal}, whatever else moves:", *reasons]
        return
    if not advice.suggestions:
        yield [f"No legal way was found to get it {goal}. In the way of a single move:", *reasons]
    elif not advice.solved:
        yield [f"Each way below gets it {goal} by leaving another duty over. In the way of a single move:", *reasons]
    elif advice.to is not None and reasons:
        yield ["In the way of a single move:", *reasons]
    for number, suggestion in enumerate(advice.suggestions, 1):
        yield list(_way(f"{number}.", suggestion))
    for compromise in advice.compromises:
        yield list(_way("Not legal, but near.", compromise))
    yield [_effort(advice)]


def _way(heading: str, suggestion: Suggestion) -> Iterator[str]:
    plan, after, case = suggestion.plan, suggestion.allocation, suggestion.plan.case
    kind = f"Chain of {len(suggestion.way)} moves" if suggestion.kind == "chain" else suggestion.kind.title()
    difference = signed(after.score.objective - plan.score.objective)
    yield f"{heading} {kind}: unfairness {figure(after.score.objective)} ({difference})"
    for duty, giver, taker in suggestion.way:
        yield f"{INDENT}- {_duty(case, duty)} from {_side(case, giver)} to {_side(case, taker)}"
    yield f"{INDENT}{_level(plan, after)}{_hard_rules(plan, after)}"
    for group in suggestion.touched:
        heading, *details = group_lines(plan, after, group)
        yield f"{INDENT}{heading}"
        yield from (f"{INDENT}  {detail}" for detail in details)


def _duty(case: Case, duty: int) -> str:
    duties = case.duties
    return (
        f"{duties.label(duty)} ({TYPE_NAMES[duties.type[duty]]}, {clock(duties.start[duty])}-{clock(duties.end[duty])})"
    )


def _side(case: Case, group: int) -> str:
    return "the leftovers" if group == LEFT_OVER else f"group {case.groups[group].name}"


def _level(before: Allocation, after: Allocation) -> str:
    old, new = before.score, after.score
    left = f"{counted(new.leftover, 'duty is', 'duties are')} left over" if new.leftover else "Every duty is placed"
    if new.leftover != old.leftover:
        left += f" ({old.leftover} left over before)" if not new.leftover else f" ({old.leftover} before)"
    rules = "no labour rule is broken"
    if new.excess:
        broken = [group.name for group, excess in zip(after.case.groups, after.parts.excess) if excess.any()]
        groups = f"group{'s' if len(broken) > 1 else ''} {listing(broken, 5)}"
        rules = f"labour rules are broken in {groups}, by an excess of {amount(new.excess)}"
    if new.excess != old.excess:
        rules += f" ({amount(old.excess)} before)" if new.excess else " any more"
    return f"{left}, and {rules}."


def _hard_rules(before: Allocation, after: Allocation) -> str:
    if faults := after.hard_faults:
        return f" {counted(len(faults), 'hard rule stays', 'hard rules stay')} broken."
    return " No hard rule is broken any more." if before.hard_faults else ""


def _effort(advice: Advice) -> str:
    ways, hope = counted(sum(advice.tried.values()), "way"), "be better" if advice.solved else "do it"
    return (
        f"Looked at {ways}, which cover every single move and swap, and the likeliest chains of up to {MOST_MOVES} "
        f"moves. Another chain may {hope}."
    )
