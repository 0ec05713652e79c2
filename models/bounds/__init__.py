"""Lower bounds on the objective. docs/bounds.md says why each is valid, and defines the words used here.

Numba is slow to load. The names in `__init__.pyi` load it on first use, as `bounds.tree_for`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
