"""Programs in any language as methods: the instance that they get, the lines that they print, and their end."""

import json
import math
import random
import subprocess
import sys
from collections import Counter
from fractions import Fraction
from pathlib import Path

import commands
import psutil
import pytest
import sweeps
from oracle import CrewOracle, Oracle

from dutyalloc import InputError, Run, benchmark, first_allocation, run_experiment, solve, write_instance
from dutyalloc.cases.best_known import best_known
from dutyalloc.runs.program import run_program
from dutyalloc.runs.stop import Stop
from dutyalloc.solving.methods import resolve

PRELUDE = """
import json, os, signal, subprocess, sys, time
instance = json.load(open(sys.argv[1]))
def show(groups, end="\\n"): print(*groups, end=end, flush=True)
"""


def python_program(code):
    return [sys.executable, "-I", "-S", "-c", PRELUDE + code, "{instance}", "{seconds}", "{seed}"]


def score_from_instance(instance, where):
    """As the manual explains the keys. None if a hard rule is broken."""
    excess, unfairness, lacking = 0, [], 0
    placed = sum(group >= 0 for group in where)
    if any(pin not in (-1, group) for pin, group in zip(instance["pin"], where)):
        return None
    for group in range(instance["groups"]):
        held = [duty for duty, own in enumerate(where) if own == group]
        used = Counter(
            (row, instance["weekday"][duty])
            for duty in held
            for row in range(4)
            if instance["counted"][group][instance["type"][duty]][row]
        )
        is_overfull = any(count > instance["places"][group][row][day] for (row, day), count in used.items())
        if is_overfull or not all(instance["admits"][duty][group] for duty in held):
            return None
        excess += excess_from_instance(instance, group, held)
        unfairness.append(unfairness_from_instance(instance, held))
        lacking += max(instance["least_share"][group] * placed // instance["least_share_of"] - len(held), 0)
    objective = sum(unfairness) + instance["worst_group"] * max(unfairness) + instance["fill"] * lacking
    return len(where) - placed, float(excess), objective


def excess_from_instance(instance, group, held):
    excess = 0
    for rule, unit in enumerate(instance["rule_units"]):
        limit = Fraction(instance["limit_numerators"][group][rule], instance["limit_denominators"][group][rule])
        excess += max(sum(instance["rule_amounts"][duty][rule] - limit for duty in held), 0) / unit
    first, span = (instance[key][instance["rests"][group]] for key in ("busy_from", "busy_for"))
    moments, lacking = instance["moment_weekday"], [0] * 7
    for moment, day in enumerate(moments if instance["crew"][group] else []):
        busy = sum((moment - first[duty]) % len(moments) < span[duty] for duty in held)
        lacking[day] = max(lacking[day], busy - instance["crew"][group])
    return excess + sum(lacking)


def unfairness_from_instance(instance, held):
    cost = 0
    for term, amounts in enumerate(zip(*instance["amounts"])):
        share = len(held) / instance["duties"]
        if instance["equal_shares"]:
            share = 1 / instance["groups"]
        elif instance["by_time"][term]:
            share = sum(instance["length"][duty] for duty in held) / sum(instance["length"])
        deviation = sum(amounts[duty] for duty in held) - share * sum(amounts)
        cost += max(instance["above"][term] * deviation, -instance["below"][term] * deviation)
    return cost


@sweeps.seeds(40, quick=10)
def test_the_instance_holds_the_whole_problem(seed, tmp_path):
    oracle = (CrewOracle if seed % 2 else Oracle)(seed)
    write_instance(oracle.case, tmp_path / "i.json", start=first_allocation(oracle.case))
    instance = json.loads((tmp_path / "i.json").read_text())
    draw = random.Random(seed)
    for _ in range(200):
        where = [draw.randrange(-1, len(oracle.groups)) for _ in oracle.duties]
        assert score_from_instance(instance, where) == pytest.approx(oracle.score(where), abs=1e-6)
    stated = [instance[f"start_{name}"] for name in ("leftover", "excess", "objective")]
    assert stated == pytest.approx(oracle.score(instance["start"]))


def test_export_writes_a_start_at_the_best_level(tmp_path):
    commands.run("export", "tiny", tmp_path / "tiny.json")
    instance = json.loads((tmp_path / "tiny.json").read_text())
    assert (instance["format_version"], score_from_instance(instance, instance["start"])[:2]) == (1, (0, 0))


def test_the_example_in_c_betters_its_start(tmp_path):
    source = commands.ROOT / "examples" / "anneal.c"
    flags = ["-std=c99", "-O2", "-Wall", "-Wextra", "-Werror"]
    subprocess.run([commands.program("cc"), *flags, "-o", tmp_path / "a n; x", source, "-lm"], check=True)
    (tmp_path / "e.toml").write_text(
        'cases = ["tiny"]\nseeds = 1\nbounds = []\ntime_limit = 30\n'
        'methods = [{ label = "mine", command = ["./a n; x", "{instance}", "{time}", "{seed}"], '
        "parameters = { time = 0.2 } }]"
    )
    (result,) = run_experiment(tmp_path / "e.toml").results
    assert (result.status, result.error, result.score.level) == ("stopped", "", (0, 0))
    assert result.score.objective < 0.7 * result.history[0].score.objective


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ("print('hello')", "line 1 of the program's output: expected whole numbers with spaces between them"),
        ("show(instance['start']); show([0, 1])", "line 2 of the program's output: expected a group for each of the"),
        ("show([3] * 56)", "a group index must be from 0 to 2"),
        ("show([10 ** 30] * 56)", "expected whole numbers"),
        ("show([0.0] * 56)", "expected whole numbers"),
        ("show([0] * 56)", "it breaks a hard rule"),
        ("print('1 ' * 10 ** 6)", "expected a group for each of the 56 duties"),
        ("show(instance['start']); sys.exit('out of ideas')", "ended with exit status 1: out of ideas"),
        ("os.kill(os.getpid(), signal.SIGKILL)", "crashed with signal 9"),
    ],
)
def test_a_fault_is_a_failed_run_with_its_reason(tiny, code, reason):
    (run,) = benchmark(tiny, [python_program(code)], runs=1, time_limit=60, bounds=[]).to_frame().itertuples()
    assert (run.status, run.success, math.isnan(run.over_record)) == ("failed", False, True)
    assert reason in run.error


