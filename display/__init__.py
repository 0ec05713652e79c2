"""Tables, plots and pages, for terminal, HTML, Markdown and LaTeX alike. It knows nothing of duties.

Matplotlib is slow to load. The names in `__init__.pyi` load it on first use, as `display.drawing`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
