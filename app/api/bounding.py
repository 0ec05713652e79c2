"""Lower bounds."""

import json
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from dutyalloc import heuristics
from dutyalloc.api.arguments import At, Source, as_case, as_cases, level_of, one_base
from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.best_known import CLOSED
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, check_positive, unknown
from dutyalloc.cases.files.writing.saving import prepare_folder, write_files
from dutyalloc.cases.score import FEASIBLE, Level
from dutyalloc.models import bounds as lagrangian
from dutyalloc.models.bounds.kinds import KINDS, bound_at, load_kernels
from dutyalloc.models.bounds.relaxation import relax
from dutyalloc.models.counting import level_floor
from dutyalloc.models.level import settle_level
from dutyalloc.runs.child import ChildFailed
from dutyalloc.runs.result import Bound, Result, allocation_of
from dutyalloc.runs.run import Run
from dutyalloc.runs.signals import interruptible
from dutyalloc.runs.stop import Stop
from dutyalloc.solving.methods import load_highs


def lower_bound(
    case: Source,
    kind: str = "lp",
    *,
    at: At = None,
    time_limit: float = 60,
    priority: str | None = None,
    certificate: str | Path | None = None,
) -> Bound:
    """A value that no allocation's objective is below, worked out within `time_limit` seconds.

    `kind` is "lp", "strong" or "quick". The bound holds at the case's best level, or at the level of `at`: a score, an
    allocation or a result. `priority` takes the place of the case's own.
    A strong bound can write a `certificate`: a JSON file that `verify` checks. That takes some seconds after the limit.
    """
    case, level = as_case(case, priority), level_of(at)
    check_positive("time_limit", time_limit)
    if certificate is not None:
        _prepare_certificate(Path(certificate), case, kind)
    _prepare(kind, with_level=level is None)
    proofs: list[lagrangian.Proof] = []
    with interruptible() as interrupted:
        run = Run(case, Stop(time_limit), cancelled=interrupted.is_set)
        if level is None:
            level, proven = find_best_level(case, run), run.level_is_proven
        else:
            proven = _is_best(level, at, run, with_solver=kind != "quick")
        bound = bound_at(case, level, proven, kind, run, None if certificate is None else proofs.append)
    if interrupted.is_set():
        raise KeyboardInterrupt
    if certificate is None:
        return bound
    if not proofs:
        raise InputError(f"{case.name} is too big for the Lagrangian bound, so it has no certificate")
    return _certify(bound, proofs[0], Path(certificate))


def _prepare_certificate(path: Path, case: Case, kind: str) -> None:
    if kind != "strong":
        raise InputError("only a bound of the kind strong has a certificate")
    if path.suffix.lower() != ".json":
        raise InputError(f"{path}: expected a name that ends in .json for the certificate")
    prepare_folder(path.parent, [path.name], case.sources)


def _certify(bound: Bound, proof: "lagrangian.Proof", path: Path) -> Bound:
    """Write the certificate. The bound gets a note if that does not prove all of it."""
    certificate = lagrangian.certificate_of(proof)
    write_files({path: json.dumps(certificate, separators=(",", ":"), allow_nan=False) + "\n"})
    certified = certificate["bound"]
    if certified >= (1 - CLOSED) * (bound.value or 0):
        return bound
    note = f"the certificate proves {certified:,.2f}; above that, the bound rests on the solver's word"
    return replace(bound, notes=(*bound.notes, note))


def bound_bases(
    cases: Source | Sequence[Source],
    kind: str = "lp",
    *,
    at: Sequence[At] | None = None,
    time_limit: float = 60,
    priority: str | None = None,
    certificate: str | Path | None = None,
) -> list[Bound]:
    """As `lower_bound` for each base, with `time_limit` for all together and an entry of `at` for each.

    A base whose solver fails gets a bound without a value. An LP bound at the best level also gets `lp_own_level`.
    A `certificate` is of one base.
    """
    bases = as_cases(cases, priority)
    check_positive("time_limit", time_limit)
    if at is not None and (not isinstance(at, Sequence) or len(at) != len(bases)):
        raise InputError(f"at: expected a list with an entry for each of the {len(bases)} bases")
    if certificate is not None:
        return [
            lower_bound(one_base(bases), kind, at=at[0] if at else None, time_limit=time_limit, certificate=certificate)
        ]
    _prepare(kind, with_level=at is None)
    bounds, deadline = [], time.monotonic() + time_limit
    for index, case in enumerate(bases):
        share = len(case.duties) / sum(len(later.duties) for later in bases[index:])
        seconds = share * max(deadline - time.monotonic(), 1e-3)
        bounds.append(_bound_base(case, kind, at[index] if at else None, seconds))
    return bounds


def _bound_base(case: Case, kind: str, at: At, seconds: float) -> Bound:
    try:
        bound = lower_bound(case, kind, at=at, time_limit=seconds)
    except ChildFailed as error:
        return Bound(None, *(level_of(at) or level_floor(case)), False, kind, notes=(f"the solver failed: {error}",))
    if at or bound.kind != "lp" or bound.value is None or bound.level == FEASIBLE or bound.seconds >= seconds:
        return bound
    run = Run(case, Stop(seconds - bound.seconds))
    if (own := relax(case, run, None)) and own.is_better_than(bound.level):
        figures = {"objective": own.objective, "leftover": own.leftover, "excess": own.excess, "seconds": run.elapsed}
        bound = replace(bound, lp_own_level=figures)
    return replace(bound, seconds=bound.seconds + run.elapsed)


def _is_best(level: Level, at: At, run: Run, with_solver: bool) -> bool:
    """By counting or, given an allocation to start from, by HiGHS in a quarter of the time."""
    run.prove_level(level_floor(run.case))
    if (
        isinstance(at, Allocation | Result)
        and (given := allocation_of(at, "at")).case.fingerprint == run.case.fingerprint
    ):
        run.report(given)
        if with_solver and run.best is not None and run.best.score.level == level:
            settle_level(run.case, run, run.remaining / 4)
    return level.reaches(run.floor, run.case.settings.priority)


def find_best_level(case: Case, run: Run) -> Level:
    """By a quick search and then, if that is not provably the best, by the integer model in half of the time."""
    heuristics.best_level_found(case, run.part(Stop(time_limit=max(run.remaining / 2, 1e-3))))
    settle_level(case, run, run.remaining / 2)
    if run.best is None:
        raise KeyboardInterrupt
    if not run.level_is_proven:
        run.note(f"the level {run.best.score.level} is the best found, and is not proven best")
    return run.best.score.level


def _prepare(kind: str, with_level: bool) -> None:
    """Load and compile, before the clock starts."""
    if kind not in KINDS:
        raise InputError(unknown("kind of bound", kind, KINDS))
    load_kernels()
    if kind != "quick":
        load_highs()
    if with_level:
        heuristics.load_level_search()
