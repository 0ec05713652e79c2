"""The three lower bounds: quick, lp and strong."""

import math
import time
from collections.abc import Callable
from functools import cache, partial

from dutyalloc import models
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.generate import generate
from dutyalloc.cases.score import Level
from dutyalloc.models import bounds
from dutyalloc.models.bounds.relaxation import relax
from dutyalloc.models.counting import level_floor
from dutyalloc.models.limits import safely_below, too_big, too_wide
from dutyalloc.runs.child import ChildFailed
from dutyalloc.runs.killable import run_killable
from dutyalloc.runs.result import Bound
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop

KINDS = ("lp", "strong", "quick")
TREE_SHARE = 0.25  # of the time, for the tree before the solver, if no allocation is known to reach the level
SMALL_TREE_SHARE = 0.02  # the same on a small case
CERTIFIED_TREE_SHARE = 0.5  # the same there if a certificate is wanted, which the solver cannot give
LP_SHARE = 0.4  # of the time left then, at most
SMALL = 400  # duty-group pairs; branch and bound can close such a case

OnProof = Callable[["bounds.Proof"], None] | None


def quick_bound(case: Case, level: Level, give_up: Callable[[], bool] = lambda: False) -> Bound:
    """The quick bound at a level. It is weaker if `give_up` says so before it is done."""
    value = bounds.pooled_bound(case, level, give_up)
    level_proven = level.reaches(level_floor(case), case.settings.priority)
    return Bound(value, *level, level_proven, "quick")


@cache
def load_kernels() -> None:
    """Compile the bounds' kernels, or load them from the cache, by a bound on a small case."""
    case = generate(duties=14, groups=2, routes=3)[0]
    bounds.pooled_bound(case, Level(14, 0), lambda: False)


def upper_bound(run: Run, level: Level) -> float:
    """The objective of the run's best allocation if that is within the level, and else infinity."""
    best = run.best or run.start
    if best is None or best.score.leftover > level.leftover or best.score.excess > level.excess:
        return math.inf
    return best.score.objective


def _part(run: Run, share: float) -> Run:
    """A run for that share of the time that is left, if there is a limit."""
    seconds = max(share * run.remaining, 1e-3) if run.stop.time_limit else None
    return run.part(Stop(time_limit=seconds))


def _unreachable(case: Case, level: Level) -> InputError:
    return InputError(f"no allocation of {case.name} reaches the level {level}")


def _relaxed(case: Case, level: Level, run: Run, strong: bool) -> float | None:
    """Infinite if HiGHS finds that not even fractions of duties reach the level."""
    relaxed = relax(case, run, level, strong)
    return relaxed.objective if relaxed else None


def _branch_and_bound(level: Level, case: Case, run: Run) -> float:
    deadline = time.monotonic() + 0.95 * run.remaining - 0.2  # in time to hand in its bound
    model = models.StrongModel(case, "objective", *level)
    bound = models.Highs(model).solve(deadline, models.Steering(on_solution=run.report)).bound
    return safely_below(bound, model.unit) if bound is not None and math.isfinite(bound) else 0.0


def _grow(tree: "bounds.SizeTree | None", level: Level, run: Run, share: float) -> None:
    deadline = run.elapsed + share * run.remaining

    def give_up() -> bool:
        return run.cancelled() or run.elapsed > deadline

    while tree and not tree.is_finished and not give_up():
        tree.advance(give_up, upper_bound(run, level))


def _first_share(level: Level, run: Run, is_small: bool, keeps_proof: bool) -> float:
    """Of the time, for the tree before the solver. The solver can close a small case, or find a level out of reach.

    Otherwise it only gets the time that the tree leaves, as the tree passes the LP sooner than that is solved.
    """
    if is_small:
        return CERTIFIED_TREE_SHARE if keeps_proof else SMALL_TREE_SHARE
    return TREE_SHARE if upper_bound(run, level) == math.inf else 1


def _by_solver(case: Case, level: Level, run: Run, is_small: bool) -> list[float]:
    """The strong LP's bound and, on a small case, that of branch and bound."""
    values = []
    try:
        values.append(_relaxed(case, level, _part(run, LP_SHARE), strong=True) or 0)
        if is_small and (reason := too_wide(case)):
            run.note(f"branch and bound is not used: {reason}")
        elif is_small:
            values.append(run_killable(partial(_branch_and_bound, level), run) or 0)
    except ChildFailed as error:
        run.note(f"the solver failed, so the bound may be weaker: {error}")
    return values


def _strong(case: Case, level: Level, run: Run, on_proof: OnProof) -> list[float]:
    is_small = bool(case.admits.sum() <= SMALL)
    keeps_proof = on_proof is not None
    tree = bounds.tree_for(case, level, keeps_proof=keeps_proof)
    if tree is None:
        run.note("the case is too big for multipliers per group, so the Lagrangian bound is the quick one")
    pooled = bounds.pooled_proof(case, level, lambda: run.stopped)
    _grow(tree, level, run, _first_share(level, run, is_small, keeps_proof))
    values = _by_solver(case, level, run, is_small) if run.remaining else []
    has_branched = len(values) > 1
    if math.inf not in values and not has_branched:
        _grow(tree, level, run, 1)
    proofs = [proof for proof in (pooled, tree.proof if tree else None) if proof]
    if on_proof and proofs:
        on_proof(max(proofs, key=lambda proof: proof.bound))
    return [0.0, *values, *(proof.bound for proof in proofs)]


def bound_at(case: Case, level: Level, level_proven: bool, kind: str, run: Run, on_proof: OnProof = None) -> Bound:
    """A bound of one of the `KINDS` at the level, in the time that the run has left.

    It is held against the allocations that the run has seen. Raises InputError if no allocation reaches the level.
    A strong bound hands `on_proof` the proof of its Lagrangian part, if it has one.
    """
    if not level_floor(case).reaches(level, case.settings.priority):
        raise _unreachable(case, level)
    part = _part(run, 1)
    if run.is_optimal:  # which ends its parts, but the bound that was asked for has a value all the same
        part = Run(case, part.stop, run.seed, run.workers, cancelled=run.cancelled)
        part.start = run.best
        part.notes = run.notes
    if kind == "lp" and (reason := too_big(case)):
        run.note(f"the LP is not solved, and the quick bound stands in for it: {reason}")
        kind = "quick"
    values: list[float] = []
    if kind == "strong":
        values = _strong(case, level, part, on_proof)
    elif kind == "lp":
        if (value := _relaxed(case, level, part, strong=False)) is None:
            return Bound(None, *level, level_proven, kind, run.elapsed, tuple(run.notes))
        values = [value]
    sound = _unrefuted(values, level, run)
    if math.inf in sound:
        raise _unreachable(case, level)
    if not sound:
        kind = "quick"
        sound = [quick_bound(case, level).value or 0.0]
    return Bound(max(sound), *level, level_proven, kind, run.elapsed, tuple(run.notes))


def _unrefuted(values: list[float], level: Level, run: Run) -> list[float]:
    sound = []
    for value in values:
        claim = Bound(value, *level, False, "")
        if not any(claim.is_refuted_by(improvement.score) for improvement in run.history):
            sound.append(value)
    if len(sound) < len(values):
        run.note("an allocation contradicts what the solver says, so that is not used")
    return sound
