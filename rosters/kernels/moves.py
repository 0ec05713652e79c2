"""The two changes to a roster. Both keep every duty on its weekday, and are valued by their seams alone.

A *swap* exchanges a run of days between two weeks. A *shuffle* cuts the cycle at three places on the same weekday, and
exchanges the two pieces between them, so whole weeks change their order while staying as they are.
"""

from dutyalloc.rosters.kernels.arrays import Problem, State
from dutyalloc.rosters.kernels.costs import fit, join, minutes_from, week_cost
from dutyalloc.runs.compiled import called, inlined


@inlined
def swap_seams(problem: Problem, state: State, one: int, other: int, run: int) -> float:
    """What a swap adds to the cost of its seams. At least two days must lie between the runs, on both sides."""
    after = fit(problem, state, one, other, run) + fit(problem, state, other, one, run)
    return after - fit(problem, state, one, one, run) - fit(problem, state, other, other, run)


@inlined
def _add_minutes(problem: Problem, state: State, place: int, minutes: int) -> float:
    week = problem.week[place]
    before = week_cost(problem, state.minutes[week])
    state.minutes[week] += minutes
    return week_cost(problem, state.minutes[week]) - before


@inlined
def swap_minutes(problem: Problem, state: State, one: int, other: int, run: int, sign: int) -> float:
    """Book a swap's minutes to its weeks, or with `sign` -1 take that back. Gives what it adds to their cost."""
    head = min(run, problem.left_in_week[one])
    gain = sign * (minutes_from(problem, state, other, head) - minutes_from(problem, state, one, head))
    change = _add_minutes(problem, state, one, gain) + _add_minutes(problem, state, other, -gain)
    if head < run:
        one += head
        other += head
        gain = sign * (minutes_from(problem, state, other, run - head) - minutes_from(problem, state, one, run - head))
        change += _add_minutes(problem, state, one, gain) + _add_minutes(problem, state, other, -gain)
    return change


@inlined
def swap_weeks_cost(problem: Problem, state: State, one: int, other: int, run: int) -> float:
    """What the weeks of a swap cost now, which is the most that it can save on them."""
    cost = week_cost(problem, state.minutes[problem.week[one]]) + week_cost(problem, state.minutes[problem.week[other]])
    if run > problem.left_in_week[one]:
        cost += week_cost(problem, state.minutes[problem.week[one + 7]])
        cost += week_cost(problem, state.minutes[problem.week[other + 7]])
    return cost


@inlined
def swap(problem: Problem, state: State, one: int, other: int, run: int) -> None:
    """Exchange the cards. Doing so again takes it back."""
    for step in range(run):
        here = problem.day[one + step]
        there = problem.day[other + step]
        card = state.cards[here]
        state.cards[here] = state.cards[there]
        state.cards[there] = card


@inlined
def shuffle_seams(problem: Problem, state: State, first: int, second: int, third: int) -> float:
    """What a shuffle at these places, in rising order, adds to the cost of its seams."""
    after = join(problem, state, first, second) + join(problem, state, third, first)
    after += join(problem, state, second, third)
    before = join(problem, state, first, first) + join(problem, state, second, second)
    return after - before - join(problem, state, third, third)


@inlined
def _rest_of_week(problem: Problem, state: State, place: int) -> int:
    return minutes_from(problem, state, place, problem.left_in_week[place])


@inlined
def _new_ending(problem: Problem, state: State, place: int, gain: int) -> float:
    minutes = state.minutes[problem.week[place]]
    return week_cost(problem, minutes + gain) - week_cost(problem, minutes)


@called
def shuffle_weeks(problem: Problem, state: State, first: int, second: int, third: int) -> float:
    """What it adds to the cost of the three weeks that it cuts, each of which gets the ending of the next."""
    first_ending = _rest_of_week(problem, state, first)
    second_ending = _rest_of_week(problem, state, second)
    third_ending = _rest_of_week(problem, state, third)
    change = _new_ending(problem, state, first, second_ending - first_ending)
    change += _new_ending(problem, state, second, third_ending - second_ending)
    return change + _new_ending(problem, state, third, first_ending - third_ending)


@called
def shuffle(problem: Problem, state: State, first: int, second: int, third: int) -> None:
    """Exchange the two pieces, and add up the minutes of their weeks again."""
    size = third - first
    for step in range(size):
        source = second + step if second + step < third else second + step - size
        state.spare[step] = state.cards[problem.day[source]]
    for step in range(size):
        state.cards[problem.day[first + step]] = state.spare[step]
    for place in range(first, third + 1, 7):
        week = problem.week[place]
        state.minutes[week] = minutes_from(problem, state, 7 * week, 7)
