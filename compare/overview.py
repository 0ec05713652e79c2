"""All methods on all cases at a glance: distances from the record and from the bound, and ranks."""

import math
from collections.abc import Sequence

import pandas as pd

from dutyalloc.cases.generate.suite import SUITE, TESTING, TUNING
from dutyalloc.compare.reference import Reference
from dutyalloc.compare.statistics import shifted_time_to_target

OVERVIEW_COLUMNS = ["case", "method", "runs", "successes", "gap_to_record", "gap_to_bound", "rank", "beat_record"]
OVERVIEW_COLUMNS += ["record", "record_stored", "record_optimal", "bound", "sets"]
OVERVIEW_COLUMNS += ["over_record", "failures", "virtual_best", "published"]
RANK_COLUMNS = ["method", "mean_rank", "first", "cases", "runs", "successes", "gap_to_record", "gap_to_bound"]
RANK_COLUMNS += ["over_record", "failures", "over_record_planted", "failures_planted"]
ORDINARY, PLANTED = "ordinary", "planted"
STYLES = ("rail", "bus")
TIE_DECIMALS = 10  # the same allocation can score a rounding error apart


def overview(runs: pd.DataFrame, references: Sequence[Reference]) -> pd.DataFrame:
    """A run at a worse level counts as 100% in both gaps. It stays out of `over_record`, as one of `failures`."""
    if runs.empty:
        return pd.DataFrame(columns=OVERVIEW_COLUMNS)
    counted = runs.assign(**{gap: runs[gap].where(runs["success"], 1.0) for gap in ("gap_to_record", "gap")})
    frame = counted.groupby(["case", "method"], sort=False, as_index=False).agg(
        runs=("seed", "size"),
        successes=("success", "sum"),
        gap_to_record=("gap_to_record", "mean"),
        gap_to_bound=("gap", "mean"),
        beat_record=("beats_record", "sum"),
        over_record=("over_record", "mean"),
        published=("published", "first"),
        checkpoint=("checkpoint", "first"),
        leftover=("leftover", _mean_or_worst),
        excess=("excess", _mean_or_worst),
    )
    frame = frame.merge(pd.DataFrame(map(_facts, references)), on="case")
    frame["gap_to_bound"] = frame["gap_to_bound"].where(frame["bound"].notna())
    frame["rank"] = _ranks_within_cases(frame)
    frame["failures"] = frame["runs"] - frame["successes"]
    frame["virtual_best"] = frame.groupby("case")["over_record"].transform("min")
    return frame[OVERVIEW_COLUMNS]


def _mean_or_worst(values: "pd.Series[float]") -> float:
    return math.inf if values.isna().any() else float(values.mean())


def _facts(reference: Reference) -> dict[str, object]:
    record, bound = reference.record_objective, reference.bound if reference.level_proven else None
    return {
        "case": reference.case.name,
        "priority": reference.case.settings.priority,
        "sets": _sets(reference),
        "record": math.nan if record is None else record,
        "record_stored": reference.standing_record is not None,
        "record_optimal": reference.record_is_optimal,
        "bound": math.nan if bound is None else bound,
    }


def _sets(reference: Reference) -> str:
    """The parts of the suite that the case belongs to, with spaces between them."""
    instance = SUITE.get(reference.record.case) if reference.record else None
    if instance is None:
        return ""
    return " ".join([instance.recipe.style, instance.use, *([PLANTED] if instance.recipe.planted else [])])


def _ranks_within_cases(frame: pd.DataFrame) -> "pd.Series[float]":
    """Among the methods that ran on every case, since a mean of ranks among changing rivals says nothing."""
    everywhere = frame.groupby("method")["case"].transform("size") == frame["case"].nunique()
    rivals = frame[everywhere & frame["checkpoint"].isna()]
    # Methods that never reach the best level all have a gap of 100%, and then rank by the level that they do reach.
    missed = rivals[["leftover", "excess"]].astype(float).where(rivals["successes"] == 0, 0)
    first = missed["excess"].where(rivals["priority"] == "rules", missed["leftover"])
    second = missed["leftover"].where(rivals["priority"] == "rules", missed["excess"])
    keys = [rivals["gap_to_record"].round(TIE_DECIMALS), first, second]
    return rivals.groupby(keys).ngroup().astype(float).groupby(rivals["case"]).rank()


