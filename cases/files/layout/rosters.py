"""A roster as a source of duties: a grid of weeks and weekdays, with a duty for each box that has times."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, pairwise, zip_longest

from dutyalloc.cases.errors import InputError, listing
from dutyalloc.cases.files.grid.tables import ERROR, UNCALCULATED, Grid, Repeated, Row, Table, is_empty, no_result
from dutyalloc.cases.files.headings import DUTIES, MOST_PIECES, Layout, folded, piece_column
from dutyalloc.cases.files.layout import boxes, header
from dutyalloc.cases.files.layout.boxes import Record
from dutyalloc.cases.files.layout.day_header import ON_AND_OFF, Day, DayHeader, day_header, day_in, says_days
from dutyalloc.cases.files.layout.fates import CAPTION, HEADER, OF_ROSTER, TITLE, Ledger, filled_rows, labelled, text_of
from dutyalloc.cases.files.limits import MAX_CELLS, MAX_DUTIES, refuse_above
from dutyalloc.cases.files.values.names import free_name

_FIELDS = {*ON_AND_OFF, "time", "times", "hours", "paid", "tijd", "tijden", "zeit"}  # as our headings are
Taken = set[tuple[str, str]]  # weekdays and names


def is_roster(top: Sequence[Row], layout: Layout) -> bool:
    """By a sheet's first rows: whether several weekdays have duties below them, in like columns, and it is no list."""
    rows, is_turned = [cells for _, cells in top], _is_turned(top)
    if not (is_turned or any(map(says_days, rows[:10]))):
        return False
    meanings = layout.meanings(header.find(rows, layout)[2])
    if {"duty", "start", "end"} <= set(meanings) and (is_turned or "start 2" not in meanings):
        return False
    reader = _Reader(Grid("", top), layout, set())
    timed = {day.heading: tuple(day.columns.values()) for day in reader.timed if day.is_weekday}
    return len(timed) > 1 and (len(set(timed.values())) == 1 or "start" not in meanings)


def read_roster(grid: Grid, layout: Layout, taken: Taken) -> Table:
    """`taken` has the names that the other sheets gave to duties without a number."""
    reader = _Reader(grid, layout, taken)
    if reader.faults:
        raise InputError(*reader.faults[:20])
    table, records = reader.table, reader.records
    reader.ledger.close(table)
    table.headings = list(dict.fromkeys(key for _, record in records for key in record))
    refuse_above(grid.source, len(records) * len(table.headings), MAX_CELLS, "cells")
    table.meanings = [heading if heading in reader.ours else None for heading in table.headings]
    table.rows = [(number, [record.get(key, "") for key in table.headings]) for number, record in records]
    table.left_out.append(f"the roster's weeks in {grid.source}")
    notes = [f"is read as a roster, with a duty for each of its {len(records):,} boxes with times"]
    if reader.untimed:
        words = (f"{text[:30]!r} ({count})" for text, count in reader.untimed.items())
        notes.append(f"boxes without times are no duties: {listing(words, 30)}")
    if reader.renamed:
        notes.append(f"a name that stands twice on one day is two duties: {listing(reader.renamed, 5)}")
    table.notes += [f"{grid.source}: {note}" for note in notes]
    return table


def _is_turned(rows: Sequence[Row]) -> bool:
    """Whether the weekdays go down the side."""
    side = [cells[0] for _, cells in rows if not isinstance(cells[0], Repeated) and day_in(cells[0])[0]]
    return len(set(side)) == len(side) >= 5 and any(boxes.has_range(text) for _, cells in rows for text in cells)


def _cell(row: Row, at: int) -> str:
    return row[1][at] if at < len(row[1]) and not is_empty(row[1][at]) else ""


