import math

import numpy as np
import pandas as pd
import pytest

from dutyalloc import Score
from dutyalloc.cases.score import FEASIBLE
from dutyalloc.compare import significance, statistics
from dutyalloc.compare.reference import Reference
from dutyalloc.compare.snapshots import primal_integral
from dutyalloc.display import tables as display
from dutyalloc.display.latex import latex
from dutyalloc.runs.result import Improvement


def runs(case="c", **methods):
    """Each method's objectives; a pair is an objective with duties left over, and None is nothing found."""
    rows = []
    for method, outcomes in methods.items():
        for outcome in outcomes:
            objective, leftover = outcome if isinstance(outcome, tuple) else (outcome or math.nan, 0)
            success = not leftover and outcome is not None
            rows.append(
                {"case": case, "method": method, "objective": objective, "leftover": leftover, "success": success}
                | dict.fromkeys(
                    ("gap", "lp_gap", "gap_to_best", "gap_to_known"), 1 - 10 / objective if success else math.nan
                )
                | dict.fromkeys(("excess", "violation_pct", "seconds", "bound", "primal_integral"), 0.0)
                | dict.fromkeys(("time_to_feasible", "time_to_target", "checkpoint"), math.nan)
                | dict.fromkeys(("over_record", "horizon", "cpu_seconds"), math.nan)
                | {"status": "stopped"}
            )
    return pd.DataFrame(rows)


def verdicts(frame):
    return statistics.pairwise_tests(frame, dict.fromkeys(frame["case"], "rules"))


def test_other_levels_stay_out_of_the_mean_and_count_as_a_full_gap():
    row = statistics.summary(runs(a=[10, 20, (1, 3), None])).iloc[0]
    assert (row["mean"], row["best"], row["success_rate"], row["gap"]) == (15, 10, 0.5, (0 + 0.5 + 1 + 1) / 4)


def test_an_interval_needs_five_runs_at_the_best_level():
    four, five = statistics.summary(runs(a=[10, 20, 30, 40, None], b=[10, 20, 30, 40, 50]))["ci_high"]
    assert math.isnan(four) and five == pytest.approx(30 + 2.7764 * math.sqrt(250 / 5), abs=0.01)


def test_in_the_shifted_mean_a_run_that_misses_the_target_counts_as_the_longest_limit():
    frame = pd.DataFrame({"time_to_target": [0, 3, None, None], "horizon": [7, 7, 7, 1]})
    assert statistics.shifted_time_to_target(frame) == pytest.approx((1 * 4 * 8 * 2) ** 0.25 - 1)


def test_holm():
    assert statistics.holm(np.array([0.01, 0.04, 0.03, 0.005])) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_verdicts():
    assert verdicts(runs(a=[10, 11, 12], b=[20, 21, 22]))["verdict"].tolist() == ["too few runs to tell"]
    assert verdicts(runs(a=[10, 12, 14, 16, 18], b=[11, 13, 15, 17, 19]))["verdict"].tolist() == ["no difference shown"]
    clear = verdicts(runs(a=[(1, 1), (2, 1), (3, 2), None, None], b=[20, 21, 22, 23, 24])).iloc[0]
    assert (clear["verdict"], clear["p"]) == ("b is better", pytest.approx(2 / 252))
    assert verdicts(runs(a=[10] * 6, b=[10] * 6))["p"].tolist() == [1]


@pytest.mark.parametrize(("cases", "verdict"), [(3, "too few cases to tell"), (7, "a is better")])
def test_across_cases(cases, verdict):
    frame = pd.concat(runs(f"c{at}", a=[10], b=[12 + at]) for at in range(cases))
    assert verdicts(frame).iloc[-1][["case", "verdict"]].tolist() == ["all cases", verdict]


def test_primal_integral():
    history = [
        Improvement(at, 0, Score(objective, left, 0, 0, "rules"))
        for at, objective, left in [(1, 5, 2), (2, 200, 0), (6, 100, 0)]
    ]
    assert primal_integral(history, Reference(None, FEASIBLE, True, (), None, 100, 100), 10) == 2 * 1 + 4 * 0.5


def test_names_stay_text():
    table = display.Table("t", ["a"], [[r"\input{x} 5% & $_|<b>"]])
    assert r"\textbackslash{}input\{x\} 5\% \& \$\_\textbar{}\textless{}b\textgreater{}" in latex(table)
    assert r"| \\input{x} 5% \& \$\_\|\<b\> |" in display.markdown(table)


def test_ties_give_no_false_significance():
    assert verdicts(runs(a=[10] * 10, b=[10] * 6 + [11, 12, 13, 14]))["p"][0] == pytest.approx(2 * 210 / 4845)
    frame = pd.concat(runs(f"c{at}", a=[10], b=[10 + at * (at <= 5)]) for at in range(15))
    assert verdicts(frame).iloc[-1]["p"] == pytest.approx(2 / 32)


@pytest.mark.parametrize("seed", range(25))
def test_p_values_are_those_of_going_through_every_order(seed):
    from scipy import stats

    draw, every = np.random.default_rng(seed), stats.PermutationMethod(n_resamples=np.inf)
    a, b, differences = draw.integers(0, 4, 5), draw.integers(1, 5, 6), draw.choice([-2, -1, 1, 1, 2, 3], 8)
    assert significance.rank_sum_p(a, b) == pytest.approx(stats.mannwhitneyu(a, b, method=every).pvalue)
    with_zeros = np.append(differences, [0, 0])
    assert significance.signed_rank_p(with_zeros) == pytest.approx(stats.wilcoxon(differences, method=every).pvalue)


@pytest.mark.parametrize("seed", range(5))
def test_effect_sizes_follow_from_scipy_s_statistics(seed):
    from scipy import stats

    draw = np.random.default_rng(seed)
    a, b = draw.integers(10, 14, 9), draw.integers(11, 15, 7)
    higher = stats.mannwhitneyu(a, b).statistic  # the pairs in which a's is higher, and half of the ties
    assert verdicts(runs(a=a, b=b))["effect"][0] == pytest.approx(1 - 2 * higher / (9 * 7))

    frame = pd.concat(runs(f"c{at}", a=[first], b=[second]) for at, (first, second) in enumerate(zip(a, b)))
    differences = np.round(10 / a[:7] - 10 / b, 12)
    positive, count = stats.wilcoxon(differences, alternative="greater").statistic, np.count_nonzero(differences)
    assert verdicts(frame).iloc[-1]["effect"] == pytest.approx(4 * positive / (count * (count + 1)) - 1)


def test_drawn_orders_come_near_the_exact_p_value(monkeypatch):
    a, b = np.repeat([0, 1], [10, 5]), np.repeat([0, 1], [5, 10])
    exact = significance.rank_sum_p(a, b)
    monkeypatch.setattr(significance, "MOST_EXACT", 0)
    assert significance.rank_sum_p(a, b) == pytest.approx(exact, abs=0.01)
