"""How a few named figures show in a notebook."""

from collections.abc import Mapping
from html import escape
from typing import Any


def html_table(figures: Mapping[str, Any]) -> str:
    rows = [f"<tr><th>{escape(name)}</th><td>{escape(_text(value))}</td></tr>" for name, value in figures.items()]
    return f"<table>{''.join(rows)}</table>"


def _text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "; ".join(map(str, value))
    return f"{value:,.8g}" if isinstance(value, float) else str(value)
