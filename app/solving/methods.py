"""The table of named methods, and how a name, a callable or `a+b` becomes a method."""

import dataclasses
import hashlib
import importlib
import importlib.util
import inspect
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from dutyalloc import heuristics
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, unknown
from dutyalloc.models.solvers import registry
from dutyalloc.runs.child import describe
from dutyalloc.runs.killable import prepare_child
from dutyalloc.runs.method import Method
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop

Function = Callable[[Case, Run], Any]


def compile_search(name: str) -> None:
    heuristics.load_search(_function(name, {}))


def compile_level_search() -> None:
    heuristics.load_level_search()


def compile_hybrid() -> None:
    heuristics.load_hybrid()


def _guided(tabu: Any, case: Case, run: Run) -> None:
    from dutyalloc.heuristics.hybrid import guided

    guided(tabu, case, run)


def load_highs() -> None:
    importlib.import_module("scipy.optimize")
    prepare_child("dutyalloc.models.stages", "dutyalloc.models.bounds.strong")


class Named(NamedTuple):
    path: str  # imported when it is needed, as Numba is slow to load
    default_stop: Stop
    preparations: tuple[Callable[[], None], ...]
    independent_seeds: bool = False
    searches_level: bool = False


_BRIEF, _LONGER = Stop(time_limit=10), Stop(time_limit=60)
METHODS = {
    "tabu": Named("heuristics.tabu:Tabu", _BRIEF, (partial(compile_search, "tabu"),), True, True),
    "anneal": Named("heuristics.anneal:Anneal", _BRIEF, (partial(compile_search, "anneal"),), True, True),
    "thesis": Named("heuristics.thesis:Thesis", Stop(no_improvement=300), (partial(compile_search, "thesis"),), True),
    "hybrid": Named("heuristics.hybrid:Hybrid", _LONGER, (compile_hybrid,), True, True),
    "lp-round": Named("heuristics.lp_round:LpRound", _LONGER, (compile_level_search, load_highs)),
    "mip": Named("models.mip:Mip", _LONGER, (load_highs,)),
    "cpsat": Named(
        "models.mip:CpSat",
        _LONGER,
        (partial(prepare_child, "dutyalloc.models.stages", "dutyalloc.models.solvers.cpsat"),),
    ),
}


def _function(name: str, parameters: Mapping[str, Any]) -> Any:
    module, _, attribute = METHODS[name].path.partition(":")
    kind = getattr(importlib.import_module(f"dutyalloc.{module}"), attribute)
    fields = {field.name: field for field in dataclasses.fields(kind)}
    for key, value in parameters.items():
        if key not in fields:
            raise InputError(unknown(f"parameter of {name}", key, fields) if fields else f"{name} has no parameters")
        if isinstance(fields[key].default, bool) and not isinstance(value, bool):
            raise InputError(f"{key}: expected true or false, found {value!r}")
    return kind(**parameters)


@dataclass(frozen=True)
class WarmStarted:
    first: Method
    then: Function

    def __call__(self, case: Case, run: Run) -> Any:
        stop = self.first.default_stop
        if run.stop.time_limit:
            stop = replace(stop, time_limit=max(run.remaining / 2, 1e-3))
        if run.stop.iterations and self.first.independent_seeds:
            stop = Stop(run.stop.time_limit and stop.time_limit, run.stop.iterations)
        part = run.part(stop)
        if (answer := self.first.function(case, part)) is not None:
            part.report(answer)
        run.start, run.idle = part.best or run.start, 0
        return self.then(case, run)


def resolve(method: str | Function, parameters: Mapping[str, Any] | None = None, folder: Path | None = None) -> Method:
    """From a name, an import path `module:function`, `a+b` for a started from b, or a callable.

    Parameters are for the first. A user's module may lie in `folder`.
    """
    parameters = {key: None if value == "none" else value for key, value in (parameters or {}).items()}
    if callable(method):
        return _users(getattr(method, "__name__", type(method).__name__), method, parameters)
    if not isinstance(method, str):
        raise InputError(f"method: expected a name or a callable, found {method!r}")
    name, plus, start = (part.strip() for part in method.partition("+"))
    if plus:
        return warm_started(resolve(name, parameters, folder), resolve(start, None, folder), start)
    if ":" in name:
        return _users(name, _imported(name, folder or Path.cwd()), parameters)
    name = "lp-round" if name == "lp" else name
    if name not in METHODS:
        raise InputError(unknown("method", name, METHODS) + ", or module:function")
    if name == "cpsat" and importlib.util.find_spec("ortools") is None:
        raise InputError('cpsat needs OR-Tools: install dutyalloc with the extra "cpsat"')
    named, function = METHODS[name], _function(name, parameters)
    identity = {"method": name, "parameters": dataclasses.asdict(function)}
    plain = Method(
        name, function, named.default_stop, named.preparations, named.independent_seeds, identity, named.searches_level
    )
    if name == "mip":
        return _with_solver(plain, function.solver)
    return replace(plain, guided=partial(_guided, function)) if name == "tabu" else plain


def _with_solver(mip: Method, solver: str) -> Method:
    """The default is no part of the identity, so that runs saved before there was a choice keep their keys."""
    if solver != registry.DEFAULT:
        return replace(mip, facts=partial(registry.solver_facts, solver))
    parameters = {key: value for key, value in mip.identity["parameters"].items() if key != "solver"}
    return replace(mip, identity={**mip.identity, "parameters": parameters})


def warm_started(method: Method, start: Method, start_name: str) -> Method:
    return replace(
        method,
        name=f"{method.name}+{start_name}",
        function=WarmStarted(start, method.function),
        guided=method.guided and WarmStarted(start, method.guided),
        preparations=method.preparations + start.preparations,
        identity={**method.identity, "warm_start": start.identity},
    )


def _imported(path: str, folder: Path) -> Function:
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
    import cloudpickle

    module = sys.modules[f"<{name}>"] = ModuleType(f"<{name}>")
    module.__file__ = str(file)
    exec(compile(file.read_bytes(), file, "exec"), vars(module))
    cloudpickle.register_pickle_by_value(module)
    return module


def _users(name: str, function: Function, parameters: dict[str, Any]) -> Method:
    try:
        inspect.signature(function).bind(None, None, **parameters)
    except TypeError as error:
        raise InputError(f"the method {name} cannot be called with (case, run) and its parameters: {error}") from None
    identity = {"method": name, "parameters": parameters, "code": _code_hash(function)}
    return Method(name, partial(function, **parameters), identity=identity)


def _code_hash(function: Function) -> str:
    """Changes when the function's file does, or anything that it carries, so that its old runs are not reused."""
    import cloudpickle

    digest = hashlib.sha256()
    try:
        digest.update(Path(inspect.getfile(inspect.getmodule(function) or function)).read_bytes())
        if inspect.isfunction(function) and "<" not in function.__qualname__ and function.__module__ != "__main__":
            return digest.hexdigest()
    except (OSError, TypeError):
        pass
    try:
        digest.update(cloudpickle.dumps(function))
    except Exception:  # it can still run in this process, where nothing is saved
        return ""
    return digest.hexdigest()