def test_a_program_is_scored_by_us_and_is_told_its_seed_and_time(tiny):
    record = best_known(tiny)
    code = f"assert sys.argv[3] == '1' and 0 < float(sys.argv[2]) < 60; print(); show({record.groups.tolist()}, end='')"
    (result,) = benchmark(tiny, [python_program(code)], runs=1, time_limit=60, bounds=[]).results
    assert (result.allocation, result.iterations, result.notes) == (record, 1, ())


def with_a_family(folder):
    """It starts a child, and another in a session of its own. It says who they are, prints one line and sleeps."""
    return f"""
sleeper = [sys.executable, "-c", "import time; time.sleep(600)"]
children = [subprocess.Popen(sleeper, start_new_session=apart).pid for apart in (False, {folder.name != "killed"})]
open({str(folder / "new")!r}, "w").write(json.dumps([os.getpid(), *children]))
os.rename({str(folder / "new")!r}, {str(folder / "pids")!r})
"""


def have_ended(folder):
    pids = json.loads((folder / "pids").read_text())
    return all(p.info["status"] == "zombie" for p in psutil.process_iter(["status"]) if p.pid in pids)


def test_a_program_is_stopped_with_its_children_and_half_a_line_is_no_fault(tiny, tmp_path):
    record = best_known(tiny)
    code = with_a_family(tmp_path) + f"print(*{record.groups.tolist()}, '\\n0 1', end='', flush=True); time.sleep(600)"
    result = solve(tiny, python_program(code), time_limit=100, target=record, workers=1)
    assert (result.allocation, result.error) == (record, "")
    commands.wait_for(lambda: have_ended(tmp_path))


@pytest.mark.slow
def test_a_program_does_not_outlive_a_comparison_that_is_killed(tmp_path):
    (folder := tmp_path / "killed").mkdir()
    command = json.dumps(python_program(with_a_family(folder) + "time.sleep(600)"))
    (folder / "e.toml").write_text(f'cases = ["tiny"]\nseeds = 1\ntime_limit = 600\n[[methods]]\ncommand = {command}')
    with commands.start("compare", folder / "e.toml") as process:
        commands.wait_for((folder / "pids").exists)
        process.kill()
    commands.wait_for(lambda: have_ended(folder))


