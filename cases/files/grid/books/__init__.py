"""Workbooks, a module for each format. All give their sheets as a person sees them.

Each format's library is slow to load. The names in `__init__.pyi` load it on first use, as `books.Xlsx`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
