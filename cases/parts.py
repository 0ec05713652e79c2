"""What a case is made of, as plain data that the readers fill and the writers empty. Times are whole minutes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Index = int | np.integer[Any]

DAY = 24 * 60
WEEK = 7 * DAY
DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
ROWS = "VLNB"  # a duty's type is one of the first three; a group's row of places may also be B, for any
EARLY, LATE, NIGHT, ANY = range(4)
LEFT_OVER = -1
SHORT, LONG = 5 * 60, 9 * 60
THRESHOLDS = {"short_under": SHORT, "long_over": LONG}

CATEGORIES = ("a_work", "aggression", "double_deck")
BUILT_IN_MEASURES = ("length", "night", "weekend", "short", "long")
PREFERENCES = ("more", "less", "equal")
TARGETS = ("proportional", "equal")
PRIORITIES = ("rules", "duties")
WEIGHTS = {"a_work": 1.0, "aggression": 1.0, "double_deck": 1.0, "route": 100.0, "worst_group": 2.0, "fill": 1000.0}
MIN_FILL = Fraction(90)  # per cent
LIMITS = {  # minutes for the first, per cent for the others
    "max_average_length": Fraction(480),
    "max_night": Fraction("53.6"),
    "max_short": Fraction(5),
    "max_long": Fraction(5),
}
RULES = tuple(LIMITS)
RULE_UNITS = (60, 1, 1, 1)  # excess counts hours for the first rule, duties for the others


class RosterSettings(NamedTuple):
    """The rules that a roster must keep, and what each unmet wish adds to its discomfort."""

    min_rest: int = 11 * 60
    night_rest: int = 14 * 60
    weekly_rest: int = 36 * 60
    max_days: int = 7
    max_week: int = 60 * 60
    duties_per_week: Fraction = Fraction(9, 2)  # decides the weeks of a group without a crew
    lone_day_off: float = 2.0
    lone_duty: float = 2.0
    split_weekend: float = 2.0
    type_change: float = 1.0
    duty_change: float = 0.0
    uneven_hour: float = 0.1


ROSTER_RULES = RosterSettings._fields[:6]
ROSTER_TIMES = ("min_rest", "night_rest", "weekly_rest", "max_week")  # the rules that are in minutes
WISHES = RosterSettings._fields[6:]


def clock(minutes: float) -> str:
    return "{}:{:02}".format(*divmod(round(minutes), 60))


@dataclass(frozen=True, eq=False, repr=False)
class Duties:
    """The duties as columns, with an entry for each duty. All times are in minutes.

    Start and end count from the midnight at which the duty's weekday begins.
    """

    name: tuple[str, ...]
    weekday: Array  # 0 is Monday
    type: Array  # 0 is early, 1 late and 2 night
    start: Array
    end: Array
    length: Array
    driving_time: Array  # -1 where not given
    percent: Array  # duty x category
    counts: Array  # duty x route
    pin: Array  # a group's index, or -1
    measured: Mapping[str, Array] = field(default_factory=dict)  # the case's own measures
    timed: frozenset[str] = frozenset()  # those of them that were given as H:MM, and are in minutes
    needs: Mapping[str, Array] = field(default_factory=dict)  # a qualification -> whether each duty needs it

    def __len__(self) -> int:
        return len(self.name)

    def __repr__(self) -> str:
        return f"<{len(self)} duties; case.to_frames() shows them>"

    def needs_of(self, duty: Index) -> list[str]:
        """The qualifications that the duty with this index needs."""
        return [name for name, needed in self.needs.items() if needed[duty]]

    def label(self, duty: Index) -> str:
        """The duty with this index in words, such as "105 on Mon"."""
        return f"{self.name[duty]} on {DAYS[self.weekday[duty]].title()}"


@dataclass(frozen=True, repr=False)
class Group:
    """A roster group. `start` and `end` are its window, in minutes from midnight."""

    name: str
    start: int
    end: int
    places: Mapping[str, tuple[int, ...]]  # a row's letter -> places on each weekday
    limits: Mapping[str, Fraction] = field(default_factory=dict)  # where they differ from the base's
    has: frozenset[str] = frozenset()  # qualifications
    barred: frozenset[str] = frozenset()  # routes
    crew: int | None = None  # its people, who are also the weeks of its roster
    roster: Mapping[str, int | float | Fraction] = field(default_factory=dict)  # where it differs from the base's

    def __repr__(self) -> str:
        return f"<Group {self.name}: {clock(self.start)}-{clock(self.end)}, rows {'/'.join(self.places)}>"

    def rows_for(self, duty_type: Index) -> list[int]:
        """The rows in which such a duty takes a place: its own and the B row, whichever the group has."""
        own = LATE if duty_type == NIGHT and "N" not in self.places else int(duty_type)
        return [row for row in (own, ANY) if ROWS[row] in self.places]

    def covers(self, duties: Duties) -> Array:
        """For each duty, whether it lies within the window."""
        return np.asarray((self.start <= duties.start) & (duties.end <= self.end))


def capped(group: Group, most: Sequence[int]) -> Group:
    """The group with at most so many duties on each weekday, over all types. That may take a B row."""
    places = dict(group.places)
    if "B" in places or len(places) == 1:
        row = "B" if "B" in places else next(iter(places))
        places[row] = tuple(map(min, places[row], most))
    elif any(sum(on_day) > cap for *on_day, cap in zip(*places.values(), most)):
        closed = dict.fromkeys("VL", (0,) * 7)  # or the B row would let in a type that the group does not work
        places = closed | places | {"B": tuple(most)}
    return replace(group, places=places)


def capped_by_crew(group: Group) -> Group:
    """The group with its crew written as places, since a person works one duty a day."""
    return capped(group, [group.crew] * 7) if group.crew else group


@dataclass(frozen=True)
class Settings:
    """A case's settings, as in settings.toml, with times in minutes. `Case.with_settings` changes them."""

    target: str = TARGETS[0]
    priority: str = PRIORITIES[0]
    weights: Mapping[str, float] = field(default_factory=WEIGHTS.copy)
    rules: Mapping[str, Fraction] = field(default_factory=LIMITS.copy)
    min_fill: Fraction = MIN_FILL
    thresholds: Mapping[str, int] = field(default_factory=THRESHOLDS.copy)
    roster: RosterSettings = field(default_factory=RosterSettings)


