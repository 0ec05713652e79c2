"""The public surface of the installed dutyalloc, as plain data.

To record a release's, run this file with that release's Python, from outside a checkout:
`python surface.py > surface.json`. So it must work on every release, and asks which parts there are.
"""

import csv
import inspect
import json
import re
import shutil
import tempfile
from pathlib import Path

import typer
from typer.testing import CliRunner

import dutyalloc
from dutyalloc.cli import app

STORED = Path(__file__).parents[1] / "release" / "64c7aa5"
CASE = STORED / "case.xlsx"
ALLOCATION = STORED / "allocation.csv"
MACHINERY = "Comparison.trials.entry.method"  # how a method is run, which no program is asked to look into


def handed_out(folder):
    """One of each exported class and of each object that a public function gives. A comparison writes to `folder`."""
    case = dutyalloc.read_case(CASE, "B01")
    allocation = dutyalloc.read_allocation(case, ALLOCATION)
    runs = []
    dutyalloc.solve(case, lambda _, run: runs.append(run), workers=1)
    result = dutyalloc.solve(case, iterations=10, workers=1)
    for saved in ("runs", "bounds"):
        shutil.copytree(STORED / "saved" / saved, folder / saved)
    found = {
        "Case": case,
        "Allocation": allocation,
        "Score": allocation.score,
        "Result": result,
        "Bound": result.bound,
        "Run": runs[0],
        "InputError": dutyalloc.InputError("a fault"),
        "Comparison": dutyalloc.run_experiment(STORED / "experiment.toml", out=folder, workers=1),
    }
    if "suggest" in dutyalloc.__all__:
        found["Watcher"] = dutyalloc.Watcher()
        found["Advice"] = dutyalloc.suggest(allocation, case.duties.name[0], int(case.duties.weekday[0]) + 1)
        found["IntegerModel"] = dutyalloc.build_model(case, at=allocation)
        found["Finding"] = dutyalloc.diagnose(case)[0]
        replanned = dutyalloc.solve(case, keep=allocation, max_moves=2, iterations=10, workers=1)
        found["Result.replanning"] = replanned.replanning
    return found


def members(item):
    return [name for name in dir(item) if not name.startswith("_") and not hasattr(Exception, name)]


def with_their_parts(objects):
    """These objects and all of ours that their members lead to, by path. A list counts as its first entry."""
    found = dict(objects)
    known = {type(item) for item in objects.values()}
    waiting = list(objects)
    for path in waiting:
        for name in members(found[path]):
            part = getattr(found[path], name)
            if type(part) in (list, tuple) and part:
                part = part[0]
            is_ours = type(part).__module__.startswith("dutyalloc")
            if is_ours and type(part) not in known and f"{path}.{name}" != MACHINERY:
                found[f"{path}.{name}"] = part
                waiting.append(f"{path}.{name}")
    return found


def parameters(function):
    """Each parameter's name, kind and default."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else re.sub(" at 0x\\w+", "", repr(p.default))]
        for p in inspect.signature(function).parameters.values()
        if p.kind is not p.VAR_KEYWORD  # 64c7aa5's `solve` took the keywords of `solve_bases` so
    ]


def signatures(objects):
    found = {name: getattr(dutyalloc, name) for name in dutyalloc.__all__ if name != "__version__"}
    for path, item in objects.items():
        found |= {f"{path}.{name}": method for name in members(item) if inspect.ismethod(method := getattr(item, name))}
    return {name: parameters(function) for name, function in found.items()}


def options():
    """Each command's arguments and flags."""
    program = typer.main.get_command(app)
    commands = {"dutyalloc": program, **program.commands}
    return {name: [flag for p in command.params for flag in p.opts] for name, command in commands.items()}


