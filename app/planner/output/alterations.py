"""The duties that have kept their name and weekday since an earlier allocation, but have other times or work."""

from collections import defaultdict

import numpy as np

from dutyalloc.cases.case import Case
from dutyalloc.cases.earlier import Past
from dutyalloc.cases.errors import listing
from dutyalloc.cases.files.writing.times import time_span
from dutyalloc.cases.parts import CATEGORIES, DAY, Array, clock
from dutyalloc.planner.words import CATEGORY_NAMES, TYPE_NAMES

MOST_NAMED = 5  # of one duty's alterations
TIMES = ("start", "end")
UNKNOWN = (
    "The earlier file does not say what its duties were, so it is not known which have other times or work now. "
    "A plan's allocation.xlsx does say."
)
ONLY_TIMES = "The earlier file has its duties' times, but not all of their work, so other routes or measures go unseen."

Details = dict[str, Array]  # a column's heading -> its value for each duty of the present case


def are_known(past: Past) -> bool:
    """Whether the earlier times, at least, are known."""
    return past.allocation is not None or all(key in past.stated for key in TIMES)


def caveat(past: Past) -> str:
    """What cannot be told; nothing if all can."""
    if past.allocation is not None:
        return ""
    return ONLY_TIMES if are_known(past) else UNKNOWN


def alterations(past: Past, case: Case) -> dict[int, str]:
    """For each duty that is not as it was: how it differs, in words."""
    if not are_known(past):
        return {}
    now = _details(case)
    then = _details_then(past, case, now)
    texts = defaultdict(list)
    shifts = [(now[key] - then[key]) % DAY for key in TIMES]  # a file may have 1:10 for 25:10
    for duty in np.flatnonzero(sum(shifts) > 0).tolist():
        before, after = (time_span(int(side["start"][duty]), int(side["end"][duty])) for side in (then, now))
        texts[duty].append(f"{after} (was {before})")
    for key in (key for key in then if key not in TIMES):
        values = now.get(key, np.zeros(len(case.duties)))
        for duty in np.flatnonzero(np.abs(values - then[key]) > 1e-9).tolist():
            texts[duty].append(_text(case, key, float(then[key][duty]), float(values[duty])))
    return {duty: listing(texts[duty], MOST_NAMED) for duty in sorted(texts)}


def _details(case: Case) -> Details:
    duties = case.duties
    details = {key: getattr(duties, key) for key in (*TIMES, "length", "type")}
    details |= zip(CATEGORIES, duties.percent.T)
    details |= {f"route:{route}": counts for route, counts in zip(case.routes, duties.counts.T)}
    details |= {f"measure:{name}": amounts for name, amounts in duties.measured.items()}
    details |= {f"needs:{name}": needed for name, needed in duties.needs.items()}
    return details


def _details_then(past: Past, case: Case, now: Details) -> Details:
    """NaN for a new duty. A route that a case lacks is run by no duty, but a measure that it lacks was not read."""
    if past.allocation is None:
        return past.stated
    earlier = _details(past.allocation.case)
    none = np.zeros(len(past.allocation.groups))
    keys = [key for key in earlier | now if not key.startswith("measure:") or (key in earlier and key in now)]
    return {key: np.where(past.twins >= 0, earlier.get(key, none)[past.twins], np.nan) for key in keys}


def _text(case: Case, key: str, before: float, after: float) -> str:
    kind, _, name = key.partition(":")
    if kind == "needs":
        return f"needs {name}" if after else f"no longer needs {name}"
    if kind == "type":
        return f"{TYPE_NAMES[int(after)]} (was {TYPE_NAMES[int(before)]})"
    if kind in CATEGORIES:
        return f"{CATEGORY_NAMES[kind]} {after:g}% (was {before:g}%)"
    if kind == "route":
        return f"route {name} {after:g}× (was {before:g}×)"
    if kind == "length" or name in case.duties.timed:
        return f"{name or kind} {clock(after)} (was {clock(before)})"
    return f"{name} {after:.10g} (was {before:.10g})"
