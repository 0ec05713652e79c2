"""A program in any language as a method: it is given the instance as a JSON file, and prints allocations."""

import os
import re
import shlex
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from dutyalloc import heuristics
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.instance import instance_json
from dutyalloc.runs.child import ChildFailed
from dutyalloc.runs.method import Method
from dutyalloc.runs.program import NEEDS_TIME_LIMIT, run_program
from dutyalloc.runs.run import Run
from dutyalloc.solving.sources import checksums, imports_of_file

USUAL_ARGUMENTS = ("{instance}", "{seconds}", "{seed}")
LONGEST_NAME = 40


def command_in(text: str, folder: Path) -> list[str] | None:
    """The command that a method's name stands for, if it is one: a program's path, or words with `{instance}`."""
    if USUAL_ARGUMENTS[0] in text:
        try:
            return shlex.split(text, posix=os.name == "posix")
        except ValueError as error:
            raise InputError(f"the command {text} cannot be read: {str(error).lower()}") from None
    path = text.strip()
    is_other_form = "+" in path or re.search(r":\w+$", path)  # a+b, or folder/module:function
    is_program = os.path.dirname(path) and (not is_other_form or os.path.isfile(folder / path))
    return [path, *USUAL_ARGUMENTS] if is_program else None


def program_name(command: Sequence[str]) -> str:
    """Its words without the usual arguments, as in "./mine" or "java -jar mine.jar"."""
    words = " ".join(str(word) for word in command if word not in USUAL_ARGUMENTS).split()
    name = " ".join(os.path.basename(word) if os.path.isabs(word) else word for word in words)
    return name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 3]}..."


def program_method(command: Sequence[str], parameters: Mapping[str, Any], folder: Path) -> Method:
    """It runs in `folder`. A parameter takes the place of `{its name}` in the command."""
    if not command or not all(isinstance(word, str) and "\0" not in word for word in command):
        raise InputError(f"command: expected a program and its arguments, each as text, found {command!r}")
    for name in parameters:
        if not any(f"{{{name}}}" in word for word in command):
            raise InputError(f"the parameter {name} is not used: the command has no {{{name}}}")
    folder = folder.resolve()
    program = _executable(command[0], folder)
    arguments = [_filled(word, parameters) for word in command[1:]]
    return Method(
        program_name(command),
        Program((program, *arguments), folder),
        preparations=(_load,),
        identity={"method": "program", "command": list(command), "parameters": dict(parameters)},
        searches_level=True,
        sources=checksums(_files_behind([program, *arguments], folder)),
    )


def _files_behind(words: Sequence[str], folder: Path) -> Iterator[Path]:
    """Those that a command names, also as in --config=FILE, and the modules beside a Python script that it imports."""
    for word in words:
        for file in {folder / word, folder / word.partition("=")[2]}:
            if os.path.isfile(file):
                yield file
                if file.suffix == ".py":
                    yield from chain.from_iterable(imports_of_file(file).values())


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
