"""The cases that a plan was made for, which its workbook carries in hidden cells.

A new export replaces the old one, so only the plan can tell later what its duties were. The cells hold compressed
JSON. Whatever is missing, damaged or of a later format is simply not known.
"""

import base64
import json
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.headings import ALLOCATION
from dutyalloc.cases.files.layout.sheets import sheets_of
from dutyalloc.cases.files.limits import MAX_UNPACKED_BYTES
from dutyalloc.cases.parts import Array, CaseData, Duties, Group, Measure, RosterSettings, Settings

SHEET = "Lists"
MARK = "planned for, format 1"  # begins each row
CELL_LENGTH = 32_000  # Excel's limit is a little higher
COLUMNS = ("weekday", "type", "start", "end", "length", "driving_time", "percent", "pin")

Data = dict[str, Any]


class Planned(NamedTuple):
    """A base as it was, and each of its duties' groups as they were written."""

    case: CaseData
    groups: Array


def planned_rows(bases: Sequence[Planned]) -> list[tuple[str, str]]:
    """The rows for the hidden sheet."""
    content = json.dumps([_base_data(base) for base in bases], default=_plain)
    text = base64.b64encode(zlib.compress(content.encode())).decode()
    return [(MARK, text[at : at + CELL_LENGTH]) for at in range(0, len(text), CELL_LENGTH)]


def read_planned(workbook: Path) -> list[Planned]:
    """Empty if the file does not tell."""
    with suppress(InputError, OSError, ValueError, LookupError, TypeError, zlib.error):
        (sheet,) = (sheet for sheet in sheets_of(workbook) if sheet.name == SHEET)
        text = "".join(cells[1] for _, cells in sheet.grid(ALLOCATION).rows if cells[:1] == [MARK])
        unpacker = zlib.decompressobj()
        content = unpacker.decompress(base64.b64decode(text), MAX_UNPACKED_BYTES)
        if unpacker.eof:  # and so its checksum was right
            return [_base(data) for data in json.loads(content)]
    return []


def _plain(value: Any) -> Any:
    """What JSON has no form for."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, frozenset):
        return sorted(value)
    return str(value) if isinstance(value, Fraction) else dict(value)


def _base_data(base: Planned) -> Data:
    case, duties = base.case, base.case.duties
    used = duties.counts.nonzero()
    return {
        "name": case.name,
        "base": case.base,
        "duties": {key: getattr(duties, key) for key in ("name", *COLUMNS, "measured", "timed", "needs")},
        "route_uses": [*used, duties.counts[used]],
        "routes": case.routes,
        "route_penalties": case.route_penalties,
        "measures": case.measures,
        "groups": [vars(group) for group in case.groups],
        "settings": vars(case.settings) | {"roster": case.settings.roster._asdict()},
        "allocation": base.groups,
    }


def _base(data: Data) -> Planned:
    case = CaseData(
        name=data["name"],
        duties=_duties(data),
        groups=tuple(map(_group, data["groups"])),
        routes=tuple(data["routes"]),
        route_penalties=data["route_penalties"],
        settings=_settings(data["settings"]),
        base=data["base"],
        measures={name: Measure(*measure) for name, measure in data["measures"].items()},
    )
    return Planned(case, np.array(data["allocation"]))


def _duties(data: Data) -> Duties:
    own = data["duties"]
    counts = np.zeros((len(own["name"]), len(data["routes"])), np.int64)
    duties, routes, uses = data["route_uses"]
    counts[duties, routes] = uses
    return Duties(
        name=tuple(own["name"]),
        **{key: np.array(own[key]) for key in COLUMNS},
        counts=counts,
        measured={name: np.array(amounts) for name, amounts in own["measured"].items()},
        timed=frozenset(own["timed"]),
        needs={name: np.array(needed) for name, needed in own["needs"].items()},
    )


def _with_fractions(values: Mapping[str, Any]) -> Data:
    return {name: Fraction(value) if isinstance(value, str) else value for name, value in values.items()}


def _group(data: Data) -> Group:
    return Group(
        name=data["name"],
        start=data["start"],
        end=data["end"],
        places={row: tuple(places) for row, places in data["places"].items()},
        limits=_with_fractions(data["limits"]),
        has=frozenset(data["has"]),
        barred=frozenset(data["barred"]),
        crew=data["crew"],
        roster=_with_fractions(data["roster"]),
    )


def _settings(data: Data) -> Settings:
    return Settings(
        target=data["target"],
        priority=data["priority"],
        weights=data["weights"],
        rules=_with_fractions(data["rules"]),
        min_fill=Fraction(data["min_fill"]),
        thresholds=data["thresholds"],
        roster=RosterSettings(**_with_fractions(data["roster"])),
    )
