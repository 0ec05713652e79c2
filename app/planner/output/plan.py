"""The four files of a plan, and a fifth if it has rosters."""

import csv
import hashlib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from dutyalloc.cases.allocation import Allocation, allocation_csv
from dutyalloc.cases.case import Case
from dutyalloc.cases.earlier import Earlier, file_of
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.schema.allocations import AllocationFile
from dutyalloc.cases.files.writing.holding import holding
from dutyalloc.cases.files.writing.output import result_json
from dutyalloc.cases.files.writing.saving import OutputError, free_names, prepare_folder, write_files
from dutyalloc.models.bounds.kinds import quick_bound
from dutyalloc.models.counting import level_floor
from dutyalloc.planner import output
from dutyalloc.planner.diagnosis.causes import findings_for
from dutyalloc.planner.output import changes, explanation, rostered
from dutyalloc.planner.output.group_page import group_pages
from dutyalloc.planner.output.loading import load_writers
from dutyalloc.planner.output.summary import Base
from dutyalloc.rosters.roster import Roster, making_of, roster_csv
from dutyalloc.runs.result import GIVEN, Result, Status, allocation_of, over_bases
from dutyalloc.runs.watcher import Watcher

FILES = TABLE, FIGURES, WORKBOOK, REPORT = ("allocation.csv", "result.json", "allocation.xlsx", "report.html")
ROSTER = "roster.csv"
WITH_ROSTER = b"<!-- and with the roster "
SIGNATURE = b"<!-- written with "
BY_HAND = b"<!-- the allocation was given, so no solve can make it again -->\n"
SUMMED = ("objective", "leftover", "excess", "violation_pct", "underfill", "bound", "seconds", "iterations", "crowding")
WORST_FIRST = ("failed", "no_solution", "interrupted", "time_limit", "stopped", "optimal")

Before = Earlier | Allocation | Result | str | Path


def figures(results: Sequence[Result], earlier: Sequence[Earlier | None] = ()) -> dict[str, Any]:
    """The content of result.json."""
    bases = []
    for result, since in Base.each(results, earlier):
        base = result.to_dict() | {"case_hash": result.case.fingerprint}
        if result.allocation:
            base["hard_faults"] = result.allocation.hard_faults
            base |= explanation.as_data(result.allocation, findings_for(result))
            base["findings"] = [finding.to_dict() for finding in findings_for(result)]
            if result.roster:
                base |= rostered.as_data(result.roster)
            if since:
                base["changes"] = changes.as_data(since.earlier.changes(result.allocation))
                base |= changes.timetable_data(since)
        bases.append(base)
    status = min((result.status for result in results), key=WORST_FIRST.index)
    summed = list(SUMMED)
    if all(result.replanning for result in results):
        summed += ["moved", "max_moves"]
    if all(result.roster for result in results):
        summed += ["breaches", "discomfort"]
    return over_bases(bases, summed, seed=results[0].seed, status=status)


def prepare_plan(
    cases: Iterable[Case], folder: Path, other_inputs: Iterable[Path] = (), with_roster: bool = False
) -> None:
    """Make sure, before any work is done, that a plan can be written there."""
    names = (*FILES, ROSTER) if with_roster else FILES
    prepare_folder(folder, names, [*(path for case in cases for path in case.sources), *other_inputs])


def write_plan(
    plan: Result | Allocation | Roster | Sequence[Result | Allocation | Roster],
    out: str | Path,
    *,
    against: Before | Sequence[Before] | None = None,
    progress: Watcher | None = None,
) -> list[Path]:
    """Write allocation.csv, result.json, allocation.xlsx and report.html for a base or several; gives their paths.

    Any allocation will do: the hard rules that it breaks are shown first.
    A roster, or a result that has one, adds roster.csv and each group's grid.
    `against` is an earlier allocation, result or file, or one for each base, and adds what each group won and lost.
    A plan that lacks an allocation for some base does not replace a whole one, but goes to the folder `partial`.
    An allocation there that may have been edited by hand, or that has other bases, is kept under another name.
    """
    results, folder, watcher = _as_results(plan), Path(out), progress or Watcher()
    earlier, notes = _as_earlier([result.case for result in results], against), []
    contents = _contents(results, earlier)
    with holding(folder):
        if not all(result.allocation for result in results) and _allocations_in(folder):
            notes.append(f"this result is not whole, so the earlier one in {folder} is kept")
            folder /= "partial"
        if files := [Path(own) for own in _as_list(against) if isinstance(own, str | Path)]:
            prepare_plan((), folder, files, ROSTER in contents)
        kept = _save(contents, folder, results)
    for old, new in kept.items():
        reason = "may not be a plan's" if old.name == REPORT else "may have been edited by hand"
        if old.name != REPORT and ".earlier-" in new.name:
            reason = "has a base that this plan lacks"
        if old.name not in contents:
            reason = "belongs to the earlier plan"
        notes.append(f"{old} {reason}, so it is kept as {new.name}")
    for note in notes:
        watcher.note(note)
    watcher.wrote(files := [folder / name for name in contents])
    return files