def calls(folder):
    """Commands that print JSON or write files, which go to `folder`."""
    brief = ["--iterations", 10, "--workers", 1]
    found = {
        "solve": ["solve", CASE, *brief, "--out", folder / "plan"],
        "bound": ["bound", CASE, "--kind", "quick", "--at", ALLOCATION],
        "check a case": ["check", CASE],
        "check an allocation": ["check", CASE, ALLOCATION, "--against", ALLOCATION],
    }
    found |= {f"{name}, one base": [*call, "--base", "B02"] for name, call in found.items()}
    found["solve, one base"] = ["solve", CASE, *brief, "--base", "B02", "--out", folder / "plan of one base"]
    found["solve by default"] = ["solve", "tiny", "--first-feasible", "--workers", 1]
    found["check broken rules"] = ["check", CASE, ALLOCATION, "--base", "B02", "--rule", "max_average_length=6:00"]
    if "suggest" in dutyalloc.__all__:
        keep = ["--keep", ALLOCATION, "--max-moves", 2]
        found["replan"] = ["solve", CASE, *brief, "--base", "B02", *keep, "--out", folder / "replanned"]
        found["suggest"] = ["suggest", CASE, ALLOCATION, "--base", "B01", "--duty", "104", "--weekday", 5]
    return found


def printed(call):
    done = CliRunner().invoke(app, [*map(str, call), "--json"], catch_exceptions=False)
    return json.loads(done.stdout)


def key_paths(content, prefix=""):
    if isinstance(content, list):
        return {path for item in content for path in key_paths(item, prefix)}
    if not isinstance(content, dict):
        return set()
    return {path for key, value in content.items() for path in {prefix + key} | key_paths(value, f"{prefix}{key}.")}


def json_keys(objects, folder):
    contents = {name: printed(call) for name, call in calls(folder).items()}
    contents |= {f"{path}.to_dict": item.to_dict() for path, item in objects.items() if hasattr(item, "to_dict")}
    for file in folder.glob("*/result.json"):
        contents[file.relative_to(folder).as_posix()] = json.loads(file.read_text())
    contents["a saved run"] = json.loads(saved_run(objects["Case"], folder / "one run").read_text())
    if "bundled_cases" in dutyalloc.__all__:
        contents["bundled_cases"] = dutyalloc.bundled_cases()
        contents["check_allocation"] = dutyalloc.check_allocation(objects["Allocation"], against=objects["Result"])
    return {name: sorted(key_paths(content)) for name, content in sorted(contents.items())}


def saved_run(case, out):
    dutyalloc.benchmark(case, ["tabu"], runs=1, iterations=10, bounds=[], workers=1, out=out)
    return next(out.glob("runs/*.json"))


def columns(objects, folder):
    """Of each DataFrame, and of each CSV file under `folder`."""
    frames = {}
    for path, item in objects.items():
        for name in ("to_frame", "breakdown", "summary", "bounds", "tests", "overview", "ranks"):
            if inspect.ismethod(getattr(item, name, None)):
                frames[f"{path}.{name}"] = getattr(item, name)()
    if hasattr(dutyalloc.Case, "to_frames"):
        frames["Allocation.shares"] = objects["Allocation"].shares()
        tables = objects["Case"].to_frames()
        frames |= {f"Case.to_frames {name}": tables[name] for name in ("duties", "groups")}
    found = {name: list(frame.columns) for name, frame in frames.items()}
    for file in sorted(folder.glob("*/*.csv")):
        rows = csv.reader(file.read_text("utf-8-sig").splitlines())
        found[file.relative_to(folder).as_posix()] = next(rows)
    return found


def record(folder):
    """The whole surface. Files that it takes to find it go to the empty `folder`."""
    objects = with_their_parts(handed_out(folder / "comparison"))
    dutyalloc.write_case(dutyalloc.read_bases(CASE), folder / "case")
    keys = json_keys(objects, folder)
    shutil.rmtree(folder / "one run")
    return {
        "names": {"dutyalloc": dutyalloc.__all__},
        "members": {path: members(item) for path, item in objects.items()},
        "signatures": signatures(objects),
        "options": options(),
        "json_keys": keys,
        "columns": columns(objects, folder),
    }


def as_text(surface):
    """JSON with a line for each entry."""
    sections = []
    for section, entries in surface.items():
        lines = ",\n".join(f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
        sections.append(f"{json.dumps(section)}: {{\n{lines}\n}}")
    return "{" + ",\n".join(sections) + "}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(as_text(record(Path(scratch))))
