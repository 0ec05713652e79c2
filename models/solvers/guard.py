"""`python guard.py MARK PROGRAM ...` runs a program that must not outlive its caller, even one that is killed.

When standard input closes, the program gets a Ctrl-C, a moment to save its work, and then a kill. The file MARK exists
for as long as the program runs.
"""

import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

PATIENCE = 1.0  # seconds


def _end_with_caller(program: subprocess.Popen[bytes]) -> None:
    os.read(0, 1)
    if sys.platform != "win32":
        program.send_signal(signal.SIGINT)
        time.sleep(PATIENCE)
    program.kill()


def guard(mark: Path, command: list[str]) -> int:
    mark.touch()
    try:
        program = subprocess.Popen(command, stdin=subprocess.DEVNULL)
        threading.Thread(target=_end_with_caller, args=(program,), daemon=True).start()
        return program.wait()
    finally:
        mark.unlink(missing_ok=True)


if __name__ == "__main__":
    sys.exit(guard(Path(sys.argv[1]), sys.argv[2:]))
