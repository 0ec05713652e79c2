"""A planner's own export, written as files, and a case's duties as plain rows to compare."""

import openpyxl

from dutyalloc import read_case

GROUPS = "group,type,mon,tue,wed,thu,fri,sat,sun,start,end\nA,B,9,9,9,9,9,9,9,0:00,47:00\n"


def write(folder, files):
    """A text is a file's content; a dict is a workbook's sheets, each as rows."""
    folder.mkdir(exist_ok=True)
    for name, content in ({"groups.csv": GROUPS} | files).items():
        if isinstance(content, str):
            (folder / name).write_text(content, "utf-8")
        elif content is not None:
            workbook(folder / name, content)
    return folder


def workbook(path, sheets):
    """A cell may be a pair of its value and its format. A row that is a text is a range to merge."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for number, row in enumerate(rows, 1):
            if isinstance(row, str):
                sheet.merge_cells(row)
                continue
            for at, value in enumerate(row, 1):
                value, style = value if isinstance(value, tuple) else (value, None)
                cell = sheet.cell(number, at, value)
                cell.number_format = style or cell.number_format
    book.save(path)
    return path


def read(folder, duties=None, settings=None, **files):
    named = {"duties.csv": duties, "settings.toml": settings} | {name.replace("_", "."): v for name, v in files.items()}
    return read_case(write(folder / "case", named))


def hm(minutes):
    return f"{minutes // 60}:{minutes % 60:02}"


def lines(case):
    """Such as "101 1 V 6:00-14:00 7:30 X2*1"."""
    duties, found = case.duties, []
    for at, name in enumerate(duties.name):
        routes = sorted(f"{route}*{count}" for route, count in zip(case.routes, duties.counts[at]) if count)
        times = f"{hm(duties.start[at])}-{hm(duties.end[at])}", hm(duties.length[at])
        found.append(" ".join([name, str(duties.weekday[at] + 1), "VLN"[duties.type[at]], *times, *routes]))
    return found
