"""Calling a function in a child process that can be killed, which is the only sure time limit.

The child is a plain subprocess, unlike multiprocessing's: it needs no `__main__` guard in users' scripts, can be
started from a Dask worker, and ends by itself when its parent is gone.
"""

import atexit
import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from functools import partial
from typing import IO, Any, NamedTuple

import cloudpickle

from dutyalloc.runs.compile_note import announce_compiling, noting_compiles

_POLL = 0.02
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_NEW_PROCESS_GROUP = 0x200
# On Windows, loading SciPy hangs while a thread waits on standard input. So the child listens on a duplicate.
_BOOT = """
import os, pickle, sys
inbox = os.fdopen(os.dup(0), "rb")
os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
sys.path[:] = pickle.load(inbox)
from dutyalloc.runs.child import serve
serve(inbox)
"""


class ChildFailed(RuntimeError):
    """The function raised an error, or its process died."""


class Line(NamedTuple):
    """The child's end: it can tell its parent things, and see whether it has been asked to wind up."""

    tell: Callable[[Any], None]
    cancelled: Callable[[], bool]


def _deaf_to_ctrl_c() -> dict[str, Any]:
    """That is for the parent to handle."""
    return {"creationflags": _NEW_PROCESS_GROUP} if sys.platform == "win32" else {"start_new_session": True}


class Child:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _BOOT],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD,
            **_deaf_to_ctrl_c(),
        )
        self._inbox: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()
        self._send(sys.path)

    def _send(self, message: Any) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError):  # the listener reports a dead child
            self._process.stdin.write(pickle.dumps(message))
            self._process.stdin.flush()

    def _listen(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as pipe:
            for message in _messages(pipe):
                self._inbox.put(message)
        self._inbox.put(("error", f"the process died with exit status {self._process.wait()}"))

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def cancel(self) -> None:
        self._send(None)

    def call(self, function: Callable[[Line], Any], hear: Callable[[Any], None], give_up: Callable[[], bool]) -> Any:
        """Run `function(line)` in the child, passing all that it tells to `hear`.

        Gives the function's result, or None if `give_up()` came true first and the child was killed.
        """
        self._send(cloudpickle.dumps(function))
        try:
            while not give_up():
                try:
                    kind, content = self._inbox.get(timeout=_POLL)
                except queue.Empty:
                    continue
                if kind == "done":
                    return content
                if kind == "error":
                    raise ChildFailed(content)
                if kind == "compiling":
                    announce_compiling(content)
                else:
                    hear(content)
        except BaseException:
            self.kill()
            raise
        self.kill()
        return None

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()
        assert self._process.stdin is not None
        with contextlib.suppress(OSError):
            self._process.stdin.close()


_idle: list[Child] = []


@contextlib.contextmanager
def child() -> Iterator[Child]:
    """A child for the caller alone. It is kept for the next caller, as starting one takes about a second."""
    try:
        while not (borrowed := _idle.pop()).is_alive:
            pass
    except IndexError:
        borrowed = Child()
    try:
        yield borrowed
    finally:
        if borrowed.is_alive:
            _idle.append(borrowed)


@atexit.register
def dismiss_children() -> None:
    with contextlib.suppress(IndexError):
        while True:
            _idle.pop().kill()


def describe(error: BaseException) -> str:
    frames = list(traceback.walk_tb(error.__traceback__))
    if isinstance(error, ChildFailed) or not frames:
        return str(error)
    frame, line = frames[-1]
    file = frame.f_globals.get("__file__") or frame.f_code.co_filename  # code that was sent to us has lost its name
    return f"{type(error).__name__}: {error} ({os.path.basename(file)}, line {line})"


def _messages(pipe: IO[bytes]) -> Iterator[Any]:
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            yield pickle.load(pipe)


def serve(inbox: IO[bytes]) -> None:
    """The child's main loop."""
    outbox, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # what a method prints must not get into the messages, nor into --json
    calls: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    cancelled = threading.Event()

    def listen() -> None:
        for call in _messages(inbox):
            if call is None:
                cancelled.set()
            else:
                cancelled.clear()
                calls.put(call)
        os._exit(0)

    def send(kind: str, content: Any) -> None:
        message = pickle.dumps((kind, content))
        with lock:
            try:
                outbox.write(message)
                outbox.flush()
            except OSError:
                os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        try:
            function = pickle.loads(calls.get())
            with noting_compiles(partial(send, "compiling")):
                outcome = function(Line(partial(send, "tell"), cancelled.is_set))
            sys.stdout.flush()
            send("done", outcome)
        except BaseException as error:
            send("error", describe(error))