def _save(contents: Mapping[str, bytes], folder: Path, results: Sequence[Result]) -> dict[Path, Path]:
    """Gives the old files that are kept, with their new names."""
    try:
        prepare_plan((result.case for result in results), folder, with_roster=ROSTER in contents)
        kept = {old: new for old, new in _to_keep(folder, results).items() if old.name in contents}
        if TABLE in contents and ROSTER not in contents and WITH_ROSTER in _report_in(folder):
            kept |= free_names([path for path in [folder / ROSTER] if path.exists()], "earlier")
        write_files({folder / name: content for name, content in contents.items()}, kept)
    except (InputError, OutputError) as error:
        raise _rescued(contents, folder, error) from None
    return kept


def _digest(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest()[:32].encode()


def _allocations_in(folder: Path) -> list[Path]:
    return [folder / name for name in (TABLE, WORKBOOK, ROSTER) if (folder / name).exists()]


def _report_in(folder: Path) -> bytes:
    return (folder / REPORT).read_bytes() if (folder / REPORT).exists() else b""


def _is_given(results: Sequence[Result]) -> bool:
    return any(result.method == GIVEN for result in results)


def _has_other_bases(folder: Path, results: Sequence[Result]) -> bool:
    with suppress(OSError, ValueError, csv.Error), (folder / TABLE).open(encoding="utf-8-sig", newline="") as file:
        own = {name for result in results for name in (result.case.base, f"'{result.case.base}")}
        return any(row.get("base") and row["base"] not in own for row in csv.DictReader(file))
    return False


def _to_keep(folder: Path, results: Sequence[Result]) -> dict[Path, Path]:
    """A plan's report carries the digests of the allocations that were written with it.

    An edited allocation that we wrote out gives way to the next edit, but not to a solve.
    """
    page = _report_in(folder)
    replaceable = b"" if BY_HAND in page and not _is_given(results) else page
    edited = [path for path in _allocations_in(folder) if _digest(path.read_bytes()) not in replaceable]
    kept = free_names(_allocations_in(folder), "earlier") if _has_other_bases(folder, results) else {}
    kept |= free_names(edited, "edited")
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


def _as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) and given else [given]


def _given(allocation: Allocation) -> Result:
    """With a bound, where counting shows that its level is the best."""
    case, level = allocation.case, allocation.score.level
    proven = not allocation.hard_faults and level.equals(level_floor(case))
    bound = quick_bound(case, level) if proven else None
    return Result(case, GIVEN, 0, "stopped", allocation, bound=bound, level_proven=proven)


def as_result(roster: Roster) -> Result:
    """A result whose allocation is given, and whose status and effort are those of the roster's search."""
    making = making_of(roster)
    result = replace(_given(roster.allocation), roster=roster)
    if making.status == GIVEN:
        return result
    status = cast(Status, making.status)
    return replace(result, status=status, seed=making.seed, seconds=making.seconds, iterations=making.iterations)


def _as_earlier(cases: Sequence[Case], against: Any) -> list[Earlier]:
    if against is None:
        return []
    each = _as_list(against)
    if len(each) == len(cases):
        return [own if isinstance(own, Earlier) else Earlier.of(_as_file(own), case) for own, case in zip(each, cases)]
    file = _as_file(against)
    if not all(file.bases):
        raise InputError(f"{file.columns.table.source}: expected a base in every row, as the case has several")
    return [Earlier.of(file, case) for case in cases]


def _as_file(given: Any) -> AllocationFile:
    if isinstance(given, str | Path):
        return AllocationFile.read(given)
    return file_of(allocation_of(given, "against"))


def _as_results(plan: Any) -> list[Result]:
    results = []
    for item in _as_list(plan):
        if isinstance(item, Allocation):
            item = _given(item)
        if isinstance(item, Roster):
            item = as_result(item)
        if not isinstance(item, Result):
            raise InputError(
                f"plan: expected a result or an allocation, or a list of them, found {type(item).__name__}"
            )
        results.append(item)
    return results


def _contents(results: Sequence[Result], earlier: Sequence[Earlier]) -> dict[str, bytes]:
    contents = {FIGURES: result_json(figures(results, earlier)).encode()}
    if allocations := [result.allocation for result in results if result.allocation]:
        load_writers(len(results))
        bases = Base.each(results, earlier)
        with_base = len(results) > 1 or results[0].case.is_one_of_several
        pages = [group_pages(base) for base in bases]
        contents[TABLE] = allocation_csv(allocations, with_base).encode()
        contents[WORKBOOK] = output.workbook_of_plan(bases, pages, with_base)
        digests = SIGNATURE + b"%s and %s -->\n" % (_digest(contents[TABLE]), _digest(contents[WORKBOOK]))
        if rosters := [result.roster for result in results if result.roster]:
            contents[ROSTER] = roster_csv(rosters, with_base).encode()
            digests += WITH_ROSTER + _digest(contents[ROSTER]) + b" -->\n"
        report = output.report_of_plan(bases, pages)
        contents[REPORT] = report.encode() + digests + (BY_HAND if _is_given(results) else b"")
    return contents
