"""The best allocation and bound that we know for each bundled case, those of the suite included."""

import gzip
import json
import math
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.files.schema.allocations import AllocationFile
from dutyalloc.cases.load import allocations_in
from dutyalloc.cases.score import FEASIBLE, Level

FOLDER = Path(__file__).parent / "best"
CLOSED = 1e-6  # a gap that counts as none
ROUNDING = 1e-9  # objectives that are relatively so near are the same
PLANTED = "planted"
NOT_RECORDED = "not recorded"

Origin = dict[str, Any] | str  # the `version`, `method`, `seed` and `seconds` of a run, or one of the two words above


@dataclass(frozen=True)
class Record:
    """`bound` is the highest known, and `certified` the part of it that the file `certificate` proves."""

    case: str
    priority: str
    case_hash: str
    file: str  # of the allocation
    objective: float
    leftover: int
    excess: float
    bound: float  # at the allocation's level
    level_proven: bool = True
    found_by: Origin = NOT_RECORDED  # the allocation
    certificate: str | None = None
    certified: float = 0.0
    certified_by: Origin = NOT_RECORDED

    @property
    def level(self) -> Level:
        return Level(self.leftover, self.excess)

    @property
    def is_optimal(self) -> bool:
        return self.level_proven and self.bound >= (1 - CLOSED) * self.objective

    @property
    def is_certified(self) -> bool:
        """Whether the certificate proves the bound. Otherwise the rest of it is a solver's word."""
        return self.certified >= (1 - CLOSED) * self.bound

    def certificate_text(self) -> str | None:
        """The certificate, as JSON."""
        return gzip.decompress((FOLDER / self.certificate).read_bytes()).decode() if self.certificate else None


def over_record(objective: float, record: float) -> float:
    """Objective / record - 1, for two at the same level. It is negative if the record is beaten."""
    if math.isclose(objective, record, rel_tol=ROUNDING):
        return 0.0
    return objective / record - 1 if record else math.inf


@cache
def records() -> list[Record]:
    return [Record(**entry) for entry in json.loads((FOLDER / "records.json").read_text("utf-8"))["records"]]


def record_of(case: Case) -> Record | None:
    by_hash = {record.case_hash: record for record in records()}
    if case.fingerprint in by_hash or case.settings.priority == "rules":
        return by_hash.get(case.fingerprint)
    record = by_hash.get(case.with_settings(priority="rules").fingerprint)
    return record if record and record.level == FEASIBLE else None  # there the priority makes no difference


def best_known(case: Case) -> Allocation | None:
    record = record_of(case)
    return allocations_in(AllocationFile.read(FOLDER / record.file), [case])[0] if record else None
