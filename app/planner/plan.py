"""The four files of a plan."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from dutyalloc.cases.allocation import Allocation, allocation_csv
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.output import result_json
from dutyalloc.cases.files.saving import OutputError, free_names, prepare_folder, write_files
from dutyalloc.models.counting import level_floor
from dutyalloc.planner import changes, explanation, report
from dutyalloc.planner.diagnosis import findings_for
from dutyalloc.planner.workbook import workbook
from dutyalloc.runs.result import GIVEN, Result
from dutyalloc.runs.watcher import Watcher
from dutyalloc.totals import over_bases

FILES = TABLE, FIGURES, WORKBOOK, REPORT = ("allocation.csv", "result.json", "allocation.xlsx", "report.html")
SIGNATURE = b"<!-- written with "
SUMMED = ("objective", "leftover", "excess", "violation_pct", "underfill", "bound", "seconds", "iterations")
WORST_FIRST = ("failed", "no_solution", "interrupted", "time_limit", "stopped", "optimal")


def figures(results: Sequence[Result]) -> dict[str, Any]:
    """The content of result.json."""
    bases = []
    for result in results:
        base = result.to_dict() | {"case_hash": result.case.fingerprint}
        if result.allocation:
            base |= explanation.as_data(result.allocation, findings_for(result))
            base["findings"] = [finding.to_dict() for finding in findings_for(result)]
            if result.replanning:
                base["changes"] = changes.as_data(result.replanning.earlier.changes(result.allocation))
        bases.append(base)
    status = min((result.status for result in results), key=WORST_FIRST.index)
    summed = (*SUMMED, "moved", "max_moves") if all(result.replanning for result in results) else SUMMED
    return over_bases(bases, summed, seed=results[0].seed, status=status)


def prepare_plan(cases: Iterable[Case], folder: Path, other_inputs: Iterable[Path] = ()) -> None:
    prepare_folder(folder, FILES, [*(path for case in cases for path in case.sources), *other_inputs])


def write_plan(
    plan: Result | Allocation | Sequence[Result | Allocation], out: str | Path, *, progress: Watcher | None = None
) -> list[Path]:
    """Write allocation.csv, result.json, allocation.xlsx and report.html for a base or several; gives their paths.

    A plan that lacks an allocation for some base does not replace a whole one, but goes to the folder `partial`.
    An allocation there that may have been edited by hand is kept under another name.
    """
    results, folder, watcher = _as_results(plan), Path(out), progress or Watcher()
    notes = []
    if not all(result.allocation for result in results) and _allocations_in(folder):
        notes.append(f"this result is not whole, so the earlier one in {folder} is kept")
        folder /= "partial"
    contents = _contents(results)
    try:
        prepare_plan((result.case for result in results), folder)
        kept = {old: new for old, new in _to_keep(folder).items() if old.name in contents}
        write_files({folder / name: content for name, content in contents.items()}, kept)
    except (InputError, OutputError) as error:
        raise _rescued(contents, folder, error) from None
    for old, new in kept.items():
        reason = "may not be a plan's" if old.name == REPORT else "may have been edited by hand"
        notes.append(f"{old} {reason}, so it is kept as {new.name}")
    for note in notes:
        watcher.note(note)
    watcher.wrote(files := [folder / name for name in contents])
    return files


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest()[:32].encode()


def _allocations_in(folder: Path) -> list[Path]:
    return [folder / name for name in (TABLE, WORKBOOK) if (folder / name).exists()]


def _to_keep(folder: Path) -> dict[Path, Path]:
    """A plan's report carries the digests of the allocations that were written with it."""
    page = (folder / REPORT).read_bytes() if (folder / REPORT).exists() else b""
    kept = free_names([path for path in _allocations_in(folder) if _digest(path.read_bytes()) not in page], "edited")
    if page and SIGNATURE not in page:
        kept |= free_names([folder / REPORT], "earlier")
    return kept


def _rescued(contents: Mapping[str, bytes], folder: Path, error: Exception) -> Exception:
    """A file may have been opened during the search, and that should not cost the result."""
    spare = free_names([folder / "plan"], "new")[folder / "plan"]
    try:
        prepare_folder(spare)
        write_files({spare / name: content for name, content in contents.items()})
    except (InputError, OutputError):
        with suppress(OSError):
            spare.rmdir()
        return error
    return OutputError(f"{error}. The earlier files are as they were, and the new ones are in {spare}")


def _as_results(plan: Any) -> list[Result]:
    results = []
    for item in plan if isinstance(plan, list | tuple) and plan else [plan]:
        if isinstance(item, Allocation):
            if faults := item.hard_faults:
                raise InputError(*(f"the allocation breaks a hard rule: {fault}" for fault in faults))
            proven = item.score.level.equals(level_floor(item.case))
            item = Result(item.case, GIVEN, 0, "stopped", item, level_proven=proven)
        if not isinstance(item, Result):
            raise InputError(
                f"plan: expected a result or an allocation, or a list of them, found {type(item).__name__}"
            )
        results.append(item)
    return results


def _contents(results: Sequence[Result]) -> dict[str, bytes]:
    contents = {FIGURES: result_json(figures(results)).encode()}
    if allocations := [result.allocation for result in results if result.allocation]:
        with_base = len(results) > 1 or results[0].case.is_one_of_several
        contents[TABLE] = allocation_csv(allocations, with_base).encode()
        contents[WORKBOOK] = workbook(results, with_base)
        digests = SIGNATURE + b"%s and %s -->\n" % (_digest(contents[TABLE]), _digest(contents[WORKBOOK]))
        contents[REPORT] = report.page(results).encode() + digests
    return contents
