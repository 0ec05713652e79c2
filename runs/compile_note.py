"""Telling the user that kernels are being compiled, which is otherwise a long silence. This does not load Numba."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

KEPT = "compiling code for this machine, which can take half a minute; it is kept for later runs"
NOT_KEPT = "compiling code for this machine, which can take half a minute; set NUMBA_CACHE_DIR to a folder to keep it"

_waiting: dict[object, Callable[[str], None]] = {}  # for each open block that has not been told yet
_lock = threading.Lock()


@contextmanager
def noting_compiles(note: Callable[[str], None]) -> Iterator[None]:
    """Calls `note` once if, during the block, this process or a child of it compiles a kernel."""
    block = object()
    with _lock:
        _waiting[block] = note
    try:
        yield
    finally:
        with _lock:
            _waiting.pop(block, None)


def announce_compiling(text: str) -> None:
    """Gives the text to each block of `noting_compiles` that has not had one."""
    with _lock:
        notes = list(_waiting.values())
        _waiting.clear()
    for note in notes:
        note(text)
