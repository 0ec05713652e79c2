"""The duties may stand in several files, sheets and blocks. Here they become one table, with a column of weekdays."""

import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.grid.tables import HEADER_WITHIN, Grid, Table
from dutyalloc.cases.files.headings import GROUPS, Layout, name_key
from dutyalloc.cases.files.layout import header, rosters
from dutyalloc.cases.files.layout.blocks import read_blocks, stacked
from dutyalloc.cases.files.layout.boxes import has_range
from dutyalloc.cases.files.layout.fates import filled_rows
from dutyalloc.cases.files.layout.sheets import Sheet
from dutyalloc.cases.files.limits import MAX_BLOCKS, MAX_CELLS, refuse_above
from dutyalloc.cases.files.schema.duties.captions import Said, add_weekdays, days_line, stated
from dutyalloc.cases.files.schema.duties.guesses import guesses, has_spans, setting_lines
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
        self._looks = cache(partial(_looks, layout=layout))
        self._main = self._best_of(mains, others)
        self._others = [sheet for sheet in (*mains, *others) if sheet is not self._main]
        self._so = days.meaning_of_so([sheet.names[0] for sheet in (*mains, *others)])
        self._size = 0
        self._taken = rosters.Taken()
        self.read: list[Sheet] = []
        self.noted: dict[Sheet, str] = {}  # why a sheet that seems to have duties is not read

    def _best_of(self, mains: Sequence[Sheet], others: Sequence[Sheet]) -> Sheet | None:
        """The first with the headings of duties, or else a roster. A hidden one gives way to any such that shows."""
        shown = [sheet for sheet in mains if not sheet.is_hidden]
        if len(mains) == len(shown) == 1 or not mains:
            return next(iter(mains), None)
        beside = [sheet for sheet in others if not sheet.is_hidden and sheet.path == mains[0].path]
        if any(self._looks(sheet).rank for sheet in (*shown, *beside)):
            return max(shown, key=lambda sheet: self._looks(sheet).rank, default=None)
        return max(mains, key=lambda sheet: (self._looks(sheet).rank, not sheet.is_hidden))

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
        """Those that the settings list, and those that hold duties which no better sheet has."""
        listed = [sheet for sheet in self._others if self._given(sheet)]
        others = [sheet for sheet in self._others if sheet not in listed]
        shown = [sheet for sheet in others if not sheet.is_hidden]
        wanted = [sheet for sheet in listed if self._days_of(sheet)]
        wanted += self._beside_main(self._main, shown, taken) if self._main else self._without_main(shown, wanted)
        if not (self._main or wanted):  # reading them says what they lack
            timed = [sheet for sheet in others if self._looks(sheet).is_timed]
            wanted = [sheet for sheet in timed if self._looks(sheet).could_be_duties] or timed
        for sheet in self._others:
            if sheet not in wanted and (why := self._why_not(sheet)):
                self.noted[sheet] = why
        return [sheet for sheet in self._others if sheet in wanted]

    def _beside_main(self, main: Sheet, sheets: Sequence[Sheet], taken: set[int]) -> list[Sheet]:
        """Another may be a copy or an original, so it is read only for days that the main one lacks.

        A roster is the exception: it may have a sheet for each group.
        """
        rest = [sheet for sheet in sheets if sheet.path == main.path and self._looks(sheet).is_roster]
        found = rest if rest and self._looks(main).is_roster else []
        named = [(sheet, own) for sheet in sheets if (own := self._days_of(sheet)) and taken.isdisjoint(own)]
        return found + [sheet for sheet, _ in named if self._looks(sheet).is_headed]

    def _without_main(self, sheets: Sequence[Sheet], listed: Sequence[Sheet]) -> list[Sheet]:
        """One without the headings is wanted too, and so refused, if it could have the duties of a day without any."""
        found = [sheet for sheet in sheets if self._looks(sheet).is_headed]
        if not (found or listed) and (grids := [sheet for sheet in sheets if self._looks(sheet).is_roster]):
            return grids
        covered = {day for sheet in (*found, *listed) for day in self._days_of(sheet) or ()}
        for sheet in sheets:
            looks, own = self._looks(sheet), self._days_of(sheet)
            if own and (looks.fault or (looks.could_be_duties and not covered.issuperset(own))):
                found.append(sheet)
        return found

    def _why_not(self, sheet: Sheet) -> str:
        """Nothing for a sheet that is plainly about something else."""
        own, looks = self._days_of(sheet), self._looks(sheet)
        if own == ():
            return f"{sheet}: is left out, as [days] in the settings says"
        if sheet.is_hidden:
            return f"{sheet}: is hidden, so it is not read"
        if looks.is_roster:
            return f"{sheet}: is a roster, and is not read, as the duties have a table of their own"
        if looks.could_be_duties:
            line = f"{days_line(sheet.own_name, own)} under [days] in the settings"
            return f"{sheet}: looks like duties, but is not read without {line}"
        if own or looks.is_timed or (looks.fault and not self._main):
            return f"not read: {looks.fault or f'{sheet}: has no table of duties in its first {HEADER_WITHIN} rows'}"
        return ""

    def _blocks(self, sheet: Sheet) -> list[Table]:
        self.read.append(sheet)
        refuse_above(str(sheet), len(self.read), MAX_BLOCKS, "tables of duties")
        blocks = duty_blocks(sheet.grid(self.layout), self.layout, self._taken)
        self._size += sum(len(block.rows) * len(block.headings) for block in blocks)
        refuse_above(f"{sheet}, with the tables before it", self._size, MAX_CELLS, "cells")
        add_weekdays(blocks, self._named(sheet), self.hints.days, self._so)
        return blocks


def duty_blocks(grid: Grid, layout: Layout, taken: rosters.Taken) -> list[Table]:
    """Of a list of duties, or of a roster."""
    rows = filled_rows(grid)
    top = list(itertools.islice(rows, HEADER_WITHIN))
    grid = replace(grid, rows=itertools.chain(top, rows))
    return [rosters.read_roster(grid, layout, taken)] if rosters.is_roster(top, layout) else read_blocks(grid, layout)


class Looks(NamedTuple):
    """What a sheet's first rows show."""

    is_headed: bool = False  # as duties are
    is_roster: bool = False
    could_be_duties: bool = False  # unlike a timetable, whose times lie close together
    is_timed: bool = False
    fault: str = ""

    @property
    def rank(self) -> int:
        return 2 * self.is_headed + self.is_roster


def _looks(sheet: Sheet, layout: Layout) -> Looks:
    try:
        top = sheet.top(layout)
    except InputError as error:
        return Looks(fault=str(error))
    rows = [cells for _, cells in top]
    if rosters.is_roster(top, layout):
        return Looks(is_roster=True, could_be_duties=True, is_timed=True)
    if not top or any(GROUPS.matches(row) > 7 for row in rows):
        return Looks()
    found = header.required_in(header.find(rows, layout)[2], layout).intersection(NEEDED)
    if len(found) == len(NEEDED):
        return Looks(is_headed=True, could_be_duties=True, is_timed=True)
    if found != {"start", "end"} and max(sum(len(_TIME.findall(text)) for text in row) for row in rows) < 2:
        return Looks()
    try:
        could_be_duties = len(found) > 1 or any(map(has_spans, read_blocks(Grid("", top, is_sheet=True), layout)))
    except InputError:
        could_be_duties = True
    return Looks(could_be_duties=could_be_duties or any(map(has_range, itertools.chain(*rows))), is_timed=True)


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
