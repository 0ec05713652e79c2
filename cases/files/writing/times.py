"""Times as crews read them. A case counts on past midnight, so its 27:00 is their 3:00 next day."""

from dutyalloc.cases.parts import DAY, Index, clock

NEXT_DAY = "next day"


def time_of_day(minutes: Index) -> str:
    """Such as "22:15" or "3:00 next day"."""
    days, rest = divmod(int(minutes), DAY)
    if days > 1:
        return f"{clock(rest)} {days} days later"
    return f"{clock(rest)} {NEXT_DAY}" if days else clock(rest)


def time_span(start: Index, end: Index, dash: str = "-") -> str:
    """Such as "18:30-1:10 next day"."""
    if start // DAY == end // DAY == 1:
        return f"{clock(int(start) - DAY)}{dash}{clock(int(end) - DAY)} both {NEXT_DAY}"
    return f"{time_of_day(start)}{dash}{time_of_day(end)}"