class _Reader:
    """Goes through a roster's rows. A week may take several: one for the names, say, and one for the times."""

    def __init__(self, grid: Grid, layout: Layout, taken: Taken) -> None:
        self.table = Table(grid.source, [], [], grid.decimal_point)
        self.ledger = Ledger(grid, layout)
        self.records: list[tuple[int, Record]] = []
        self.ours = {"weekday", "duty", "length", "base"}
        self.ours |= {piece_column(edge, at + 1) for edge in ("start", "end") for at in range(MOST_PIECES)}
        self.timed: list[Day] = []
        self.untimed: Counter[str] = Counter()
        self.renamed: list[str] = []
        self.faults: list[str] = []
        self._layout, self._taken, self._numbered = layout, taken, Taken()
        self._head, self._dates, self._week = DayHeader(0, [], []), dict[str, str](), list[Row]()
        self._line = "row"
        rows = list(self.ledger.rows)
        if _is_turned(rows):
            refuse_above(grid.source, len(rows) * max(len(cells) for _, cells in rows), MAX_CELLS, "cells")
            columns = enumerate(map(list, zip_longest(*(cells for _, cells in rows), fillvalue="")), 1)
            self._line = "column"
            self._read(list(filled_rows(Grid("", columns))))
            fates = [OF_ROSTER] * len(rows)
        else:
            fates = self._read(rows)
        for row, fate in zip(rows, fates):
            self.ledger.enter(row, fate, self.table)

    def _read(self, rows: Sequence[Row]) -> list[str]:
        """Gives the fate of each."""
        fates: list[str] = []
        for index, (row, (_, lower)) in enumerate(pairwise(chain(rows, [(0, [])]))):
            if index < len(fates):
                continue
            if says_days(row[1]):
                self._end_week()
                self._begin(day_header(row[1], lower, self._layout), row[0])
                fates += [HEADER] * self._head.rows
            elif fate := self._passed_over(row):
                self._end_week()
                fates.append(fate)
            else:
                if not self._continues_week(row):
                    self._end_week()
                self._week.append(row)
                fates.append(OF_ROSTER)
        self._end_week()
        return fates

    def _begin(self, head: DayHeader, number: int) -> None:
        self._head = head
        for day in head.days:
            self.ours.update(text for text in day.columns.values() if self._is_ours(text))
            date = next(iter(day.columns.values()))
            if day.is_weekday and date[:1].isdigit() and self._dates.setdefault(day.heading, date) != date:
                both = f"{day.heading} {self._dates[day.heading]} and {date}"
                self._fault(number, "", f"expected the dates of one week, found {both}")

    def _is_ours(self, text: str) -> bool:
        return self._layout.column(text) == text or text in self._layout.columns

    def _passed_over(self, row: Row) -> str | None:
        """The fate of a row that is no week's. One with a duty in it always is."""
        texts = [_cell(row, at) for at in range(len(self._head.labels), len(row[1]))]
        if not self._head.days:
            if sum(map(boxes.has_range, set(texts))) > 1:
                self._fault(row[0], "", "has duties, but stands above the weekdays")
            return TITLE
        is_caption = not any(texts) or (len(self._head.labels) > 0 and set(filter(None, row[1])) == {row[1][0]})
        if is_caption:
            return CAPTION
        return None if any(map(boxes.has_range, texts)) else labelled(text_of(row[1]))

    def _continues_week(self, row: Row) -> bool:
        """Whether it has no label of its own, but perhaps one that says what its cells are."""
        if not self._week or any(map(boxes.is_named, row[1][len(self._head.labels) :])):
            return False
        pairs = [(_cell(self._week[0], at), _cell(row, at)) for at in range(len(self._head.labels))]
        for first, own in pairs:
            is_field = bool(own) and (folded(own) in _FIELDS or bool(DUTIES.column(own)))
            if own and (own == first) == is_field:
                return False
        return any(first for first, _ in pairs)

    def _end_week(self) -> None:
        week, self._week = self._week, []
        for day in self._head.days if week else ():
            texts = [_cell(row, at) for row in week for at in day.columns if row is week[0] or not _is_merged(row, at)]
            text = "\n".join(dict.fromkeys(filter(None, texts)))
            if not (day.is_weekday or day.is_headed or (boxes.has_range(text) and 0 not in day.columns)):
                continue
            try:
                found = self._records(week, day, text)
            except ValueError as error:
                self._fault(week[0][0], day.heading, f"expected {error}, found {text[:60]!r}")
                continue
            for record in found:
                self._add(week[0], day, record)
            self.untimed.update([text.replace("\n", " ")] if text and not found else [])
        self._refuse_beyond_the_header(week)

    def _records(self, week: Sequence[Row], day: Day, text: str) -> list[Record]:
        if unknown := next((line for line in text.split("\n") if line.startswith(UNCALCULATED)), None):
            self.faults.append(f"{self.table.source}, {no_result(unknown)}")
        elif re.search(f"(?m)^({ERROR}|#[A-Z])", text):
            raise ValueError("a duty or a day off")
        if not day.is_headed:
            return list(filter(None, [boxes.record_in(text)]))
        found: list[Record] = []
        for row in week:
            own = {key: _cell(row, at) for at, key in day.columns.items() if key}
            if not re.search(r"[1-9]", own["start"] + own["end"]):
                continue
            if not found or own.get("duty") not in (None, "", found[-1].get("duty")):
                found.append(own)
                continue
            number = 1 + sum(key.startswith("start") for key in found[-1])
            if number > MOST_PIECES or any(text for key, text in own.items() if key not in ("duty", "start", "end")):
                raise ValueError("only a start and an end for a further piece")
            found[-1] |= {piece_column(edge, number): own[edge] for edge in ("start", "end")}
        return found

    def _add(self, row: Row, day: Day, record: Record) -> None:
        """Each box is a duty, whatever its name. Without one, it takes its week's."""
        labels = {self._layout.column(heading): _cell(row, at) for at, heading in enumerate(self._head.labels)}
        week = text_of(row[1][: len(self._head.labels)]) or f"{self._line} {row[0]}"
        name = wanted = record.get("duty") or labels.get("duty") or week
        seen = self._numbered if re.search(r"\d", record.get("duty", "")) else self._taken
        if (day.heading, name) in seen:
            name = free_name(wanted, lambda other: (day.heading, other) in seen)
            self.renamed += [f"{name} on {day.heading}"] if record.get("duty") else []
        seen.add((day.heading, name))
        base = {"base": labels["base"]} if "base" in labels else {}
        self.records.append((row[0], {"duty": name, "weekday": day.heading} | base | record | {"duty": name}))
        self.timed.append(day)
        refuse_above(self.table.source, len(self.records), MAX_DUTIES, "duties")

    def _refuse_beyond_the_header(self, week: Sequence[Row]) -> None:
        width = sum(len(day.columns) for day in self._head.days)
        for number, cells in week:
            for text in filter(boxes.has_range, cells[width:]):
                self._fault(number, "", f"{text[:60]!r} has a duty's times, but no weekday above it")

    def _fault(self, number: int, heading: str, message: str) -> None:
        self.faults.append(f"{self.table.source}, {self._line} {number}{heading and ', '}{heading}: {message}")


def _is_merged(row: Row, at: int) -> bool:
    return isinstance(_cell(row, at), Repeated)
