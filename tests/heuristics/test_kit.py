"""The kit for a user's own method, against the oracle's scores."""

import math
import random
import re

import commands
import numpy as np
import pytest
import sweeps
from oracle import CrewOracle, Oracle

from dutyalloc import Allocation, InputError, Search, first_allocation, solve


def right_cost(oracle, before, after):
    new = oracle.score(after) if after != before else None
    if new is None:
        return math.inf
    old = oracle.score(before)
    old_level, new_level = ((s[1], s[0]) if oracle.priority == "rules" else s[:2] for s in (old, new))
    if new_level == pytest.approx(old_level, abs=1e-9):
        return new[2] - old[2]
    return math.inf if new_level > old_level else -math.inf


@sweeps.seeds(60, quick=12)
def test_every_cost_is_the_oracle_s_along_a_random_walk(seed):
    oracle = (CrewOracle if seed % 3 == 0 else Oracle)(seed, duties=9, groups=3)
    draw = random.Random(seed)
    search = Search(oracle.case, first_allocation(oracle.case))
    best = search.current.score.rank
    for _ in range(8):
        where = search.current.groups.tolist()
        legal = []
        for duty in range(9):
            for other in range(9):
                after = where.copy()
                after[duty], after[other] = where[other], where[duty]
                assert search.swap_cost(duty, other) == pytest.approx(right_cost(oracle, where, after), abs=0.05)
                legal += [(duty, {"swap": other}, after)] if after != where and oracle.score(after) else []
            for group in range(-1, 3):
                after = [*where[:duty], group, *where[duty + 1 :]]
                assert search.move_cost(duty, group) == pytest.approx(right_cost(oracle, where, after), abs=0.05)
                legal += [(duty, {"to": group}, after)] if after != where and oracle.score(after) else []
        if not legal:
            break
        duty, move, after = draw.choice(legal)
        search.apply(duty, **move)
        assert search.current.groups.tolist() == after
        best = min(best, search.current.score.rank)
        assert search.best.score.rank == pytest.approx(best)


def test_arrays_give_the_costs_of_their_moves(tiny):
    search = Search(tiny, first_allocation(tiny))
    duties = np.arange(56)
    swaps = search.swap_cost(duties[:, None], duties)
    assert swaps.tolist() == [[search.swap_cost(duty, other) for other in duties] for duty in duties]
    assert search.move_cost(3, [-1, 0, 1, 2]).tolist() == [search.move_cost(3, group) for group in range(-1, 3)]
    assert np.isfinite(swaps).any()


def test_apply_says_whether_it_gave_a_new_best(tiny):
    search = Search(tiny, first_allocation(tiny))
    costs = search.swap_cost(np.arange(56)[:, None], np.arange(56))
    duty, other = np.unravel_index(costs.argmin(), costs.shape)
    assert search.apply(duty, swap=other) is True
    assert search.apply(duty, swap=other) is False
    before = search.current
    assert search.apply(duty, swap=duty) is False and search.current == before


@pytest.mark.parametrize(
    "call",
    [
        lambda search: search.swap_cost(0, 56),
        lambda search: search.swap_cost(-1, 0),
        lambda search: search.swap_cost(0, 10**30),
        lambda search: search.swap_cost([0, 1], [1, 99]),
        lambda search: search.swap_cost([0, 1], [1, 2, 3]),
        lambda search: search.swap_cost(0.5, 1),
        lambda search: search.move_cost(0, 3),
        lambda search: search.move_cost(0, -2),
        lambda search: search.apply(56, to=0),
        lambda search: search.apply(0),
        lambda search: search.apply(0, swap=1, to=1),
        lambda search: search.apply(int(np.flatnonzero(~search.current.case.admits[:, 0])[0]), to=0),
    ],
)
def test_a_wrong_move_is_refused_and_changes_nothing(tiny, call):
    start = first_allocation(tiny)
    search = Search(tiny, start)
    with pytest.raises(InputError):
        call(search)
    assert search.current == start


def test_a_start_must_be_legal_and_of_the_case(tiny, roosendaal):
    with pytest.raises(InputError, match="breaks a hard rule"):
        Search(tiny, Allocation(tiny, [0] * 56))
    with pytest.raises(InputError, match="another case"):
        Search(roosendaal, first_allocation(tiny))


def test_the_manual_s_annealer_is_short_and_comes_near_ours(roosendaal):
    code = re.search(r"(?s)```python\n(.*?)```", (commands.ROOT / "docs" / "entering.md").read_text("utf-8"))[1]
    assert len(code.splitlines()) <= 30
    exec(code, example := {})
    theirs, ours = (solve(roosendaal, one, iterations=200, workers=1).score for one in (example["anneal"], "anneal"))
    assert theirs.level == ours.level and theirs.objective < 1.15 * ours.objective
