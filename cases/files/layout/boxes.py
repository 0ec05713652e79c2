"""What a roster has for one day of one week: a cell such as "611 5:50 - 13:35", or several cells that say the same."""

import re
from collections.abc import Sequence

from dutyalloc.cases.files.headings import MOST_PIECES, piece_column
from dutyalloc.cases.files.layout.fates import USUAL_SPANS
from dutyalloc.cases.files.values import cells
from dutyalloc.cases.parts import DAY, clock

Record = dict[str, str]  # a duty's cells, by our column or else by their heading

LONGEST = 16 * 60
_TO = r"\s*(?:[-–—]|to|tot|bis)\s*"
_SUFFIX = r"(?:\s?(?:[ap]\.?m\.?|[apx])(?![a-z])| ?\(\+1\)|\+1?(?!\d))?"
_TIMES = (  # the first form that a box has counts, so that 0611 may be a name beside 5:50
    rf"\d\d?[:hu][0-5]\d(?::00)?{_SUFFIX}|\d\d? ?[ap]m",
    rf"\d\d?\.[0-5]\d{_SUFFIX}",
    rf"\d?\d[0-5]\d[apx]?(?={_TO}\d{{3}})|(?<=[-–—])\d?\d[0-5]\d[apx]?|(?<=[-–—o] )\d?\d[0-5]\d[apx]?",
)
_FORMS = [re.compile(rf"(?i)(?<![\w:.])(?:{form})(?![\d:])") for form in _TIMES]
_HOURS_ONLY = re.compile(rf"(?<![\w.])[0-2]?\d{_TO}[0-2]?\d(?![\w.])")
_LIKE_TIMES = re.compile(r"(?<!\d)(?:\d\d?:\d\d|[0-2]?\d{3}[\s/–—-]+[0-2]\d{3})(?!\d)")
_ONE_PM = re.compile(rf"(?i)(?<![\w:.])(\d\d?[:.][0-5]\d){_TO}(\d\d?(?:[:.][0-5]\d)? ?p)m?\b")


def _times_in(text: str) -> list[re.Match[str]]:
    for form in _FORMS:
        times = list(form.finditer(text))
        if len(times) > (form is _FORMS[-1]):
            return times
    return []


def _minutes(time: re.Match[str]) -> int:
    return cells.time(time[0], cells.H_MM if "." in time[0] else cells.HMM)


def has_range(text: str) -> bool:
    """As a duty's cell has, and no total."""
    return any(_ranges(text, _times_in(text)))


def is_named(text: str) -> bool:
    """Whether a cell has a name before its times."""
    times = _times_in(text)
    return bool(times and re.search(r"[^\W_]", text[: times[0].start()]))


def _ranges(text: str, times: Sequence[re.Match[str]]) -> list[int]:
    """The times that a dash joins to the next."""
    found: list[int] = []
    for at in range(len(times) - 1):
        if at - 1 not in found and re.fullmatch(_TO, text[times[at].end() : times[at + 1].start()]):
            found.append(at)
    return found


def record_in(text: str) -> Record | None:
    """None if it has no times. Raises ValueError with what it expected."""
    times = _times_in(text)
    if not times and (_HOURS_ONLY.search(text) or _LIKE_TIMES.search(text)):
        raise ValueError("hours and minutes, such as 6:00-14:00")
    for start, end in _ONE_PM.findall(text):
        if cells.time(start, cells.H_MM) + DAY // 2 < cells.time(end):
            raise ValueError(f"am or pm after {start} too, as it could be either")
    minutes = list(map(_minutes, times))
    if not any(minutes):  # a day off may be 0:00-0:00
        return None
    firsts = _ranges(text, times) or list(range(0, len(times) - 1, 2))
    pieces = _in_order([(minutes[at], minutes[at + 1]) for at in firsts])
    others = [own for at, own in enumerate(minutes) if at not in firsts and at - 1 not in firsts]
    lengths = [own for own in others if own >= USUAL_SPANS.start]  # a shorter one is a break
    span = pieces[-1][1] - pieces[0][0] if pieces else 0
    if not 0 < span <= (LONGEST if pieces[1:] else DAY) or lengths[1:] or max(lengths, default=0) > span:
        raise ValueError("one duty, such as 611 5:50-13:35")
    before, after = text[: times[0].start()], text[times[-1].end() :]
    record = {"duty": _name(before) or _name(after)}
    for number, (start, end) in enumerate(pieces[:MOST_PIECES], 1):
        record |= {piece_column("start", number): clock(start), piece_column("end", number): clock(end % DAY)}
    return record | ({"length": clock(lengths[0])} if lengths else {})


def _name(text: str) -> str:
    return text.strip(" \n:;,/|-–—()[]").partition("\n")[0].strip()


def _in_order(ranges: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """Each after the one before it, if need be on the next day. A short one within another is a break."""
    pieces: list[tuple[int, int]] = []
    for start, end in ranges:
        lasts = end - start if end >= start else (end - start) % DAY
        if pieces:
            first, last = pieces[-1]
            if lasts < USUAL_SPANS.start and (start - first) % DAY + lasts <= last - first:
                continue
            start = last + (start - last) % DAY
        pieces.append((start, start + lasts))
    return pieces
