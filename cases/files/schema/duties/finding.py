"""The duties may stand in several files, sheets and blocks. Here they become one table, with a column of weekdays."""

import itertools
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.grid.tables import HEADER_WITHIN, Table
from dutyalloc.cases.files.headings import GROUPS, Layout, name_key
from dutyalloc.cases.files.layout import header
from dutyalloc.cases.files.layout.blocks import filled_rows, read_blocks, stacked
from dutyalloc.cases.files.layout.sheets import Sheet
from dutyalloc.cases.files.limits import MAX_BLOCKS, MAX_CELLS, refuse_above
from dutyalloc.cases.files.schema.duties.captions import Said, add_weekdays, days_line, stated
from dutyalloc.cases.files.schema.duties.guesses import guesses, setting_lines
from dutyalloc.cases.files.schema.hints import Hints
from dutyalloc.cases.files.values import days
from dutyalloc.cases.files.values.columns import header_faults
from dutyalloc.cases.files.values.days import Days
from dutyalloc.cases.parts import DAYS

NEEDED = ("duty", "start", "end")
_TIME = re.compile(r"(?<!\d)\d\d?[:.][0-5]\d(?![\d.])|^[0-2]?\d[0-5]\d[APX]?$")
ADD = "add these lines to the case's settings.toml, after checking them:"


class Finder:
    """Finds the duties among the sheets that are no other table. `mains` are named duties, or in such a file."""

    def __init__(self, mains: Sequence[Sheet], others: Sequence[Sheet], layout: Layout, hints: Hints) -> None:
        self.layout, self.hints = layout, hints
        headed = (sheet for sheet in mains if len(mains) == 1 or _looks(sheet, layout).is_headed)
        self._main = next(headed, mains[0] if mains else None)
        self._others = [sheet for sheet in (*mains, *others) if sheet is not self._main]
        self._so = days.meaning_of_so([sheet.names[0] for sheet in (*mains, *others)])
        self._size = 0
        self.read: list[Sheet] = []
        self.noted: dict[Sheet, str] = {}  # why a sheet that seems to have duties is not read

    @property
    def notes(self) -> list[str]:
        return list(self.noted.values())

    def table(self) -> Table | None:
        blocks = self._blocks(self._main) if self._main else []
        written = {text for block in blocks for text in block.column("weekday")}
        taken = {day for text in written for day in stated(text, self.hints.days) or days.in_name(text)}
        for sheet in sorted(self._chosen(taken), key=lambda sheet: self._days_of(sheet) or (len(DAYS),)):
            blocks += self._blocks(sheet)
        if not blocks:
            return None
        names = {str(sheet): sheet.own_name for sheet in self.read}
        if faults := _faults([block for block in blocks if block.rows] or blocks, names):
            raise InputError(*faults)
        table = stacked(blocks, self.layout)
        table.notes += self.notes
        return table

    def _given(self, sheet: Sheet) -> Said | None:
        names = (name for name in (*sheet.names, sheet.path.name) if name_key(name) in self.hints.days)
        return next((Said(name, self.hints.days[name_key(name)]) for name in names), None)

    def _named(self, sheet: Sheet) -> Said | None:
        """A workbook's name does not count for one sheet if others have their days in their own."""
        siblings = [name for name in sheet.book.sheet_names if name != sheet.name] if sheet.book else []
        names = [sheet.name] if any(days.in_name(name, self._so) for name in siblings) else sheet.names
        found = (Said(name, own) for name in names if (own := days.in_name(name, self._so)))
        return self._given(sheet) or next(found, None)

    def _days_of(self, sheet: Sheet) -> Days | None:
        """None where nothing says."""
        named = self._named(sheet)
        return named.days if named else None

    def _chosen(self, taken: set[int]) -> list[Sheet]:
        """Beside a table named duties, another is read only for days that it lacks: it may be a copy or an original."""
        chosen, doubtful = [], []
        for sheet in self._others:
            own, looks = self._days_of(sheet), _looks(sheet, self.layout)
            if self._given(sheet) is not None:
                is_wanted = bool(own)
            elif self._main:
                is_wanted = looks.is_headed and bool(own) and taken.isdisjoint(own or ()) and not sheet.is_hidden
            else:
                is_wanted = (looks.is_headed or bool(own and (looks.is_timed or looks.fault))) and not sheet.is_hidden
            if is_wanted:
                chosen.append(sheet)
            elif own == ():
                self.noted[sheet] = f"{sheet}: is left out, as [days] in the settings says"
            elif looks.is_headed or looks.is_timed:
                doubtful.append(sheet)
                line = f"{days_line(sheet.own_name, own)} under [days] in the settings"
                self.noted[sheet] = f"{sheet}: looks like duties, but is not read without {line}"
            elif own or (looks.fault and not self._main):
                self.noted[sheet] = (
                    f"not read: {looks.fault or f'{sheet}: has no table of duties in its first {HEADER_WITHIN} rows'}"
                )
        return chosen if self._main or chosen else doubtful

    def _blocks(self, sheet: Sheet) -> list[Table]:
        self.read.append(sheet)
        refuse_above(str(sheet), len(self.read), MAX_BLOCKS, "tables of duties")
        blocks = read_blocks(sheet.grid(self.layout), self.layout)
        self._size += sum(len(block.rows) * len(block.headings) for block in blocks)
        refuse_above(f"{sheet}, with the tables before it", self._size, MAX_CELLS, "cells")
        add_weekdays(blocks, self._named(sheet), self.hints.days, self._so)
        return blocks


class Looks(NamedTuple):
    is_headed: bool = False  # as duties are
    is_timed: bool = False
    fault: str = ""


def _looks(sheet: Sheet, layout: Layout) -> Looks:
    try:
        top = [row for _, row in itertools.islice(filled_rows(sheet.grid(layout)), HEADER_WITHIN)]
    except InputError as error:
        return Looks(fault=str(error))
    if not top or any(GROUPS.matches(row) > 7 for row in top):
        return Looks()
    found = header.required_in(header.find(top, layout)[2], layout)
    times = [sum(len(_TIME.findall(text)) for text in row) for row in top]
    return Looks(found >= set(NEEDED), max(times) > 1 or found >= {"start", "end"})


def _faults(blocks: Sequence[Table], names: Mapping[str, str]) -> list[str]:
    """What the headers lack, and the settings that would cure it."""
    faults, columns, named = list[str](), dict[str, str](), list[str]()
    for block in blocks:
        if block.meanings.count("duty") > 1 and "start 2" in block.meanings:
            faults.append(f"{block.source}: has tables side by side; put them below each other, or in separate sheets")
            continue
        guessed, own = guesses(block), header_faults(block, NEEDED)
        if "weekday" not in block.meanings and block.rows:
            own.append(f"{block.source}: expected a column 'weekday', or a name that says its days, such as Mon-Fri")
            if "weekday" not in guessed:
                named.append(days_line(names[block.source], None) + "  # its weekdays, or none to leave it out")
        if own:
            wanted = {column: None for column in NEEDED if column not in block.meanings} | guessed
            columns = setting_lines(block, wanted) | columns
        faults += own
    lines = [*(["[columns]", *columns.values()] if columns else []), *(["[days]", *named] if named else [])]
    return [*faults, "\n".join([ADD, *lines])] if lines else faults
