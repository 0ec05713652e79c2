"""Ctrl-C, SIGTERM and a closed terminal as a request to wind up."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


def _heard() -> list[int]:
    """Windows has no hang-up, and under nohup it stays ignored."""
    numbers: list[int] = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    return numbers


@contextmanager
def interruptible() -> Iterator[threading.Event]:
    """The first signal sets the event, so that work can end and be kept. A second one raises KeyboardInterrupt."""
    asked = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield asked
        return

    def handle(*_: Any) -> None:
        if asked.is_set():
            raise KeyboardInterrupt
        asked.set()

    before = {number: signal.signal(number, handle) for number in _heard()}
    try:
        yield asked
    finally:
        for number, handler in before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
