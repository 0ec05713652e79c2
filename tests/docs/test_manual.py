"""Every fenced example of the README and the manual, as typed: each page from the top, in an empty folder.

- A line of `sh` must end with status 0, or with the one in its comment, as in `# exit status 1`.
- The `python` blocks of a page share their variables.
- A `toml` block is read as an experiment if it has `methods`, and otherwise as a case's settings:
  those of `EXPORT` if it has `[columns]`.
- A `python` or `toml` block is saved under the file name that the paragraph above it gives, such as `mine.py`.
- `text` is for what is not an example.
"""

import os
import re
import shlex
import socket
import subprocess
import sys
import tempfile
import tomllib
from contextlib import ExitStack, chdir
from pathlib import Path
from typing import NamedTuple

import commands
import exports
import pytest
import sweeps
import typer
from typer.testing import CliRunner

import dutyalloc
from dutyalloc.cli import app
from dutyalloc.compare.experiment import find_experiment, read_experiment
from dutyalloc.solving.methods import resolve

PAGES = [commands.ROOT / "README.md", *sorted((commands.ROOT / "docs").glob("*.md"))]

# Page, beginning of the example, and why it cannot run in a test.
NOT_RUN = [
    ("README.md", "make ", "installs, and would run this test"),
    ("README.md", "pip install ", "installs"),
    ("cluster.md", "export DASK_", "belongs to the TLS example"),
    ("cluster.md", "TLS=", "belongs to the TLS example"),
    ("cluster.md", "dask scheduler --protocol tls ", "needs certificates and a host name"),
    ("cluster.md", "dask worker tls://", "needs certificates and a host name"),
    ("cluster.md", "dutyalloc compare thesis --scheduler tls://", "needs that cluster"),
    ("cluster.md", "from dask_jobqueue ", "needs a batch system"),
    ("benchmarks.md", "dutyalloc compare suite-long ", "takes minutes"),
    ("entering.md", "dutyalloc compare suite ", "takes minutes"),
    ("experiments.md", "dutyalloc compare thesis ", "takes minutes"),
]

# Page, beginning of the example, and what the text has the reader do first.
BY_HAND = [
    ("planner.md", "dutyalloc check mybase edited.xlsx ", "cp plan/allocation.xlsx edited.xlsx"),
    ("entering.md", "cc ", f"cp {shlex.quote(str(commands.ROOT / 'examples' / 'anneal.c'))} ."),
]

# What the example of [columns] and [days] is about.
EXPORT = {
    "School days.csv": "duty,type,report,signoff,Service,\n7,L,6:00,14:00,X2,450\n",
    "Saturday.csv": "duty,type,report,Sign-off time,Service,\n8,V,12:00,20:00,X2,420\n",
    "Christmas.csv": "duty,type,report,signoff,Service,\n9,V,9:00,15:00,X2,360\n",
}

# No other program is started, so that a new example cannot install or fetch anything unnoticed.
PROGRAMS = ("cbc", "cc", "cp", "dutyalloc")
SCHEDULER = ("127.0.0.1", 8786)
READY = {"scheduler": "Scheduler at", "worker": "Registered to"}  # in Dask's log

FENCE = re.compile(r"^(?P<indent> *)(?P<fence>```+|~~~+)(?P<language>.*)\n(?P<code>(?:.*\n)*?) *(?P=fence)$", re.M)
SHELL_SYNTAX = re.compile(r"[|&;<>$*`]")


class Example(NamedTuple):
    """A line of shell, or a block of anything else."""

    page: str
    language: str
    code: str
    file: str | None = None

    def is_at(self, page, beginning):
        return self.page == page and self.code.startswith(beginning)

    @property
    def runs(self):
        return not any(self.is_at(page, beginning) for page, beginning, _ in NOT_RUN)

    @property
    def words(self):
        return shlex.split(self.code, comments=True)

    @property
    def status(self):
        stated = re.search(r"#.*exit status (\d+)", self.code)
        return int(stated[1]) if stated else 0


def examples_in(page):
    text, found = page.read_text("utf-8"), []
    for block in FENCE.finditer(text):
        language = block["language"]
        code = re.sub(f"(?m)^{block['indent']}", "", block["code"])
        if language == "sh":
            lines = map(str.strip, code.replace("\\\n", "").splitlines())
            found += [Example(page.name, language, line) for line in lines if line and not line.startswith("#")]
        elif language != "text":
            paragraph = text[: block.start()].rstrip().rpartition("\n\n")[2]
            named = re.search(rf"`([\w-]+\.{'py' if language == 'python' else 'toml'})`", paragraph)
            found.append(Example(page.name, language, code, named and named[1]))
    return found


