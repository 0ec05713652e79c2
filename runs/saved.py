"""A run that a comparison has saved, read by itself."""

import json
from pathlib import Path
from typing import Any

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, listing
from dutyalloc.cases.files.writing.output import FORMAT_VERSION
from dutyalloc.cases.parts import LEFT_OVER, PRIORITIES

KEYS = {"format_version": int, "case": str, "case_hash": str, "parameters": dict, "machine": dict, "seed": int}


def read_json(path: Path) -> dict[str, Any]:
    """The object in a JSON file. Raises InputError if there is none."""
    try:
        content = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not JSON: {error}") from None
    if not isinstance(content, dict):
        raise InputError(f"{path}: expected a JSON object")
    return content


class SavedRun:
    """The file's `content`, and the allocation in it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.content = read_json(path)
        has_keys = all(isinstance(self.content.get(key), kind) for key, kind in KEYS.items())
        if not has_keys or "allocation" not in self.content:
            raise InputError(f"{path}: expected a saved run, as in the folder runs of a comparison")
        if self.content["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path}: was saved by a newer dutyalloc; upgrade to read it")

    def as_it_ran(self, case: Case) -> Case | None:
        """The case under the run's priority, or None if the run is of another case or of other settings."""
        if case.fingerprint == self.content["case_hash"]:
            return case
        variants = (case.with_settings(priority=priority) for priority in PRIORITIES)
        return next((own for own in variants if own.fingerprint == self.content["case_hash"]), None)

    def allocation(self, case: Case) -> Allocation:
        """The file names no duties, so the case must be the run's own."""
        if not self.as_it_ran(case):
            raise InputError(
                f"{self.path}: is a run on {self.content['case']}, and {case.name} has other duties, groups or settings"
            )
        names = self.content["allocation"]
        if names is None:
            raise InputError(f"{self.path}: the run found no allocation")
        if not isinstance(names, list) or len(names) != len(case.duties):
            raise InputError(f"{self.path}: expected a group for each of the {len(case.duties)} duties")
        index = {group.name: at for at, group in enumerate(case.groups)} | {"": LEFT_OVER}
        if strange := {str(name) for name in names if not isinstance(name, str) or name not in index}:
            raise InputError(f"{self.path}: the case has no group {listing(sorted(strange))}")
        return Allocation(case, [index[name] for name in names])
