"""Which of a planner's columns are probably ours, from their cells. A guess is only ever shown, never used."""

import itertools
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from dutyalloc.cases.files.grid.tables import Table, is_empty
from dutyalloc.cases.files.headings import DUTIES, LIKELY, folded
from dutyalloc.cases.files.layout.fates import USUAL_SPANS
from dutyalloc.cases.files.values import cells, days
from dutyalloc.cases.parts import DAY

SAMPLE, MOST_COLUMNS = 200, 40
MOST = 0.8  # of the rows

Minutes = list[int | None]


def _sample(table: Table, position: int) -> list[str]:
    return [row[position] for _, row in table.rows[:SAMPLE]]


def _holds(test: Callable[..., object], *columns: Sequence[object]) -> float:
    """The share of the rows in which it does."""
    return sum(None not in row and bool(test(*row)) for row in zip(*columns)) / len(columns[0])


def _minutes(texts: Sequence[str], reading: str) -> Minutes:
    def parse(text: str) -> int | None:
        try:
            return cells.time(text, reading)
        except ValueError:
            return None

    return list(map(parse, texts))


def _open_to(table: Table, column: str) -> list[int]:
    """The columns that claim to be this one or, if none does, the unknown ones."""
    claims = [(meaning or DUTIES.column(heading), heading) for meaning, heading in zip(table.meanings, table.headings)]
    claiming = [at for at, (claim, _) in enumerate(claims) if claim == column]
    return claiming or [at for at, (claim, heading) in enumerate(claims) if heading and not claim][:MOST_COLUMNS]


def _span(table: Table) -> tuple[int, int, Minutes] | None:
    """The two columns of times whose difference has a column too, or else is largest. Bare numbers come last."""
    firsts, lasts = _open_to(table, "start"), _open_to(table, "end")
    for reading in ("", cells.H_MM):
        minutes = {at: _minutes(_sample(table, at), reading) for at in {*firsts, *lasts, *_open_to(table, "length")}}
        found = []
        for first, last in itertools.product(firsts, lasts):
            if reading and first == 0 and not table.meanings[0]:
                continue  # more likely the duties' numbers
            pairs = zip(minutes[first], minutes[last])
            spans = [None if start is None or end is None else (end - start) % DAY for start, end in pairs]
            if (usual := _holds(USUAL_SPANS.__contains__, spans)) >= MOST:
                merit = (round(usual, 1), first < last, spans in minutes.values(), sum(filter(None, spans)))
                found.append((merit, first, last, spans))
        if found:
            return max(found, key=lambda pair: pair[0])[1:]
    return None


def _length(table: Table, spans: Minutes, taken: Sequence[int]) -> int | None:
    """A column that is most of the span. One that is all of it would add nothing."""
    found = {}
    for at, reading in itertools.product(_open_to(table, "length"), (cells.MINUTES, cells.HOURS)):
        lengths = _minutes(_sample(table, at), reading)
        is_within = _holds(lambda length, span: span / 2.5 <= length <= span, lengths, spans) >= 0.95
        if is_within and at not in taken and lengths != spans:
            found[at] = sum(filter(None, lengths))
    return max(found, key=found.__getitem__, default=None)


def guesses(table: Table) -> dict[str, int]:
    """For each column that is missing, claimed twice or only likely, a position if there is a likely one."""
    found: dict[str, int] = {}
    if not table.rows:
        return found
    if span := _span(table):
        found["start"], found["end"], spans = span
        if (length := _length(table, spans, [0, *found.values()])) is not None:
            found["length"] = length

    def choose(column: str, merit: Callable[[list[str]], float]) -> None:
        merits = {at: merit(_sample(table, at)) for at in _open_to(table, column) if at not in found.values()}
        if any(merits.values()):
            found[column] = max(merits, key=merits.__getitem__)

    choose("weekday", lambda texts: all(map(days.names_days, texts)) and (len(texts) > 7 or not texts[0].isdigit()))
    choose("duty", lambda texts: not any(is_empty(text) or ":" in text for text in texts) and len(set(texts)))
    for column in filter(None, table.meanings):
        found.setdefault(column, table.meanings.index(column))
    likely = {column for column, at in found.items() if DUTIES.ranked(table.headings[at]) == (LIKELY, column)}
    return {
        column: at
        for column, at in found.items()
        if table.meanings.count(column) != 1 or table.meanings[at] != column or column in likely
    }


def setting_lines(table: Table, wanted: Mapping[str, int | None]) -> dict[str, str]:
    """Headings that repeat, as in On, Off, On, Off, are named as they are, and so give the pieces."""
    times = {column: [table.headings[at]] for column in ("start", "end") if (at := wanted.get(column)) is not None}
    in_pieces = times if len(times) == 2 and "start 2" in replace(DUTIES, given=times).meanings(table.headings) else {}
    return {column: setting_line(table, column, at, column in in_pieces) for column, at in wanted.items()}


def setting_line(table: Table, column: str, position: int | None, may_repeat: bool = False) -> str:
    key = column if column.isidentifier() else json.dumps(column, ensure_ascii=False)
    if position is None:
        return f'{key} = "..."  # your heading'
    heading = table.headings[position]
    is_unique = heading and [folded(other) for other in table.headings].count(folded(heading)) == 1
    return f"{key} = {json.dumps(heading if is_unique or may_repeat else f'column {position + 1}', ensure_ascii=False)}"


def route_lists(table: Table) -> str:
    """The line for columns such as Route 1 and Route 2, if some are not used: they could as well be routes' counts."""
    claims = [at for at, heading in enumerate(table.headings) if (DUTIES.column(heading) or "").startswith("routes")]
    numbered = [at for at in claims if any(map(str.isdigit, table.headings[at]))]
    if len(claims) < 2 or all(table.meanings[at] for at in numbered):
        return ""
    return f"routes = {json.dumps([table.headings[at] for at in claims], ensure_ascii=False)}"


def has_spans(table: Table) -> bool:
    """Whether any two of its columns could be the starts and ends of duties."""
    return bool(table.rows and _span(table))
