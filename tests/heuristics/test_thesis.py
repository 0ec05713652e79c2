"""Each of chapter 4's mechanisms shows in a trace of the search, and does not when it is switched off."""

from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from dutyalloc import Allocation, solve
from dutyalloc.cases.generate import generate
from dutyalloc.heuristics.kernels import thesis as kernel
from dutyalloc.heuristics.state import Search
from dutyalloc.heuristics.thesis import Thesis, random_start

(CASE,) = generate(duties=360, groups=12, routes=20, spare=3, seed=2)


def trace(iterations=1500, case=CASE, start=None, **parameters):
    search = Search(case, random_start(case, 1) if start is None else start, 1)
    memory, rules = Thesis(**parameters).arrays(search)
    state, steps = search.state, []
    for number in range(1, iterations + 1):
        before = SimpleNamespace(
            where=state.where.copy(), until=memory.group_until.copy(), best=memory.saved_cost[0],
            unfairness=state.unfairness[:-1].copy(), deviation=state.deviation.copy(), cost=cost(state, rules),
        )  # fmt: skip
        kernel.search(search.problem, state, memory, rules, 1, False)
        reset = memory.counts[kernel.SINCE_RESET] == 0 < memory.counts[kernel.IDLE]
        steps.append(
            SimpleNamespace(
                number=number, before=before, reset=reset, pair=memory.pair.tolist(), cost=cost(state, rules),
                moved=[] if reset else np.flatnonzero(state.where != before.where).tolist(), where=state.where.copy(),
                banned={g: memory.group_until[g] - number for g in np.flatnonzero(memory.group_until != before.until)},
                excess=state.now[2], idle=memory.counts[kernel.IDLE], at_best=(state.where == memory.saved).all(),
            )
        )  # fmt: skip
    return steps, search


def cost(state, rules):
    return state.now[0] + rules.leftover_price * state.now[1] + rules.rule_price * state.now[2]


def test_the_start_is_random_and_keeps_the_hard_rules():
    starts = [Allocation(CASE, random_start(CASE, seed)) for seed in (1, 1, 2)]
    assert starts[0] == starts[1] != starts[2]
    assert not starts[0].hard_faults


def test_moves_stay_between_the_two_groups_and_the_artificial_group_which_empties():
    steps, search = trace(start=np.full(360, -1))
    for step in steps:
        assert {*step.where[step.moved], *step.before.where[step.moved]} <= {*step.pair, 12}
    assert any(len(step.moved) == 2 and 12 in step.where[step.moved] for step in steps)
    assert search.best.score.leftover < 10


def best_single_change(step):
    before, changes = Allocation(CASE, step.before.where), [np.inf]
    for giver, taker in (step.pair, step.pair[::-1]):
        for duty in np.flatnonzero(before.groups == giver):
            after = Allocation(CASE, np.where(np.arange(360) == duty, taker, before.groups))
            if not after.hard_faults:
                price = 10 * np.abs(CASE.terms.weighted).sum(axis=1).mean()
                changes.append(
                    after.score.objective - before.score.objective + price * (after.score.excess - before.score.excess)
                )
    return min(changes)


def test_the_best_single_move_comes_first_and_swaps_only_when_none_improves():
    start = solve(CASE, first_feasible=True, workers=1).allocation.groups
    steps = [step for step in trace(60, start=start, duty_tabu=0)[0] if step.moved]
    for step in steps:
        if (single := best_single_change(step)) < -0.1:
            assert (len(step.moved), step.cost - step.before.cost) == (1, pytest.approx(single, abs=0.5))
        else:
            assert step.cost - step.before.cost <= single + 0.5
    assert {len(step.moved) for step in steps} == {1, 2}


def test_duty_tabu_covers_identical_duties():
    def soonest_repeat(**parameters):
        steps, search = trace(**parameters)
        last, gaps = {}, {True: [], False: []}
        for step in steps:
            for duty in step.moved:
                number, other = last.get(search.problem.work[duty], (-99, duty))
                gaps[other == duty].append(step.number - number)
            last |= {search.problem.work[duty]: (step.number, duty) for duty in step.moved}
        return min(gaps[True]), min(gaps[False])

    assert min(soonest_repeat()) > 10
    assert max(soonest_repeat(duty_tabu=0)) <= 10


def test_group_tabu_follows_an_iteration_without_gain_and_is_honoured():
    def soonest_return(**parameters):
        banned_at, gaps = {}, []
        for step in trace(diversification=0, **parameters)[0]:
            assert (
                step.reset
                or bool(step.banned) == (step.cost > step.before.cost - 0.05)
                or abs(step.cost - step.before.cost) < 0.05
            )
            gaps += [step.number - banned_at.pop(group) for group in step.pair if group in banned_at]
            banned_at |= dict.fromkeys(step.banned, step.number)
        return min(gaps)

    assert soonest_return(group_tabu=5) == 6
    assert soonest_return(group_tabu=0) == 1


def test_tenure_grows_each_time_and_starts_again_when_too_long():
    def tenures(**parameters):
        return [step.banned[0] for step in trace(**parameters)[0] if 0 in step.banned][:7]

    assert tenures() == [20, 40, 60, 80, 100, 20, 40]
    assert tenures(longest_tenure=10**6) == [20, 40, 60, 80, 100, 120, 140]
    assert tenures(diversification=0) == [20] * 7


def test_selection_by_deviation_takes_the_two_most_unfair_groups():
    def always(selection):
        steps = trace(100, selection=selection, group_tabu=0)[0]
        return all(set(step.pair) == set(np.argsort(step.before.unfairness)[-2:]) for step in steps)

    assert always("deviation") and not always("random")


def test_the_group_with_the_least_to_gain_becomes_tabu():
    def share(group_choice):
        agreed = []
        for step in (step for step in trace(group_choice=group_choice)[0] if step.banned):
            deviations = step.before.deviation[step.pair]
            widest = np.abs(deviations[0] - deviations[1]).argmax()
            agreed.append(step.pair[np.abs(deviations[:, widest]).argmin()] in step.banned)
        return np.mean(agreed)

    assert share("gain") > 0.95
    assert 0.4 < share("coin") < 0.6


def test_the_limit_on_decrement():
    def worst(decrement):
        return max(step.cost / step.before.best for step in trace(decrement=decrement, reset=None)[0])

    assert 1 < worst(0.02) <= 1.0201 < worst(None)


def test_reset_to_the_best():
    def resets(reset):
        steps = [step for step in trace(3000, reset=reset)[0] if step.idle and step.idle % 60 == 0]
        assert steps
        return all(step.at_best for step in steps)

    assert resets(60) and not resets(None)


def test_rules_may_be_broken_at_a_price():
    start = solve(CASE, first_feasible=True, workers=1).allocation.groups
    cheap, dear = (max(step.excess for step in trace(start=start, rule_penalty=price)[0]) for price in (0.01, 1e6))
    assert cheap > 1 and dear < 1e-7


def test_the_default_stops_300_iterations_after_the_last_improvement(monkeypatch):
    monkeypatch.setattr("dutyalloc.heuristics.thesis.BATCH", 1)  # as in the trace: each batch reorders ties
    result = solve(CASE, "thesis", seed=1, workers=1)
    idle = [step.idle for step in trace(result.iterations)[0]]
    assert idle[-1] == 300 > max(idle[:-1])
    assert sum(result.extra["waits"]) == sum(after == 0 for _, after in pairwise([0, *idle]))
