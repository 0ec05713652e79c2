"""Having a folder to ourselves while its files are replaced: other runs wait, and so do signals."""

import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from dutyalloc.cases.errors import InputError

if sys.platform != "win32":
    import fcntl

LOCK = ".dutyalloc.lock"
_held: set[tuple[int, Path]] = set()  # each folder with its thread, which may ask for it again


@contextmanager
def handling_signals(handler: Callable[[int, Any], None]) -> Iterator[None]:
    """Meanwhile Ctrl-C, SIGTERM and a closed terminal go to `handler`. Only the main thread can hear them."""
    numbers: list[int] = [signal.SIGINT, signal.SIGTERM]
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # as it is under nohup
        numbers.append(signal.SIGHUP)
    is_main = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handler) for number in numbers if is_main}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, signal.SIG_DFL if earlier is None else earlier)


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Makes the folder, and waits until no other run holds it. A signal takes effect when the block is over."""
    key = (threading.get_ident(), Path(os.path.realpath(folder)))
    if key in _held:
        yield
        return
    heard: list[int] = []
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(_locked(folder / LOCK))
        except OSError as error:
            raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
        _held.add(key)
        stack.callback(_held.remove, key)
        try:
            with handling_signals(lambda number, _: heard.append(number)), stack.pop_all():
                yield
        finally:
            for number in heard:
                signal.raise_signal(number)


if sys.platform == "win32":

    @contextmanager
    def _locked(path: Path) -> Iterator[None]:
        """The file is the lock. Windows removes it when it is closed, however the run ends."""
        while True:
            with suppress(FileExistsError):
                lock = os.open(path, os.O_CREAT | os.O_EXCL | os.O_TEMPORARY)
                break
            time.sleep(0.05)
        with open(lock, "rb"):
            yield

else:

    @contextmanager
    def _locked(path: Path) -> Iterator[None]:
        """The system lifts the lock however the run ends. Its file goes too, so who waited for it must start again."""
        while True:
            with open(os.open(path, os.O_CREAT | os.O_WRONLY | os.O_NOFOLLOW), "wb") as lock:
                with suppress(OSError):
                    os.fchmod(lock.fileno(), 0o666)  # a colleague's run must be able to wait for it
                with suppress(OSError):  # some network drives have no locks
                    fcntl.flock(lock, fcntl.LOCK_EX)
                if _is_at(path, lock.fileno()):
                    try:
                        yield
                    finally:
                        with suppress(OSError):
                            path.unlink()
                    return

    def _is_at(path: Path, descriptor: int) -> bool:
        try:
            return os.path.samestat(path.stat(), os.fstat(descriptor))
        except FileNotFoundError:
            return False
