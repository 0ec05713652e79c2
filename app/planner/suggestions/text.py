"""Advice on moving a duty, in a planner's words."""

import shutil
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import listing
from dutyalloc.cases.files.writing.times import time_span
from dutyalloc.cases.parts import LEFT_OVER
from dutyalloc.display.numbers import amount, figure
from dutyalloc.planner.suggestions.advice import Advice, Suggestion, asked_duties
from dutyalloc.planner.suggestions.effects import group_lines, signed
from dutyalloc.planner.suggestions.moves import Move
from dutyalloc.planner.suggestions.search import MOST_MOVES
from dutyalloc.planner.words import TYPE_NAMES, counted, days_text

INDENT = "   "
NARROWEST = 40
WIDEST = 120
MOST_FAULTS = 5


def advice_text(advice: Advice) -> str:
    """The advice as `suggest` prints it, wrapped to the terminal's width."""
    columns = shutil.get_terminal_size().columns
    width = min(max(columns, NARROWEST), WIDEST)
    paragraphs = []
    for lines in (list(_situation(advice)), *_answer(advice)):
        wrapped = [_wrapped(line, width) for line in lines]
        paragraphs.append("\n".join(wrapped))
    return "\n\n".join(paragraphs)


def _wrapped(line: str, width: int) -> str:
    depth = len(line) - len(line.lstrip())
    indent = " " * (depth + 2) if depth else ""
    return textwrap.fill(line, width, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False)


def _situation(advice: Advice) -> Iterator[str]:
    plan = advice.plan
    case = plan.case
    base = f" of base {case.base}" if case.is_one_of_several else ""
    stays = [Move(duty, int(plan.groups[duty]), LEFT_OVER) for duty in asked_duties(advice)]
    for duty, home, _ in _by_duty(case, stays):
        place = "left over" if home == LEFT_OVER else f"in {_side(case, home)}"
        yield f"Duty {duty}{base} is {place}."
    yield f"The plan's unfairness (the objective) is {figure(plan.score.objective)}. {_level(plan, plan)}"
    if plan.score.excess and plan.score.priority == "rules":
        yield "The rules come first, so to ease them by leaving duties over counts as better. See --priority duties."
    if faults := plan.hard_faults:
        yield "The plan already breaks a hard rule:"
        yield from (f"{INDENT}{fault}" for fault in faults[:MOST_FAULTS])
        if len(faults) > MOST_FAULTS:
            yield f"{INDENT}and {len(faults) - MOST_FAULTS} more, which `check` lists"


def _goal(advice: Advice) -> str:
    if advice.to is not None:
        return f"to {_side(advice.plan.case, advice.to)}"
    if len(_homes(advice)) > 1:
        return "into one group"
    return "into a group" if _homes(advice) == {LEFT_OVER} else "to another group"


def _homes(advice: Advice) -> set[int]:
    return {int(advice.plan.groups[duty]) for duty in asked_duties(advice)}


def _answer(advice: Advice) -> Iterator[list[str]]:
    """The lines of each paragraph."""
    goal = _goal(advice)
    reasons = [f"{INDENT}{obstacle.text}" for obstacle in advice.obstacles]
    if _homes(advice) == {advice.to}:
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
        yield list(_suggestion_lines(f"{number}.", suggestion))
    for compromise in advice.compromises:
        yield list(_suggestion_lines("Not legal, but near.", compromise))
    yield [_effort(advice)]


def _suggestion_lines(heading: str, suggestion: Suggestion) -> Iterator[str]:
    plan = suggestion.plan
    after = suggestion.allocation
    case = plan.case
    kind = f"Chain of {len(suggestion.way)} moves" if suggestion.kind == "chain" else suggestion.kind.title()
    difference = signed(after.score.objective - plan.score.objective)
    yield f"{heading} {kind}: unfairness {figure(after.score.objective)} ({difference})"
    for duty, giver, taker in _by_duty(case, suggestion.way):
        yield f"{INDENT}- {duty} from {_side(case, giver)} to {_side(case, taker)}"
    yield f"{INDENT}{_level(plan, after)}{_hard_rules(plan, after)}"
    for group in suggestion.touched:
        summary, *details = group_lines(plan, after, group)
        yield f"{INDENT}{summary}"
        yield from (f"{INDENT}  {detail}" for detail in details)


def _by_duty(case: Case, moves: Iterable[Move]) -> Iterator[tuple[str, int, int]]:
    """Each move's duty in words, its giver and its taker. The days of one duty that move alike are named together."""
    duties = case.duties
    days = defaultdict(list)
    for duty, giver, taker in moves:
        details = f"{TYPE_NAMES[duties.type[duty]]}, {time_span(duties.start[duty], duties.end[duty])}"
        days[duties.name[duty], details, giver, taker].append(int(duties.weekday[duty]))
    for (name, details, giver, taker), own in days.items():
        yield f"{name} on {days_text(own)} ({details})", giver, taker


def _side(case: Case, group: int) -> str:
    return "the leftovers" if group == LEFT_OVER else f"group {case.groups[group].name}"


def _level(before: Allocation, after: Allocation) -> str:
    return f"{_leftovers(before, after)}, and {_labour_rules(before, after)}."


def _leftovers(before: Allocation, after: Allocation) -> str:
    was = before.score.leftover
    now = after.score.leftover
    if not now:
        return f"Every duty is placed ({was} left over before)" if was else "Every duty is placed"
    text = f"{counted(now, 'duty is', 'duties are')} left over"
    return text if now == was else f"{text} ({was} before)"


def _labour_rules(before: Allocation, after: Allocation) -> str:
    was = before.score.excess
    now = after.score.excess
    if not now:
        return "no labour rule is broken any more" if was else "no labour rule is broken"
    broken = [group.name for group, excess in zip(after.case.groups, after.parts.excess) if excess.any()]
    noun = "groups" if len(broken) > 1 else "group"
    text = f"labour rules are broken in {noun} {listing(broken, 5)}, by an excess of {amount(now)}"
    return text if now == was else f"{text} ({amount(was)} before)"


def _hard_rules(before: Allocation, after: Allocation) -> str:
    if faults := after.hard_faults:
        return f" {counted(len(faults), 'hard rule stays', 'hard rules stay')} broken."
    return " No hard rule is broken any more." if before.hard_faults else ""


def _effort(advice: Advice) -> str:
    tried = counted(sum(advice.tried.values()), "way")
    hope = "be better" if advice.solved else "do it"
    if len(asked_duties(advice)) > 1:
        return (
            f"Looked at {tried}, which cover every move of all its days, every swap with one duty on the same days, "
            f"and the likeliest exchanges day by day. Another way may {hope}."
        )
    return (
        f"Looked at {tried}, which cover every single move and swap, and the likeliest chains of up to {MOST_MOVES} "
        f"moves. Another chain may {hope}."
    )
