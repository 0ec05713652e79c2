"""Saved runs: one JSON file each, named after all that decides the run, so that a changed run is never reused."""

import hashlib
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.writing.output import FORMAT_VERSION, json_text
from dutyalloc.cases.files.writing.saving import free_names, prepare_folder, write_files
from dutyalloc.cases.score import Score
from dutyalloc.runs.method import Job
from dutyalloc.runs.result import Bound, Improvement, Result, SolverState

USUAL_WEIGHTS = 0.01, 10_000


def _recipe(job: Job) -> dict[str, Any]:
    return {"case_hash": job.case.fingerprint, "parameters": job.parameters, "seed": job.seed}


def job_key(job: Job) -> str:
    return hashlib.sha256(json.dumps(_recipe(job), sort_keys=True).encode()).hexdigest()[:20]


def _scored_afresh(result: Result) -> Result:
    """A run that was saved before underfill counted may score worse now. Its bound still holds."""
    if (
        not result.score
        or not result.history
        or math.isclose(result.history[-1].score.objective, result.score.objective)
    ):
        return result
    return replace(
        result,
        status="stopped" if result.status == "optimal" else result.status,
        history=(result.history[-1]._replace(score=result.score),),
        notes=(*result.notes, "saved before underfill counted, so it is scored afresh and its curve is left out"),
    )


def _is_in_doubt(saved: Mapping[str, Any], case: Case) -> bool:
    """The first release gave HiGHS its costs unscaled, and far from the usual weights its proofs could be false."""
    lowest, highest = case.weight_range
    return "underfill" not in saved and not USUAL_WEIGHTS[0] <= lowest <= highest <= USUAL_WEIGHTS[1]


def unproven(result: Result, note: str) -> Result:
    status = "stopped" if result.status == "optimal" else result.status
    states = tuple(state._replace(bound=None) for state in result.solver_history)
    return replace(result, status=status, bound=None, solver_history=states, notes=(*result.notes, note))


class Store:
    def __init__(self, folder: Path) -> None:
        prepare_folder(folder)
        self.folder = folder

    def _path(self, job: Job) -> Path:
        return self.folder / f"{job_key(job)}.json"

    def save(self, job: Job, result: Result) -> None:
        content = {
            "format_version": FORMAT_VERSION,
            **result.to_dict(),
            **_recipe(job),
            "proof": asdict(result.bound) if result.bound else None,
            "history": [{"seconds": at, "iterations": count, **asdict(score)} for at, count, score in result.history],
            "solver_history": [state._asdict() for state in result.solver_history],
            "cpu_seconds": result.cpu_seconds,
            "sources": dict(job.method.sources),
            "extra": result.extra,
            "allocation": result.allocation.group_names() if result.allocation else None,
        }
        write_files({self._path(job): json_text(content)})

    def load(self, job: Job) -> Result | None:
        """The saved result. A run that failed, or whose file is damaged, counts as not done."""
        saved = self._content(job)
        try:
            if saved["status"] == "failed" or any(saved[key] != value for key, value in _recipe(job).items()):
                return None
            if _is_in_doubt(saved, job.case) and "reference" in job.method.identity:
                return None
            return result_from(saved, job.case, job.method.name)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            return None

    def edited_sources(self, job: Job) -> set[str] | None:
        """The user's files that have changed since the run was saved; None if it has no record of them.

        A file that was not there at the time is no source: the program may have written it.
        """
        saved = self._content(job)
        now = job.method.sources
        if not saved or not isinstance(then := saved.get("sources"), dict):
            return None if saved and now else set()
        return {name for name in then.keys() & now.keys() if then[name] != now[name]}

    def set_aside(self, jobs: Iterable[Job]) -> Path | None:
        """Move their saved runs to a new folder, so that they are made again. Gives that, if there were any."""
        paths = {path for path in map(self._path, jobs) if path.exists()}
        if not paths:
            return None
        folder = free_names([self.folder], "earlier")[self.folder]
        prepare_folder(folder)
        for path in paths:
            path.replace(folder / path.name)
        return folder

    def _content(self, job: Job) -> dict[str, Any]:
        """Empty if the file is missing or damaged."""
        path = self._path(job)
        try:
            saved = dict(json.loads(path.read_text("utf-8")))
            is_newer = saved["format_version"] > FORMAT_VERSION
        except (OSError, ValueError, KeyError, TypeError):
            return {}
        if is_newer:
            raise InputError(f"{path}: was saved by a newer dutyalloc; upgrade, or choose another folder")
        return saved


def result_from(saved: Mapping[str, Any], case: Case, method: str) -> Result:
    """From the content of a saved run of that case."""
    index = {group.name: at for at, group in enumerate(case.groups)} | {"": -1}
    names = saved["allocation"]
    proof = saved["proof"]
    result = Result(
        case=case,
        method=method,
        allocation=Allocation(case, [index[name] for name in names]) if names else None,
        bound=Bound(**proof | {"notes": tuple(proof["notes"])}) if proof else None,
        history=tuple(_improvement(**at) for at in saved["history"]),
        notes=tuple(saved["notes"]),
        level_proven=saved["level_proven"],
        solver_history=tuple(SolverState(**state) for state in saved.get("solver_history", ())),
        cpu_seconds=saved.get("cpu_seconds"),
        **{key: saved[key] for key in ("seed", "status", "seconds", "iterations", "machine", "parameters", "extra")},
    )
    if _is_in_doubt(saved, case) and result.bound:
        result = unproven(result, "saved before costs were scaled for the solver, so its proof is not used")
    return _scored_afresh(result)


def _improvement(seconds: float, iterations: int, **figures: Any) -> Improvement:
    return Improvement(seconds, iterations, Score(**figures))
