"""Experiments: running them, and their statistics, tables and report.

pandas is slow to load. The name in `__init__.pyi` loads it on first use, as `compare.run_experiment`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