def ranks(overview: pd.DataFrame) -> pd.DataFrame:
    """Best first. Each case counts the same in a method's ranks and gaps, and each success in `over_record`."""
    if overview.empty:
        return pd.DataFrame(columns=RANK_COLUMNS)
    is_first = overview["rank"] == overview.groupby("case")["rank"].transform("min")
    is_first &= overview["successes"] > 0
    by_method = overview.assign(first=is_first).groupby("method", sort=False, as_index=False)
    frame = by_method.agg(
        mean_rank=("rank", "mean"),
        first=("first", "sum"),
        cases=("case", "size"),
        runs=("runs", "sum"),
        successes=("successes", "sum"),
        gap_to_record=("gap_to_record", "mean"),
        gap_to_bound=("gap_to_bound", "mean"),
    )
    frame["first"] = frame["first"].astype("Int64").where(frame["mean_rank"].notna())
    for suffix, own in (("", overview[~_is_planted(overview)]), ("_planted", overview[_is_planted(overview)])):
        sums = own.assign(total=own["over_record"] * own["successes"]).groupby("method").sum(numeric_only=True)
        frame[f"over_record{suffix}"] = frame["method"].map(sums["total"] / sums["successes"])
        frame[f"failures{suffix}"] = frame["method"].map(sums["failures"]).astype("Int64")
    return frame.sort_values("mean_rank", kind="stable", ignore_index=True)[RANK_COLUMNS]


def standings(runs: pd.DataFrame, overview: pd.DataFrame) -> pd.DataFrame:
    """Each method's means over the cases that are in `overview`, best first."""
    runs = runs[runs["case"].isin(overview["case"])]
    by_method = runs.groupby("method", sort=False)
    frame = by_method.agg(
        runs=("seed", "size"),
        cases=("case", "nunique"),
        over_record=("over_record", "mean"),
        reached_target=("time_to_target", "count"),
        cpu_seconds=("cpu_seconds", "mean"),
    )
    frame["failures"] = frame["runs"] - by_method["success"].sum()
    frame["objective"] = runs[runs["success"]].groupby("method")["objective"].mean()
    frame["shifted_time_to_target"] = pd.Series({method: shifted_time_to_target(own) for method, own in by_method})
    frame[["mean_rank", "gap_to_bound"]] = overview.groupby("method")[["rank", "gap_to_bound"]].mean()
    return frame.reset_index().sort_values("mean_rank", kind="stable")


def _is_planted(overview: pd.DataFrame) -> "pd.Series[bool]":
    return overview["sets"].astype(str).str.contains(PLANTED)


def parts_of(overview: pd.DataFrame) -> dict[str, list[str]]:
    """The ordinary cases and the planted ones, as far as there are any.

    A planted optimum is hidden so well that every method is far from it, and would swamp a mean over both.
    """
    is_planted = _is_planted(overview)
    parts = {ORDINARY: overview.loc[~is_planted, "case"], PLANTED: overview.loc[is_planted, "case"]}
    return {name: list(cases.unique()) for name, cases in parts.items() if len(cases)}


def sets_of(overview: pd.DataFrame) -> dict[str, list[str]]:
    """The sets of two or more cases that get a mean. No set has both ordinary and planted ones."""
    belongs_to = dict(zip(overview["case"], overview["sets"].str.split()))
    parts = parts_of(overview)
    sets = {}
    for part, cases in parts.items():
        sets["" if list(parts) == [ORDINARY] else part] = cases
        for name in (*STYLES, TUNING, TESTING) if part == ORDINARY else STYLES:
            if len(members := [case for case in cases if name in belongs_to[case]]) < len(cases):
                sets[name if part == ORDINARY else f"{part} {name}"] = members
    return {name: cases for name, cases in sets.items() if len(cases) > 1}
