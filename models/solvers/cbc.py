"""CBC, as the program `cbc`. It tells nothing until it ends, and then writes a solution and a log."""

import math
import re
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from dutyalloc.cases.allocation import Allocation
from dutyalloc.cases.case import Case
from dutyalloc.cases.errors import InputError
from dutyalloc.models.exchange import read_solution
from dutyalloc.models.solvers import guard
from dutyalloc.models.solvers.task import ABSOLUTE_GAP, Answer, Task, Values, bad_value

START, SOLUTION, LOG, RUNNING = "start.txt", "solution.txt", "log.txt", "running"
LOG_ROUNDING = 1e-3  # its bound has three decimals
MOST_NODES = 2**31 - 1


def version() -> str:
    found = re.search(r"Version: (\S+)", _reply_to())
    return f"CBC {found[1]}" if found else "CBC"


def check_option(name: str, value: Any) -> bool:
    """Whether CBC has this option. Raises InputError if it cannot have the value."""
    if not name.isalnum() or re.search(
        "No match for|matches for|Short match", reply := _reply_to(f"-{name}", str(value))
    ):
        return False
    if re.search("Possible options|is illegal|valid range", reply):
        raise bad_value("CBC", name, value)
    return True


def _reply_to(*words: str) -> str:
    return subprocess.run(["cbc", *words, "-quit"], capture_output=True, text=True, stdin=subprocess.DEVNULL).stdout


def perform(task: Task) -> Answer:
    folder = task.file.parent
    (folder / SOLUTION).unlink(missing_ok=True)
    if not task.seconds:
        return Answer()
    if task.start is not None:
        rows = [f"{at} {name} {task.start.get(name, 0):.17g}\n" for at, name in enumerate(_columns(task.file))]
        (folder / START).write_text("".join(rows))
    ended_well = _run(task)
    in_time, log = task.seconds > 0, (folder / LOG).read_text(errors="replace")
    if ended_well and (folder / SOLUTION).exists():
        return _answer((folder / SOLUTION).read_text(), log, in_time)
    if in_time:
        raise RuntimeError(f"CBC failed, and its last words were: {log.strip()[-200:]}")
    return Answer()


def _columns(file: Path) -> list[str]:
    lines = file.read_text().partition("\nCOLUMNS\n")[2].partition("\nRHS\n")[0].splitlines()
    return list(dict.fromkeys(line.split()[0] for line in lines if "'MARKER'" not in line))


def _command(task: Task) -> list[str]:
    settings = {
        "timeMode": "elapsed",
        "seconds": task.seconds,
        "ratioGap": 0,
        "allowableGap": ABSOLUTE_GAP,
        "increment": ABSOLUTE_GAP,
        "maxNodes": min(task.nodes or MOST_NODES, MOST_NODES),
        "threads": task.threads if task.threads > 1 else 0,
        "randomCbcSeed": task.seed + 1,  # 0 would take the time of day
    }
    if task.start is not None:
        settings["mipStart"] = START
    options = [word for name, value in [*settings.items(), *task.options.items()] for word in (f"-{name}", str(value))]
    return ["cbc", task.file.name, *options, "-solve", "-printingOptions", "all", "-solution", SOLUTION]


def _run(task: Task) -> bool:
    """Whether it came to an orderly end. It is interrupted at the deadline, as it seldom looks at the clock."""
    folder, command = task.file.parent, [sys.executable, "-I", "-S", guard.__file__, RUNNING, *_command(task)]
    with (
        (folder / LOG).open("w") as log,
        subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=log, stderr=log) as process,
        suppress(subprocess.TimeoutExpired),
    ):
        process.wait(task.seconds)
    return process.returncode == 0


def _has_solution(verdict: str) -> bool:
    return verdict.startswith(("Optimal", "Stopped")) and "no integer solution" not in verdict


def _answer(solution: str, log: str, in_time: bool) -> Answer:
    """CBC takes an LP that it has cut short for an infeasible one, so its verdicts count only if they came in time."""
    verdict, *rows = solution.splitlines()
    nodes = int(_figure(log, "Enumerated nodes") or 0)
    if "nfeasible" in verdict:
        return Answer(bound=math.inf if in_time else None)
    values = _values(rows) if _has_solution(verdict) else None
    objective = float(verdict.split()[-1]) if values else math.inf
    if verdict.startswith("Optimal") and in_time:
        return Answer(True, values, objective, nodes)
    bound = _figure(log, "Lower bound")
    if bound is None or bound > objective - LOG_ROUNDING:
        return Answer(False, values, None, nodes)
    return Answer(False, values, bound - LOG_ROUNDING, nodes)


def _values(rows: list[str]) -> Values:
    """Each row ends in a name, a value and a price."""
    return {name: float(value) for *_, name, value, _price in map(str.split, rows)}


def _figure(log: str, label: str) -> float | None:
    found = re.search(rf"^{label}:\s+(-?[\d.]+)$", log, re.MULTILINE)
    return float(found[1]) if found else None


def last_allocation(case: Case, folder: Path) -> Allocation | None:
    """What CBC saved when the process that had started it was killed."""
    deadline = time.monotonic() + 2 * guard.PATIENCE
    while (folder / RUNNING).exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    with suppress(OSError, InputError):
        if _has_solution((folder / SOLUTION).read_text().partition("\n")[0]):
            allocation = read_solution(case, folder / SOLUTION)
            return None if allocation.hard_faults else allocation
    return None
