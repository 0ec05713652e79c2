"""What a page is made of, so that one description serves the terminal, a report and a workbook."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

from dutyalloc.display.tables import Table, plain


class Text(NamedTuple):
    text: str
    style: Literal["title", "heading", "lead", "plain", "note"] = "plain"


class Items(NamedTuple):
    """A list of sentences under a title. An empty one is not shown."""

    title: str
    items: Sequence[str]
    is_alarm: bool = False


Block = Text | Items | Table


def shortened(blocks: Iterable[Block], most: int, rest: str) -> list[Block]:
    """With at most so many items in each list. `rest` says where the others are."""
    short: list[Block] = []
    for block in blocks:
        if isinstance(block, Items) and len(block.items) > most:
            block = block._replace(items=[*block.items[:most], f"and {len(block.items) - most:,} more, {rest}"])
        short.append(block)
    return short


def plain_lines(blocks: Iterable[Block]) -> list[str]:
    """For the terminal."""
    lines = []
    for block in blocks:
        if isinstance(block, Table):
            lines += ["", plain(block).rstrip()]
        elif isinstance(block, Text):
            lines.append(block.text)
        elif block.items:
            lines += [f"{block.title}:", *(f"  {item}" for item in block.items)]
    return lines