def test_what_a_program_leaves_behind_in_another_process_group_is_stopped(tiny, tmp_path):
    code = f"""
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"], process_group=0)
open({str(tmp_path / "pids")!r}, "w").write(json.dumps([child.pid]))
"""
    solve(tiny, python_program(code), time_limit=100, workers=1)
    commands.wait_for(lambda: have_ended(tmp_path))


def test_a_line_after_the_limit_does_not_count_while_earlier_ones_are_scored(tiny, tmp_path):
    """Scoring the first line takes until the program has printed the second, and by then the time is up."""
    start = first_allocation(tiny)
    scoring, printed = tmp_path / "scoring", tmp_path / "printed"
    code = f"""
import os, time
print(*{start.groups.tolist()}, flush=True)
while not os.path.exists({str(scoring)!r}): time.sleep(0.01)
print(*{best_known(tiny).groups.tolist()}, flush=True)
open({str(printed)!r}, "w")
"""

    class Slow(Run):
        elapsed = property(lambda self: 99 if scoring.exists() else 0)

        def report(self, allocation):
            scoring.touch()
            commands.wait_for(printed.exists)
            return super().report(allocation)

    run = Slow(tiny, Stop(time_limit=10))
    run_program([sys.executable, "-c", code], tmp_path, run)
    assert run.best == start


def test_a_path_is_a_program_unless_it_names_a_function(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "mine.py").write_text("def go(case, run): pass")
    for name in ("anneal", "c++"):
        (tmp_path / name).touch(0o755)
    given = "sub/mine:go", "./anneal", "./c++", "./anneal+tabu", "tabu+./anneal", "./anneal -x {instance}"
    assert [resolve(name, None, tmp_path).name for name in given] == [*given[:-1], "./anneal -x"]


def test_a_program_s_sources_are_the_files_that_it_names_and_a_script_s_imports(tmp_path):
    for name in ("a.txt", "b.txt", "own_helper.py", "unused.py"):
        (tmp_path / name).touch()
    (tmp_path / "main.py").write_text("import json, own_helper")
    method = resolve([sys.executable, "main.py", "{first}", "--second=b.txt"], {"first": "a.txt"}, tmp_path)
    assert set(method.sources) == {Path(sys.executable).name, "main.py", "a.txt", "b.txt", "own_helper.py"}


def test_a_silent_program_is_stopped_at_the_limit_and_its_start_stands(tiny):
    (result,) = benchmark(tiny, [python_program("time.sleep(600)")], runs=1, time_limit=1, bounds=[]).results
    assert (result.status, result.score.level) == ("time_limit", (0, 0))
    assert "printed no allocation" in result.notes[0]


def test_the_processor_time_of_a_program_s_child_counts(tiny):
    worker = f"import time\nwhile time.process_time() < 0.4: pass\nprint(*{best_known(tiny).groups.tolist()})"
    code = f"subprocess.run([sys.executable, '-c', {worker!r}])"
    (run,) = benchmark(tiny, [python_program(code)], runs=1, time_limit=60, bounds=[]).to_frame().itertuples()
    assert run.over_record == 0 and run.cpu_seconds >= 0.38


@pytest.mark.parametrize(
    ("method", "message"),
    [
        ('{ command = ["./missing"] }', "the program ./missing is not found"),
        ('{ command = ["./e.toml"] }', "not executable"),
        ('{ command = ["e.toml"] }', r"write \./e\.toml"),
        ("{ command = [] }", "expected a program"),
        ('{ command = ["true", 1] }', "each as text"),
        ('{ command = "true {instance}" }', "expected a list"),
        ('{ command = ["true"], method = "tabu" }', "or else 'command'"),
        ('{ command = ["true"], iterations = 5 }', "needs a time_limit"),
        ('{ command = ["true"], parameters = { heat = 1 } }', "the command has no {heat}"),
    ],
)
def test_a_command_that_cannot_work_is_refused_before_any_run(tmp_path, method, message):
    (tmp_path / "e.toml").write_text(f'cases = ["tiny"]\nmethods = [{method}]')
    with pytest.raises(InputError, match=message):
        run_experiment(tmp_path / "e.toml")
