"""The HTML page that both reports share."""

from pathlib import Path
from typing import Any

import jinja2

from dutyalloc.display.markup import table_html


def render(template: Path, version: str, format_version: int, **content: Any) -> str:
    """A page's HTML, from a Jinja template that extends `page.html` and the content that it asks for."""
    loader = jinja2.FileSystemLoader([template.parent, Path(__file__).parent])
    pages = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    pages.filters["table_html"] = table_html
    return pages.get_template(template.name).render(version=version, format_version=format_version, **content)
