"""Running an experiment: every run on a core of its own, saved as it ends, and then the bounds."""

import threading
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import listing
from dutyalloc.cases.version import build
from dutyalloc.compare import output
from dutyalloc.compare import reference as references
from dutyalloc.compare.comparison import Comparison
from dutyalloc.compare.design import Experiment
from dutyalloc.compare.published import published_trials
from dutyalloc.compare.snapshots import Trial
from dutyalloc.compare.store import Store, job_key, unproven
from dutyalloc.runs.method import Job, cores
from dutyalloc.runs.pool import open_workers
from dutyalloc.runs.result import Result
from dutyalloc.runs.signals import interruptible
from dutyalloc.runs.watcher import Watcher
from dutyalloc.runs.workers import Workers


def _complete(
    jobs: Sequence[Job], workers: Workers, store: Store | None, interrupted: threading.Event, watcher: Watcher
) -> list[Result | None]:
    """Each job's result, from the store or from running it; None for those that an interrupt cut off."""
    keys = [job_key(job) for job in jobs]
    distinct = dict(zip(keys, jobs))  # two labels for the same run share it
    done = {key: saved for key, job in distinct.items() if store and (saved := store.load(job))}
    if done and store:
        watcher.note(f"{len(done)} of {len(distinct)} jobs are taken from {store.folder}")
    if others := {result.machine["dutyalloc"] for result in done.values()} - {build()}:
        advice = "--fresh makes runs again, and a new folder bounds too"
        watcher.note(f"some of those ran on dutyalloc {listing(sorted(others))}; {advice}")
    missing = [] if interrupted.is_set() else [key for key in distinct if key not in done]
    watcher.started(len(missing), None)
    for index, result in workers.results([distinct[key] for key in missing], interrupted):
        if result.status != "interrupted":
            if store:
                store.save(distinct[missing[index]], result)
            done[missing[index]] = result
            watcher.finished(result)
    return [replace(done[key], case=job.case) if key in done else None for key, job in zip(keys, jobs)]


def _set_outdated_aside(jobs: Sequence[Job], store: Store, fresh: bool, watcher: Watcher) -> None:
    """All at once, so that an experiment which is interrupted does not resume with old runs among the new."""
    edits = [store.edited_sources(job) for job in jobs]
    if folder := store.set_aside(job for job, edited in zip(jobs, edits) if fresh or edited):
        files = sorted({name for edited in edits for name in edited or ()})
        reason = "as asked" if fresh else f"as {listing(files)} changed"
        watcher.note(f"saved runs are made again, {reason}; the old ones are kept in {folder}")
    if not fresh and None in edits:
        watcher.note("some saved runs do not say which modules your method imported; if you edited one, add --fresh")


def _by_label(trials: Sequence[Trial], case: Case) -> dict[str, list[Result]]:
    runs = defaultdict(list)
    for entry, result in trials:
        if result.case is case:
            runs[entry.label].append(result)
    return runs


def _checked(result: Result, others: Sequence[Result | None]) -> Result:
    if result.bound is None:
        return result
    scores = [other.score for other in others if other and other.case is result.case and other.score]
    if any(map(result.bound.is_refuted_by, scores)):
        return unproven(result, "another run contradicts its proof, so that is not used")
    return result


def run_experiment(
    experiment: Experiment, count: int, out: Path | None, scheduler: str | None, watcher: Watcher, fresh: bool
) -> Comparison:
    if out:
        output.prepare(out)
    run_store, bound_store = (Store(out / "runs"), Store(out / "bounds")) if out else (None, None)
    if scheduler is None and count > cores():
        watcher.note(f"runs never share a core, so {cores()} run at once and not {count}")
    cases, seconds = experiment.cases, experiment.bound_time_limit
    planned = [
        (entry, Job(case, entry.method, entry.stop, seed))
        for case in cases
        for entry in experiment.entries
        if entry.runs_on(case)
        for seed in entry.seeds
    ]
    if run_store:
        _set_outdated_aside([job for _, job in planned], run_store, fresh, watcher)
    with open_workers(min(count, cores()), scheduler, watcher.note) as workers, interruptible() as interrupted:
        results = _complete([job for _, job in planned], workers, run_store, interrupted, watcher)
        trials = [Trial(entry, _checked(result, results)) for (entry, _), result in zip(planned, results) if result]
        if trials and experiment.published:
            trials += published_trials(experiment)
        runs = {case: [trial.result for trial in trials if trial.result.case is case] for case in cases}

        best = {case: references.best_allocation(case, runs[case]) for case in cases}
        proven = {c: bool(found and references.is_known_to_be_best(c, found.score.level)) for c, found in best.items()}
        jobs = [references.level_job(case, best[case], seconds) for case in cases if not proven[case]]
        for settled in filter(None, _complete(jobs, workers, bound_store, interrupted, watcher)):
            if settled.error:
                watcher.note(f"{settled.case.name}: proving the best level failed: {settled.error}")
            best[settled.case] = settled.allocation or best[settled.case]
            proven[settled.case] = settled.extra.get("proven", False)
        levels = {case: found.score.level for case, found in best.items() if found}

        jobs = [job for case in cases for job in references.bound_jobs(case, best[case], experiment.bounds, seconds)]
        solves = defaultdict(list)
        for solve in filter(None, _complete(jobs, workers, bound_store, interrupted, watcher)):
            solves[solve.case].append(solve)

        measures = [
            references.reference(case, _by_label(trials, case), levels.get(case), proven[case], solves[case])
            for case in cases
        ]
        comparison = Comparison(trials, measures, experiment.target_gap, interrupted.is_set())
        if out and trials:  # while a signal only asks us to wind up
            comparison.write(out, watcher)
    return comparison
