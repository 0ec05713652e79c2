"""The user's files that a method is made of, so that its saved runs are not reused after one of them is edited."""

import ast
import hashlib
import importlib.util
import inspect
import site
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.machinery import PathFinder
from pathlib import Path
from types import ModuleType


def checksums(files: Iterable[Path]) -> dict[str, str]:
    """By the file's name, without its folder: results that are moved with their code stay valid."""
    sums: dict[str, str] = {}
    for file in sorted(set(files)):
        with suppress(OSError):
            earlier = sums.get(file.name, "").encode()  # of a namesake in another folder
            sums[file.name] = hashlib.sha256(earlier + file.read_bytes()).hexdigest()[:16]
    return sums


def imports_of_module(module: ModuleType) -> dict[str, list[Path]]:
    """The files of the user's own modules and packages that a module needs, by their top-level names."""
    file = getattr(module, "__file__", None)
    if file:
        own_package = (module.__package__ or "").partition(".")[0]
        return _followed(_imported_by(Path(file)), own_package)
    origins = (inspect.getmodule(value) for value in list(vars(module).values()))  # a notebook has no file to read
    return _followed(origin.__name__ for origin in origins if origin)


def imports_of_file(file: Path) -> dict[str, list[Path]]:
    """The same for a module that is yet to be run, and may import from its own folder."""
    return _followed(_imported_by(file), folder=file.parent)


def _followed(names: Iterable[str], own_package: str = "", folder: Path | None = None) -> dict[str, list[Path]]:
    """A package counts whole. One that is installed is a library, unless it is the method's own."""
    found: dict[str, list[Path]] = {}
    waiting = [own_package, *names]
    seen = {"", "dutyalloc", "__main__"}
    while waiting:
        name = waiting.pop().partition(".")[0]
        if name in seen:
            continue
        seen.add(name)
        places = [place for place in _places_of(name, folder) if name == own_package or not _is_installed(place)]
        files = [file for place in places for file in (place.rglob("*.py") if place.is_dir() else [place])]
        if files:
            found[name] = files
            waiting += [imported for file in files for imported in _imported_by(file)]
    return found


def _imported_by(file: Path) -> Iterator[str]:
    """Those inside functions too."""
    with suppress(OSError, SyntaxError, ValueError):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module


def _places_of(name: str, folder: Path | None) -> list[Path]:
    """A package's folders, or a module's file. Nothing is imported to find them."""
    try:
        spec = importlib.util.find_spec(name) or PathFinder.find_spec(name, [str(folder)] if folder else [])
    except (ImportError, ValueError):
        return []
    if spec and spec.submodule_search_locations:
        return list(map(Path, spec.submodule_search_locations))
    return [Path(spec.origin)] if spec and spec.origin and spec.has_location else []


def _is_installed(place: Path) -> bool:
    libraries = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return any(place.resolve().is_relative_to(Path(library).resolve()) for library in libraries)
