"""Our own runs of the suite and the thesis's look-alikes, which ship with the package to stand beside a newcomer's."""

import json
import lzma
from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import Any

from dutyalloc.cases.files.writing.output import result_json
from dutyalloc.compare.design import Entry, Experiment
from dutyalloc.compare.experiment import BUNDLE
from dutyalloc.compare.snapshots import Trial
from dutyalloc.compare.store import result_from
from dutyalloc.runs.method import Method
from dutyalloc.runs.stop import Stop

FILE = BUNDLE / "published.json.xz"
MARK = "published"  # in their labels, and as their host

Saved = dict[str, Any]  # as in the folder `runs` of a comparison


def packed(runs: Iterable[Saved]) -> bytes:
    """The content of `FILE` for these saved runs."""
    anonymous = [run | {"machine": run["machine"] | {"host": MARK}} for run in runs]
    return lzma.compress(result_json({"runs": anonymous}).encode(), preset=9)


@cache
def saved_runs() -> dict[str, list[Saved]]:
    """By the hash of their case."""
    by_case = defaultdict(list)
    for run in json.loads(lzma.decompress(FILE.read_bytes()))["runs"]:
        by_case[run["case_hash"]].append(run)
    return dict(by_case)


def published_trials(experiment: Experiment) -> list[Trial]:
    """On each case: the runs with one of the experiment's time limits, or else the shortest. Each is scored afresh."""
    own_limits = {entry.stop.time_limit for entry in experiment.entries}
    trials = []
    for case in experiment.cases:
        runs = saved_runs().get(case.fingerprint, [])
        chosen = [run for run in runs if _time_limit(run) in own_limits]
        shortest = min(map(_time_limit, runs), default=0)
        for run in chosen or [run for run in runs if _time_limit(run) == shortest]:
            entry = _entry(run["method"], _time_limit(run), says_time=own_limits != {_time_limit(run)})
            trials.append(Trial(entry, result_from(run, case, run["method"])))
    return trials


def _time_limit(run: Saved) -> float:
    return float(run["parameters"]["stop"]["time_limit"])


def _entry(method: str, seconds: float, says_time: bool) -> Entry:
    label = f"{method}, {seconds:g} s ({MARK})" if says_time else f"{method} ({MARK})"
    return Entry(label, Method(method, _never_run), Stop(seconds), seeds=(), is_published=True)


def _never_run(*_: Any) -> None:
    raise NotImplementedError("a published run is only read")
