"""A user's own function as a method: importing it, and knowing when its code has changed."""

import hashlib
import importlib
import inspect
import sys
from collections.abc import Iterable
from functools import partial
from itertools import chain
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from dutyalloc import heuristics
from dutyalloc.cases.errors import InputError
from dutyalloc.runs.child import describe
from dutyalloc.runs.method import Function, Method
from dutyalloc.solving.sources import checksums, imports_of_file, imports_of_module

_last_seen: dict[Path, dict[str, str]] = {}  # by a method's file: the checksums of what it imported


def imported_function(path: str, folder: Path) -> Function:
    """The callable that `module:function` names. A file of that name in `folder` goes before installed modules."""
    module_name, _, attribute = path.partition(":")
    file = folder.resolve() / f"{module_name}.py"
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    try:
        module = _read_afresh(module_name, file) if file.is_file() else importlib.import_module(module_name)
        function: Function = getattr(module, attribute)
    except Exception as error:
        raise InputError(f"the method {path} cannot be imported: {describe(error)}") from None
    if not callable(function):
        raise InputError(f"the method {path} is not callable")
    return function


def _read_afresh(name: str, file: Path) -> ModuleType:
    """Past Python's caches, so that the code that runs is the code that is hashed.

    The code itself is sent with each job, so cluster workers need no copy of the file.
    """
    _forget_edited_imports(file)
    module = sys.modules[f"<{name}>"] = ModuleType(f"<{name}>")
    module.__file__ = str(file)
    exec(compile(file.read_bytes(), file, "exec"), vars(module))
    cloudpickle.register_pickle_by_value(module)
    return module


def _forget_edited_imports(file: Path) -> None:
    """Or a second comparison in one Python process would take values from the modules as they were."""
    imports = imports_of_file(file)
    now = checksums(chain.from_iterable(imports.values()))
    if _last_seen.get(file, now) != now:
        for name in [name for name in sys.modules if name.partition(".")[0] in imports]:
            del sys.modules[name]
    _last_seen[file] = now


def own_method(name: str, function: Function, parameters: dict[str, Any]) -> Method:
    """The method that calls `function(case, run, **parameters)`."""
    try:
        inspect.signature(function).bind(None, None, **parameters)
    except TypeError as error:
        raise InputError(f"the method {name} cannot be called with (case, run) and its parameters: {error}") from None
    identity = {"method": name, "parameters": parameters, "code": _code_hash(function)}
    return Method(
        name,
        partial(function, **parameters),
        preparations=(_load_kit,),
        identity=identity,
        sources=checksums(_imported_files(function)),
    )


def _load_kit() -> None:
    heuristics.load_kit()


def _imported_files(function: Function) -> Iterable[Path]:
    while isinstance(function, partial):
        function = function.func
    module = inspect.getmodule(function)
    return chain.from_iterable(imports_of_module(module).values()) if module else ()


def _code_hash(function: Function) -> str:
    """Changes when the function's file does, or anything that it carries, so that its old runs are not reused."""
    digest = hashlib.sha256()
    try:
        file = inspect.getfile(inspect.getmodule(function) or function)
        digest.update(Path(file).read_bytes())
        is_top_level = inspect.isfunction(function) and "<" not in function.__qualname__
        if is_top_level and function.__module__ != "__main__":
            return digest.hexdigest()
    except (OSError, TypeError):
        pass
    try:
        digest.update(cloudpickle.dumps(function))
    except Exception:  # it can still run in this process, where nothing is saved
        return ""
    return digest.hexdigest()
