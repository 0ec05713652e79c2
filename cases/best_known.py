"""The best allocation and bound that we know for each bundled case."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.files.allocations import AllocationFile
from dutyalloc.cases.load import allocations_in

FOLDER = Path(__file__).parent / "best"


@cache
def records() -> list[dict[str, Any]]:
    """Each has the case's name, priority and hash, the allocation's score and file, and the bound at its level."""
    return list(json.loads((FOLDER / "records.json").read_text("utf-8"))["records"])


def best_known(case: Case) -> Allocation | None:
    for record in records():
        if record["case_hash"] == case.fingerprint:
            return allocations_in(AllocationFile.read(FOLDER / record["file"]), [case])[0]
    return None
