"""The public surface of the installed dutyalloc, as plain data.

`python tests/support/surface.py CASE ALLOCATION` prints it, which is how a release's is recorded.
"""

import inspect
import json
import re
import subprocess
import sys

import typer

import dutyalloc
from dutyalloc.cli import app

DOCUMENTED = {
    "Result": "allocation score status seconds iterations seed bound gap history notes error to_dict",
    "Allocation": "groups score hard_faults to_frame from_frame breakdown",
    "Score": "objective leftover excess violation_pct level rank",
    "Bound": "value leftover excess level_proven kind seconds notes gap",
    "Case": "name base notes routes groups duties admits with_settings from_frames",
    "Run": "report should_stop note seed workers start best elapsed remaining",
}


def parameters(function):
    """Each parameter's name, kind and default. The release's `solve` took those of `solve_bases` as **options."""
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else re.sub(" at 0x\\w+", "", repr(p.default))]
        for p in inspect.signature(function).parameters.values()
        if p.kind is not p.VAR_KEYWORD
    ]


def signatures():
    found = {name: getattr(dutyalloc, name) for name in dutyalloc.__all__ if name not in ("InputError", "__version__")}
    for owner, members in DOCUMENTED.items():
        found |= {f"{owner}.{member}": getattr(found[owner], member, None) for member in members.split()}
    return {name: parameters(item) for name, item in found.items() if callable(item)}


def options():
    commands = typer.main.get_command(app).commands
    return {name: sorted(flag for p in command.params for flag in p.opts) for name, command in commands.items()}


def key_paths(content, prefix=""):
    if isinstance(content, list):
        return {path for item in content for path in key_paths(item, prefix)}
    if not isinstance(content, dict) or prefix.endswith("machine."):
        return set()
    return {path for key, value in content.items() for path in {prefix + key} | key_paths(value, f"{prefix}{key}.")}


def json_keys(case, allocation):
    calls = {
        "solve": ["solve", case, "--iterations", "50", "--workers", "1"],
        "bound": ["bound", case, "--kind", "quick", "--at", allocation],
        "check a case": ["check", case],
        "check an allocation": ["check", case, allocation, "--against", allocation],
    }
    calls |= {f"{name}, one base": [*call, "--base", "B02"] for name, call in calls.items()}
    command = [sys.executable, "-m", "dutyalloc"]
    printed = {name: subprocess.run([*command, *call, "--json"], capture_output=True) for name, call in calls.items()}
    return {name: sorted(key_paths(json.loads(done.stdout))) for name, done in printed.items()}


if __name__ == "__main__":
    content = {"names": dutyalloc.__all__, "signatures": signatures(), "options": options()}
    print(json.dumps(content | {"json_keys": json_keys(*sys.argv[1:])}))
