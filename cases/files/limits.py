"""The largest input that we take. Each limit is far above a real railway's size."""

from dutyalloc.cases.errors import InputError

MAX_DUTIES = 100_000
MAX_GROUPS = 2_000
MAX_CREW = 1_000  # people in one group, and weeks in its roster
MAX_MEASURES = 200
MAX_QUALIFICATIONS = 1_000
MAX_AMOUNT = 10**9  # of a measure, for one duty
MAX_ROUTES = 5_000
MAX_COLUMNS = MAX_ROUTES + 100
MAX_BLOCKS = 1_000  # tables of duties, or different headers in one
MAX_CELLS = 20_000_000  # in one table, so about duties x routes
MAX_PAIRS = 50_000_000  # duties x groups in one base
MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 400_000_000
MAX_COUNT = 100_000  # of places in a row, or of uses of a route in a duty
MAX_WEIGHT = 10**15


def refuse_above(source: str, found: int, most: int, what: str) -> None:
    if found > most:
        raise InputError(f"{source}: has more than the limit of {most:,} {what}")
