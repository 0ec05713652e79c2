"""A plan for people to read: the terminal's summary, the workbook and the report.

XlsxWriter and Jinja are slow to load. The names in `__init__.pyi` load them on first use, as `output.workbook_of_plan`.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
