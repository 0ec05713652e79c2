"""Random duties, written in a random mix of the forms that planners save, must come back the same."""

import csv
import datetime as dt
import io
import json
import random

import sweeps
from exports import hm, lines, write

from dutyalloc import InputError, read_case

DAY_TYPES = {
    (1, 2, 3, 4, 5): ["Mon-Fri", "ma-vr", "1-5", "12345", "Mo-Fr", "weekdays"],
    (1, 2, 3, 4): ["Mon-Thu", "ma-do", "1-4"],
    (5,): ["Friday", "vrijdag", "Freitag"],
    (6,): ["Sat", "zaterdag", "Samstag"],
    (7,): ["Sundays", "zondag", "Sonntag"],
    (6, 7): ["Sat+Sun", "weekend", "67"],
}
WEEKS = [[(1, 2, 3, 4, 5), (6,), (7,)], [(1, 2, 3, 4), (5,), (6, 7)]]
HEADINGS = [
    {"duty": "duty", "weekday": "weekday", "start": "start", "end": "end", "length": "length", "routes": "routes"},
    {"duty": "Dienst", "weekday": "Dag", "start": "Begin", "end": "Einde", "length": "Duur", "routes": "Lijn"},
    {"duty": "Dienstnr.", "weekday": "Tag", "start": "Beginn", "end": "Ende", "length": "Dauer", "routes": "Linie"},
    {"duty": "Turno", "weekday": "Día", "start": "Inicio", "end": "Fin", "length": "Pagado", "routes": "Línea"},
]
TIMES = [
    hm,
    lambda minutes: f"{minutes // 60 % 24:02}:{minutes % 60:02}:00",
    lambda minutes: f"{minutes // 60 % 24:02}{minutes % 60:02}",
    lambda minutes: f"{minutes // 60}.{minutes % 60:02}",
]
CELL_TIMES = [
    lambda minutes: (dt.timedelta(minutes=minutes), "[h]:mm"),
    lambda minutes: (dt.datetime(2026, 3, 2) + dt.timedelta(minutes=minutes), "hh:mm"),
    lambda minutes: (round(minutes // 60 + minutes % 60 / 100, 2), "0.00"),
]
LENGTHS = [None, hm, str, lambda minutes: f"{minutes / 60:.2f}"]


def random_pieces(rng):
    start, pieces = rng.randrange(4 * 60, 21 * 60), []
    for _ in range(rng.choice([1, 2])):
        end = start + rng.randrange(150, 290)
        pieces.append((start, end, rng.choices(["7", "X2", "15", "N1"], k=rng.choice([1, 1, 3]))))
        start = end + rng.randrange(20, 180)
    return pieces


def expected_line(name, day, pieces):
    start, end = pieces[0][0], pieces[-1][1]
    kind = "N" if end > 26 * 60 + 30 else "V" if start < 11 * 60 else "L"
    named = [route for *_, routes in pieces for route in routes]
    routes = sorted(f"{route}*{named.count(route)}" for route in set(named))
    length = sum(last - first for first, last, _ in pieces)
    return " ".join([name, str(day), kind, f"{hm(start)}-{hm(end)}", hm(length), *routes])


class Export:
    def __init__(self, rng):
        self.rng, self.is_book, self.is_one_table = rng, rng.random() < 0.4, rng.random() < 0.4
        self.headings, self.length = rng.choice(HEADINGS), rng.choice(LENGTHS)
        self.time = rng.choice(TIMES + CELL_TIMES * self.is_book)
        self.is_by_row, self.joiner = rng.random() < 0.5, rng.choice(["/", " + ", " "])
        self.columns = ["duty", "start", "end", "routes", *["length"] * bool(self.length)]
        self.columns += ["weekday"] * self.is_one_table + ["start 2", "end 2"] * (not self.is_by_row)
        rng.shuffle(self.columns)

    def rows(self, name, day_name, pieces):
        for own in [[piece] for piece in pieces] if self.is_by_row else [pieces]:
            cells = {"duty": name, "weekday": day_name, "start": self.time(own[0][0]), "end": self.time(own[0][1])}
            cells["routes"] = self.joiner.join(route for *_, routes in own for route in routes)
            cells["length"] = self.length and self.length(sum(last - first for first, last, _ in own))
            if own[1:]:
                cells |= {"start 2": self.time(own[1][0]), "end 2": self.time(own[1][1])}
            yield [cells.get(column, "") for column in self.columns]

    def dressed(self, rows):
        rng, header = self.rng, [self.headings.get(column, column) for column in self.columns]
        rows = rng.sample(rows, len(rows))
        for extra in rng.sample([header, [], ["Page 1 of 2"]], rng.randrange(4)):
            rows.insert(rng.randrange(len(rows)), extra)
        rows[-1] = [*rows[-1], "", "checked"] if rng.random() < 0.3 else rows[-1]
        title, total = [["Winter 2026"], []][: rng.randrange(3)], [["Total", 12]][: rng.randrange(2)]
        return [*title, header, *rows, *total]

    def files(self, tables, settings):
        if self.headings is HEADINGS[-1]:
            settings += [
                "[columns]",
                *(f'{ours} = "{self.headings[ours]}"' for ours in self.columns if " " not in ours),
            ]
        files = {"settings.toml": "\n".join(settings)}
        tables = {name: self.dressed(rows) for name, rows in tables.items()}
        if self.is_book:
            return files | {"export.xlsx": tables}
        mark = self.rng.choice(",;\t")
        return files | {f"{name}.csv": "\n".join(mark.join(map(str, row)) for row in tables[name]) for name in tables}


@sweeps.seeds(150, quick=25)
def test_the_same_duties_come_back(tmp_path, seed):
    rng = random.Random(seed)
    export, tables, expected, settings = Export(rng), {}, [], ["[days]"]
    for number, days in enumerate(rng.choice(WEEKS)):
        day_name = rng.choice([*DAY_TYPES[days], f"plan {'ABC'[number]}"])
        if day_name.startswith("plan"):
            settings.append(f'"{day_name}" = {json.dumps(days)}')
        for name in (f"{at:03}" for at in range(rng.randrange(4, 9))):
            pieces = random_pieces(rng)
            expected += [expected_line(name, day, pieces) for day in days]
            tables.setdefault("all" if export.is_one_table else day_name, []).extend(
                export.rows(name, day_name, pieces)
            )
    case = read_case(write(tmp_path, export.files(tables, settings)))
    assert sorted(lines(case)) == sorted(expected)


def _rows_of_a_duty(shape, pieces):
    """As part, start, end and length, in one of the shapes that a duty's rows have."""
    start, end = pieces[0][0], pieces[-1][1]
    worked = sum(last - first for first, last, _ in pieces)
    whole = ["all", start, end, worked]
    parts = [[str(number), first, last, last - first] for number, (first, last, _) in enumerate(pieces, 1)]
    return {
        "one row": [whole],
        "pieces": parts,
        "whole above": [whole, *parts],
        "whole below": [*parts, whole],
        "repeated": [[part, start, end, worked] for part in "12"],
        "on and off": [["", start, None, worked], ["", None, end, None]],
    }[shape]


def _as_list(rng, duties, time):
    """The rows, and the settings that they need."""
    by_position, by_caption = rng.random() < 0.3, rng.random() < 0.5
    ours = ["duty", "start", "end", "length", "part", "weekday"][: 6 - by_caption]
    header = ["Nr", "From", "To", "Paid", "part", "On"][: len(ours)] if by_position else ours
    has_header = not by_position or rng.random() < 0.5
    shapes = ["one row", "pieces", "whole above", "whole below", "on and off"]
    shapes += ["repeated"] * has_header  # without a heading, what tells the rows apart could be two people
    shapes = rng.sample(shapes, rng.choice([1, 1, 2]))
    rows = [header] if has_header and not by_caption else []
    for day, own in duties.items():
        if by_caption:
            rows += [[f"{day} duties"], *[header] * has_header]
        for name, pieces in own.items():
            for part, start, end, length in _rows_of_a_duty(rng.choice(shapes), pieces):
                times = [time(start) if start else "", time(end) if end else "", hm(length) if length else ""]
                rows.append([name, *times, part, day][: len(header)])
    settings = [f'{column} = "column {at}"' for at, column in enumerate(ours, 1) if column != "part"]
    return rows, "\n".join(["[columns]", *settings]) if by_position else ""


def _as_roster(rng, duties, time):
    dash, gap, free = rng.choice(["-", " - ", "–"]), rng.choice([" ", "\n"]), rng.choice(["", "off", "RD"])
    boxes = {
        day: [
            gap.join([name, *(time(first) + dash + time(last) for first, last, _ in pieces)])
            for name, pieces in own.items()
        ]
        for day, own in duties.items()
    }
    weeks = [rng.sample(own + [free] * (10 - len(own)), 10) for own in boxes.values()]
    return [["Week", *boxes], *([number, *week] for number, week in enumerate(zip(*weeks), 1))], ""


def _laid_out(folder, seed):
    """Whether the sheet is read. If it is, it has the same duties."""
    rng = random.Random(seed)
    days = {"Monday": 1, "Wednesday": 3, "Saturday": 6}
    duties = {day: {f"{700 + at}": random_pieces(rng) for at in range(rng.randrange(3, 8))} for day in days}
    layout = rng.choice([_as_list, _as_list, _as_roster])
    with_days = [lambda minutes: f"{minutes // 1440}.{minutes // 60 % 24:02}:{minutes % 60:02}"] * (layout is _as_list)
    rows, settings = layout(rng, duties, rng.choice([*TIMES[:2], *with_days]))
    for extra in rng.sample([[], ["Page 2"], ["Total", 12]], rng.randrange(3)):
        rows.insert(rng.choice([len(rows), rng.randrange(1, len(rows))]), extra)
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t")).writerows(rows)
    files = rng.choice([{"duties.csv": text.getvalue()}, {"duties.xls": text.getvalue()}, {"duties.xlsx": {"a": rows}}])
    try:
        case = read_case(write(folder, files | {"settings.toml": settings}))
    except InputError:
        return False
    expected = [
        expected_line(name, days[day], [(first, last, []) for first, last, _ in pieces])
        for day, own in duties.items()
        for name, pieces in own.items()
    ]
    assert sorted(lines(case)) == sorted(expected), seed
    return True


@sweeps.seeds(20, quick=3)
def test_any_mix_of_shapes_gives_the_same_duties_or_a_refusal(tmp_path, seed):
    are_read = [_laid_out(tmp_path / str(number), 30 * seed + number) for number in range(30)]
    assert sum(are_read) >= 27
