"""Random duties, written in a random mix of the forms that planners save, must come back the same."""

import datetime as dt
import json
import random

import sweeps
from exports import hm, lines, write

from dutyalloc import read_case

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
