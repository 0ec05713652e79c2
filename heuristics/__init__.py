"""The searches, and the hybrid that gives them their group sizes.

Numba is slow to load. The names in `__init__.pyi` load it on first use, as `heuristics.Tabu`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
