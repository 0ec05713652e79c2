"""Each group's cyclic roster: its score, its search, and the proof that a breach cannot be avoided.

Numba is slow to load. The names in `__init__.pyi` load it on first use, as `rosters.Builder`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
