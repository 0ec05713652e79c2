"""The columns of each table, and the headings that people give them."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

from dutyalloc.cases.files.limits import MAX_COLUMNS, MAX_DUTIES, MAX_GROUPS, MAX_MEASURES, MAX_ROUTES
from dutyalloc.cases.parts import BUILT_IN_MEASURES, DAYS, RosterSettings

WEEKDAY_WORDS = (
    "mo mon monday ma maa maandag montag",
    "tu tue tues tuesday di din dinsdag dienstag",
    "we wed wednesday wo woe woensdag mi mittwoch",
    "th thu thur thurs thursday do don donderdag donnerstag",
    "fr fri friday vr vri vrij vrijdag freitag",
    "sa sat saturday za zat zaterdag samstag",
    "su sun sunday zo zon zondag so sonntag",
)


@lru_cache(maxsize=4096)
def folded(heading: str) -> str:
    """A heading without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", heading.casefold())


def name_key(name: str) -> str:
    """The same for a name in the settings, which may be all punctuation."""
    return folded(name) or name


GIVEN, USUAL, LISTED, GERMAN, LIKELY = range(5)  # how a heading is known; for each column, the first kind wins
START_DATE = "the date of the start"  # heads the weekdays where they come from there
MOST_PIECES = 9
_PIECE = re.compile(rf"(\D*)([1-{MOST_PIECES}])(?:(?:st|nd|rd|th)(?!art|uty))?(\D*)")
_ORDINAL = re.compile("(first|eerste|erster?)|(second|tweede|zweiter?)|(third|derde|dritter?)")
_PIECE_WORDS = re.compile("piece|part|half|spell|dienstdeel|deel|dienstteil|teil")


@dataclass(frozen=True)
class Layout:
    """`names` are for the file or sheet.

    `columns` gives each column's other headings, folded: the usual ones | German ones | those that likely mean it.
    `marks` are the columns in which a true row has a value, unlike a footer.
    """

    names: tuple[str, ...]
    columns: Mapping[str, str]
    required: tuple[str, ...]
    most_rows: int
    marks: tuple[str, ...] = ()
    given: Mapping[str, Sequence[str]] = field(default_factory=dict)  # ours -> theirs, or none if it is not to be used
    listed: Mapping[str, Collection[str]] = field(default_factory=dict)  # the routes and measures in their own tables

    @property
    def has_duties(self) -> bool:
        return "routes" in self.columns

    @cached_property
    def plain(self) -> "Layout":
        return replace(self, given={}, listed={})

    @cached_property
    def _by_heading(self) -> dict[str, tuple[int, str]]:
        return {
            word: (rank, column)
            for column, words in self.columns.items()
            for rank, tier in zip((USUAL, GERMAN, LIKELY), words.split("|"))
            for word in tier.split()
        } | {folded(column): (LIKELY if column == "routes" else USUAL, column) for column in self.columns}

    @cached_property
    def _given(self) -> dict[str, str]:
        return {name_key(heading): column for column, headings in self.given.items() for heading in headings}

    @cached_property
    def _listed(self) -> dict[tuple[str, str], str]:
        return {(kind, name.casefold()): name for kind, names in self.listed.items() for name in names}

    def _term(self, heading: str) -> str | None:
        """A listed name may go without its prefix, unless it is built in. A measure must be listed."""
        if found := prefixed(heading):
            kind, name = found
            spelled = self._listed.get((kind, name.casefold()), name if kind == "route" else None)
            return spelled and f"{kind}:{spelled}"
        if route := self._listed.get(("route", heading.casefold())):
            return f"route:{route}"
        measure = self._listed.get(("measure", heading.casefold()))
        return f"measure:{measure}" if measure and measure not in BUILT_IN_MEASURES else None

    def _piece(self, heading: str) -> tuple[int, str] | None:
        """Such as `start 2`, or `2nd piece end`."""
        if match := _PIECE.fullmatch(_ORDINAL.sub(lambda word: str(word.lastindex), folded(heading))):
            _, column = self._by_heading.get(_PIECE_WORDS.sub("", match[1] + match[3]), (0, ""))
            if column in ("start", "end", "routes"):
                return LIKELY, piece_column(column, int(match[2]))
        return None

    def ranked(self, heading: str) -> tuple[int, str] | None:
        """How a heading is known, and its column."""
        if given := self._given.get(name_key(heading)):
            return GIVEN, self._term(given) or given if prefixed(given) else given
        found = None if prefixed(heading) else self._by_heading.get(folded(heading))
        if self.has_duties and not (found and found[0] == USUAL):
            found = (LISTED, term) if (term := self._term(heading)) else found or self._piece(heading)
        return None if found is None or self.turns_off(found[1]) else found

    def turns_off(self, column: str) -> bool:
        return column in self.given and not self.given[column]

    def column(self, heading: str) -> str | None:
        found = self.ranked(heading)
        return found[1] if found else None

    def meanings(self, headings: Sequence[str]) -> list[str | None]:
        """Each heading's column. The settings may also name a heading by its position, as "column 4"."""
        named = (f"column {at}" if f"column{at}" in self._given else text for at, text in enumerate(headings, 1))
        ranked = list(map(self.ranked, named))
        if self.has_duties:
            _number_pieces(ranked)
            _number_lists(ranked, headings)
        best = {column: rank for rank, column in sorted(filter(None, ranked), reverse=True)}
        is_numbered = any(found == (LIKELY, "routes") and "1" in text for found, text in zip(ranked, headings))
        if _counts_routes(best) or (is_numbered and "start 2" not in best):
            best = {column: rank for column, rank in best.items() if rank == GIVEN or not column.startswith("routes")}
        return [found[1] if found and best.get(found[1]) == found[0] else None for found in ranked]

    @cached_property
    def by_position(self) -> dict[int, str]:
        """Our columns that the settings name by their positions."""
        numbers = {
            key.removeprefix("column"): column for key, column in self._given.items() if key.startswith("column")
        }
        return {int(number[:9]) - 1: column for number, column in numbers.items() if number.isdecimal()}

    def matches(self, cells: Iterable[str]) -> int:
        return len({self.column(cell) for cell in set(cells)} & self.columns.keys())


