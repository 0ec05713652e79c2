import contextlib
import json
import os
import pty
import shutil
import signal
import subprocess
import sys

import commands
import exports
import my_methods
import openpyxl
import pytest
import sample
import sweeps

from dutyalloc import read_allocation, read_bases, read_case
from dutyalloc.cases.best_known import FOLDER, best_known
from dutyalloc.solving.bases import time_shares


def test_solve_prints_one_object_and_check_agrees_with_what_it_wrote(tmp_path):
    solved = commands.run_json("solve", "tiny", "--iterations", 300, "--seed", 7, "--out", tmp_path)
    assert (solved["iterations"], solved["seed"], solved["status"], solved["format_version"]) == (300, 7, "stopped", 1)
    assert solved["gap"] == pytest.approx(1 - solved["bound"] / solved["objective"])
    assert json.loads((tmp_path / "result.json").read_text()) == solved
    for name in ("allocation.csv", "allocation.xlsx"):
        checked = commands.run_json("check", "tiny", tmp_path / name)
        assert all(checked[key] == solved[key] for key in ("objective", "leftover", "excess", "violation_pct"))


def test_check_begins_with_what_was_read(tmp_path):
    duties = "duty,weekday,start,end\n1,Mon-Wed,6:00,13:30\n2,Wed,7:15,15:00\n3,Sun,15:00,23:05\n"
    folder = exports.write(tmp_path / "case", {"duties.csv": duties, "settings.toml": "max_average_length = '9:00'"})
    read = commands.run_json("check", folder)["read"]
    counts = {kind: list(days.values()) for kind, days in read.pop("duties").items()}
    assert counts == {"V": [1, 1, 2, 0, 0, 0, 0], "L": [0, 0, 0, 0, 0, 0, 1], "N": [0] * 7}
    assert read.pop("rows") == {"duties": {"duty": 3, "header": 1}, "groups": {"read": 1, "header": 1}}
    assert read == {"start": ["6:00", "15:00"], "end": ["13:30", "23:05"], "length": ["7:30", "8:05"]}
    lines = [" ".join(line.split()) for line in commands.run("check", folder).stdout.splitlines()]
    assert lines.index("all 1 1 2 0 0 0 1 5") < lines.index("V (early) 6:00 to 7:15 13:30 to 15:00 7:30 to 7:45")


def test_bound_at_an_allocation(tiny):
    found = commands.run_json("bound", "tiny", "--at", FOLDER / "tiny-rules.csv")
    assert (found["leftover"], found["excess"], found["kind"]) == (0, 0, "lp")
    assert found["gap"] == pytest.approx(1 - found["bound"] / best_known(tiny).score.objective)


def test_overrides_and_parameters():
    options = "--weight", "route=0", "--weight", "worst_group=0", "--rule", "max_short=100", "--priority", "duties"
    solved = commands.run_json(
        "solve", "tiny", "--method", "thesis", "--set", "reset=none", "--set", "decrement=0.1", *options
    )
    assert solved["parameters"]["parameters"] | {"reset": None, "decrement": 0.1} == solved["parameters"]["parameters"]
    assert solved["objective"] < 500 and solved["priority"] == "duties"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve tinny", "did you mean 'tiny'"),
        ("solve tiny --weight rout=1", "did you mean 'route'"),
        ("solve tiny --time-limit -1", "above 0"),
        ("solve tiny --base X", "unknown base"),
        ("bound tiny --kind weak", "unknown kind"),
        ("check tiny missing.csv", "no such file"),
        ("compare thesis --runs 2", "names its own"),
        ("export tiny model.txt", ".mps or .lp"),
    ],
)
def test_bad_usage(tmp_path, arguments, message):
    done = commands.run(*arguments.split(), status=2, cwd=tmp_path)
    assert message in done.stderr and not done.stdout


def test_output_never_replaces_an_input_and_is_checked_first(tmp_path):
    shutil.copy(FOLDER / "tiny-rules.csv", tmp_path / "allocation.csv")
    slow = "solve", "tiny", "--time-limit", 3600
    assert (
        "is an input"
        in commands.run(*slow, "--warm-start", tmp_path / "allocation.csv", "--out", tmp_path, status=2).stderr
    )
    assert "cannot be written" in commands.run(*slow, "--out", tmp_path / "allocation.csv" / "below", status=2).stderr
    assert "exists already" in commands.run("convert", "tiny", sample.write(tmp_path / "case"), status=2).stderr


def test_finding_nothing_is_exit_status_1(tmp_path):
    shutil.copy(my_methods.__file__, tmp_path)
    assert (
        commands.run_json("solve", "tiny", "--method", "my_methods:nothing", status=1, cwd=tmp_path)["status"]
        == "no_solution"
    )