class Keep(NamedTuple):
    """A limit on the duties that leave their home, which is their group in an earlier allocation."""

    home: Array  # by duty; LEFT_OVER for one that goes anywhere for free
    most: int


def moves_from(home: Array, where: Array) -> int:
    return int(((home != LEFT_OVER) & (home != where)).sum())


class Measure(NamedTuple):
    prefer: str
    weight: float


@dataclass(frozen=True, eq=False, repr=False)
class CaseData:
    name: str
    duties: Duties
    groups: tuple[Group, ...]
    routes: tuple[str, ...] = ()
    route_penalties: Mapping[str, float] = field(default_factory=dict)  # others take the route weight
    settings: Settings = field(default_factory=Settings)
    base: str = ""  # empty unless the files have a column `base`
    notes: tuple[str, ...] = ()  # what was not used, and how anything doubtful was read
    # Cells of columns that we do not use, by table and row name, so that converting loses nothing.
    remarks: Mapping[tuple[str, ...], Mapping[str, str]] = field(default_factory=dict)
    sources: tuple[Path, ...] = ()  # the files that it was read from, which no output may replace
    left_out: tuple[str, ...] = ()  # what those files and their folder hold besides, which a copy would lack
    measures: Mapping[str, Measure] = field(default_factory=dict)
    # By table: what its rows were taken for.
    _row_fates: Mapping[str, Mapping[str, int]] = field(default_factory=dict, kw_only=True)

    def qualifies(self, group: Group) -> Array:
        """For each duty, whether the group has all that it needs and is barred from none of its routes."""
        lacks = [needed for name, needed in self.duties.needs.items() if name not in group.has]
        lacks += [self.duties.counts[:, self.routes.index(route)] > 0 for route in group.barred]
        return np.asarray(~np.any([np.zeros(len(self.duties), bool), *lacks], axis=0))

    def obstacles(self, duty: Index, group: Group) -> tuple[list[str], list[str]]:
        """What the duty needs and the group lacks, and which of its routes the group is barred from."""
        barred = [route for route in sorted(group.barred) if self.duties.counts[duty, self.routes.index(route)]]
        return [name for name in self.duties.needs_of(duty) if name not in group.has], barred

    def why_unqualified(self, duty: Index, group: Group) -> str:
        """The `obstacles` in words, such as "lacks ETCS"; empty if there are none."""
        lacks, barred = self.obstacles(duty, group)
        reasons = {"lacks": lacks, "is barred from route": barred}
        return " and ".join(f"{verb} {', '.join(names)}" for verb, names in reasons.items() if names)
