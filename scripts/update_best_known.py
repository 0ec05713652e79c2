"""Try to better the records: the bundled allocations, and their bounds with certificates.

Usage: python scripts/update_best_known.py SEARCH_SECONDS BOUND_SECONDS SEED [CASE ...]
       python scripts/update_best_known.py RESULTS

With 0 seconds for either, that half of each record stays as it is. The second form takes the better allocations from a
comparison's saved runs. Nothing gets worse, and each record is saved at once.
"""

import gzip
import json
import sys
import tempfile
from dataclasses import asdict, replace
from pathlib import Path

import dutyalloc
from dutyalloc import Allocation, Case
from dutyalloc.cases.allocation import allocation_csv
from dutyalloc.cases.best_known import (
    CLOSED,
    FOLDER,
    PLANTED,
    Origin,
    Record,
    best_known,
    over_record,
    record_of,
    records,
)
from dutyalloc.cases.files.sources import bundled_names
from dutyalloc.cases.generate.bases import made_from
from dutyalloc.cases.generate.suite import SUITE
from dutyalloc.cases.score import FEASIBLE
from dutyalloc.cases.version import build
from dutyalloc.runs.saved import SavedRun


def origin(method: str, seed: int | None, seconds: float) -> dict[str, object]:
    """How something was found. The Lagrangian bound has no seed."""
    return {"version": build(), "method": method, "seed": seed, "seconds": round(seconds, 1)}


def with_allocation(earlier: Record | None, allocation: Allocation, found_by: Origin) -> Record:
    """The record of a better allocation, whose file is written. At the same level it keeps the bounds."""
    case = allocation.case
    score = allocation.score
    file = f"{case.name}-{case.settings.priority}.csv"
    record = Record(case.name, case.settings.priority, case.fingerprint, file, score.objective, *score.level, 0, False)
    if earlier and earlier.level.equals(score.level):
        assert earlier.bound <= score.objective * (1 + 1e-9), "an allocation refutes the stored bound"
        record = replace(earlier, objective=score.objective, bound=min(earlier.bound, score.objective))
    (FOLDER / file).write_text(allocation_csv([allocation]), "utf-8")
    return replace(record, found_by=found_by)


def searched(case: Case, seconds: float, seed: int) -> Record:
    """The record, after a run of the hybrid: from its allocation with an odd seed, and afresh with an even one."""
    earlier = record_of(case)
    if earlier is None and case.name in SUITE and SUITE[case.name].recipe.planted:
        ((_, groups),) = made_from(SUITE[case.name].recipe, case.name)
        return with_allocation(None, Allocation(case, groups), PLANTED)
    if earlier and (earlier.is_optimal or not seconds):
        return earlier
    known = best_known(case)
    start = known if seed % 2 else None
    result = dutyalloc.solve(case, "hybrid", warm_start=start, time_limit=seconds, seed=seed)
    assert result.allocation is not None and result.score is not None
    if earlier and known and result.score.rank >= known.score.rank:
        return earlier
    found_by = origin("hybrid", seed, result.seconds) | ({"start": "the record before"} if start else {})
    record = with_allocation(earlier, result.allocation, found_by)
    return replace(record, level_proven=record.level_proven or result.level_proven)


def bounded(case: Case, record: Record, seconds: float) -> Record:
    """The record, with a strong bound and its certificate wherever they are higher."""
    if not seconds or record.certified >= (1 - CLOSED) * record.objective:
        return record
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "certificate.json"
        bound = dutyalloc.lower_bound(case, "strong", at=best_known(case), time_limit=seconds, certificate=path)
        text = path.read_bytes()
    highest = max(record.bound, bound.value or 0)
    assert highest <= record.objective * (1 + 1e-9), "an allocation refutes the bound"
    record = replace(
        record, bound=min(highest, record.objective), level_proven=record.level_proven or bound.level_proven
    )
    certified = json.loads(text)["bound"]
    if certified <= record.certified:
        return record
    file = f"{case.name}-{case.settings.priority}.json.gz"
    (FOLDER / file).write_bytes(gzip.compress(text, mtime=0))
    return replace(record, certificate=file, certified=certified, certified_by=origin("strong", None, bound.seconds))


def save(record: Record) -> None:
    """Put the record in the bundle's list."""
    by_hash = {known.case_hash: known for known in [*records(), record]}
    content = {"format_version": 1, "records": [asdict(known) for known in by_hash.values()]}
    (FOLDER / "records.json").write_text(json.dumps(content, indent=1) + "\n", "utf-8")
    records.cache_clear()


def update(case: Case, search_seconds: float, bound_seconds: float, seed: int) -> Record:
    """Better and save both halves of the case's record."""
    record = searched(case, search_seconds, seed)
    save(record)
    record = bounded(case, record, bound_seconds)
    save(record)
    figures = f"{record.objective:,.0f}, bound {record.bound:,.0f}, certified {record.certified:,.0f}"
    print(f"{record.case}, {record.priority}: {record.level} {figures}", flush=True)
    return record


def save_for_both_priorities(case: Case, record: Record) -> None:
    """At level (0, 0) the priority makes no difference, and the cases outside the suite are listed under both."""
    save(record)
    if case.name not in SUITE and record.level == FEASIBLE:
        save(replace(record, priority="duties", case_hash=case.with_settings(priority="duties").fingerprint))


def take_from(results: Path) -> None:
    """Make a record of each saved run that beats one at its level."""
    for path in sorted((results / "runs").glob("*.json")):
        saved = SavedRun(path)
        run = saved.content
        earlier = next((known for known in records() if known.case_hash == run["case_hash"]), None)
        if not earlier or run["status"] == "failed" or not run["allocation"]:
            continue
        case = dutyalloc.read_case(earlier.case).with_settings(priority=earlier.priority)
        allocation = saved.allocation(case)
        score = allocation.score
        is_better = score.level.equals(earlier.level) and over_record(score.objective, earlier.objective) < 0
        if is_better and not allocation.hard_faults:
            found_by = origin(run["method"], run["seed"], run["seconds"]) | {"version": run["machine"]["dutyalloc"]}
            save_for_both_priorities(case, with_allocation(earlier, allocation, found_by))
            print(f"{case.name}: {earlier.objective:,.0f} to {score.objective:,.0f}, by {run['method']}")


def search_and_bound(search_seconds: float, bound_seconds: float, seed: int, names: list[str]) -> None:
    for name in names or [*bundled_names(), *SUITE]:
        case = dutyalloc.read_case(name)
        record = update(case, search_seconds, bound_seconds, seed)
        save_for_both_priorities(case, record)
        if name not in SUITE and record.leftover:
            update(case.with_settings(priority="duties"), search_seconds, bound_seconds, seed)


if __name__ == "__main__":
    if len(sys.argv) == 2:
        take_from(Path(sys.argv[1]))
    else:
        search_and_bound(float(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3]), sys.argv[4:])
