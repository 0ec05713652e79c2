"""Try to better the bundled allocations and bounds.

Usage: python docs/update_best_known.py SEARCH_SECONDS BOUND_SECONDS SEED
"""

import json
import sys
from typing import Any

import dutyalloc
from dutyalloc.cases.allocation import allocation_csv
from dutyalloc.cases.best_known import FOLDER, best_known, records
from dutyalloc.cases.files.sources import bundled_names

PRIORITIES = ("rules", "duties")


def updated(name: str, search_seconds: float, bound_seconds: float, seed: int) -> list[dict[str, Any]]:
    found: list[dict[str, Any]] = []
    for priority in PRIORITIES:
        case = dutyalloc.read_case(name).with_settings(priority=priority)
        if found and not found[0]["leftover"]:  # at level (0, 0) the priority makes no difference
            return [*found, found[0] | {"priority": priority, "case_hash": case.fingerprint}]
        best = dutyalloc.solve(case, warm_start=best_known(case), time_limit=search_seconds, seed=seed).allocation
        assert best is not None
        bound = dutyalloc.lower_bound(case, "strong", time_limit=bound_seconds)
        assert bound.level == best.score.level and bound.level_proven
        earlier = [record["bound"] for record in records() if record["case_hash"] == case.fingerprint]
        (FOLDER / f"{name}-{priority}.csv").write_text(allocation_csv([best]), "utf-8")
        found.append(
            {"case": name, "priority": priority, "case_hash": case.fingerprint, "file": f"{name}-{priority}.csv"}
            | {"objective": best.score.objective, **best.score.level._asdict(), "bound": max([bound.value, *earlier])}
        )
        print(found[-1], flush=True)
    return found


if __name__ == "__main__":
    limits = float(sys.argv[1]), float(sys.argv[2]), int(sys.argv[3])
    content = {
        "format_version": 1,
        "records": [record for name in bundled_names() for record in updated(name, *limits)],
    }
    (FOLDER / "records.json").write_text(json.dumps(content, indent=1) + "\n", "utf-8")
