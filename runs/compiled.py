"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from dutyalloc.runs.compile_note import KEPT, NOT_KEPT, announce_compiling

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so they can do without reference counts, which would cost more than their work.
_OPTIONS = {"fastmath": True, "error_model": "numpy", "nogil": True, "_nrt": False}


@cache
def _digest(folder: Path) -> str:
    if folder.parent.name == "kernels":
        return _digest(folder.parent)
    sources = [Path(__file__), Path(__file__).with_name("by_reference.py"), *sorted(folder.rglob("*.py"))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:8]


class _HelperLibrary(JITCodeLibrary):  # type: ignore[misc]
    """Keeps a helper's code for the kernels that call it, and makes no machine code of its own.

    Numba would optimise and assemble each helper, and then again inside each of its callers, and inside theirs.
    """

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if not function.is_declaration and "alwaysinline" not in function.attributes:
                function.attributes.add("noinline")  # or LLVM would copy a long helper into each caller after all
        super().add_ir_module(module)

    def _optimize_final_module(self) -> None:
        if hasattr(self, "_shared_module"):  # under a Numba that works otherwise, compiling is only slower
            for function in self._final_module.functions:
                if not function.is_declaration:
                    function.linkage = "linkonce_odr"  # dropped from any module that does not call it
            self._shared_module = self._final_module.clone()
        super()._optimize_final_module()


class _HelperCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing_context: Any, target_context: Any, _: Any, *others: Any) -> None:
        library = _HelperLibrary(target_context.codegen(), "helper")
        super().__init__(typing_context, target_context, library, *others)


_HELPER_OPTIONS = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "pipeline_class": _HelperCompiler, **_OPTIONS}


def inlined(function: F) -> F:
    """A short helper, compiled into each place that calls it."""
    return cast(F, numba.njit(forceinline=True, **_HELPER_OPTIONS)(function))


def called(function: F) -> F:
    """A long helper, compiled once for each kernel. Unless told otherwise, Numba would do as for its caller."""
    return cast(F, numba.njit(forceinline=False, **_HELPER_OPTIONS)(function))


class _Announcer(event.Listener):  # type: ignore[misc]
    """Numba tells it of each function that it compiles, and of none that it finds in the cache."""

    def on_start(self, started: Any) -> None:
        dispatcher = started.data["dispatcher"]
        if dispatcher.py_func in _kernels:
            announce_compiling(KEPT if dispatcher.stats.cache_path else NOT_KEPT)

    def on_end(self, _: Any) -> None: ...


_kernels: set[Callable[..., Any]] = set()
event.register("numba:compile", _Announcer())


class _Cache(FunctionCache):  # type: ignore[misc]
    """A cache that is damaged, or whose disk is full, costs the time to compile again and nothing else."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling can raise nearly anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # it reads the index first, which may be damaged and not writable
            super().save_overload(signature, compiled)


def kernel(function: F) -> F:
    """A function that Python calls. It is cached on disk wherever a cache can be written."""
    # Numba's cache overlooks edits to helpers in other files, so all the sources of its folder go into the cached name.
    function.__qualname__ += "_" + _digest(Path(function.__code__.co_filename).parent)
    _kernels.add(function)
    dispatcher = numba.njit(no_cfunc_wrapper=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # no folder can be written
        dispatcher._cache = _Cache(function)
    return cast(F, dispatcher)