def piece_column(column: str, number: int) -> str:
    return column if number == 1 else f"{column} {number}"


def _number_pieces(ranked: list[tuple[int, str] | None]) -> None:
    """Start, End, Start, End are two pieces."""
    times = [(at, found) for at, found in enumerate(ranked) if found and found[1] in ("start", "end")]
    kinds = [found for _, found in times]
    if [column for _, column in kinds[:2]] == ["start", "end"] and kinds == kinds[:2] * (len(kinds) // 2):
        for number, (at, (_, column)) in enumerate(times[2 : 2 * MOST_PIECES]):
            ranked[at] = LIKELY, piece_column(column, 2 + number // 2)


def _number_lists(ranked: list[tuple[int, str] | None], headings: Sequence[str]) -> None:
    """Several columns list routes if the settings name them all, or if they have one heading."""
    for rank in (GIVEN, LIKELY):
        lists = [at for at, found in enumerate(ranked) if found == (rank, "routes")]
        if rank == GIVEN or len({folded(headings[at]) for at in lists}) == 1:
            for number, at in enumerate(lists, 1):
                ranked[at] = rank, piece_column("routes", number)


def _counts_routes(columns: Collection[str]) -> bool:
    """Whether each route has a column, so that none lists them. Without pieces, `Line 2` is a route's name."""
    return any(column.startswith("route:") for column in columns) or (
        "routes 2" in columns and "start 2" not in columns
    )


def prefixed(heading: str) -> tuple[str, str] | None:
    """The kind and the name in a heading such as route:NAME."""
    match = re.fullmatch(r"(route|measure)\s*:\s*(.+)", heading, re.IGNORECASE | re.DOTALL)
    return (match[1].lower(), match[2]) if match else None


_BASE = {"base": "crewbase depot standplaats basis | einsatzstelle betriebshof"}
_DUTY = {
    "duty": "ns nsnr nsnumber dutynumber dutyno dutyid dienst dienstnummer dienstnr | schichtnummer schichtnr "
    "| run runid runno runnumber turn turnno diagram",
    "weekday": "day dayofweek dag weekdag | tag tage wochentag wochentage tagesart verkehrstag verkehrstage "
    "| days weekdays daytype dagen weekdagen dagsoort date datum",
}
_GROUP = {"group": "groupname rostergroup groep groepsnaam groepnaam roostergroep | gruppe dienstgruppe turnus"}
_TYPE = {"type": "vln vlnb dutytype soort dienstsoort diensttype soortdienst | typ art dienstart diensttyp schichtart"}
_TIMES = {
    "start": "starttime startingtime begin begintijd starttijd aanvang aanvangstijd "
    "| beginn dienstbeginn schichtbeginn anfang dienstanfang startzeit "
    "| report reporttime signon signontime bookon dutystart from van von",
    "end": "endtime endingtime eind einde eindtijd | ende dienstende schichtende endzeit "
    "| signoff signofftime bookoff finish finishtime dutyend to tot bis",
}
CATEGORY_HEADINGS = {
    "a_work": "awerk | aarbeit",
    "aggression": "aggressionwork agressie agressiewerk",
    "double_deck": "doubledeckwork doubledecker dubbeldek dubbeldeks dubbeldekker dubbeldekwerk dubbeldekswerk "
    "| doppelstock",
}
RULE_HEADINGS = {
    "max_average_length": "maxgemiddeldelengte maxgemiddeldeduur | maxmittleredauer",
    "max_night": "maxnacht",
    "max_short": "maxkort | maxkurz",
    "max_long": "maxlang",
}

DUTIES = Layout(
    ("duties", "diensten", "dienste"),
    {
        **_BASE,
        **_DUTY,
        **_TYPE,
        "length": "dutylength duration lengte duur dienstlengte dienstduur "
        "| dauer dienstdauer länge dienstlänge arbeitszeit",
        **_TIMES,
        "driving_time": "rijtijd | lenkzeit fahrzeit",
        **CATEGORY_HEADINGS,
        "routes": "| | route line lines lijn lijnen traject trajecten linie linien",
        "pin": "pinned vast vastegroep | festegruppe",
        "needs": "",
    },
    ("duty", "weekday", "start", "end"),
    MAX_DUTIES,
    ("weekday", "type", "start", "end"),
)
GROUPS = Layout(
    ("groups", "groepen", "roostergroepen", "gruppen"),
    {
        **_BASE,
        **_GROUP,
        **_TYPE,
        **dict(zip(DAYS, WEEKDAY_WORDS)),
        **_TIMES,
        **RULE_HEADINGS,
        **dict.fromkeys(("has", "barred", "crew", *RosterSettings._fields), ""),
    },
    ("group", "type", *DAYS, "start", "end"),
    4 * MAX_GROUPS + 100,
    ("type", *DAYS, "start", "end", *RULE_HEADINGS),
)
ROUTES = Layout(
    ("routes", "trajecten"),
    {"route": "routename traject | linie strecke", "penalty": "weight straf boete strafpunten gewicht | strafe"},
    ("route", "penalty"),
    MAX_ROUTES,
)
MEASURES = Layout(
    ("measures", "maatstaven"),
    {"measure": "maatstaf", "prefer": "voorkeur", "weight": "gewicht"},
    ("measure", "prefer", "weight"),
    MAX_MEASURES,
)
SETTINGS = Layout(
    ("settings", "instellingen", "einstellungen"),
    {"setting": "key name instelling | einstellung", "value": "waarde | wert"},
    ("setting", "value"),
    MAX_COLUMNS,
)
ALLOCATION = Layout(
    ("allocation", "verdeling", "toewijzing"),
    {**_BASE, **_DUTY, **_GROUP, "week": ""},
    ("duty", "weekday", "group"),
    MAX_DUTIES,
    ("weekday",),
)
