"""Quick methods for tests of the comparison itself."""

import os
import time
from pathlib import Path

from dutyalloc import Allocation
from dutyalloc.cases.placement import most_placed


def shuffle(case, run, pause=0.0, log=None):
    """With `log`, it leaves a file in that folder, and waits while the file `hold-SEED` lies beside the folder."""
    if log:
        Path(log, f"{run.seed}-{os.getpid()}-{time.monotonic_ns()}").touch()
        while Path(log).with_name(f"hold-{run.seed}").exists() and not run.stopped:
            time.sleep(0.02)
    while not run.should_stop():
        run.report(Allocation(case, most_placed(case, 1000 * run.seed + run.iterations)))
        time.sleep(pause)


def ticking(case, run, tick):
    """Shuffles on a clock of its own, on which each iteration takes `tick` seconds."""

    class Ticking(type(run)):
        elapsed = property(lambda self: tick * self.iterations)

    run.__class__ = Ticking
    shuffle(case, run)


def idle(case, run):
    print("this must not reach standard output")
    return Allocation(case, [-1] * len(case.duties))


def nothing(case, run):
    pass


def raises(case, run):
    raise ZeroDivisionError("no luck")


def dies(case, run):
    os._exit(9)


def hangs(case, run):
    time.sleep(3600)


def dies_on_the_second_base(case, run):
    if case.base == "B02":
        os._exit(9)
    shuffle(case, run)
