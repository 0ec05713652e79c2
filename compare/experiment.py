"""What to compare, and the TOML file that says so."""

import itertools
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, check_positive, check_whole, is_number, listing, unknown
from dutyalloc.cases.files.schema.settings import read_toml
from dutyalloc.cases.files.writing.output import FORMAT_VERSION
from dutyalloc.cases.load import read_bases
from dutyalloc.models.bounds.kinds import KINDS
from dutyalloc.runs.method import Method
from dutyalloc.runs.stop import Stop

BUNDLE = Path(__file__).parent / "experiments"
STOP_KEYS = tuple(field.name for field in fields(Stop))
RUN_KEYS = ("seeds", "checkpoints", *STOP_KEYS)
MOST_RUNS = 1_000_000

Resolver = Callable[[str, Mapping[str, Any], Path], Method]


@dataclass(frozen=True)
class Entry:
    """A method under a label, and how it is run."""

    label: str
    method: Method
    stop: Stop
    seeds: tuple[int, ...]
    checkpoints: tuple[float, ...] = ()  # seconds
    cases: tuple[str, ...] = ()  # the names of those that it runs on; all if there are none

    def runs_on(self, case: Case) -> bool:
        return not self.cases or case.name in self.cases or case.name.removesuffix(f"/{case.base}") in self.cases


@dataclass(frozen=True)
class Experiment:
    cases: Sequence[Case]
    entries: Sequence[Entry]
    bounds: Sequence[str] = ("lp", "strong")
    bound_time_limit: float = 60.0  # for each bound, and for proving the level
    target_gap: float = 0.05  # how near to the best known objective counts as on target

    def __post_init__(self) -> None:
        for what, names in (("case", [c.name for c in self.cases]), ("method", [e.label for e in self.entries])):
            if not names:
                raise InputError(f"expected at least one {what}")
            if twice := [name for name, count in Counter(names).items() if count > 1]:
                raise InputError(f"each {what} needs a name of its own, but there are several of {listing(twice)}")
        for entry in self.entries:
            if not entry.stop.is_sure_to_end:
                raise InputError(f"{entry.label}: might never stop; add time_limit, iterations or no_improvement")
            for name in entry.cases:
                if not any(replace(entry, cases=(name,)).runs_on(case) for case in self.cases):
                    raise InputError(f"{entry.label}: {unknown('case', name, (case.name for case in self.cases))}")
        for case in self.cases:
            if not any(entry.runs_on(case) for entry in self.entries):
                raise InputError(f"no method runs on the case {case.name}")
        for kind in self.bounds:
            if kind not in KINDS:
                raise InputError(unknown("bound", kind, KINDS))
        check_positive("bound_time_limit", self.bound_time_limit)
        if not (is_number(self.target_gap) and 0 <= self.target_gap < 1):
            raise InputError(f"target_gap: expected a fraction from 0 to 1, found {self.target_gap!r}")

    def scaled(self, factor: float) -> "Experiment":
        """With every time limit and checkpoint multiplied."""
        check_positive("scale", factor)
        entries = [
            replace(
                entry,
                stop=replace(entry.stop, time_limit=entry.stop.time_limit and entry.stop.time_limit * factor),
                checkpoints=tuple(seconds * factor for seconds in entry.checkpoints),
            )
            for entry in self.entries
        ]
        return replace(self, entries=entries, bound_time_limit=self.bound_time_limit * factor)


def find_experiment(name: str) -> Path | None:
    """The file meant by a path that ends in .toml, or by the name of a bundled experiment."""
    if name.lower().endswith(".toml"):
        return Path(name)
    bundled = {path.stem: path for path in BUNDLE.glob("*.toml")}
    return None if any(Path(name).glob("duties.*")) else bundled.get(name)


def read_experiment(path: Path, resolve: Resolver) -> Experiment:
    given = read_toml(path)
    try:
        _check_keys(
            given, ("format_version", "cases", "methods", "bounds", "bound_time_limit", "target_gap", *RUN_KEYS)
        )
        if given.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
            raise InputError(f"has format_version {given['format_version']!r}; this dutyalloc reads {FORMAT_VERSION}")
        cases = [case for item in _items(given, "cases", str | dict) for case in _cases(item, path.parent)]
        entries = [
            e for item in _items(given, "methods", str | dict) for e in _entries(item, given, path.parent, resolve)
        ]
        options: dict[str, Any] = {key: given[key] for key in ("bound_time_limit", "target_gap") if key in given}
        if "bounds" in given:
            options["bounds"] = _items(given, "bounds", str)
        return Experiment(cases, entries, **options)
    except InputError as error:
        raise InputError(*(f"{path}: {fault}" for fault in error.faults)) from None


