"""Try to better the records: the bundled allocations and bounds. Each is saved as soon as it is found.

Usage: python docs/update_best_known.py SEARCH_SECONDS BOUND_SECONDS SEED [CASE ...]
"""

import json
import sys
from dataclasses import asdict, replace

import dutyalloc
from dutyalloc import Allocation, Case
from dutyalloc.cases.allocation import allocation_csv
from dutyalloc.cases.best_known import FOLDER, Record, best_known, record_of, records
from dutyalloc.cases.files.sources import bundled_names
from dutyalloc.cases.generate.bases import made_from
from dutyalloc.cases.generate.suite import SUITE
from dutyalloc.models.bounds.rounding import Rounding


def planted(case: Case) -> tuple[Allocation, float]:
    """With the bound that the groups' fixed sizes give."""
    ((_, groups),) = made_from(SUITE[case.name].recipe, case.name)
    sizes = case.places.sum(axis=(1, 2))
    assert sizes.sum() == len(case.duties)
    floors = Rounding(case).floor(sizes)
    return Allocation(case, groups), float(floors.sum() + case.settings.weights["worst_group"] * floors.max())


def bettered(case: Case, search_seconds: float, bound_seconds: float, seed: int) -> Record:
    earlier = record_of(case)
    if earlier and earlier.is_optimal:
        return earlier
    is_planted = case.name in SUITE and SUITE[case.name].recipe.planted
    start, floor = planted(case) if is_planted else (best_known(case), 0.0)
    result = dutyalloc.solve(case, "hybrid", warm_start=start, time_limit=search_seconds, seed=seed)
    assert result.allocation is not None and result.score is not None and result.bound is not None
    file, score = f"{case.name}-{case.settings.priority}.csv", result.score
    record = Record(case.name, case.settings.priority, case.fingerprint, file, score.objective, *score.level, 0, False)
    bounds = [result.bound]
    if result.status != "optimal" and bound_seconds:
        bounds.append(dutyalloc.lower_bound(case, "strong", at=result, time_limit=bound_seconds))
    values, proven = [bound.value or 0 for bound in bounds if bound.level == score.level], result.level_proven
    if earlier and earlier.level == score.level:
        values, proven = [*values, earlier.bound], proven or earlier.level_proven
    highest = max([floor, *values])
    assert highest <= score.objective * (1 + 1e-9), "an allocation refutes the bound"
    (FOLDER / file).write_text(allocation_csv([result.allocation]), "utf-8")
    return replace(record, bound=min(highest, score.objective), level_proven=proven or bounds[-1].level_proven)


def save(record: Record) -> None:
    by_hash = {known.case_hash: known for known in [*records(), record]}
    content = {"format_version": 1, "records": [asdict(known) for known in by_hash.values()]}
    (FOLDER / "records.json").write_text(json.dumps(content, indent=1) + "\n", "utf-8")
    records.cache_clear()
    print(
        f"{record.case}, {record.priority}: {record.level} {record.objective:,.0f}, bound {record.bound:,.0f}",
        flush=True,
    )


if __name__ == "__main__":
    limits = float(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3])
    for name in sys.argv[4:] or [*bundled_names(), *SUITE]:
        case = dutyalloc.read_case(name)
        save(record := bettered(case, *limits))
        if name in SUITE:
            continue
        case = case.with_settings(priority="duties")
        if record.leftover:
            save(bettered(case, *limits))
        else:  # at level (0, 0) the priority makes no difference
            save(replace(record, priority="duties", case_hash=case.fingerprint))
