"""The processor time of a run, which may have a solver or a program working for it in other processes."""

from contextlib import suppress

import psutil


def cpu_seconds() -> float:
    """Used so far by this process and all that it has started. One that has ended counts if it was waited for."""
    this = psutil.Process()
    total = 0.0
    for process in (this, *this.children(recursive=True)):
        with suppress(psutil.Error):  # it has just ended
            times = process.cpu_times()
            total += times.user + times.system + times.children_user + times.children_system
    return total