def _check_keys(table: Mapping[str, Any], known: Sequence[str], kinds: Mapping[str, type] = {}) -> None:
    faults = [unknown("key", key, known) for key in table if key not in known]
    words: dict[type, str] = {str: "text", dict: "a table"}
    faults += [
        f"{key}: expected {words[kind]}, found {table[key]!r}"
        for key, kind in kinds.items()
        if key in table and not isinstance(table[key], kind)
    ]
    if faults:
        raise InputError(*faults)


def _items(table: Mapping[str, Any], key: str, kind: Any) -> list[Any]:
    items = table.get(key, [])
    if not isinstance(items, list) or not all(isinstance(item, kind) for item in items):
        raise InputError(f"{key}: expected a list, each item of the kind that the manual shows, found {items!r}")
    return items


def _cases(item: str | dict[str, Any], folder: Path) -> list[Case]:
    table: dict[str, Any] = {"case": item} if isinstance(item, str) else item
    kinds = {"case": str, "label": str, "base": str, "priority": str, "weights": dict, "rules": dict}
    _check_keys(table, list(kinds), kinds)
    if "case" not in table:
        raise InputError("each of the cases needs the key 'case'")
    beside = folder / table["case"]
    cases = read_bases(beside if beside.exists() else table["case"], table.get("base", ()))
    changes = {key: table[key] for key in ("priority", "weights", "rules") if key in table}
    if "label" in table:
        names = [f"{table['label']}/{case.base}" for case in cases] if len(cases) > 1 else [table["label"]]
        cases = [replace(case, name=name) for case, name in zip(cases, names)]
    return [case.with_settings(**changes) for case in cases]


def seeds_from(given: Any) -> tuple[int, ...]:
    """A list of seeds, or a number of them."""
    if not isinstance(given, list):
        check_whole("runs or seeds", given, 1)
        if given > MOST_RUNS:
            raise InputError(f"runs or seeds: expected at most {MOST_RUNS:,}, found {given:,}")
        return tuple(range(1, given + 1))
    for seed in given:
        check_whole("seeds", seed, 0)
    if not given or len(set(given)) < len(given):
        raise InputError(f"seeds: expected one or more different seeds, found {given}")
    return tuple(given)


def _entries(item: str | dict[str, Any], defaults: Mapping[str, Any], folder: Path, resolve: Resolver) -> list[Entry]:
    """One for each point of the grid that parameters with a list of values span."""
    table: dict[str, Any] = {"method": item} if isinstance(item, str) else item
    kinds = {"method": str, "label": str, "parameters": dict}
    _check_keys(table, (*kinds, "cases", *RUN_KEYS), kinds)
    if "method" not in table:
        raise InputError("each of the methods needs the key 'method'")
    stop_source = table if table.keys() & set(STOP_KEYS) else defaults
    stop = Stop(**{key: stop_source[key] for key in STOP_KEYS if key in stop_source})
    checkpoints = _items({**defaults, **table}, "checkpoints", int | float)
    for seconds in checkpoints:
        check_positive("checkpoints", seconds)
    seeds = seeds_from(table.get("seeds", defaults.get("seeds", 5)))

    parameters = table.get("parameters", {})
    grid = {key: values for key, values in parameters.items() if isinstance(values, list)}
    if not all(grid.values()):
        raise InputError(f"parameters: expected at least one value in each list, found {parameters}")
    entries = []
    for values in itertools.product(*grid.values()):
        method = resolve(table["method"], parameters | dict(zip(grid, values)), folder)
        label = " ".join([table.get("label", table["method"]), *(f"{key}={value}" for key, value in zip(grid, values))])
        times, cases = tuple(sorted(set(checkpoints))), tuple(_items(table, "cases", str))
        own_stop = stop or method.compared_stop or method.default_stop
        entries.append(Entry(label, method, own_stop, seeds, times, cases))
    return entries
