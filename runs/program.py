"""Running someone else's program, which prints a line for each better allocation that it finds."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

import psutil

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.runs.child import ChildFailed
from dutyalloc.runs.cpu import count_before_killing
from dutyalloc.runs.run import Run

NEEDS_TIME_LIMIT = "a program is stopped by the clock, so it needs a time_limit"
POLL = 0.005  # seconds
MOST_WAITING = 100  # lines; a program that prints faster than we can score has its older ones passed over
LETTERS_PER_DUTY = 40  # in a line, at most
LAST_WORDS = 200  # letters of standard error that a failure quotes
# The program has a session of its own, which would outlive us if we were killed. This ends it when we are gone.
_WATCHMAN = """
import contextlib, os, sys
if not sys.stdin.read():
    import psutil
    for process in psutil.process_iter():
        with contextlib.suppress(OSError, psutil.Error):
            if os.getsid(process.pid) == int(sys.argv[1]):
                process.kill()
"""


class _Line(NamedTuple):
    number: int
    text: bytes


def run_program(command: Sequence[str], folder: Path, run: Run) -> None:
    """Report what it prints until it ends or the run stops. Raises ChildFailed, with the reason, if it is at fault."""
    with tempfile.TemporaryFile() as errors:
        with _started(command, folder, errors) as process:
            lines = _Lines(process, run)
            while process.poll() is None and not run.stopped:
                if line := lines.newest(POLL):
                    _report(line, run)
            status = process.poll()
        lines.finish(has_ended_well=status == 0)
        while line := lines.newest(0):
            _report(line, run)
        if status:
            raise ChildFailed(f"the program {_ending(status)}{_last_words(errors)}")
    if not lines.count:
        run.note("the program printed no allocation, so its start stands; it must flush each line")
    if lines.count > run.iterations:
        run.note("the program printed faster than its lines could be scored, so some were passed over")


@contextmanager
def _started(command: Sequence[str], folder: Path, errors: IO[bytes]) -> Iterator[subprocess.Popen[bytes]]:
    """Without a shell. Afterwards it is dead, and so is all that it started."""
    try:
        process = subprocess.Popen(
            command, cwd=folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=errors, start_new_session=True
        )
    except OSError as error:
        raise ChildFailed(f"the program {command[0]} cannot be started: {error.strerror}") from None
    with _watched(process.pid):
        try:
            yield process
        finally:
            _kill(process)


@contextmanager
def _watched(session: int) -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    command = [sys.executable, "-P", "-c", _WATCHMAN, str(session)]
    watchman = subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True)
    try:
        yield
    finally:
        watchman.communicate(b"dismissed")


def _kill(process: subprocess.Popen[bytes]) -> None:
    """Its children may have left its session, and others in its session may have lost their parent."""
    family = {other for other in psutil.process_iter() if _is_in_session(other.pid, process.pid)}
    if process.poll() is None:
        with suppress(psutil.Error):
            family.update(psutil.Process(process.pid).children(recursive=True))
    others = [other for other in family if other.pid != process.pid]
    count_before_killing(others)
    process.kill()
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)  # which also reaches those that were born just now
    for other in others:
        with suppress(psutil.Error):
            other.kill()
    process.wait()


def _is_in_session(pid: int, session: int) -> bool:
    with suppress(OSError):
        return sys.platform != "win32" and os.getsid(pid) == session
    return False


class _Lines:
    """What a program prints within the run's time. A thread reads it, so that the program never waits."""

    def __init__(self, process: subprocess.Popen[bytes], run: Run) -> None:
        self.count = 0  # without the empty ones
        self._waiting: deque[_Line] = deque(maxlen=MOST_WAITING)
        self._unfinished: _Line | None = None  # a last line that has no end
        self._arrived = threading.Event()
        self._reader = threading.Thread(target=self._read, args=(process.stdout, run), daemon=True)
        self._reader.start()

    def _read(self, pipe: IO[bytes], run: Run) -> None:
        longest = LETTERS_PER_DUTY * (len(run.case.duties) + 1)
        with pipe:
            for number, text in enumerate(iter(lambda: pipe.readline(longest), b""), 1):
                if text.isspace() or not run.remaining:
                    continue
                if text.endswith(b"\n") or len(text) == longest:
                    self._add(_Line(number, text))
                else:
                    self._unfinished = _Line(number, text)

    def _add(self, line: _Line) -> None:
        self.count += 1
        self._waiting.append(line)
        self._arrived.set()

    def newest(self, patience: float) -> _Line | None:
        """Of those that are waiting, since it should be the best: a backlog then does not make it late."""
        self._arrived.clear()
        if not self._waiting:
            self._arrived.wait(patience)
        return self._waiting.pop() if self._waiting else None

    def finish(self, has_ended_well: bool) -> None:
        """Once the program is dead. A line that its death cut short does not count."""
        self._reader.join(0.5)
        if has_ended_well and self._unfinished:
            self._add(self._unfinished)


def _report(line: _Line, run: Run) -> None:
    """A line counts as an iteration."""
    run.count(1)
    try:
        run.report(_allocation(run.case, line.text))
    except InputError as fault:
        raise ChildFailed(f"line {line.number} of the program's output: {fault}") from None


def _allocation(case: Case, line: bytes) -> Allocation:
    if not re.fullmatch(rb"\s*(?:-?\d{1,9}\s++)*+(?:-?\d{1,9})?", line):
        text = line.decode(errors="replace").strip()
        raise InputError(f"expected whole numbers with spaces between them, found {text[:40]!r}")
    groups = list(map(int, line.split()))
    if len(groups) != len(case.duties):
        raise InputError(f"expected a group for each of the {len(case.duties)} duties, found {len(groups)} numbers")
    allocation = Allocation(case, groups)
    if faults := allocation.hard_faults:
        raise InputError(f"it breaks a hard rule: {faults[0]}")
    return allocation


def _ending(status: int) -> str:
    if status > 0:
        return f"ended with exit status {status}"
    return f"crashed with signal {-status} ({signal.strsignal(-status)})"


def _last_words(errors: IO[bytes]) -> str:
    errors.seek(max(errors.seek(0, os.SEEK_END) - LAST_WORDS, 0))
    lines = errors.read().decode(errors="replace").strip().splitlines()
    return f": {lines[-1]}" if lines else ""
