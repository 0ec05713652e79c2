"""The command line."""

import atexit
import errno
import gc
import logging
import sys
from contextlib import suppress
from typing import Annotated

import typer

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.writing.saving import OutputError
from dutyalloc.cases.version import __version__
from dutyalloc.cli import bound, check, compare, files, roster, solve, suggest, verify
from dutyalloc.cli.terminal import BAD_INPUT, FAILED, INTERRUPTED, Progress, say
from dutyalloc.runs.child import ChildFailed
from dutyalloc.runs.compile_note import noting_compiles
from dutyalloc.runs.workers import ClusterError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    solve.solve,
    roster.roster,
    bound.bound,
    check.check,
    suggest.suggest,
    compare.compare,
    verify.record,
    verify.verify,
    files.cases,
    files.generate,
    files.export,
    files.convert,
):
    app.command()(command)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"dutyalloc {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Share a crew base's weekly duties among its roster groups, fairly and within the labour rules."""


def _run() -> None:
    try:
        with noting_compiles(Progress().note):
            app()
    finally:
        with suppress(BrokenPipeError):
            sys.stdout.flush()  # so that a full disk shows here, and not while Python exits


def main() -> None:
    # Numba and SciPy load very many objects, which the collector would go over again and again, and at exit.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    logging.getLogger("matplotlib").setLevel(logging.ERROR)  # about its font cache
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        _run()
    except InputError as error:
        for fault in error.faults:
            say(f"error: {fault}")
        sys.exit(BAD_INPUT)
    except (OutputError, ClusterError, ChildFailed) as error:
        say(f"error: {error}")
        sys.exit(FAILED)
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        say(f"error: cannot write {error.filename or 'the output'}: {error.strerror}")
        with suppress(OSError):
            sys.stdout.close()  # drops what is still buffered
        sys.exit(FAILED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