def test_what_a_method_prints_stays_out_of_the_json(tmp_path):
    shutil.copy(my_methods.__file__, tmp_path)
    done = commands.run_apart("solve", "tiny", "--method", "my_methods:idle", "--json", cwd=tmp_path)
    assert json.loads(done.stdout)["leftover"] == 56


@pytest.mark.parametrize(
    ("method", "how"), [("tabu", signal.SIGINT), ("mip", signal.SIGINT), sweeps.slow("tabu", signal.SIGTERM)]
)
def test_progress_shows_on_a_terminal_and_an_interrupt_keeps_the_best(tmp_path, roosendaal, method, how):
    screen, terminal = pty.openpty()
    arguments = ["solve", roosendaal.name, "--method", method, "--time-limit", "3600", "--out", tmp_path, "--json"]
    env = commands.marked(tmp_path) | {"TERM": "xterm"}
    process = subprocess.Popen([*commands.COMMAND, *arguments], stdout=subprocess.PIPE, stderr=terminal, env=env)
    os.close(terminal)
    shown = b""
    while b"best" not in shown:
        shown += os.read(screen, 4096)
    process.send_signal(how)
    with contextlib.suppress(OSError):
        while os.read(screen, 4096):
            pass
    result = json.loads(process.communicate(timeout=100)[0])
    os.close(screen)
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert read_allocation(roosendaal, tmp_path / "allocation.csv").score.objective == result["objective"]
    assert not commands.survivors(tmp_path)


@pytest.fixture(scope="module")
def solved_railway(tmp_path_factory):
    """A case of three bases, the folder of its plan, and what solve printed."""
    folder = tmp_path_factory.mktemp("railway")
    railway, out = folder / "railway.xlsx", folder / "out"
    commands.run("generate", railway, "--bases", 3, "--duties", 270, "--routes", 12)
    return railway, out, commands.run_json("solve", railway, "--iterations", 200, "--workers", 1, "--out", out)


def test_several_bases(solved_railway):
    railway, out, solved = solved_railway
    assert [base["base"] for base in solved["bases"]] == ["B01", "B02", "B03"]
    alone = commands.run_json("solve", railway, "--iterations", 200, "--workers", 1, "--base", "B02")
    assert alone["objective"] == solved["bases"][1]["objective"]
    assert commands.run_json("check", railway, out / "allocation.xlsx")["objective"] == solved["objective"]
    assert read_allocation(read_case(railway, "B02"), out / "allocation.csv").score.objective == alone["objective"]
    bounds = commands.run_json("bound", railway, "--kind", "quick", "--at", out / "allocation.csv")
    assert 0 < bounds["bound"] <= solved["objective"] and len(bounds["bases"]) == 3
    assert [row[0].value for row in openpyxl.load_workbook(out / "allocation.xlsx")["Overview"]["A2:A4"]] == [
        "B01",
        "B02",
        "B03",
    ]


def test_the_report_has_a_section_for_each_base(solved_railway, browse):
    _, out, _ = solved_railway
    assert browse(out / "report.html").locator("h2").all_inner_texts()[:4] == ["All bases", "B01", "B02", "B03"]


def test_a_base_that_fails_leaves_the_whole_plan_alone(solved_railway, tmp_path):
    railway, plan, _ = solved_railway
    out = shutil.copytree(plan, tmp_path / "out")
    whole = (out / "allocation.csv").read_text()
    shutil.copy(my_methods.__file__, tmp_path)
    method = "--method", "my_methods:dies_on_the_second_base", "--iterations", 2
    solved = commands.run_json("solve", railway, *method, "--out", out, status=1, cwd=tmp_path)
    assert [base["status"] for base in solved["bases"]] == ["stopped", "failed", "stopped"]
    assert (out / "allocation.csv").read_text() == whole
    assert (
        read_allocation(read_bases(railway)[2], out / "partial" / "allocation.csv").score.objective
        == solved["bases"][2]["objective"]
    )


def test_time_is_shared_out_by_size():
    shares = time_shares([800, 400, 200, 200], 60, 2)
    assert shares[0] == pytest.approx(2 * shares[1]) == pytest.approx(sum(shares[1:]))
    assert 50 < shares[0] < 60
    assert time_shares([800, 100], 60, 2) == [60, 60]


def test_the_command_line_starts_without_any_heavy_library():
    heavy = {"numba", "pandas", "pulp", "scipy", "matplotlib", "openpyxl"}
    code = f"import sys, dutyalloc.cli; print({heavy} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.strip() == "set()"
