"""Compiling each kernel once, on two cores."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor

from dutyalloc import heuristics, rosters
from dutyalloc.models.bounds.kinds import load_kernels
from dutyalloc.solving.methods import resolve


def _load_level_search():
    heuristics.load_level_search()


def _load_kit():
    heuristics.load_kit()


def _load_rosters():
    rosters.load_kernels()


def _load(method):
    resolve(method).prepare()


def compile_kernels():
    """In rounds, such that what two steps of a round share is in the cache by then."""
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes:
        for step in [
            processes.submit(_load_level_search),
            processes.submit(load_kernels),
            processes.submit(_load_rosters),
        ]:
            step.result()
        steps = [processes.submit(_load, method) for method in ("hybrid", "thesis", "anneal")]
        for step in [*steps, processes.submit(_load_kit)]:
            step.result()
