"""Ways to move one duty."""

from collections.abc import Sequence

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, check_whole, listing, suggestion
from dutyalloc.cases.files.schema.pins import group_finder
from dutyalloc.cases.files.values import days
from dutyalloc.cases.parts import DAYS, LEFT_OVER
from dutyalloc.planner.suggestions.advice import Advice, advise
from dutyalloc.planner.words import days_text
from dutyalloc.runs.result import Result, allocation_of


def suggest(
    allocation: Allocation | Result | Sequence[Allocation | Result],
    duty: str,
    weekday: int | str | Sequence[int | str],
    *,
    to: str | None = None,
    most: int = 5,
) -> Advice:
    """The best legal ways to get a duty to another group, or to the group `to`: single moves, swaps and short chains.

    A legal way breaks no hard rule, and leaves the level no worse. `weekday` is 1 (Monday) to 7, or a name. With
    several, such as "mon-fri" or [6, 7], the duty goes to one group on all of them. Of a list with an allocation for
    each base, the one that has the duty is taken.

    The answer has up to `most` `suggestions`, best first, each with its `changes`, `allocation` and `score`; the
    `obstacles` to a single move; and `to_dict()`, with the keys of `suggest --json`.
    """
    check_whole("most", most, 1)
    given = allocation if isinstance(allocation, list | tuple) else [allocation]
    plans = [allocation_of(one, "allocation") for one in given]
    plan, duties = _find_duties(plans, str(duty).strip(), _weekdays(weekday))
    return advise(plan, duties, None if to is None else _find_group(plan.case, str(to).strip()), most)


def _weekdays(given: int | str | Sequence[int | str]) -> list[int]:
    parts = given if isinstance(given, list | tuple | range) and given else [given]
    found = set[int]()
    for text in map(str, parts):
        try:
            found.update(days.weekdays(text.strip()))
        except ValueError:
            expected = "a weekday: 1 (Monday) to 7, its name, or several such as mon-fri or sat,sun"
            raise InputError(f"weekday: expected {expected}, found {text!r}{suggestion(text, DAYS)}") from None
    return sorted(found)


def _find_duties(plans: Sequence[Allocation], name: str, wanted: list[int]) -> tuple[Allocation, list[int]]:
    """The plan that has the duty on all of these weekdays, and the duty's index on each."""
    named = [(plan, by_day) for plan in plans if (by_day := _days_of(plan.case, name))]
    if not named:
        known = (own for plan in plans for own in plan.case.duties.name)
        raise InputError(f"duty: there is no duty {name!r}{suggestion(name, known)}")
    found = [(plan, [by_day[day] for day in wanted]) for plan, by_day in named if by_day.keys() >= set(wanted)]
    if not found:
        nearest = max((by_day.keys() for _, by_day in named), key=lambda own: len(own & set(wanted)))
        missing = days_text(set(wanted) - nearest)
        raise InputError(f"weekday: there is no duty {name} on {missing}, only on {days_text(nearest)}")
    if len(found) > 1:
        bases = listing(plan.case.base for plan, _ in found)
        raise InputError(f"duty: {name} on {days_text(wanted)} is in the bases {bases}; choose one with --base")
    return found[0]


def _days_of(case: Case, name: str) -> dict[int, int]:
    """A weekday -> the index of the duty of that name."""
    return {int(case.duties.weekday[at]): at for at, own in enumerate(case.duties.name) if own == name}


def _find_group(case: Case, name: str) -> int:
    try:
        group = group_finder(case.groups)(name)
    except ValueError as error:
        raise InputError(f"to: {error}") from None
    if group == LEFT_OVER:
        raise InputError("to: expected a group's name, found nothing")
    return group
