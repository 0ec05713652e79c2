"""Summaries of runs, and tests of whether two methods differ."""

import itertools
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from dutyalloc.cases.parts import Array
from dutyalloc.cases.score import Level
from dutyalloc.compare import significance

ALPHA = 0.05
FEWEST_FOR_INTERVAL = 5  # runs
SHIFT = 1.0  # seconds, in a geometric mean of times, so that the quickest runs do not decide it
ALL_CASES = "all cases"
WITHIN_CASES, ACROSS_CASES = "Mann-Whitney U", "Wilcoxon signed-rank"
TEST_COLUMNS = ["case", "method_a", "method_b", "test", "n_a", "n_b", "p", "p_holm", "verdict", "effect"]


def _mean_gap(runs: pd.DataFrame, column: str) -> float:
    """A run at a worse level counts as 100%."""
    return float(runs[column].where(runs["success"], 1.0).mean(skipna=False))


def shifted_time_to_target(runs: pd.DataFrame) -> float:
    """The shifted geometric mean. Every miss counts as its case's longest time limit, lest giving up early pay."""
    seconds = runs["time_to_target"].fillna(runs["horizon"])
    return float(np.exp(np.log(seconds + SHIFT).mean()) - SHIFT)


def summary(runs: pd.DataFrame) -> pd.DataFrame:
    from scipy import stats

    rows = []
    for (case, method), own in runs.groupby(["case", "method"], sort=False) if len(runs) else ():
        good = own[own["success"]]
        mean, spread, count = good["objective"].mean(), good["objective"].std(), len(good)
        half = math.nan
        if count >= FEWEST_FOR_INTERVAL:
            half = stats.t.ppf(1 - ALPHA / 2, count - 1) * spread / math.sqrt(count)
        rows.append(
            {"case": case, "method": method, "runs": len(own), "successes": count, "success_rate": count / len(own)}
            | {
                "mean": mean,
                "best": good["objective"].min(),
                "std": spread,
                "ci_low": mean - half,
                "ci_high": mean + half,
            }
            | {name: good[name].astype(float).mean() for name in ("leftover", "excess", "violation_pct")}
            | {"seconds": own["seconds"].mean(), "bound": good["bound"].max()}
            | {name: _mean_gap(own, name) for name in ("gap", "lp_gap", "gap_to_best", "gap_to_known")}
            | {"reached_feasible": own["time_to_feasible"].count(), "time_to_feasible": own["time_to_feasible"].mean()}
            | {"reached_target": own["time_to_target"].count(), "time_to_target": own["time_to_target"].mean()}
            | {"primal_integral": own["primal_integral"].mean(), "failed": int((own["status"] == "failed").sum())}
            | {"over_record": own["over_record"].mean(), "failures": len(own) - count}
            | {"shifted_time_to_target": shifted_time_to_target(own), "cpu_seconds": own["cpu_seconds"].mean()}
        )
    return pd.DataFrame(rows)


def holm(p_values: Array) -> Array:
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted


def _places(runs: pd.DataFrame, priority: str) -> Array:
    """Each run's place in the problem's own ranking. Runs that found nothing share the last."""
    keys = [
        (math.inf,) if pd.isna(objective) else (*Level(leftover, excess).rank(priority), float(f"{objective:.11g}"))
        for objective, leftover, excess in zip(runs["objective"], runs["leftover"], runs["excess"])
    ]
    place = {key: index for index, key in enumerate(sorted(set(keys)))}
    return np.array([place[key] for key in keys])


def _independent(a: Array, b: Array) -> dict[str, Any]:
    """Two methods share no random numbers even with the same seed, so their runs are not pairs."""
    least_p = 2 / math.comb(len(a) + len(b), len(a))
    p, effect = significance.rank_sum_p(a, b), significance.rank_sum_effect(a, b)
    return {"test": WITHIN_CASES, "n_a": len(a), "n_b": len(b), "p": p, "least_p": least_p, "effect": effect}


def _paired(a: Array, b: Array) -> dict[str, Any]:
    differences = np.round(b - a, 12)
    effect = significance.signed_rank_effect(differences)
    p, least_p = significance.signed_rank_p(differences), 2 * 0.5 ** len(a)
    return {"test": ACROSS_CASES, "n_a": len(a), "n_b": len(b), "p": p, "least_p": least_p, "effect": effect}


def _judged(case: str, pairs: dict[tuple[str, str], dict[str, Any]], unit: str) -> list[dict[str, Any]]:
    rows = []
    for ((a, b), test), adjusted in zip(pairs.items(), holm(np.array([test["p"] for test in pairs.values()]))):
        verdict = "no difference shown"
        if adjusted <= ALPHA:
            verdict = f"{a if test['effect'] > 0 else b} is better"
        elif test["least_p"] * sum(other["p"] >= test["least_p"] * (1 - 1e-9) for other in pairs.values()) > ALPHA:
            verdict = f"too few {unit} to tell"  # not even the clearest outcome would have passed
        rows.append({"case": case, "method_a": a, "method_b": b, **test, "p_holm": adjusted, "verdict": verdict})
    return rows


def pairwise_tests(
    runs: pd.DataFrame, priorities: Mapping[str, str], parts: Mapping[str, list[str]] = {}
) -> pd.DataFrame:
    """Per case on the runs' ranks, and on each case's mean gap across all cases and across each of several `parts`.

    Holm's correction is per family.
    """
    rows = []
    runs = runs[runs["checkpoint"].isna()].reset_index() if len(runs) else runs
    for case, own in runs.groupby("case", sort=False) if len(runs) else ():
        places = _places(own, priorities[str(case)])
        samples = {method: places[(own["method"] == method).to_numpy()] for method in own["method"].unique()}
        rows += _judged(
            str(case),
            {(a, b): _independent(samples[a], samples[b]) for a, b in itertools.combinations(samples, 2)},
            "runs",
        )
    if len(runs):
        rows += _across_cases(runs, ALL_CASES)
        for part, cases in parts.items() if len(parts) > 1 else ():
            rows += _across_cases(runs[runs["case"].isin(cases)], f"{part} cases")
    return pd.DataFrame(rows, columns=TEST_COLUMNS)


def _across_cases(runs: pd.DataFrame, name: str) -> list[dict[str, Any]]:
    counted = runs["gap_to_known"].where(runs["success"], 1.0)
    gaps = counted.groupby([runs["case"], runs["method"]]).mean().unstack()
    pairs = {}
    for a, b in itertools.combinations(runs["method"].unique(), 2):
        if len(both := gaps[[a, b]].dropna()) > 1:
            pairs[a, b] = _paired(both[a].to_numpy(), both[b].to_numpy())
    return _judged(name, pairs, "cases")