class Reader:
    """Follows a page in the current folder."""

    def __init__(self, servers):
        self.servers, self.has_scheduler = servers, False
        self.variables = {"__name__": "__main__"}
        self.environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}

    def follow(self, example):
        if re.search(r"\bcbc\b", example.code):
            commands.program("cbc")
        for page, beginning, command in BY_HAND:
            if example.is_at(page, beginning):
                self.type(Example(page, "sh", command))
        if example.file:
            Path(example.file).write_text(example.code, "utf-8")
        if example.language == "sh":
            self.type(example)
        elif example.language == "python":
            exec(compile(example.code, example.page, "exec"), self.variables)
        elif example.language == "toml":
            read_toml(example)
        else:
            pytest.fail(f"expected a fence of sh, python, toml or text, found {example.language!r}")

    def type(self, example):
        program, *arguments = example.words
        for address in re.findall(r"\w+://(\S+)", example.code):
            assert self.has_scheduler and address == "{}:{}".format(*SCHEDULER), "only the page's own scheduler is used"
        if program == "dask":
            self.serve(example)
        elif program == "dutyalloc" and not SHELL_SYNTAX.search(shlex.join(arguments)):
            # In this process, which saves each command two seconds of loading.
            done = CliRunner().invoke(app, arguments, catch_exceptions=False)
            assert done.exit_code == example.status, done.output
        else:
            assert program in PROGRAMS, f"add {program} to PROGRAMS, or the example to NOT_RUN"
            shell = ["bash", "-o", "pipefail", "-c", example.code]
            done = subprocess.run(shell, env=self.environment, capture_output=True, text=True, timeout=400)
            assert done.returncode == example.status, done.stdout + done.stderr

    def serve(self, example):
        """As in a terminal of its own, until the page ends."""
        assert "--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0" in example.code
        role = example.words[1]
        if role == "scheduler":
            socket.create_server(SCHEDULER).close()  # fails if the port is someone else's
            self.has_scheduler = True
        with tempfile.NamedTemporaryFile(dir=".", suffix=".log", delete=False) as file:
            process = subprocess.Popen(example.words, env=self.environment, stdout=file, stderr=file)
        self.servers.callback(process.wait)
        self.servers.callback(process.terminate)
        log = Path(file.name)
        commands.wait_for(lambda: process.poll() is not None or READY[role] in log.read_text())
        assert process.poll() is None, log.read_text()


def read_toml(example):
    if "methods" in tomllib.loads(example.code):
        file = Path(example.file or "experiment.toml")
        file.write_text(example.code, "utf-8")
        read_experiment(file, resolve)
    elif "columns" in tomllib.loads(example.code):
        case = dutyalloc.read_case(exports.write(Path("export"), EXPORT | {"settings.toml": example.code}))
        weekdays = [f"7 {day} V 6:00-14:00 7:30 X2*1" for day in range(1, 6)]
        assert exports.lines(case) == [*weekdays, "8 6 L 12:00-20:00 7:00 X2*1"]
    else:
        with tempfile.TemporaryDirectory() as folder:
            case = Path(folder, "case")
            dutyalloc.write_case(dutyalloc.read_case("tiny"), case)
            (case / "settings.toml").write_text(example.code, "utf-8")
            assert not dutyalloc.read_case(case).notes


def follow(page, folder):
    with chdir(folder), ExitStack() as servers:
        reader = Reader(servers)
        for example in examples_in(page):
            if example.runs:
                print(example.code)  # so that a failure shows how far the page got
                reader.follow(example)


def check_without_running(example):
    if example.language == "python":
        compile(example.code, example.page, "exec")
        assert set(re.findall(r"\bdutyalloc\.(\w+)", example.code)) <= set(dutyalloc.__all__)
    elif example.language == "toml":
        tomllib.loads(example.code)
    else:
        subprocess.run(["bash", "-n", "-c", example.code], check=True)
        program, *arguments = example.words
        if program == "dutyalloc":
            check_options(*arguments)
        elif program == "make":
            subprocess.run([commands.program("make"), "--dry-run", *arguments], cwd=commands.ROOT, check=True)
        elif program == "pip":
            extras = tomllib.loads((commands.ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
            for named in re.findall(r"\.\[(.*?)\]", example.code):
                assert set(named.split(",")) <= set(extras)


def check_options(command, *arguments):
    options = typer.main.get_command(app).commands[command].make_context(command, list(arguments)).params
    for name in options.get("cases", ()):
        assert name.endswith(".toml") or find_experiment(name) or dutyalloc.read_case(name)


EXAMPLES = [example for page in PAGES for example in examples_in(page)]


def takes_long(page):
    """Whether an example runs until a time limit, or starts a cluster."""
    return any(re.search(r"time.limit|^dask ", example.code) for example in examples_in(page) if example.runs)


@pytest.mark.parametrize(
    "page",
    [sweeps.slow(page) if takes_long(page) else page for page in PAGES if examples_in(page)],
    ids=lambda page: page.name,
)
def test_a_page_s_examples_run_as_typed(page, tmp_path):
    follow(page, tmp_path)


@pytest.mark.parametrize("example", [e for e in EXAMPLES if not e.runs], ids=lambda e: f"{e.page}: {e.code[:30]}")
def test_an_example_that_cannot_run_is_well_formed(example):
    check_without_running(example)


def test_the_lists_name_only_examples_that_exist():
    listed = [(page, beginning) for page, beginning, _ in NOT_RUN + BY_HAND]
    assert [place for place in listed if not any(example.is_at(*place) for example in EXAMPLES)] == []


@pytest.mark.parametrize(
    ("language", "code", "complaint"),
    [
        ("sh", "dutyalloc cases\ndutyalloc compare my.toml", "my.toml"),
        ("sh", "dutyalloc cases --no-such-option", "No such option"),
        ("sh", "dutyalloc cases  # exit status 1", "0 == 1"),
        ("sh", "cp missing.csv copy.csv", "missing.csv"),
        ("sh", "true", "add true to PROGRAMS"),
        ("python", "import dutyalloc\ndutyalloc.no_such_name", "no_such_name"),
        ("toml", "no_such_setting = 1", "no_such_setting"),
        ("toml", "cases = ['tiny']\nmethods = ['no_such_method']", "no_such_method"),
        ("bash", "dutyalloc cases", "expected a fence"),
    ],
)
def test_a_wrong_example_is_caught(tmp_path, language, code, complaint):
    page = tmp_path / "page.md"
    page.write_text(f"# A page\n\n```{language}\n{code}\n```\n")
    with pytest.raises((Exception, pytest.fail.Exception), match=complaint):
        follow(page, tmp_path)
