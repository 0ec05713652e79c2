"""What `make docs` refuses, on a manual of two pages, and that its reference is complete. CI builds the real one."""

import inspect
import os
import re
import runpy

import commands
import pytest

import dutyalloc
from dutyalloc.cli import app

if not os.environ.get("CI"):
    pytest.importorskip("sphinx", reason="the extra docs is not installed")

pytestmark = pytest.mark.filterwarnings("ignore:.*myst_parser.*is deprecated")

SCRIPTS = commands.ROOT / "scripts" / "manual"
HOME = "# Home\n\n[A page](docs/page.md#the-solvers-own)\n\n```{toctree}\ndocs/page\n```\n"
PAGE = "# Page\n\n## The solver's own\n\n$x^2$ [home](../README.md#home) [program](../examples/a.c)\n\n"


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(SCRIPTS)
    return runpy.run_path(str(SCRIPTS / "build.py"))


@pytest.fixture
def build(script, tmp_path):
    (tmp_path / "examples").mkdir()
    (tmp_path / "examples" / "a.c").write_text("int main;")
    return lambda more: script["build"](tmp_path, {"README.md": HOME, "docs/page.md": PAGE + more})


def test_links_as_a_git_host_has_them_work_and_nothing_is_fetched(build, tmp_path):
    assert build("") == 0
    site = tmp_path / "build" / "site"
    page = (site / "docs" / "page.html").read_text("utf-8")
    assert "<msup>" in page and 'href="../index.html#home"' in page
    assert not re.search(r'<(script|link|img)[^>]*"(https?:)?//', page)
    assert [file.read_text() for file in site.rglob("a.c")] == ["int main;"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "link", ["[a](gone.md)", "[a](../README.md#gone)", "[a](#gone)", "[a](../examples/gone.c)", "![a](gone.png)"]
)
def test_a_broken_link_or_anchor_fails_the_build(build, capsys, link):
    assert build(link) == 1
    assert "gone" in capsys.readouterr().err


def test_the_reference_has_every_public_name_and_what_functions_give(script):
    entries = set(re.findall(r"\{py:(?:function|class|data)\} (\w+)", script["reference"].python_page()))
    assert entries >= set(dutyalloc.__all__)
    for function in filter(inspect.isfunction, (getattr(dutyalloc, name) for name in dutyalloc.__all__)):
        assert function.__doc__, function
        given = inspect.formatannotation(inspect.signature(function).return_annotation)
        assert set(re.findall(r"dutyalloc[\w.]*\.(\w+)", given)) <= entries, function


def test_the_reference_has_every_command(script):
    headings = re.findall(r"(?m)^## (\w+)", script["reference"].commands_page())
    assert headings == [command.callback.__name__ for command in app.registered_commands]
