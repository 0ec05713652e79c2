"""Ctrl-C, SIGTERM and a closed terminal as a request to wind up."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from dutyalloc.cases.files.writing.holding import handling_signals


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """The first signal sets the event, so that work can end and be kept. A second one raises KeyboardInterrupt."""
    asked = threading.Event()

    def handle(*_: Any) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()

    with handling_signals(handle):
        yield asked
