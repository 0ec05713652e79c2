"""Ways to move one duty."""

from collections.abc import Sequence

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, check_whole, listing, suggestion
from dutyalloc.cases.files.schema.pins import group_finder
from dutyalloc.cases.files.values import days
from dutyalloc.cases.parts import DAYS, LEFT_OVER
from dutyalloc.planner.suggestions.advice import Advice, advise
from dutyalloc.runs.result import Result, allocation_of


def suggest(
    allocation: Allocation | Result | Sequence[Allocation | Result],
    duty: str,
    weekday: int | str,
    *,
    to: str | None = None,
    most: int = 5,
) -> Advice:
    """The best legal ways to get a duty to another group, or to the group `to`: single moves, swaps and short chains.

    A legal way breaks no hard rule, and leaves the level no worse. `weekday` is 1 (Monday) to 7, or a name. Of a list
    with an allocation for each base, the one that has the duty is taken.

    The answer has up to `most` `suggestions`, best first, each with its `changes`, `allocation` and `score`; the
    `obstacles` to a single move; and `to_dict()`, with the keys of `suggest --json`.
    """
    check_whole("most", most, 1)
    given = allocation if isinstance(allocation, list | tuple) else [allocation]
    plans = [allocation_of(one, "allocation") for one in given]
    plan, index = _find_duty(plans, str(duty).strip(), _weekday(weekday))
    return advise(plan, index, None if to is None else _find_group(plan.case, str(to).strip()), most)


def _weekday(given: int | str) -> int:
    try:
        return days.weekday(str(given).strip())
    except ValueError as expected:
        raise InputError(f"weekday: expected {expected}, found {given!r}{suggestion(str(given), DAYS)}") from None


def _find_duty(plans: Sequence[Allocation], name: str, day: int) -> tuple[Allocation, int]:
    named = [(plan, at) for plan in plans for at, own in enumerate(plan.case.duties.name) if own == name]
    if not named:
        known = (own for plan in plans for own in plan.case.duties.name)
        raise InputError(f"duty: there is no duty {name!r}{suggestion(name, known)}")
    found = [(plan, at) for plan, at in named if plan.case.duties.weekday[at] == day]
    if not found:
        days = sorted({plan.case.duties.weekday[at] for plan, at in named})
        others = listing(DAYS[other].title() for other in days)
        raise InputError(f"weekday: there is no duty {name} on {DAYS[day].title()}, only on {others}")
    if len(found) > 1:
        bases = listing(plan.case.base for plan, _ in found)
        raise InputError(f"duty: {name} on {DAYS[day].title()} is in the bases {bases}; choose one with --base")
    return found[0]


def _find_group(case: Case, name: str) -> int:
    try:
        group = group_finder(case.groups)(name)
    except ValueError as error:
        raise InputError(f"to: {error}") from None
    if group == LEFT_OVER:
        raise InputError("to: expected a group's name, found nothing")
    return group
