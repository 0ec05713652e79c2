"""The weekdays of rows that state none: from what stands above them, the sheet's name or their start's date."""

import json
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.grid.tables import ERROR, UNCALCULATED, Table, is_empty
from dutyalloc.cases.files.headings import START_DATE, name_key
from dutyalloc.cases.files.values import cells, days
from dutyalloc.cases.files.values.dates import date_readings
from dutyalloc.cases.files.values.days import Days
from dutyalloc.cases.parts import DAYS

# A line that mentions a day without heading its duties, such as "Valid from Monday".
_REMARK = re.compile(r"(?i)\b(note|nb|printed|page|pagina|seite|afgedrukt|gedruckt)\b")
_UNKNOWN = re.compile(rf"({UNCALCULATED}|{ERROR})\S+")
_ASIDE = re.compile(
    r"(?i)\b(on|from|until|till|after|before|commencing|beginning|effective|w/c|op|vanaf|per|am|an|ab)\b(?!\s*to\b).*"
)


class Said(NamedTuple):
    """A name or a caption, and its weekdays."""

    words: str
    days: Days


def as_text(own: Days) -> str:
    return ", ".join(DAYS[day].title() for day in own) or "none"


def days_line(name: str, own: Days | None) -> str:
    return f'{json.dumps(name, ensure_ascii=False)} = "{as_text(own) if own else "mon-fri"}"'


def stated(text: str, given: Mapping[str, Days]) -> Days | None:
    """By the settings, or by the words themselves."""
    if name_key(text) in given:
        return given[name_key(text)]
    return days.weekdays(text) if days.names_days(text) and not date_readings(text) else None


def add_weekdays(blocks: Sequence[Table], named: Said | None, given: Mapping[str, Days], so: int | None) -> None:
    """To the blocks of one sheet, whose name may say its days."""
    if not any(is_empty(text) for block in blocks for text in block.column("weekday")):
        return
    captions, above = _captions(blocks, named, given, so), named
    for number, block in enumerate(blocks):
        written, names, starts = (block.column(column) for column in ("weekday", "duty", "start"))
        fills_down = _fills_down([text for text, name in zip(written, names) if not is_empty(name)], above, given)
        texts, used = list[str](), dict[Said, None]()
        for index, text in enumerate(written):
            above = captions.get((number, index), above)
            if not is_empty(text):
                texts.append(text)
            elif texts and (number, index) not in captions and (fills_down or (is_empty(names[index]) and above)):
                texts.append(texts[-1])
            elif above:
                texts.append(as_text(above.days))
                used[above] = None
            else:
                texts.append(cells.date_and_time(starts[index])[0])
        if fills_down:
            block.notes.append(f"{block.source}: a row without a weekday is read as having that of the row above")
        for words, own in used:
            if not all(map(is_empty, written)):
                block.notes.append(f"{block.source}: rows without a weekday are read as {as_text(own)}, by {words!r}")
            elif days.says_so(words) or stated(words, {}) is None:
                block.notes.append(f"{block.source}: {words!r} is read as {as_text(own)}")
        if any(texts):
            block.put("weekday", "weekday" if used else START_DATE, texts)


def _fills_down(written: Sequence[str], above: Said | None, given: Mapping[str, Days]) -> bool:
    """Whether a day is written once, on the first of its rows, rather than forgotten or an exception to the name."""
    filled = [text for text in written if not is_empty(text)]
    if not filled or len(written) < 2 * len(filled) or is_empty(written[0]) or not is_empty(written[1]):
        return False
    covered = {day for text in filled for day in stated(text, given) or ()}
    return all(one != other for one, other in pairwise(filled)) and covered.issuperset(above.days if above else ())


def _captions(
    blocks: Sequence[Table], named: Said | None, given: Mapping[str, Days], so: int | None
) -> dict[tuple[int, int], Said]:
    """Those that say days, by their block and the row below them."""
    found, doubtful = dict[tuple[int, int], Said](), list[str]()
    top = next((number, 0) for number, block in enumerate(blocks) if block.rows)
    for number, block in enumerate(blocks):
        for index, lines in block.captions.items():
            if index == len(block.rows):
                continue
            if said := list(filter(None, (_caption(line, given, so) for line in lines))):
                found[number, index] = said[-1]
            elif (number, index) != top:
                doubtful += [line for line in lines if days.is_holiday(_heading_part(line)) or _UNKNOWN.fullmatch(line)]
    source, kinds = blocks[0].source, {said.days for said in found.values()}
    is_given = any(name_key(said.words) in given for said in found.values())
    if named and len(kinds) == 1 and kinds != {named.days} and not is_given:
        if top in found:  # a title, which may be stale or the day of printing
            blocks[0].notes.append(
                f"{source}: {found[top].words!r} names other days, but the name {named.words!r} counts"
            )
            found = {}
        doubtful += [said.words for said in found.values() if re.search(r"\d", said.words)]
    if doubtful:
        raise InputError(
            *(
                f"{source}: cannot tell the days of the duties below {line!r}; "
                f'add a line such as {days_line(line, days.in_name(line))}, or "none", under [days] in the settings'
                for line in dict.fromkeys(doubtful)
            )
        )
    return found if kinds != {named and named.days} else {}


def _heading_part(line: str) -> str:
    return "" if _REMARK.search(line) else _ASIDE.sub("", line)


def _caption(line: str, given: Mapping[str, Days], so: int | None) -> Said | None:
    if (own := None if line.isdigit() else stated(line, given)) is not None:
        return Said(line, own)
    own = days.in_name(_heading_part(line), so) if re.search(r"[^\W\d]", line) else ()
    return Said(line, own) if own else None
