"""The processor time of a run, which may have a solver or a program working for it in other processes."""

from collections.abc import Iterable
from contextlib import suppress

import psutil

_never_waited_for: list[float] = []  # seconds of processes that the system no longer counts as ours


def cpu_seconds() -> float:
    """Used so far by this process and all that it has started. One that has ended counts if it was waited for."""
    this = psutil.Process()
    return _used_by([this, *this.children(recursive=True)]) + sum(_never_waited_for)


def count_before_killing(processes: Iterable[psutil.Process]) -> None:
    """For processes whose parent is killed with them, and so cannot wait for them."""
    _never_waited_for.append(_used_by(processes))


def _used_by(processes: Iterable[psutil.Process]) -> float:
    total = 0.0
    for process in processes:
        with suppress(psutil.Error):  # it has just ended
            times = process.cpu_times()
            total += times.user + times.system + times.children_user + times.children_system
    return total
