"""The commit that a run records: of a checkout, of an install, and never of another repository."""

import json
import runpy
import shutil
import subprocess
from pathlib import Path

import commands
import pytest

import dutyalloc
from dutyalloc.cases import version
from dutyalloc.compare.store import Store
from dutyalloc.runs.method import Job, Method
from dutyalloc.runs.stop import Stop


def git(root, *arguments):
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    command = [commands.program("git"), "-C", root, *author, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.strip()


def copy_code(root):
    (root / "cases").mkdir(parents=True)
    shutil.copy(version.__file__, root / "cases")


def commit_all(root):
    git(root, "init")
    git(root, "add", ".")
    git(root, "commit", "-m", root.name)
    return git(root, "rev-parse", "HEAD")


def commit_seen_from(root):
    return runpy.run_path(str(root / "cases" / "version.py"))["commit"]()


def test_a_checkout_says_whether_its_code_has_changed(tmp_path):
    copy_code(tmp_path)
    head = commit_all(tmp_path)
    (tmp_path / "result.json").touch()
    assert commit_seen_from(tmp_path) == head

    (tmp_path / "cases" / "new.py").touch()
    assert commit_seen_from(tmp_path) == f"{head}-dirty"

    head = commit_all(tmp_path)
    (tmp_path / "cases" / "new.py").write_text("changed = True")
    assert commit_seen_from(tmp_path) == f"{head}-dirty"


def test_a_repository_around_an_install_is_not_asked(tmp_path):
    package = tmp_path / "venv" / "dutyalloc"
    copy_code(package)
    commit_all(tmp_path)
    assert commit_seen_from(package) == ""

    (package / ".git").mkdir()  # no repository, so git by itself would look further up
    assert commit_seen_from(package) == ""

    (package / "cases" / version.STAMP).write_text("abc123")
    assert commit_seen_from(package) == "abc123"


def test_the_repository_of_a_git_hook_is_not_asked(tmp_path, monkeypatch):
    copy_code(tmp_path / "ours")
    copy_code(tmp_path / "theirs")
    head = commit_all(tmp_path / "ours")
    commit_all(tmp_path / "theirs")
    monkeypatch.setenv("GIT_DIR", str(tmp_path / "theirs" / ".git"))
    monkeypatch.setenv("GIT_INDEX_FILE", str(tmp_path / "another index"))
    assert commit_seen_from(tmp_path / "ours") == head


def test_without_a_commit_or_without_git_none_is_known(tmp_path, monkeypatch):
    copy_code(tmp_path)
    git(tmp_path, "init")
    assert commit_seen_from(tmp_path) == ""

    commit_all(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert commit_seen_from(tmp_path) == ""


def test_a_result_and_a_saved_run_record_the_version_and_the_commit(tiny, tmp_path):
    if not (Path(version.__file__).resolve().parents[1] / ".git").exists():
        pytest.skip("this is not a checkout")
    head = git(commands.ROOT, "rev-parse", "HEAD")
    job = Job(tiny, Method("nothing", lambda case, run: None), Stop(iterations=1))
    result = job.perform()
    Store(tmp_path).save(job, result)

    [saved] = tmp_path.glob("*.json")
    for machine in (json.loads(saved.read_text())["machine"], result.to_dict()["machine"]):
        assert machine["commit"] in (head, f"{head}-dirty")
        assert machine["dutyalloc"].split()[0] == dutyalloc.__version__
