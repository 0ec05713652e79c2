"""With a real scheduler and real workers, on loopback only."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import commands
import my_methods
import pandas as pd
import pytest

import dutyalloc
from dutyalloc.cases.generate import generate
from dutyalloc.cases.version import ROOMS

pytestmark = pytest.mark.slow
distributed = pytest.importorskip("distributed")
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", file)
        commands.wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def _start(self, *arguments, **environment):
        command = [sys.executable, "-m", "dask", *map(str, arguments), *LOOPBACK]
        env = commands.marked(self.folder) | environment
        self.processes.append(subprocess.Popen(command, cwd=self.folder, env=env, stderr=subprocess.DEVNULL))
        return self.processes[-1]

    def add_worker(self, *options, **environment):
        with distributed.Client(self.address, set_as_default=False) as client:
            before = set(client.nthreads())
            worker = self._start("worker", self.address, "--nthreads", 1, *options, **environment)
            commands.wait_for(lambda: set(client.nthreads()) - before)
        return worker


@pytest.fixture
def cluster(tmp_path):
    (tmp_path / "elsewhere").mkdir()
    cluster = Cluster(tmp_path / "elsewhere")
    yield cluster
    for process in reversed(cluster.processes):
        process.kill()
        process.wait()
    commands.wait_for(lambda: not commands.survivors(cluster.folder))


def comparing(tmp_path, cluster, seeds, iterations):
    """The method's file is beside the experiment, where the workers do not look."""
    shutil.copy(my_methods.__file__, tmp_path / "mine.py")
    (tmp_path / "log").mkdir()
    method = f"{{ method = 'mine:shuffle', parameters = {{ log = '{tmp_path / 'log'}' }} }}"
    (tmp_path / "e.toml").write_text(
        f"cases = ['tiny']\nbounds = []\nseeds = {seeds}\niterations = {iterations}\nmethods = [{method}]"
    )
    return "compare", tmp_path / "e.toml", "--out", tmp_path / "out", "--scheduler", cluster.address


def files(folder):
    return list(folder.glob("[!.]*"))


def test_local_and_cluster_results_are_identical(cluster, roosendaal):
    cluster.add_worker()  # with a nanny, and so a daemon process
    bases = generate(duties=200, bases=3, routes=20)
    outcomes = []
    for scheduler in (None, cluster.address):
        results = [dutyalloc.solve(roosendaal, iterations=500, seed=3, workers=2, scheduler=scheduler)]
        results += dutyalloc.solve_bases(bases, iterations=300, workers=2, scheduler=scheduler)
        results += dutyalloc.benchmark(
            bases[0], ["tabu", "tabu+lp"], runs=2, iterations=200, bounds=[], scheduler=scheduler
        ).results
        assert all(result.allocation and result.machine["host"] == socket.gethostname() for result in results)
        outcomes.append([result.allocation for result in results])
    assert outcomes[0] == outcomes[1]


def test_a_killed_worker_s_job_runs_again_and_is_recorded_once(tmp_path, cluster):
    worker = cluster.add_worker("--no-nanny")
    with commands.holding(tmp_path, [1]):
        process = commands.start(*comparing(tmp_path, cluster, 1, 15))
        commands.wait_for(lambda: files(tmp_path / "log"))
        worker.kill()
        worker.wait()
    cluster.add_worker("--no-nanny")
    process.communicate(timeout=200)
    assert (process.returncode, len(files(tmp_path / "log")), len(files(tmp_path / "out" / "runs"))) == (0, 2, 1)
    assert pd.read_csv(tmp_path / "out" / "runs.csv")[["seed", "iterations"]].to_numpy().tolist() == [[1, 15]]


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGTERM])
def test_a_stopped_client_keeps_finished_work_and_resumes(tmp_path, cluster, how):
    cluster.add_worker("--no-nanny")
    arguments = comparing(tmp_path, cluster, 6, 3)
    with commands.holding(tmp_path, range(1, 7)):
        process = commands.start(*arguments, env=commands.marked(tmp_path))
        commands.wait_for(lambda: files(tmp_path / "log"))
        first = files(tmp_path / "log")[0].name.partition("-")[0]  # the scheduler chooses which seed
        (tmp_path / f"hold-{first}").unlink()
        commands.wait_for(lambda: files(tmp_path / "out" / "runs"))
        process.send_signal(how)
        process.communicate(timeout=100)
    assert process.returncode == (-9 if how == signal.SIGKILL else 130)
    assert not commands.survivors(tmp_path)
    kept = len(files(tmp_path / "out" / "runs"))
    assert f"{kept} of 6 jobs are taken from" in commands.run(*arguments).stderr
    assert pd.read_csv(tmp_path / "out" / "runs.csv")["seed"].tolist() == [1, 2, 3, 4, 5, 6]


def test_a_scheduler_that_dies_is_a_clear_error(tmp_path, cluster):
    cluster.add_worker("--no-nanny")
    with commands.holding(tmp_path, [1]):
        process = commands.start(*comparing(tmp_path, cluster, 1, 3))
        commands.wait_for(lambda: files(tmp_path / "log"))
        cluster.scheduler.kill()
        errors = process.communicate(timeout=100)[1]
    assert (process.returncode, "was lost" in errors, "Traceback" in errors) == (1, True, False), errors


def test_a_worker_with_another_version_is_refused(tmp_path, cluster):
    other = tmp_path / "other" / "dutyalloc"
    shutil.copytree(Path(dutyalloc.__file__).parent, other)
    for part in ROOMS:
        shutil.copytree(commands.ROOT / part, other / part, dirs_exist_ok=True)
    file = other / "cases" / "version.py"
    file.write_text(file.read_text().replace(dutyalloc.__version__, "0.0.1"))
    cluster.add_worker("--no-nanny", PYTHONPATH=os.fspath(other.parent))
    errors = commands.run("solve", "tiny", "--scheduler", cluster.address, status=2).stderr
    assert "has dutyalloc 0.0.1" in errors and f"install dutyalloc {dutyalloc.__version__}" in errors


def test_an_unreachable_scheduler():
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # and never listens
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        assert (
            f"no Dask scheduler answers at {address}"
            in commands.run("solve", "tiny", "--scheduler", address, status=2).stderr
        )
