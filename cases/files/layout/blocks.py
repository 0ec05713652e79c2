"""From a grid as it looks to a table: titles, totals, footers and repeated headers are told from the true rows."""

import itertools
from collections import Counter
from collections.abc import Sequence

from dutyalloc.cases.errors import InputError, listing
from dutyalloc.cases.files.grid.tables import HEADER_WITHIN, MISSING, Grid, Table, is_empty
from dutyalloc.cases.files.headings import Layout
from dutyalloc.cases.files.layout import header
from dutyalloc.cases.files.layout.fates import HEADER, READ, TITLE, Ledger, fate_of, text_of
from dutyalloc.cases.files.limits import MAX_BLOCKS, MAX_CELLS, MAX_COLUMNS, refuse_above


def read_table(grid: Grid, layout: Layout) -> Table:
    return stacked(read_blocks(grid, layout), layout)


def read_blocks(grid: Grid, layout: Layout) -> list[Table]:
    """A table for each different header. It stops as soon as they are too large."""
    ledger = Ledger(grid, layout)
    top = list(itertools.islice(ledger.rows, HEADER_WITHIN))
    if not top:
        raise InputError(f"{grid.source}: is empty; expected a header with {', '.join(layout.required)}")
    first, after, headings = header.find([cells for _, cells in top], layout)
    blocks = [_begin(grid, headings, [text_of(cells) for _, cells in top[:first]], layout)]
    for index, row in enumerate(top[:after]):
        ledger.enter(row, TITLE if index < first else HEADER, blocks[0])
    if after - first > 1:
        blocks[0].notes.append(f"{grid.source}: rows {top[first][0]} and {top[after - 1][0]} are read as one header")
    elif not after:
        blocks[0].notes.append(f"{grid.source}: has no header, so its first row is read like the others")
    header_rows = [cells for _, cells in top[first:after]]
    for number, cells in itertools.chain(top[after:], ledger.rows):
        table = blocks[-1]
        fate = HEADER if cells in header_rows else fate_of(cells, table, layout)
        if fate == HEADER:
            _note_corner(table, cells, layout)
        elif fate == READ:
            table.rows.append((number, cells + [MISSING] * (len(table.headings) - len(cells))))
        elif header.is_further(cells, table.headings, layout):
            fate, header_rows = HEADER, [cells]
            blocks.append(_begin(grid, cells, table.captions.get(len(table.rows), []), layout))
            refuse_above(grid.source, len(blocks), MAX_BLOCKS, "different headers")
        elif not table.rows and after and (both := header.with_second_row(table.headings, [cells], layout)):
            table.headings, table.meanings = both, layout.meanings(both)
            fate, header_rows = HEADER, [*header_rows, cells]
        else:
            table.captions.setdefault(len(table.rows), []).append(text_of(cells))
        ledger.enter((number, cells), fate, table)
    ledger.close(blocks[0])
    for table in blocks:
        _even_out(table, grid.is_sheet)
    return blocks


def _begin(grid: Grid, headings: Sequence[str], above: list[str], layout: Layout) -> Table:
    refuse_above(grid.source, len(headings), MAX_COLUMNS, "columns")
    table = Table(grid.source, list(headings), [], grid.decimal_point, meanings=layout.meanings(headings))
    table.captions[0] = list(above)
    _note_corner(table, headings, layout)
    return table


def _note_corner(table: Table, headings: Sequence[str], layout: Layout) -> None:
    """Where the settings give the first column by its position, its heading is free to be a caption."""
    if 0 in layout.by_position and not layout.column(headings[0]):
        table.captions.setdefault(len(table.rows), []).append(headings[0])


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
    whole.fates = sum((block.fates for block in blocks), Counter())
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
