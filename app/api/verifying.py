"""Records, and checking what others claim: a bound's certificate, or a comparison's saved runs."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from dutyalloc.api.arguments import Source, as_case, as_cases
from dutyalloc.cases.allocation import allocation_csv
from dutyalloc.cases.best_known import best_known, record_of, records
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, is_number
from dutyalloc.cases.files.writing.holding import holding
from dutyalloc.cases.files.writing.output import result_json
from dutyalloc.cases.files.writing.saving import free_names, prepare_folder, write_files
from dutyalloc.cases.load import read_bases
from dutyalloc.compare.experiment import read_experiment
from dutyalloc.models.checker import Refused, proven_bound
from dutyalloc.runs.saved import SavedRun, read_json
from dutyalloc.solving.methods import resolve
from dutyalloc.solving.replaying import repeatable_job, replay_faults, score_faults

FIGURES = ("objective", "leftover", "excess", "level_proven", "bound", "certified", "found_by", "certified_by")


def record(case: Source, out: str | Path | None = None, *, priority: str | None = None) -> dict[str, Any]:
    """The best that is known for a bundled case: the keys of `record --json`, its `allocation` and its `certificate`.

    With `out`, it writes allocation.csv, certificate.json and record.json in that folder. A different file of such a
    name is kept beside them, and `kept` lists where.
    """
    case = as_case(case, priority)
    known = record_of(case)
    allocation = best_known(case)
    if known is None or allocation is None:
        raise InputError(
            f"{case.name} has no record: only the bundled cases have, under their own settings; `dutyalloc cases` "
            "lists them"
        )
    figures = {"case": known.case, "priority": case.settings.priority}
    figures |= {name: getattr(known, name) for name in FIGURES}
    found: dict[str, Any] = {**figures, "optimal": known.is_optimal, "rests_on_solver": not known.is_certified}
    certificate = known.certificate_text()
    kept = []
    if out is not None:
        contents = {"allocation.csv": allocation_csv([allocation]), "record.json": result_json(found)}
        if certificate:
            contents["certificate.json"] = certificate
        prepare_folder(Path(out), contents, case.sources)
        kept = _write_beside({Path(out) / name: text for name, text in contents.items()}, Path(out))
    return found | {"allocation": allocation, "certificate": certificate and json.loads(certificate), "kept": kept}


def _write_beside(contents: Mapping[Path, str], folder: Path) -> list[str]:
    with holding(folder):
        different = [path for path, text in contents.items() if path.exists() and path.read_bytes() != text.encode()]
        kept = free_names(different, "earlier")
        write_files(contents, kept)
    return [str(path) for path in kept.values()]


def verify(
    subject: Source,
    certificate: Mapping[str, Any] | str | Path | None = None,
    *,
    cases: Source | Sequence[Source] = (),
) -> dict[str, Any]:
    """Check a case's certificate or, without one, a comparison's folder. It gives the keys of `verify --json`.

    `ok` says whether all holds, and `faults` why not. For a certificate, `bound` is what it proves. A folder's runs are
    scored again, and replayed where they repeat. `cases` gives their cases or experiment files, unless they are
    bundled or lie under their names in the current folder or beside the results.
    """
    if certificate is None:
        if isinstance(subject, Case):
            raise InputError("expected a certificate for the case, or else the folder of a comparison")
        return _verify_results(Path(subject), _given_cases(cases))
    if cases:
        raise InputError("cases are for the folder of a comparison, and do not go with a certificate")
    return _verify_certificate(as_case(subject), certificate)


def _verify_certificate(case: Case, given: Mapping[str, Any] | str | Path) -> dict[str, Any]:
    if not isinstance(given, Mapping | str | Path):
        raise InputError(f"certificate: expected a path or what was read from one, found {type(given).__name__}")
    certificate = given if isinstance(given, Mapping) else read_json(Path(given))
    if not all(is_number(certificate.get(key)) for key in ("bound", "leftover", "excess")):
        source = "certificate" if isinstance(given, Mapping) else given
        raise InputError(f"{source}: expected a certificate, with the numbers bound, leftover and excess")
    claim = certificate["bound"]
    try:
        bound = proven_bound(case, certificate)
        faults = [] if bound >= claim else [f"it claims {claim:,.12g}, and proves only {bound:,.12g}"]
    except Refused as reason:
        bound = None
        faults = [str(reason)]
    level = {key: certificate[key] for key in ("leftover", "excess")}
    return {"ok": not faults, "case": case.name, "bound": bound, "claim": claim, **level, "faults": faults}


def _given_cases(sources: Source | Sequence[Source]) -> list[Case]:
    cases: list[Case] = []
    for source in [sources] if isinstance(sources, Source) else sources:
        if isinstance(source, str | Path) and Path(source).suffix.lower() == ".toml":
            cases += read_experiment(Path(source), resolve).cases
        else:
            cases += as_cases(source)
    return cases


def _verify_results(folder: Path, given: list[Case]) -> dict[str, Any]:
    paths = sorted((folder / "runs").glob("*.json"))
    if not paths:
        raise InputError(f"{folder}: expected a comparison's folder, with saved runs; or a case and its certificate")
    counts = {"runs": len(paths), "scored": 0, "replayed": 0, "without_allocation": 0}
    faults: list[str] = []
    cases: dict[str, Case | None] = {}  # by hash
    for path in paths:
        try:
            saved = SavedRun(path)
            key = saved.content["case_hash"]
            if key not in cases:
                cases[key] = next(filter(None, map(saved.as_it_ran, _candidates(saved, given, folder))), None)
            faults += [f"{path}: {fault}" for fault in _run_faults(saved, cases[key], counts)]
        except InputError as error:
            faults += error.faults
    return {"ok": not faults, **counts, "faults": faults}


def _candidates(saved: SavedRun, given: list[Case], folder: Path) -> Iterator[Case]:
    """The cases that the run may be of. Its hash decides."""
    yield from given
    bundled = [known.case for known in records() if known.case_hash == saved.content["case_hash"]]
    name = saved.content["case"].partition("/")[0]  # without its base
    nearby = [place / f"{name}{suffix}" for place in (Path(), folder.resolve().parent) for suffix in ("", ".xlsx")]
    for source in [*bundled, name, *nearby]:
        with suppress(InputError):
            yield from read_bases(source)


def _run_faults(saved: SavedRun, case: Case | None, counts: dict[str, int]) -> list[str]:
    """What is wrong with the run. What is done with it is added to `counts`."""
    if saved.content["allocation"] is None:
        counts["without_allocation"] += 1
        return [] if saved.content.get("objective") is None else ["it has an objective, and no allocation"]
    if case is None:
        return [f"not checked, as its case {saved.content['case']} was not found; give that, or the experiment's file"]
    allocation = saved.allocation(case)
    faults = score_faults(saved, allocation)
    counts["scored"] += 1
    if job := repeatable_job(saved, case):
        faults += replay_faults(job, allocation)
        counts["replayed"] += 1
    return faults
