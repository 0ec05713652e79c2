"""Share a crew base's weekly duties among its roster groups, fairly and within the labour rules.

The names in `__all__`, which `__init__.pyi` lists, are the public interface. Everything else may change in any release.
Each loads on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
