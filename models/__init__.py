"""The integer model, the solvers that take it, and lower bounds.

PuLP and the solvers are slow to load. The names in `__init__.pyi` load them on first use, as `models.Stages`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
