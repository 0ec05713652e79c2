"""The table of named methods, and how a name, a callable or `a+b` becomes a method."""

import dataclasses
import importlib
import importlib.util
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from dutyalloc import heuristics, models
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, unknown
from dutyalloc.models.solvers import registry
from dutyalloc.runs.killable import prepare_child
from dutyalloc.runs.method import Function, Method, MethodName
from dutyalloc.runs.run import Run
from dutyalloc.runs.stop import Stop
from dutyalloc.solving.own_methods import imported_function, own_method
from dutyalloc.solving.programs import command_in, program_method, program_name

TEN_SECONDS = Stop(time_limit=10)
ONE_MINUTE = Stop(time_limit=60)


def load_highs() -> None:
    """Have a child process waiting with HiGHS loaded."""
    importlib.import_module("scipy.optimize")
    prepare_child("dutyalloc.models.stages", "dutyalloc.models.bounds.strong")


def _load_cpsat() -> None:
    prepare_child("dutyalloc.models.stages", "dutyalloc.models.solvers.cpsat")


def _load_lp_round() -> None:
    heuristics.load_level_search()
    load_highs()


def _load_hybrid() -> None:
    heuristics.load_hybrid()


def _load_search(name: str) -> None:
    heuristics.load_search(_function(name, {}))


@dataclass(frozen=True)
class Named:
    """A built-in method. `Method` explains the fields that the two share."""

    kind: Callable[[], Any]  # gives the dataclass whose fields are its parameters; asking loads its libraries
    default_stop: Stop
    load: Callable[[], None]
    independent_seeds: bool = False
    searches_level: bool = False
    newer_parameters: tuple[str, ...] = ()  # no part of a saved run's key at their defaults, so that older keys hold
    compared_stop: Stop | None = None


METHODS = {
    "hybrid": Named(
        lambda: heuristics.Hybrid,
        TEN_SECONDS,
        _load_hybrid,
        independent_seeds=True,
        searches_level=True,
        newer_parameters=("tenure", "chains"),
        compared_stop=ONE_MINUTE,
    ),
    "tabu": Named(
        lambda: heuristics.Tabu, TEN_SECONDS, partial(_load_search, "tabu"), independent_seeds=True, searches_level=True
    ),
    "anneal": Named(
        lambda: heuristics.Anneal,
        TEN_SECONDS,
        partial(_load_search, "anneal"),
        independent_seeds=True,
        searches_level=True,
    ),
    "thesis": Named(
        lambda: heuristics.Thesis, Stop(no_improvement=300), partial(_load_search, "thesis"), independent_seeds=True
    ),
    "lp-round": Named(lambda: heuristics.LpRound, ONE_MINUTE, _load_lp_round),
    "mip": Named(lambda: models.Mip, ONE_MINUTE, load_highs, newer_parameters=("solver", "options", "polish")),
    "cpsat": Named(lambda: models.CpSat, ONE_MINUTE, _load_cpsat, newer_parameters=("options",)),
}


def default_method(stop: Stop) -> str:
    """The name of the method that a solve runs under these stop rules, if it is given none."""
    return "tabu" if stop.must_repeat else "hybrid"


def resolve(method: MethodName, parameters: Mapping[str, Any] | None = None, folder: Path | None = None) -> Method:
    """The method for a name, `module:function`, `a+b` for a started from b, a callable, or a program's command.

    `parameters` are for the first. A user's module or program may lie in `folder`.
    """
    command = command_in(method, folder or Path.cwd()) if isinstance(method, str) else method
    if isinstance(command, list):
        return program_method(command, parameters or {}, folder or Path.cwd())
    parameters = {key: None if value == "none" else value for key, value in (parameters or {}).items()}
    if callable(method):
        return own_method(name_of(method), method, parameters)
    if not isinstance(method, str):
        raise InputError(f"method: expected a name or a callable, found {method!r}")
    name, plus, start = (part.strip() for part in method.partition("+"))
    if plus:
        return warm_started(resolve(name, parameters, folder), resolve(start, None, folder), start)
    if ":" in name:
        return own_method(name, imported_function(name, folder or Path.cwd()), parameters)
    return _built_in("lp-round" if name == "lp" else name, parameters)


