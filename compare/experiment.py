"""Reading an experiment from its TOML file, whole or with other methods and fewer cases."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError, check_positive, check_whole, unknown
from dutyalloc.cases.files.schema.settings import read_toml
from dutyalloc.cases.files.writing.output import FORMAT_VERSION
from dutyalloc.cases.generate.suite import SETS
from dutyalloc.cases.load import read_bases
from dutyalloc.compare.design import Entry, Experiment
from dutyalloc.runs.method import Method, MethodName
from dutyalloc.runs.stop import Stop

BUNDLE = Path(__file__).parent / "experiments"
STOP_KEYS = tuple(rule.name for rule in fields(Stop))
RUN_KEYS = ("seeds", "checkpoints", *STOP_KEYS)
OPTION_KEYS = ("bound_time_limit", "target_gap", "published")
MOST_RUNS = 1_000_000

Resolver = Callable[[MethodName, Mapping[str, Any], Path], Method]


def find_experiment(name: str) -> Path | None:
    """The file meant by a path that ends in .toml, or by the name of a bundled experiment."""
    if name.lower().endswith(".toml"):
        return Path(name)
    bundled = {path.stem: path for path in BUNDLE.glob("*.toml")}
    return None if any(Path(name).glob("duties.*")) else bundled.get(name)


def read_experiment(
    path: Path, resolve: Resolver, methods: Mapping[str, MethodName] | None = None, cases: Sequence[str] | None = None
) -> Experiment:
    """`methods`, by their labels, take the place of the file's own. `cases` names those of its cases to keep."""
    given = read_toml(path)
    with _naming(path):
        _check_keys(given, ("format_version", "cases", "methods", "bounds", *OPTION_KEYS, *RUN_KEYS))
        if given.get("format_version", FORMAT_VERSION) != FORMAT_VERSION:
            raise InputError(f"has format_version {given['format_version']!r}; this dutyalloc reads {FORMAT_VERSION}")
        case_tables = [
            table for item in _items(given, "cases", str | dict) for table in _case_tables(item, path.parent)
        ]
        method_tables = [_method_table(item) for item in _items(given, "methods", str | dict)]
    if cases is not None:
        case_tables = _chosen_cases(case_tables, cases)
    newcomers: list[Entry] = []
    if methods is not None:
        method_tables, new_tables = _chosen_methods(method_tables, methods)
        newcomers = [entry for table in new_tables for entry in _entries(table, given, Path.cwd(), resolve)]
    with _naming(path):
        read = [case for table in case_tables for case in _cases(table, path.parent)]
        entries = [entry for table in method_tables for entry in _entries(table, given, path.parent, resolve)]
        entries += newcomers
        if methods is not None or cases is not None:
            read, entries = _matched(read, entries)
        options: dict[str, Any] = {key: given[key] for key in OPTION_KEYS if key in given}
        if "bounds" in given:
            options["bounds"] = _items(given, "bounds", str)
        return Experiment(read, entries, **options)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(*(f"{path}: {fault}" for fault in error.faults)) from None


def _chosen_cases(tables: Sequence[dict[str, Any]], wanted: Sequence[str]) -> list[dict[str, Any]]:
    """A case goes by its label or its name, and a set of the suite stands for its cases."""
    names = [{table.get("label"), table["case"], Path(table["case"]).stem} for table in tables]
    chosen: set[int] = set()
    for word in wanted:
        found = {at for at, own in enumerate(names) if own & {word, *SETS.get(word, ())}}
        if not found:
            sets = [name for name, members in SETS.items() if any(own.intersection(members) for own in names)]
            raise InputError(unknown("case", word, [*sets, *(table.get("label", table["case"]) for table in tables)]))
        chosen |= found
    return [tables[at] for at in sorted(chosen)]


def _chosen_methods(
    tables: Sequence[dict[str, Any]], methods: Mapping[str, MethodName]
) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    """The file's tables for the methods that are given by its own labels, and new tables for the others."""
    own = []
    new = []
    for label, method in methods.items():
        in_file = [table for table in tables if table.get("label", table.get("method")) == label]
        if in_file and method == label:
            own += in_file
        else:
            new.append({"method": method, "label": label})
    return own, new


def _matched(cases: Sequence[Case], entries: Sequence[Entry]) -> tuple[list[Case], list[Entry]]:
    """Without the methods whose cases were not chosen, and the cases whose methods were not."""
    kept = [
        replace(entry, cases=tuple(case.name for case in cases if entry.cases and entry.runs_on(case)))
        for entry in entries
        if any(map(entry.runs_on, cases))
    ]
    return [case for case in cases if not kept or any(entry.runs_on(case) for entry in kept)], kept


def _check_keys(table: Mapping[str, Any], known: Sequence[str], kinds: Mapping[str, type] = {}) -> None:
    faults = [unknown("key", key, known) for key in table if key not in known]
    words: dict[type, str] = {str: "text", dict: "a table", list: "a list"}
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


def _case_tables(item: str | dict[str, Any], folder: Path) -> list[dict[str, Any]]:
    """One table, or one for each case in a set of the suite."""
    if isinstance(item, str):
        is_set = item in SETS and not (folder / item).exists()
        return [{"case": name} for name in (SETS[item] if is_set else [item])]
    kinds = {"case": str, "label": str, "base": str, "priority": str, "weights": dict, "rules": dict}
    _check_keys(item, list(kinds), kinds)
    if "case" not in item:
        raise InputError("each of the cases needs the key 'case'")
    return [item]


def _cases(table: Mapping[str, Any], folder: Path) -> list[Case]:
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


def _method_table(item: str | dict[str, Any]) -> dict[str, Any]:
    table: dict[str, Any] = {"method": item} if isinstance(item, str) else item
    kinds = {"method": str, "command": list, "label": str, "parameters": dict}
    _check_keys(table, (*kinds, "cases", *RUN_KEYS), kinds)
    if ("method" in table) == ("command" in table):
        raise InputError("each of the methods needs the key 'method', or else 'command'")
    return table


def _entries(table: Mapping[str, Any], defaults: Mapping[str, Any], folder: Path, resolve: Resolver) -> list[Entry]:
    """One for each point of the grid that parameters with a list of values span."""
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
    times = tuple(sorted(set(checkpoints)))
    cases = tuple(_items(table, "cases", str))
    entries = []
    for values in itertools.product(*grid.values()):
        point = dict(zip(grid, values))
        method = resolve(table["command" if "command" in table else "method"], parameters | point, folder)
        name = table.get("label", table.get("method", method.name))
        label = " ".join([name, *(f"{key}={value}" for key, value in point.items())])
        own_stop = stop or method.compared_stop or method.default_stop
        entries.append(Entry(label, method, own_stop, seeds, times, cases, point))
    return entries
