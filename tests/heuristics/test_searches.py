import pytest
import sweeps
from oracle import CrewOracle, Oracle, figures

from dutyalloc import Allocation, read_case, solve
from dutyalloc.cases.best_known import best_known
from dutyalloc.cases.generate import generate
from dutyalloc.cases.placement import most_placed
from dutyalloc.heuristics.kernels import level, moves
from dutyalloc.heuristics.kernels.tabu import loop
from dutyalloc.solving.methods import resolve

SEARCHES = ["tabu", "anneal", "thesis"]


@sweeps.seeds(60, quick=10)
@pytest.mark.parametrize("kind", [Oracle, CrewOracle])
def test_no_heuristic_ranks_above_brute_force(kind, seed):
    oracle = kind(seed)
    optimum = oracle.optimum()
    order = (1, 0) if oracle.priority == "rules" else (0, 1)
    for method in [*SEARCHES, "lp-round"][: 4 if seed < 10 else 3]:
        result = solve(oracle.case, method, iterations=200, workers=1, seed=seed)
        found = oracle.score(result.allocation.groups.tolist())
        assert figures(result.score) == pytest.approx(found)
        assert [*(found[at] for at in order), found[2] + 1e-6] >= [*(optimum[at] for at in order), optimum[2]]
        if result.status == "optimal":
            assert found == pytest.approx(optimum, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [Oracle, CrewOracle])
def test_tabu_finds_the_optimum_of_nearly_every_very_small_case(kind):
    oracles = [kind(seed) for seed in range(200, 300)]
    found = [figures(solve(oracle.case, iterations=600, workers=1).score) for oracle in oracles]
    assert sum(own == pytest.approx(oracle.optimum()) for own, oracle in zip(found, oracles)) >= 97


@pytest.mark.parametrize("method", SEARCHES)
@pytest.mark.parametrize(
    "shape",
    [
        {"groups": 1},
        {"routes": 0},
        {"places": 0},
        {"duties": 1},
        {"duties": 400, "places": 1},
        {"duties": 300, "days": 1, "places": 150},
    ],
)
@sweeps.seeds(3, quick=1)
def test_odd_cases(method, shape, seed):
    oracle = Oracle(seed, **{"duties": 40} | shape)
    result = solve(oracle.case, method, iterations=100, workers=1)
    assert figures(result.score) == pytest.approx(oracle.score(result.allocation.groups.tolist()))
    if oracle.priority == "duties" and method != "thesis":
        assert result.score.leftover == (most_placed(oracle.case) < 0).sum()


def test_warming_up_compiles_all_that_any_case_needs():
    resolve("tabu").prepare()
    for seed in range(5):
        solve(Oracle(seed, duties=30, groups=1 + seed).case, iterations=20, workers=1)
    assert [len(kernel.signatures) for kernel in (moves.refresh, level.search, loop.search)] == [1, 1, 1]


@pytest.mark.parametrize("method", SEARCHES)
def test_runs_repeat_exactly(roosendaal, method):
    first, again, other = (solve(roosendaal, method, iterations=700, seed=seed, workers=2) for seed in (4, 4, 5))
    assert first.allocation == again.allocation != other.allocation
    assert (first.iterations, first.status) == (700, "stopped")
    assert solve(roosendaal, method, iterations=700, time_limit=1000, seed=4, workers=2).allocation == first.allocation
    assert first.score.rank <= solve(roosendaal, method, iterations=700, seed=4, workers=1).score.rank


@sweeps.seeds(5, quick=1)
def test_tabu_finds_the_proven_optimum_of_the_tiny_case(tiny, seed):
    optimum = best_known(tiny).score.objective
    found = solve(tiny, iterations=600_000, target=optimum + 1e-6, seed=seed, workers=1)
    assert found.score.objective == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("name", "priority"),
    [("utrecht-2008-like", "rules"), ("utrecht-2008-like", "duties"), ("utrecht-2009-like", "rules")],
)
def test_tabu_reaches_the_best_level_of_the_tight_cases(name, priority):
    case = read_case(name).with_settings(priority=priority)
    score, known = solve(case, iterations=20_000, workers=1).score, best_known(case).score
    assert score.level == known.level
    assert score.objective < 1.25 * known.objective


@pytest.mark.parametrize("method", SEARCHES)
def test_stop_rules(roosendaal, method):
    first = solve(roosendaal, method, first_feasible=True, workers=1)
    assert (first.status, first.score.level) == ("stopped", (0, 0))
    assert sum(at.score.level == (0, 0) for at in first.history) == 1
    goal = 1.5 * best_known(roosendaal).score.objective
    reached = solve(roosendaal, method, target=goal, workers=1)
    assert reached.history[-2].score.rank > (0, 0, goal) >= reached.score.rank
    stalled = solve(roosendaal, method, no_improvement=150, workers=1)
    assert (stalled.status, stalled.iterations >= 150) == ("stopped", True)
    assert solve(roosendaal, method, time_limit=0.3, workers=1).status == "time_limit"


def test_a_goal_that_is_provably_out_of_reach_does_not_run_for_ever():
    result = solve(generate(duties=30, groups=1, short=20)[0], "thesis", first_feasible=True, workers=1)
    assert "no allocation reaches" in result.notes[0]
    assert "no allocation reaches" in solve("tiny", "thesis", target=1, workers=1).notes[0]


def test_the_search_stops_when_the_gap_is_closed():
    result = solve(generate(duties=40, groups=1, short=0, long=0)[0], time_limit=3600)
    assert (result.status, result.gap) == ("optimal", 0)


@pytest.mark.parametrize("method", SEARCHES)
def test_a_warm_start_is_never_made_worse(roosendaal, method):
    start = best_known(roosendaal)
    assert solve(roosendaal, method, warm_start=start, iterations=50, workers=1).score.rank <= start.score.rank


def test_lp_rounding_beats_the_plain_first_allocation_and_starts_tabu(roosendaal):
    case = roosendaal.with_settings(priority="duties")
    rounded = solve(case, "lp-round")
    assert rounded.score.leftover == 0
    assert rounded.score.objective < 0.8 * Allocation(case, most_placed(case)).score.objective
    started = solve(case, warm_start="lp", iterations=100, workers=1)
    assert (started.method, started.history[0].score) == ("tabu+lp", rounded.score)


def test_an_lp_that_is_too_slow_gives_way():
    result = solve("utrecht-2009-like", warm_start="lp", time_limit=0.5, workers=1)
    assert "the plain first allocation stands in" in " ".join(result.notes)
    assert result.allocation is not None