def name_of(method: MethodName) -> str:
    """What a method is called in results, if it has no label."""
    command = command_in(method, Path.cwd()) if isinstance(method, str) else method
    if isinstance(command, list):
        return program_name(command)
    if isinstance(method, str):
        name = re.sub(r"\s*\+\s*", "+", method.strip())
        return re.sub(r"^lp(?=\+|$)", "lp-round", name)
    return getattr(method, "__name__", type(method).__name__)


def _built_in(name: str, parameters: Mapping[str, Any]) -> Method:
    if name not in METHODS:
        raise InputError(unknown("method", name, METHODS) + ", or module:function")
    if name == "cpsat" and importlib.util.find_spec("ortools") is None:
        raise InputError('cpsat needs OR-Tools: install dutyalloc with the extra "cpsat"')
    named = METHODS[name]
    function = _function(name, parameters)
    has_other_solver = name == "mip" and function.solver != registry.DEFAULT
    return Method(
        name,
        function,
        default_stop=named.default_stop,
        compared_stop=named.compared_stop,
        preparations=(named.load,),
        independent_seeds=named.independent_seeds,
        identity={"method": name, "parameters": _recorded_parameters(function, named)},
        searches_level=named.searches_level,
        facts=partial(registry.solver_facts, function.solver) if has_other_solver else dict,
    )


def _function(name: str, parameters: Mapping[str, Any]) -> Any:
    kind = METHODS[name].kind()
    defaults = _defaults(kind)
    if "options" in defaults:
        parameters = _with_solver_options(parameters, defaults)
    for key, value in parameters.items():
        if not defaults:
            raise InputError(f"{name} has no parameters")
        if key not in defaults:
            raise InputError(unknown(f"parameter of {name}", key, defaults))
        if isinstance(defaults[key], bool) and not isinstance(value, bool):
            raise InputError(f"{key}: expected true or false, found {value!r}")
    return kind(**parameters)


def _with_solver_options(parameters: Mapping[str, Any], defaults: Mapping[str, Any]) -> dict[str, Any]:
    """Whatever is no parameter of ours is one of the solver's `options`, for which "none" is a word like any other."""
    ours = {key: value for key, value in parameters.items() if key in defaults and key != "options"}
    theirs: dict[str, Any] = {
        key: "none" if value is None else value for key, value in parameters.items() if key not in ours
    }
    recorded = theirs.pop("options") if isinstance(theirs.get("options"), dict) else {}  # as a result names them
    return ours | {"options": recorded | theirs}


def _defaults(kind: Any) -> dict[str, Any]:
    fields = dataclasses.fields(kind)
    return {
        field.name: field.default_factory() if callable(field.default_factory) else field.default for field in fields
    }


def _recorded_parameters(function: Any, named: Named) -> dict[str, Any]:
    recorded = dataclasses.asdict(function)
    defaults = _defaults(function)
    for key in named.newer_parameters:
        if recorded[key] == defaults[key]:
            del recorded[key]
    return recorded


def with_every_parameter(method: Method) -> Method:
    """The same method, whose results also name the parameters that the key of a saved run leaves out."""
    if method.name != "hybrid" or not isinstance(method.function, heuristics.Hybrid):
        return method
    return replace(method, identity={**method.identity, "parameters": dataclasses.asdict(method.function)})


def warm_started(method: Method, start: Method, start_name: str) -> Method:
    """The method that runs `start` first, and then `method` from its result."""
    return replace(
        method,
        name=f"{method.name}+{start_name}",
        function=WarmStarted(start, method.function),
        preparations=method.preparations + start.preparations,
        identity={**method.identity, "warm_start": start.identity},
        sources={**start.sources, **method.sources},
    )


@dataclass(frozen=True)
class WarmStarted:
    """The first method gets half of the time at most."""

    first: Method
    then: Function

    def __call__(self, case: Case, run: Run) -> Any:
        part = run.part(self._first_stop(run))
        answer = self.first.function(case, part)
        if answer is not None:
            part.report(answer)
        run.start = part.best or run.start
        run.idle = 0
        return self.then(case, run)

    def _first_stop(self, run: Run) -> Stop:
        half = max(run.remaining / 2, 1e-3) if run.stop.time_limit else None
        is_search = self.first.independent_seeds
        if run.stop.iterations and is_search:
            return Stop(half, run.stop.iterations)
        return replace(self.first.default_stop, time_limit=half) if half else self.first.default_stop
