"""Cases and allocations as clean tables."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from dutyalloc.cases import libraries
from dutyalloc.cases.crews import has_crews
from dutyalloc.cases.errors import InputError
from dutyalloc.cases.files.schema.groups import SHORTEST_WINDOW
from dutyalloc.cases.files.sources import input_files
from dutyalloc.cases.files.writing.holding import holding
from dutyalloc.cases.files.writing.output import Minutes, csv_text, workbook_bytes
from dutyalloc.cases.files.writing.saving import prepare_folder, write_files
from dutyalloc.cases.parts import (
    CATEGORIES,
    DAY,
    DAYS,
    ROSTER_TIMES,
    ROWS,
    RULES,
    WEIGHTS,
    WISHES,
    CaseData,
    RosterSettings,
    clock,
)

Record = dict[str, Any]


def as_rows(records: Sequence[Mapping[str, Any]], optional: Iterable[str] = ()) -> list[list[Any]]:
    """A header and rows. An optional column goes if it is empty throughout."""
    header = list(dict.fromkeys(key for record in records for key in record))
    empty = {key for key in optional if all(record.get(key) in (None, "") for record in records)}
    header = [key for key in header if key not in empty]
    return [header, *([record.get(key) for key in header] for record in records)]


def duty_records(case: CaseData, with_routes: bool = True) -> list[Record]:
    """A category that no duty has is None throughout."""
    duties, records = case.duties, []
    headings = [f"route:{route}" for route in case.routes] if with_routes else []
    has_category = [column.any() for column in duties.percent.T]
    for index, name in enumerate(duties.name):
        driving, pin = duties.driving_time[index], duties.pin[index]
        records.append(
            {"base": case.base, "duty": name, "weekday": int(duties.weekday[index]) + 1}
            | {"type": ROWS[duties.type[index]]}
            | {key: Minutes(getattr(duties, key)[index]) for key in ("length", "start", "end")}
            | {"driving_time": Minutes(driving) if driving >= 0 else None}
            | {
                key: value if has else None
                for key, value, has in zip(CATEGORIES, duties.percent[index].tolist(), has_category)
            }
            | dict(zip(headings, duties.counts[index].tolist()))
            | {
                f"measure:{key}": _amount(float(own[index]), key in duties.timed)
                for key, own in duties.measured.items()
            }
            | {"pin": case.groups[pin].name if pin >= 0 else None, "needs": _listed(duties.needs_of(index))}
        )
    return records


def _amount(value: float, is_timed: bool) -> Minutes | float:
    return Minutes(value) if is_timed and value.is_integer() else value


def _listed(names: Iterable[str]) -> str | None:
    return ", ".join(sorted(names)) or None


def _limit(rule: str, value: Fraction) -> Minutes | float:
    return Minutes(value) if rule == RULES[0] else float(value)


def _roster_setting(name: str, value: float | Fraction) -> Minutes | float:
    return Minutes(value) if name in ROSTER_TIMES else float(value)


def _group_records(case: CaseData) -> list[Record]:
    return [
        {"base": case.base, "group": group.name, "type": row, **dict(zip(DAYS, places))}
        | {"start": Minutes(group.start)}
        | {"end": Minutes(group.end - DAY * (group.end - group.start < SHORTEST_WINDOW))}
        | {rule: _limit(rule, group.limits[rule]) if rule in group.limits else None for rule in RULES}
        | {"has": _listed(group.has), "barred": _listed(group.barred), "crew": group.crew}
        | dict.fromkeys(RosterSettings._fields)
        | {name: _roster_setting(name, value) for name, value in group.roster.items()}
        | dict(case.remarks.get(("groups", group.name, row), {}))
        for group in case.groups
        for row, places in group.places.items()
    ]


def case_tables(cases: Sequence[CaseData]) -> dict[str, list[list[Any]]]:
    first = cases[0]
    duties = [
        record | dict(case.remarks.get(("duties", str(index)), {}))
        for case in cases
        for index, record in enumerate(duty_records(case))
    ]
    groups = [record for case in cases for record in _group_records(case)]
    routes = [
        {"route": route, "penalty": penalty, **first.remarks.get(("routes", route), {})}
        for route, penalty in first.route_penalties.items()
    ]
    measures = [
        {"measure": name, **measure._asdict(), **first.remarks.get(("measures", name), {})}
        for name, measure in first.measures.items()
    ]
    return {
        "duties": as_rows(duties, ("base", "driving_time", *CATEGORIES, "pin")),
        "groups": as_rows(groups, ("base", *RULES, "crew", *RosterSettings._fields)),
        "routes": as_rows(routes) if routes else [["route", "penalty"]],
        "measures": as_rows(measures) if measures else [["measure", "prefer", "weight"]],
    }


def settings_entries(cases: Sequence[CaseData]) -> dict[str, Any]:
    """The settings that the bases share. Those for rosters are left out while nothing uses or changes them."""
    settings = cases[0].settings
    has_rosters = any(map(has_crews, cases)) or settings.roster != RosterSettings()
    roster = settings.roster._asdict() if has_rosters else {}
    return (
        {"target": settings.target, "priority": settings.priority, "min_fill": float(settings.min_fill)}
        | {f"weights.{name}": value for name, value in settings.weights.items()}
        | {f"rules.{rule}": _limit(rule, value) for rule, value in settings.rules.items()}
        | {f"rules.{name}": Minutes(minutes) for name, minutes in settings.thresholds.items()}
        | {f"{'wishes' if name in WISHES else 'rules'}.{name}": _roster_setting(name, roster[name]) for name in roster}
    )


def _written_settings(cases: Sequence[CaseData]) -> dict[str, Any]:
    """Without the weights of categories that no duty has, or of routes if there are none, unless someone set them."""
    has_amounts = np.any([case.duties.percent.any(axis=0) for case in cases], axis=0)
    lacked = [name for name, has in zip(CATEGORIES, has_amounts) if not has]
    if not cases[0].routes:
        lacked.append("route")
    idle = {f"weights.{name}" for name in lacked if cases[0].settings.weights[name] == WEIGHTS[name]}
    return {key: value for key, value in settings_entries(cases).items() if key not in idle}


def case_frames(case: CaseData) -> dict[str, Any]:
    def plain(value: Any) -> Any:
        return clock(value) if isinstance(value, Minutes) else value

    frames: dict[str, Any] = {"settings": {}}
    for name, (header, *rows) in case_tables([case]).items():
        frames[name] = libraries.pandas.DataFrame([map(plain, row) for row in rows], columns=header)
    for key, value in settings_entries([case]).items():
        section, _, name = key.rpartition(".")
        table = frames["settings"].setdefault(section, {}) if section else frames["settings"]
        table[name] = plain(value)
    return frames


def _settings_toml(cases: Sequence[CaseData]) -> str:
    lines, current = [], ""
    for key, value in _written_settings(cases).items():
        section, _, name = key.rpartition(".")
        if section != current:
            lines += ["", f"[{section}]"]
            current = section
        text = clock(value) if isinstance(value, Minutes) else value
        lines.append(f'{name} = "{text}"' if isinstance(text, str) else f"{name} = {text:.15g}")
    return "\n".join(lines) + "\n"


def write_case(cases: CaseData | Sequence[CaseData], target: str | Path) -> None:
    """Write one base or several as a workbook, if `target` ends in .xlsx, or else as a folder of CSV files."""
    cases, target = [cases] if isinstance(cases, CaseData) else cases, Path(target)
    shared = [(case.settings, case.routes, case.route_penalties, case.measures) for case in cases]
    if any(own != shared[0] for own in shared):
        raise InputError("bases in one file must have the same routes, measures and settings")
    if target.suffix.lower() in (".xls", ".xlsm", ".ods", ".csv"):
        raise InputError(f"{target}: expected a folder, or a name that ends in .xlsx")
    tables = case_tables(cases)
    files: dict[Path, str | bytes]
    if target.suffix.lower() == ".xlsx":
        tables["settings"] = [["setting", "value"], *map(list, _written_settings(cases).items())]
        folder, files = target.parent, {target: workbook_bytes(list(tables.items()))}
    else:
        folder, files = target, {target / f"{name}.csv": csv_text(rows) for name, rows in tables.items()}
        files[target / "settings.toml"] = _settings_toml(cases)
    with holding(target.parent if target.is_file() else folder):
        if target.exists() and (there := input_files(target)):
            raise InputError(f"{there[0]}: exists already; remove it, or choose another name")
        prepare_folder(folder, [path.name for path in files])
        write_files(files)
