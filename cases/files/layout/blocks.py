"""From a grid as it looks to a table: titles, totals, footers and repeated headers are told from the true rows."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from dutyalloc.cases.errors import InputError, listing
from dutyalloc.cases.files.grid.tables import HEADER_WITHIN, MISSING, Grid, Row, Table, is_empty
from dutyalloc.cases.files.headings import Layout
from dutyalloc.cases.files.layout import header
from dutyalloc.cases.files.limits import MAX_BLOCKS, MAX_CELLS, MAX_COLUMNS, refuse_above

_TOTAL = re.compile(
    r"(?i)((grand |sub-?|zwischen|gesamt)?(totals?|totaal|sum|summe|gesamt|som)|average|gemiddeld|count|aantal"
    r"|earliest|latest|printed|afgedrukt|gedruckt|.* (sub-?)?(totals?|totaal|summe|gesamt))\b"
)


def filled_rows(grid: Grid) -> Iterator[Row]:
    return (row for row in grid.rows if not all(map(is_empty, row[1])))


def read_table(grid: Grid, layout: Layout) -> Table:
    return stacked(read_blocks(grid, layout), layout)


def read_blocks(grid: Grid, layout: Layout) -> list[Table]:
    """A table for each different header. It stops as soon as they are too large."""
    rows = filled_rows(grid)
    top = list(itertools.islice(rows, HEADER_WITHIN))
    if not top:
        raise InputError(f"{grid.source}: is empty; expected a header with {', '.join(layout.required)}")
    first, after, headings = header.find([cells for _, cells in top], layout)
    blocks, skipped = [_begin(grid, headings, layout)], list[str]()
    blocks[0].notes += grid.notes
    if first:
        numbers = listing(number for number, _ in top[:first])
        blocks[0].notes.append(f"{grid.source}: what stands above the header (row {numbers}) is taken as a title")
        blocks[0].left_out.append(f"the title in {grid.source}")
        blocks[0].captions[0] = [_text_of(cells) for _, cells in top[:first]]
    if after - first > 1:
        blocks[0].notes.append(f"{grid.source}: rows {top[first][0]} and {top[after - 1][0]} are read as one header")
    header_rows, count, size = [cells for _, cells in top[first:after]], 0, 0
    for number, cells in itertools.chain(top[after:], rows):
        table = blocks[-1]
        if cells in header_rows:
            continue
        if _is_true_row(cells, table, layout):
            table.rows.append((number, cells + [MISSING] * (len(table.headings) - len(cells))))
        elif _is_header(cells, table, layout):
            header_rows = [cells]
            blocks.append(_begin(grid, cells, layout))
            blocks[-1].captions[0] = table.captions.get(len(table.rows), [])
            refuse_above(grid.source, len(blocks), MAX_BLOCKS, "different headers")
        elif not table.rows and (both := header.with_second_row(table.headings, [cells], layout)):
            table.headings, table.meanings = both, layout.meanings(both)
            header_rows.append(cells)
        else:
            table.captions.setdefault(len(table.rows), []).append(_text_of(cells))
            skipped.append(f"{number} ({_text_of(cells)[:40]!r})")
        count, size = count + 1, size + max(len(cells), len(table.headings))
        refuse_above(grid.source, count, layout.most_rows, "rows")
        refuse_above(grid.source, size, MAX_CELLS, "cells")
    if skipped:
        blocks[0].notes.append(f"{grid.source}: taken as totals, captions or footers: row {listing(skipped, 20)}")
        blocks[0].left_out.append(f"the totals, captions and footers in {grid.source}")
    for table in blocks:
        _even_out(table, grid.is_sheet)
    return blocks


def _begin(grid: Grid, headings: Sequence[str], layout: Layout) -> Table:
    refuse_above(grid.source, len(headings), MAX_COLUMNS, "columns")
    return Table(grid.source, list(headings), [], grid.decimal_point, meanings=layout.meanings(headings))


def _text_of(cells: Sequence[str]) -> str:
    return " ".join(dict.fromkeys(text for text in cells if not is_empty(text)))


def _is_true_row(cells: Sequence[str], table: Table, layout: Layout) -> bool:
    """Even a faulty one, which must be refused and not passed over."""
    at = {column: table.meanings.index(column) for column in layout.marks if column in table.meanings}
    if not at or ("start" in layout.marks and "start" not in at):
        return True  # the header does not say enough to tell
    valued = {column for column, own in at.items() if own < len(cells) and header.is_value(cells[own], column)}
    label = next(text for text in cells if not is_empty(text))
    name, start, end = (_cell(cells, table, column) for column in ("duty", "start", "end"))
    if _TOTAL.match(label):
        is_named = bool(name) and (bool(re.search(r"\d$", name)) or not _TOTAL.match(name))
        is_whole = valued >= at.keys() - {"type"}
        return "type" in valued or (is_whole and ("weekday" in valued or is_named))
    if not valued:
        return len({"", name, start, end}) == 4 and any(map(header.CLOCK.match, cells))
    return any(not is_empty(text) and text != label for text in cells)


def _cell(cells: Sequence[str], table: Table, column: str) -> str:
    at = table.meanings.index(column) if column in table.meanings else len(cells)
    return cells[at] if at < len(cells) else ""


def _is_header(cells: Sequence[str], table: Table, layout: Layout) -> bool:
    return len(header.required_in(cells, layout)) >= max(len(header.required_in(table.headings, layout)) - 1, 2)


def _even_out(table: Table, is_sheet: bool) -> None:
    """Give cells beyond the header a column. In a CSV file, they may also be what a stray separator pushed out."""
    width = len(table.headings)
    could_be_pushed = not is_sheet and table.meanings[-1] not in ("start", "end", "length")
    pushed = {
        index
        for index, (_, cells) in enumerate(table.rows)
        if could_be_pushed and len(cells) > width and not is_empty(cells[width])
    }
    for _, cells in table.rows:
        while len(cells) > width and is_empty(cells[-1]):
            cells.pop()
    widest = max((len(cells) for _, cells in table.rows), default=width)
    if not pushed:
        refuse_above(table.source, len(table.rows) * widest, MAX_CELLS, "cells")
        table.headings += [""] * (widest - width)
        table.meanings += [None] * (widest - width)
        for _, cells in table.rows:
            cells += [""] * (widest - len(cells))
            if is_sheet and MISSING in cells:
                cells[:] = ["" if cell == MISSING else cell for cell in cells]


def stacked(blocks: Sequence[Table], layout: Layout) -> Table:
    """One table with the columns of them all."""
    used = [block for block in blocks if block.rows] or list(blocks[:1])
    whole = used[0] if len(used) == 1 else _stack(used, layout)
    whole.notes = list(dict.fromkeys(note for block in (*blocks, whole) for note in block.notes))
    whole.left_out = [part for block in blocks for part in block.left_out]
    return whole


def _stack(blocks: Sequence[Table], layout: Layout) -> Table:
    sources = list(dict.fromkeys(block.source for block in blocks))
    source = sources[0] + (f" and {len(sources) - 1} more" if len(sources) > 1 else "")
    whole = Table(source, [], [], all(block.decimal_point for block in blocks))
    positions: dict[tuple[str | None, str, int], int] = {}
    places = [_places(block, whole, positions) for block in blocks]
    count = sum(len(block.rows) for block in blocks)
    refuse_above(source, count, layout.most_rows, "rows")
    refuse_above(source, count * len(whole.headings), MAX_CELLS, "cells")
    for block, own in zip(blocks, places):
        whole.captions |= {len(whole.rows) + index: lines for index, lines in block.captions.items()}
        whole.added = max(whole.added, block.added)
        whole.other_headings.update(block.headings)
        whole.sources += [block.source] * len(block.rows)
        for number, cells in block.rows:
            row = [""] * len(whole.headings)
            for at, text in zip(own, cells):
                row[at] = text
            whole.rows.append((number, row + cells[len(own) :]))
        if lacking := [
            column for column in whole.meanings if column in layout.columns and column not in block.meanings
        ]:
            whole.notes.append(
                f"{block.source}: from row {block.rows[0][0]}, there is no column for {listing(lacking)}"
            )
    return whole


def _places(block: Table, whole: Table, positions: dict[tuple[str | None, str, int], int]) -> list[int]:
    """Where each of a block's columns goes. Those that are new are added."""
    seen, places = Counter[tuple[str | None, str]](), []
    for heading, meaning in zip(block.headings, block.meanings):
        key = (meaning, "" if meaning else heading.casefold())
        seen[key] += 1
        places.append(positions.setdefault((*key, seen[key]), len(positions)))
        if len(positions) > len(whole.headings):
            whole.headings.append(heading)
            whole.meanings.append(meaning)
    return places
