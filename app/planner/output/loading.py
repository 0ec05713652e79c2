"""Loading the libraries that write a plan while a long search runs, so that nobody waits for them after it."""

import importlib
import threading
from collections.abc import Iterator
from contextlib import contextmanager

DELAY = 15.0  # seconds; loading holds up the search for most of a second, which a shorter one would feel
WRITERS = ("dutyalloc.planner.output.workbook", "dutyalloc.planner.output.report")
PLOTS = ("dutyalloc.display.canvas", "matplotlib.backends.backend_svg")

_one_at_a_time = threading.Lock()  # two threads that import one package may each see half of it


def load_writers(bases: int) -> None:
    """Loads what a plan of so many bases needs, or waits for the thread that is doing so. Several have no plots."""
    modules = WRITERS + PLOTS if bases == 1 else WRITERS
    with _one_at_a_time:
        for module in modules:
            importlib.import_module(module)


@contextmanager
def loading_writers(bases: int) -> Iterator[None]:
    """Has another thread call `load_writers`, if the block lasts longer than DELAY."""
    timer = threading.Timer(DELAY, load_writers, [bases])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
