"""The columns of each table, and the headings that people give them."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from dutyalloc.cases.files.limits import MAX_DUTIES, MAX_GROUPS, MAX_MEASURES, MAX_ROUTES
from dutyalloc.cases.parts import DAYS

WEEKDAY_WORDS = (
    "mo mon monday ma maa maandag montag",
    "tu tue tues tuesday di din dinsdag dienstag",
    "we wed wednesday wo woe woensdag mi mittwoch",
    "th thu thur thurs thursday do don donderdag donnerstag",
    "fr fri friday vr vri vrij vrijdag freitag",
    "sa sat saturday za zat zaterdag samstag",
    "su sun sunday zo zon zondag so sonntag",
)


def folded(heading: str) -> str:
    """A heading without its letter case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", heading.casefold())


@dataclass(frozen=True)
class Layout:
    """`names` are for the file or sheet. `columns` gives each column's other headings, folded."""

    names: tuple[str, ...]
    columns: Mapping[str, str]
    required: tuple[str, ...]
    most_rows: int

    @cached_property
    def _by_heading(self) -> dict[str, str]:
        return {word: column for column, words in self.columns.items() for word in (folded(column), *words.split())}

    def column(self, heading: str) -> str | None:
        return None if prefixed(heading) else self._by_heading.get(folded(heading))

    def matches(self, cells: Iterable[str]) -> int:
        return len({self.column(cell) for cell in cells} - {None})


def prefixed(heading: str) -> tuple[str, str] | None:
    """The kind and the name in a heading such as route:NAME."""
    match = re.fullmatch(r"(route|measure)\s*:\s*(.+)", heading, re.IGNORECASE | re.DOTALL)
    return (match[1].lower(), match[2]) if match else None


_BASE = {"base": "crewbase depot standplaats basis"}
_DUTY = {
    "duty": "ns nsnr nsnumber dutynumber dutyno dutyid dienst dienstnummer dienstnr",
    "weekday": "day dayofweek dag weekdag",
}
_GROUP = {"group": "groupname rostergroup groep groepsnaam groepnaam roostergroep"}
_TYPE = {"type": "vln vlnb dutytype soort dienstsoort diensttype soortdienst"}
_TIMES = {
    "start": "starttime startingtime begin begintijd starttijd aanvang aanvangstijd",
    "end": "endtime endingtime eind einde eindtijd",
}
CATEGORY_HEADINGS = {
    "a_work": "awerk",
    "aggression": "aggressionwork agressie agressiewerk",
    "double_deck": "doubledeckwork doubledecker dubbeldek dubbeldeks dubbeldekker dubbeldekwerk dubbeldekswerk",
}
RULE_HEADINGS = {
    "max_average_length": "maxgemiddeldelengte maxgemiddeldeduur",
    "max_night": "maxnacht",
    "max_short": "maxkort",
    "max_long": "maxlang",
}

DUTIES = Layout(
    ("duties", "diensten"),
    {
        **_BASE,
        **_DUTY,
        **_TYPE,
        "length": "dutylength duration lengte duur dienstlengte dienstduur",
        **_TIMES,
        "driving_time": "rijtijd",
        **CATEGORY_HEADINGS,
        "pin": "pinned vast vastegroep",
        "needs": "",
    },
    ("duty", "weekday", "type", "start", "end"),
    MAX_DUTIES,
)
GROUPS = Layout(
    ("groups", "groepen", "roostergroepen"),
    {**_BASE, **_GROUP, **_TYPE, **dict(zip(DAYS, WEEKDAY_WORDS)), **_TIMES, **RULE_HEADINGS, "has": "", "barred": ""},
    ("group", "type", *DAYS, "start", "end"),
    4 * MAX_GROUPS + 100,
)
ROUTES = Layout(
    ("routes", "trajecten"),
    {"route": "routename traject", "penalty": "weight straf boete strafpunten gewicht"},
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
    ("settings", "instellingen"), {"setting": "key name instelling", "value": "waarde"}, ("setting", "value"), 100
)
ALLOCATION = Layout(
    ("allocation", "verdeling", "toewijzing"), {**_BASE, **_DUTY, **_GROUP}, ("duty", "weekday", "group"), MAX_DUTIES
)
