"""What a roster costs. Nearly all of it is *local*: it follows from three days in a row, or from one week's minutes."""

from dutyalloc.cases.parts import DAY
from dutyalloc.rosters.kernels.arrays import Problem, State
from dutyalloc.runs.compiled import called, inlined


@inlined
def card_at(problem: Problem, state: State, place: int) -> int:
    """The card at a place, which may be past the cycle's end."""
    return int(state.cards[problem.day[place]])


@inlined
def lone(problem: Problem, before: int, card: int, after: int) -> float:
    """The cost of a card that is the only duty, or the only free day, of the three."""
    return float(problem.lone[problem.works[before], problem.works[card], problem.works[after]])


@inlined
def join(problem: Problem, state: State, upto: int, onward: int) -> float:
    """The cost of the seam, if the days before the place `upto` are followed by those from `onward`."""
    last = card_at(problem, state, upto - 1)
    first = card_at(problem, state, onward)
    cost = float(problem.link[last, problem.rank[first]])
    cost += lone(problem, card_at(problem, state, upto - 2), last, first)
    return cost + lone(problem, last, first, card_at(problem, state, onward + 1))


@inlined
def fit(problem: Problem, state: State, place: int, source: int, run: int) -> float:
    """The cost of both seams, if the `run` days from `source` stood at `place`."""
    if run > 1:
        return join(problem, state, place, source) + join(problem, state, source + run, place + run)
    before = card_at(problem, state, place - 1)
    card = card_at(problem, state, source)
    after = card_at(problem, state, place + 1)
    cost = float(problem.link[before, problem.rank[card]] + problem.link[card, problem.rank[after]])
    cost += lone(problem, card_at(problem, state, place - 2), before, card)
    cost += lone(problem, before, card, after)
    return cost + lone(problem, card, after, card_at(problem, state, place + 2))


@inlined
def week_cost(problem: Problem, minutes: int) -> float:
    """Of a week with so many minutes of work."""
    return problem.uneven_minute * abs(minutes - problem.mean_week) + problem.price * (minutes > problem.max_week)


@inlined
def minutes_from(problem: Problem, state: State, place: int, run: int) -> int:
    """The work on so many days in a row."""
    minutes = 0
    for step in range(run):
        minutes += problem.length[card_at(problem, state, place + step)]
    return minutes


@called
def recount(problem: Problem, state: State) -> float:
    """Add up each week's minutes afresh, and give the whole local cost."""
    cost = 0.0
    for week in range(len(state.minutes)):
        state.minutes[week] = minutes_from(problem, state, 7 * week, 7)
        cost += week_cost(problem, state.minutes[week])
    for day in range(len(state.cards)):
        card = state.cards[day]
        following = card_at(problem, state, day + 1)
        cost += problem.link[card, problem.rank[following]]
        cost += lone(problem, card, following, card_at(problem, state, day + 2))
    return cost


@called
def count_breaches(problem: Problem, state: State) -> tuple[int, int]:
    """Those that the local cost has a price on, and the others: long stretches, and short rests over a free day."""
    days = len(state.cards)
    local = 0
    others = 0
    for week in range(len(state.minutes)):
        local += state.minutes[week] > problem.max_week
    last_day = days - 1
    while not problem.works[state.cards[last_day]]:
        last_day -= 1
    last = state.cards[last_day]
    last_day -= days

    stretch = 0  # the days from the first duty after a weekly rest to the latest
    opening = -1  # the same for the stretch that the cycle's start cuts in two
    for day in range(days):
        card = state.cards[day]
        if not problem.works[card]:
            continue
        gap = day - last_day
        rest = gap * DAY + problem.start[card] - problem.end[last]
        if rest < problem.rest[last]:
            local += gap == 1
            others += gap > 1
        if rest < problem.weekly_rest:
            stretch += gap
        else:
            if opening < 0:
                opening = stretch
            else:
                others += max(stretch + 1 - problem.max_days, 0)
            stretch = 0
        last = card
        last_day = day
    if opening < 0:
        return local, others + days
    return local, others + max(opening + stretch + 1 - problem.max_days, 0)
