"""Running the command line as a user does."""

import io
import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import chdir, contextmanager, redirect_stderr, redirect_stdout
from pathlib import Path

import pytest

from dutyalloc import cli

COMMAND = [sys.executable, "-m", "dutyalloc"]
ROOT = Path(__file__).parents[2]


def run(*arguments, status=0, cwd="."):
    """The command's `main` in this process, which saves it seconds of loading. Checks its exit status."""
    words = ["dutyalloc", *map(str, arguments)]
    with (
        pytest.MonkeyPatch.context() as patch,
        chdir(cwd),
        redirect_stdout(_pipe()) as stdout,
        redirect_stderr(_pipe()) as stderr,
        pytest.raises(SystemExit) as ending,
    ):
        patch.setattr(sys, "argv", words)
        patch.setattr(sys, "path", sys.path.copy())
        patch.setattr(cli.terminal, "_said", set())
        patch.setenv("COLUMNS", os.environ.get("COLUMNS", "80"))
        cli.main()
    done = subprocess.CompletedProcess(words, ending.value.code or 0, _text_in(stdout), _text_in(stderr))
    return _checked(done, status)


def run_apart(*arguments, status=0, **options):
    """The same in a process of its own, for tests that are about that process."""
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=400, **options)
    return _checked(done, status)


def _pipe():
    return io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)


def _text_in(pipe):
    return pipe.buffer.getvalue().decode()


def _checked(done, status):
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr
    return done


def run_json(*arguments, **options):
    return json.loads(run(*arguments, "--json", **options).stdout)


def start(*arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], **pipes, **options)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (answer := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return answer


@contextmanager
def holding(folder, seeds):
    """Meanwhile `my_methods.shuffle` does not get on with these seeds, if its log is in this folder."""
    files = [folder / f"hold-{seed}" for seed in seeds]
    for file in files:
        file.touch()
    try:
        yield
    finally:
        for file in files:
            file.unlink(missing_ok=True)


def marked(tmp_path):
    """An environment by which the processes that inherit it can be found again."""
    return os.environ | {"DUTYALLOC_TEST": str(tmp_path)}


def survivors(tmp_path):
    import psutil

    found = psutil.process_iter(["environ", "status"])
    return [
        p
        for p in found
        if (p.info["environ"] or {}).get("DUTYALLOC_TEST") == str(tmp_path) and p.info["status"] != "zombie"
    ]


def program(*names):
    """A system program's path. Without it the test is skipped, except in CI, which installs them all."""
    found = next(filter(None, map(shutil.which, names)), None)
    if found is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return found
