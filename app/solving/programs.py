"""A program in any language as a method: it is given the instance as a JSON file, and prints allocations."""

import os
import re
import shlex
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dutyalloc import heuristics
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.instance import instance_json
from dutyalloc.runs.child import ChildFailed
from dutyalloc.runs.method import Method
from dutyalloc.runs.program import run_program
from dutyalloc.runs.run import Run
from dutyalloc.solving.sources import checksums

USUAL_ARGUMENTS = ("{instance}", "{seconds}", "{seed}")
NEEDS_TIME_LIMIT = "a program is stopped by the clock, so it needs a time_limit"


def command_in(text: str) -> list[str] | None:
    """The command that a method's name stands for, if it is one: a program's path, or words with `{instance}`."""
    if USUAL_ARGUMENTS[0] in text:
        try:
            return shlex.split(text, posix=os.name == "posix")
        except ValueError as error:
            raise InputError(f"the command {text} cannot be read: {str(error).lower()}") from None
    return [text.strip(), *USUAL_ARGUMENTS] if "/" in text or os.sep in text else None


def program_method(command: Sequence[str], parameters: Mapping[str, Any], folder: Path) -> Method:
    """It runs in `folder`. A parameter takes the place of `{its name}` in the command."""
    if not command or not all(isinstance(word, str) and "\0" not in word for word in command):
        raise InputError(f"command: expected a program and its arguments, each as text, found {command!r}")
    for name in parameters:
        if not any(f"{{{name}}}" in word for word in command):
            raise InputError(f"the parameter {name} is not used: the command has no {{{name}}}")
    folder = folder.resolve()
    program = _executable(command[0], folder)
    named_files = [folder / word for word in command[1:] if os.path.isfile(folder / word)]
    return Method(
        Path(command[0]).stem,
        Program((program, *(_filled(word, parameters) for word in command[1:])), folder),
        preparations=(_load,),
        identity={"method": "program", "command": list(command), "parameters": dict(parameters)},
        searches_level=True,
        sources=checksums([Path(program), *named_files]),
    )


def _load() -> None:
    heuristics.load_level_search()


def _executable(name: str, folder: Path) -> str:
    """As a shell would find it: a bare name on the PATH, and a path from the folder."""
    is_bare = not os.path.dirname(name)
    if found := shutil.which(name if is_bare else folder / name):
        return str(found)
    if is_bare and (folder / name).exists():
        raise InputError(f"the program {name} is not on the PATH; write ./{name} for the one in {folder}")
    fault = "cannot be run: it is not executable" if (folder / name).exists() else "is not found"
    raise InputError(f"the program {name} {fault}")


def _filled(word: str, values: Mapping[str, Any]) -> str:
    """Other braces stay as they are."""
    return re.sub(r"\{([^{}]+)\}", lambda match: str(values.get(match[1], match[0])), word)


@dataclass(frozen=True)
class Program:
    """As for our own searches, finding the start is on the run's clock. The program is told the seconds left."""

    command: tuple[str, ...]
    folder: Path

    def __call__(self, case: Case, run: Run) -> None:
        if not run.stop.time_limit:
            raise ChildFailed(NEEDS_TIME_LIMIT)
        start = heuristics.best_level_found(case, run)
        with tempfile.TemporaryDirectory(prefix="dutyalloc-", ignore_cleanup_errors=True) as scratch:
            instance = Path(scratch, "instance.json")
            instance.write_text(instance_json(start), "utf-8")
            values = {"instance": instance, "seconds": f"{run.remaining:.3f}", "seed": run.seed}
            if not run.stopped:
                run_program([_filled(word, values) for word in self.command], self.folder, run)
