"""The slow libraries that this folder needs now and then. Each loads on first use, as `libraries.pandas`."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

_MODULES = {
    "csgraph": "scipy.sparse.csgraph",
    "optimize": "scipy.optimize",
    "pandas": "pandas",
    "sparse": "scipy.sparse",
    "xlsxwriter": "xlsxwriter",
}

if TYPE_CHECKING:
    import pandas as pandas
    import xlsxwriter as xlsxwriter
    from scipy import optimize as optimize
    from scipy import sparse as sparse
    from scipy.sparse import csgraph as csgraph
else:

    def __getattr__(name: str) -> ModuleType:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return importlib.import_module(_MODULES[name])
